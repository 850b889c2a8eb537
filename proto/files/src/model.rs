//! What a detector's ONNX file says of itself. Nothing here runs the model, so the coordinator can check one too.

use prost::Message;
use weedpack_messages::{MAX_MODEL_BYTES, ModelId};

/// Absent from a YOLO export. 1 is a network for one crop, and 2 is the plant finder with a crop's classifier.
pub const FORMAT_KEY: &str = "weedpack_format";
pub const NEWEST_FORMAT: u32 = 2;
pub const CROPS_KEY: &str = "crops";
/// Present if training found the model unfit to use, with the reason.
pub const UNFIT_KEY: &str = "weedpack_unfit";
/// The last entry of a file of format 2: the SHA-256 of all that comes before it.
const CHECKSUM_KEY: &str = "weedpack_checksum";
/// A YOLO export lists its classes here.
pub const CLASSES_KEY: &str = "names";

/// The part of ONNX's `ModelProto` that is needed.
#[derive(Clone, PartialEq, Message)]
pub struct ModelFile {
    #[prost(message, optional, tag = "7")]
    graph: Option<Graph>,
    #[prost(message, repeated, tag = "14")]
    metadata: Vec<Entry>,
}

#[derive(Clone, PartialEq, Message)]
struct Graph {}

#[derive(Clone, PartialEq, Message)]
struct Entry {
    #[prost(string, tag = "1")]
    key: String,
    #[prost(string, tag = "2")]
    value: String,
}

pub fn id_of(bytes: &[u8]) -> ModelId {
    let mut id = [0; 32];
    id.copy_from_slice(ring::digest::digest(&ring::digest::SHA256, bytes).as_ref());
    ModelId(id)
}

/// `onnx` with more metadata and a checksum. Protobuf merges messages that follow each other, so they are appended.
pub fn seal(onnx: &[u8], metadata: &[(&str, String)]) -> Vec<u8> {
    let content = [onnx, &encode(metadata)].concat();
    [&content[..], &checksum_entry(&content)].concat()
}

fn checksum_entry(content: &[u8]) -> Vec<u8> {
    encode(&[(CHECKSUM_KEY, id_of(content).to_string())])
}

fn encode(metadata: &[(&str, String)]) -> Vec<u8> {
    let entry = |(key, value): &(&str, String)| Entry { key: (*key).to_owned(), value: value.clone() };
    ModelFile { graph: None, metadata: metadata.iter().map(entry).collect() }.encode_to_vec()
}

/// Crops are compared in lower case.
pub fn crop_names<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    names.map(|name| name.trim().to_lowercase()).filter(|name| !name.is_empty()).collect()
}

impl ModelFile {
    /// Errors are causes, to which the caller adds the model's name.
    pub fn read(bytes: &[u8]) -> Result<ModelFile, String> {
        let file = ModelFile::decode(bytes).ok().filter(|file| file.graph.is_some());
        let file = file.ok_or("it is no ONNX model, or it is cut short; copy or export it again")?;
        let format = file.get(FORMAT_KEY);
        if format.is_some_and(|format| !format.parse().is_ok_and(|format| (1..=NEWEST_FORMAT).contains(&format))) {
            let format = format.unwrap_or_default();
            return Err(format!(
                "it has format {format:?}, and this weedpack reads up to format {NEWEST_FORMAT}; update weedpack"
            ));
        }
        let (content, last) = bytes.split_at(bytes.len().saturating_sub(checksum_entry(&[]).len()));
        if (format == Some("2") || file.get(CHECKSUM_KEY).is_some()) && last != checksum_entry(content) {
            return Err("it is damaged, since its checksum is wrong; copy it again".into());
        }
        Ok(file)
    }

    /// The crop of a job that is to use this file: `named`, or else the one that the model knows.
    pub fn crop_of_job(bytes: &[u8], named: Option<&str>) -> Result<String, String> {
        if bytes.len() > MAX_MODEL_BYTES {
            return Err(format!("it has over {} MB, which is more than a job can hand out", MAX_MODEL_BYTES >> 20));
        }
        let file = ModelFile::read(bytes)?;
        if file.get(FORMAT_KEY).or(file.get(CLASSES_KEY)).is_none() {
            return Err("it is neither a model from `weedpack train` nor a YOLO export".into());
        }
        if let Some(reason) = file.get(UNFIT_KEY) {
            return Err(format!("training found it not fit to use: {reason}"));
        }
        let known = crop_names(file.get(CROPS_KEY).unwrap_or_default().split(','));
        match (crop_names(named.into_iter()).pop(), &known[..]) {
            (Some(crop), _) if known.is_empty() || known.contains(&crop) => Ok(crop),
            (Some(crop), _) => Err(format!("it was trained on {}, not on {crop}", known.join(" and "))),
            (None, [only]) => Ok(only.clone()),
            (None, _) => Err("it does not name one crop; give the job's with --crop".into()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.metadata.iter().rfind(|entry| entry.key == key).map(|entry| entry.value.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A graph with the name "net".
    const GRAPH: &[u8] = b"\x3a\x05\x12\x03net";

    fn model(more: &[(&str, String)]) -> Vec<u8> {
        seal(GRAPH, &[&[(FORMAT_KEY, "2".into()), (CROPS_KEY, "Maize".into())], more].concat())
    }

    #[test]
    fn no_changed_or_missing_byte_passes() {
        let whole = model(&[]);
        assert_eq!(ModelFile::crop_of_job(&whole, None).unwrap(), "maize");
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 4;
            assert!(ModelFile::crop_of_job(&changed, Some("maize")).is_err(), "byte {at}");
            assert!(ModelFile::crop_of_job(&whole[..at], Some("maize")).is_err(), "{at} bytes");
        }
    }

    #[test]
    fn a_job_refuses_a_model_that_does_not_suit_it() {
        let cause = |bytes: Vec<u8>, crop| ModelFile::crop_of_job(&bytes, crop).unwrap_err();
        assert_eq!(cause(model(&[]), Some("Bean")), "it was trained on maize, not on bean");
        assert!(cause(model(&[(UNFIT_KEY, "it hits crop".into())]), None).ends_with("it hits crop"));
        assert!(cause(model(&[(FORMAT_KEY, "3".into())]), None).ends_with("update weedpack"));
        let yolo = [GRAPH, &encode(&[(CLASSES_KEY, "{0: 'weed'}".into())])].concat();
        assert_eq!(ModelFile::crop_of_job(&yolo, Some("leek")).unwrap(), "leek");
        assert!(cause(yolo, None).ends_with("--crop"));
    }
}
