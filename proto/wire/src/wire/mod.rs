//! Orders and uplinks to and from bytes. Whatever is decoded has been checked, so the cores can trust its numbers.

mod model;
mod order;
mod picture;
#[cfg(test)]
mod tests;
mod uplink;

use std::ops::RangeInclusive;

pub use model::{decode_model_piece, decode_model_request, encode_model_piece, encode_model_request};
pub use order::{decode_order, encode_order};
pub use picture::{
    PictureRequest, PictureUpload, decode_picture_request, decode_picture_upload, encode_picture_request,
    encode_picture_upload,
};
pub use uplink::{decode_uplink, encode_uplink};
use weedpack_field::LonLat;
use weedpack_messages::{Protocol, WallTime};

use crate::{api, packages::weedpack::fleet::v1 as pb};

pub const MAX_MESSAGE_BYTES: usize = 256 * 1024;
/// An agent sends no more than this, and the coordinator drops what is well over it.
pub const MAX_UPLINKS_PER_S: f64 = 200.0;
/// No farm reaches further than this from its frame's origin.
const MAX_METRES: f64 = 100_000.0;
const MAX_STRIP: i32 = 10_000_000;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum BadMessage {
    #[error("it has {0} bytes, and the limit is {MAX_MESSAGE_BYTES}")]
    TooLarge(usize),
    #[error("it is not a message of this protocol")]
    Malformed,
    #[error("its {0} is missing or absurd")]
    Absurd(&'static str),
}

type Checked<T> = Result<T, BadMessage>;

fn decode<M: prost::Message + Default>(bytes: &[u8]) -> Checked<M> {
    if bytes.len() > MAX_MESSAGE_BYTES {
        return Err(BadMessage::TooLarge(bytes.len()));
    }
    M::decode(bytes).map_err(|_| BadMessage::Malformed)
}

fn require(sound: bool, what: &'static str) -> Checked<()> {
    sound.then_some(()).ok_or(BadMessage::Absurd(what))
}

fn present<T>(value: Option<T>, what: &'static str) -> Checked<T> {
    value.ok_or(BadMessage::Absurd(what))
}

fn read_time(unix_s: Option<f64>) -> Option<WallTime> {
    unix_s.filter(|unix_s| unix_s.is_finite()).map(WallTime::from_seconds)
}

/// No range holds NaN.
fn within<T: PartialOrd>(value: T, range: RangeInclusive<T>, what: &'static str) -> Checked<T> {
    require(range.contains(&value), what).map(|()| value)
}

fn metres(value: f64, what: &'static str) -> Checked<f64> {
    within(value, -MAX_METRES..=MAX_METRES, what)
}

fn strip(value: i32) -> Checked<i32> {
    within(value, -MAX_STRIP..=MAX_STRIP, "strip")
}

/// A counter that can be stored as a signed number, and counted on from.
fn counter(value: u64, what: &'static str) -> Checked<u64> {
    within(value, 0..=1 << 62, what)
}

fn position(value: Option<api::Position>, what: &'static str) -> Checked<LonLat> {
    present(value.and_then(api::Position::checked), what)
}

fn write_protocol(Protocol { version, min_peer_version }: Protocol) -> Option<pb::Protocol> {
    Some(pb::Protocol { version, min_peer_version })
}

fn read_protocol(told: Option<pb::Protocol>) -> Protocol {
    told.map_or(Protocol::FIRST, |pb::Protocol { version, min_peer_version }| Protocol { version, min_peer_version })
}
