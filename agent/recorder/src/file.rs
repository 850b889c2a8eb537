//! One MCAP file, which is whole at every moment: each write ends with a footer that the next one overwrites.

use std::{
    collections::{BTreeMap, HashMap},
    fs::File,
    io::{self, Seek, SeekFrom, Write},
    os::unix::fs::FileExt,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use mcap::{
    Attachment, MAGIC, McapResult, WriteOptions,
    records::{MessageHeader, Metadata, op},
};
use weedpack_messages::RobotName;

use crate::{CHECKPOINT_NAME, FORMAT_VERSION, METADATA_NAME, RELEASE, entry::Entry};

const CHUNK_BYTES: u64 = 512 << 10;
/// The summary's start, the start of its offsets, and its checksum.
const FOOTER_FIELD_BYTES: usize = 20;
/// Viewers offer only the fields that a schema lists.
const ENTRY_SCHEMA: &[u8] = include_bytes!("entry.schema.json");

pub struct RecordingFile {
    mcap: mcap::Writer<AlwaysWhole>,
    file: Arc<File>,
    written: Arc<AtomicU64>,
    channels: HashMap<&'static str, u16>,
    sequence: u32,
}

/// A channel's message encoding, and its schema's name, encoding and text.
pub type Format = (String, (String, String, Vec<u8>));

impl RecordingFile {
    pub fn begin(file: File, robot: &RobotName, unix_s: f64, checkpoint: &[u8]) -> McapResult<RecordingFile> {
        let file = Arc::new(file);
        let written = Arc::<AtomicU64>::default();
        let sink = AlwaysWhole { file: file.clone(), written: written.clone(), pending: Vec::new() };
        let options = WriteOptions::new().chunk_size(Some(CHUNK_BYTES)).disable_seeking(true).compression_threads(0);
        let mut mcap = options.compression_level(1).create(sink)?;
        let facts =
            [("format", FORMAT_VERSION.to_string()), ("robot", robot.to_string()), ("written_by", RELEASE.to_owned())];
        let metadata = facts.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
        mcap.write_metadata(&Metadata { name: METADATA_NAME.to_owned(), metadata })?;
        mcap.attach(&Attachment {
            log_time: nanoseconds(unix_s),
            create_time: nanoseconds(unix_s),
            name: CHECKPOINT_NAME.to_owned(),
            media_type: "application/cbor".to_owned(),
            data: checkpoint.into(),
        })?;
        mcap.flush()?;
        Ok(RecordingFile { mcap, file, written, channels: HashMap::new(), sequence: 0 })
    }

    pub fn write_entry(&mut self, unix_s: f64, entry: &Entry) -> McapResult<()> {
        let format =
            || ("json".to_owned(), ("weedpack.Entry".to_owned(), "jsonschema".to_owned(), ENTRY_SCHEMA.to_vec()));
        self.write(entry.topic(), format, unix_s, &serde_json::to_vec(entry).map_err(io::Error::from)?)
    }

    pub fn write(
        &mut self,
        topic: &'static str,
        format: impl FnOnce() -> Format,
        unix_s: f64,
        message: &[u8],
    ) -> McapResult<()> {
        if !self.channels.contains_key(topic) {
            let (encoding, (name, schema_encoding, schema)) = format();
            let schema = self.mcap.add_schema(&name, &schema_encoding, &schema)?;
            self.channels.insert(topic, self.mcap.add_channel(schema, topic, &encoding, &BTreeMap::new())?);
        }
        self.sequence = self.sequence.wrapping_add(1);
        let channel_id = self.channels[topic];
        let time = nanoseconds(unix_s);
        let header = MessageHeader { channel_id, sequence: self.sequence, log_time: time, publish_time: time };
        self.mcap.write_to_known_channel(&header, message)
    }

    /// With the chunks that wait for the next flush.
    pub fn bytes(&self) -> u64 {
        self.written.load(Relaxed)
    }

    pub fn flush(&mut self) -> McapResult<()> {
        self.mcap.flush()
    }

    /// For what must outlast a loss of power.
    pub fn sync(&mut self) -> McapResult<()> {
        self.flush()?;
        Ok(self.file.sync_data()?)
    }

    /// Adds the index, and returns the file's size.
    pub fn finish(mut self) -> McapResult<u64> {
        self.mcap.finish()?;
        self.mcap.into_inner().flush()?;
        Ok(self.written.load(Relaxed))
    }
}

/// Whether the file has its index.
pub fn is_finished(path: &Path) -> bool {
    let mut tail = [0; FOOTER_FIELD_BYTES + MAGIC.len()];
    let read = File::open(path).and_then(|file| {
        let start = file.metadata()?.len().saturating_sub(tail.len() as u64);
        file.read_exact_at(&mut tail, start)
    });
    read.is_ok() && tail.ends_with(MAGIC) && tail[..8] != [0; 8]
}

fn nanoseconds(unix_s: f64) -> u64 {
    (unix_s * 1e9) as u64
}

struct AlwaysWhole {
    file: Arc<File>,
    /// With what is pending.
    written: Arc<AtomicU64>,
    pending: Vec<u8>,
}

impl Write for AlwaysWhole {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend(bytes);
        self.written.fetch_add(bytes.len() as u64, Relaxed);
        Ok(bytes.len())
    }

    /// The library flushes only between records.
    fn flush(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let mut bytes = std::mem::take(&mut self.pending);
        let start = self.written.load(Relaxed) - bytes.len() as u64;
        if start == 0 || !bytes.ends_with(MAGIC) {
            // Zeros say that there is no checksum and no index.
            for (kind, length) in [(op::DATA_END, 4), (op::FOOTER, FOOTER_FIELD_BYTES)] {
                bytes.extend([kind].into_iter().chain((length as u64).to_le_bytes()).chain(vec![0; length]));
            }
            bytes.extend(MAGIC);
        }
        self.file.write_all_at(&bytes, start)
    }
}

/// With seeking disabled, the library only asks where it is.
impl Seek for AlwaysWhole {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if to == SeekFrom::Current(0) { Ok(self.written.load(Relaxed)) } else { Err(io::ErrorKind::Unsupported.into()) }
    }
}
