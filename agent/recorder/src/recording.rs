//! Reads the tape and a checkpoint of the agent out of an MCAP file.

use std::collections::{BTreeMap, HashMap};

use mcap::{
    MAGIC, McapResult, parse_record,
    records::Record,
    sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions},
};
use weedpack_agent::{mission::Checkpoint, weeding::WeedingSettings};

use crate::{
    CHECKPOINT_NAME, FORMAT_VERSION, METADATA_NAME, RELEASE,
    entry::{COMMANDS, Entry, LINK, SENSES},
    summary::Outline,
};

/// Unpacked. A file of five minutes has a twentieth of it.
const MAX_TAPE_BYTES: usize = 512 << 20;
/// A damaged length must not be believed. Our chunks have under a megabyte.
const MAX_RECORD_BYTES: usize = 64 << 20;

pub struct Recording {
    pub robot: String,
    /// The release's version.
    pub written_by: String,
    /// Why only its first part can be read, as after a loss of power.
    pub damage: Option<String>,
    pub(crate) outline: Vec<Outline>,
    /// `None` if another controller than this one made it.
    pub(crate) playable: Option<Playable>,
}

pub(crate) struct Playable {
    pub checkpoint: Checkpoint,
    /// One for each of the outline.
    pub entries: Vec<Entry>,
}

impl Playable {
    /// Checksums have ruled out damage, so what cannot be read is from a build with other structs.
    fn read<'a>(checkpoint: &[u8], entries: impl Iterator<Item = &'a [u8]>) -> Option<Playable> {
        Some(Playable {
            checkpoint: ciborium::from_reader(checkpoint).ok()?,
            entries: entries.map(serde_json::from_slice).collect::<Result<_, _>>().ok()?,
        })
    }
}

impl Recording {
    /// Those that a replay will use. `None` if there can be no replay.
    pub fn settings(&self) -> Option<WeedingSettings> {
        self.playable.as_ref().map(|playable| playable.checkpoint.settings())
    }

    pub fn change_settings(&mut self, settings: WeedingSettings) {
        if let Some(playable) = &mut self.playable {
            playable.checkpoint.change_settings(settings);
        }
    }

    /// An error is the cause, and what to do.
    pub fn read(bytes: &[u8]) -> Result<Recording, String> {
        if !bytes.starts_with(MAGIC) {
            return Err("it is not an MCAP file; give one that --record wrote".to_owned());
        }
        let mut facts = BTreeMap::new();
        let mut checkpoint = None;
        let mut damage = None;
        let mut topics = HashMap::new();
        let mut messages = Vec::new();
        let mut tape_bytes = 0;
        for record in records(bytes) {
            match record {
                Ok(Record::Metadata(metadata)) if metadata.name == METADATA_NAME => facts = metadata.metadata,
                Ok(Record::Attachment { header, data, .. }) if header.name == CHECKPOINT_NAME => {
                    checkpoint = Some(data)
                }
                Ok(Record::Channel(channel)) if [COMMANDS, SENSES, LINK].contains(&&*channel.topic) => {
                    topics.insert(channel.id, channel.topic);
                }
                Ok(Record::Message { header, data }) if topics.contains_key(&header.channel_id) => {
                    tape_bytes += data.len() + size_of::<Outline>() + size_of::<Entry>();
                    if tape_bytes > MAX_TAPE_BYTES {
                        return Err(format!("its tape is over {} MB, which no recording is", MAX_TAPE_BYTES >> 20));
                    }
                    messages.push((header, data));
                }
                Ok(_) => {}
                Err(error) => {
                    damage = Some(error.to_string());
                    break;
                }
            }
        }
        let fact = |key: &str| facts.get(key).map(|value| value.escape_debug().to_string()).unwrap_or_default();
        let written_by = fact("written_by");
        let format = fact("format").parse::<u32>().ok();
        if format > Some(FORMAT_VERSION) {
            return Err(format!("a newer weedpack ({written_by}) wrote it; upgrade this one"));
        }
        let Some(checkpoint) = checkpoint.filter(|_| !messages.is_empty()) else {
            return Err(match damage {
                Some(damage) => {
                    format!("it is cut short or damaged before its first message ({damage}); copy it again")
                }
                None => "it holds no agent's tape; give a file that --record wrote".to_owned(),
            });
        };
        // Other tools may sort the messages when they rewrite a file.
        messages.sort_by_key(|(header, _)| header.sequence);
        let outline = messages.iter().map(|(header, data)| {
            Outline::read(header.log_time as f64 / 1e9, topics[&header.channel_id] == COMMANDS, data)
        });
        let outline = outline
            .collect::<Result<_, _>>()
            .map_err(|error| format!("its tape cannot be read ({error}); copy it again"))?;
        let is_ours = format == Some(FORMAT_VERSION) && written_by == RELEASE;
        let entries = messages.iter().map(|(_, data)| &**data);
        let playable = if is_ours { Playable::read(&checkpoint, entries) } else { None };
        Ok(Recording { robot: fact("robot"), written_by, damage, outline, playable })
    }
}

/// Nothing comes out of a chunk before its checksum holds, or damage would pass for a change in the controller.
fn records(mut bytes: &[u8]) -> impl Iterator<Item = McapResult<Record<'static>>> {
    let options = LinearReaderOptions::default().with_prevalidate_chunk_crcs(true);
    let mut reader = LinearReader::new_with_options(options.with_record_length_limit(MAX_RECORD_BYTES));
    std::iter::from_fn(move || {
        loop {
            match reader.next_event()? {
                Ok(LinearReadEvent::ReadRequest(wanted)) => {
                    let (next, rest) = bytes.split_at(wanted.min(bytes.len()));
                    reader.insert(next.len()).copy_from_slice(next);
                    reader.notify_read(next.len());
                    bytes = rest;
                }
                Ok(LinearReadEvent::Record { data, opcode }) => {
                    return Some(parse_record(opcode, data).map(Record::into_owned));
                }
                Err(error) => return Some(Err(error)),
            }
        }
    })
}
