//! Warnings and refusals in the operator's API.

use prost::Message;
use tonic::{Code, Status, metadata::MetadataValue};
use weedpack_field::{Notice, Text, TextPart};

use crate::api;

/// The metadata of a refused call, as `operator.proto` describes it.
const CODE_KEY: &str = "refusal-code";
const NOTICE_KEY: &str = "refusal-bin";
/// A refusal may quote the request, and it travels in headers, which have little room.
const MAX_REFUSAL_BYTES: usize = 1000;

pub fn text_parts(text: &Text) -> Vec<api::TextPart> {
    let part = |part: &TextPart| match part {
        TextPart::Words(words) => Some(api::text_part::Part::Words(words.clone())),
        TextPart::Setting(setting) => Some(api::text_part::Part::Setting(setting.name().to_owned())),
        TextPart::CommandLineOnly(_) => None,
    };
    text.0.iter().filter_map(part).map(|part| api::TextPart { part: Some(part) }).collect()
}

impl From<&Notice> for api::Notice {
    fn from(Notice { code, text }: &Notice) -> Self {
        api::Notice { code: (*code).to_owned(), text: text_parts(text) }
    }
}

/// As the command line says it.
impl std::fmt::Display for api::Notice {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.text.iter().flat_map(|part| &part.part).try_for_each(|part| match part {
            api::text_part::Part::Words(words) => formatter.write_str(words),
            api::text_part::Part::Setting(name) => write!(formatter, "--{name}"),
        })
    }
}

/// The answer to a call that is refused.
pub fn refusal(status: Code, notice: impl Into<Notice>) -> Status {
    let notice = notice.into().shortened(MAX_REFUSAL_BYTES);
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

#[cfg(test)]
mod tests {
    use weedpack_field::{Setting, text};

    use super::*;

    fn carried(status: &Status) -> api::Notice {
        api::Notice::decode(status.metadata().get_bin(NOTICE_KEY).unwrap().to_bytes().unwrap()).unwrap()
    }

    #[test]
    fn a_refusal_has_flags_in_its_message_and_settings_in_its_notice() {
        let text = text!["give ", Setting::Crs, Text::command_line_only(" EPSG:N")];
        let status = refusal(Code::InvalidArgument, Notice::new("no_system", text));
        assert_eq!(status.message(), "give --crs EPSG:N");
        assert_eq!(refusal_code(&status), Some("no_system"));
        let parts: Vec<_> = carried(&status).text.into_iter().filter_map(|part| part.part).collect();
        assert_eq!(parts, [api::text_part::Part::Words("give ".into()), api::text_part::Part::Setting("crs".into())]);
    }

    #[test]
    fn a_refusal_that_quotes_much_still_fits_its_headers() {
        let status = refusal(Code::InvalidArgument, Notice::new("long", "é".repeat(100_000)));
        assert_eq!(status.message().len(), MAX_REFUSAL_BYTES);
        assert!(carried(&status).encoded_len() < 2 * MAX_REFUSAL_BYTES);
    }
}
