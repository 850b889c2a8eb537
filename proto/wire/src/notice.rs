//! Warnings and refusals in the operator's API.

use prost::Message;
use tonic::{Code, Status, metadata::MetadataValue};
use weedpack_field::{Notice, Text, TextPart};

use crate::api;

/// The metadata of a refused call, as `operator.proto` describes it.
const CODE_KEY: &str = "refusal-code";
const NOTICE_KEY: &str = "refusal-bin";

pub fn text_parts(text: &Text) -> Vec<api::TextPart> {
    let part = |part: &TextPart| match part {
        TextPart::Words(words) => api::text_part::Part::Words(words.clone()),
        TextPart::Setting(setting) => api::text_part::Part::Setting(setting.name().to_owned()),
    };
    text.0.iter().map(|each| api::TextPart { part: Some(part(each)) }).collect()
}

impl From<&Notice> for api::Notice {
    fn from(Notice { code, text }: &Notice) -> Self {
        api::Notice { code: (*code).to_owned(), text: text_parts(text) }
    }
}

/// The answer to a call that is refused.
pub fn refusal(status: Code, notice: impl Into<Notice>) -> Status {
    let notice = notice.into();
    let mut status = Status::new(status, notice.to_string());
    let encoded = api::Notice::from(&notice).encode_to_vec();
    status.metadata_mut().insert(CODE_KEY, MetadataValue::from_static(notice.code));
    status.metadata_mut().insert_bin(NOTICE_KEY, MetadataValue::from_bytes(&encoded));
    status
}

/// `None` if the call failed on its way, or an earlier release refused it.
pub fn refusal_code(status: &Status) -> Option<&str> {
    status.metadata().get(CODE_KEY)?.to_str().ok()
}
