//! Reads the tape and the agent's memory out of an MCAP file.

use std::collections::{BTreeMap, HashSet};

use mcap::{
    MAGIC, McapResult, parse_record,
    records::Record,
    sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions},
};
use weedpack_agent::mission::Memory;

use crate::{
    FORMAT_VERSION, MEMORY_NAME, METADATA_NAME,
    entry::{COMMANDS, Entry, LINK, SENSES},
};

/// Unpacked. A file of five minutes has a twentieth of it.
const MAX_TAPE_BYTES: usize = 512 << 20;
/// A damaged length must not be believed. Our chunks have under a megabyte.
const MAX_RECORD_BYTES: usize = 64 << 20;

pub struct Recording {
    pub robot: String,
    pub memory: Memory,
    /// Why only its first part can be read, as after a loss of power.
    pub damage: Option<String>,
    /// Each with its Unix time.
    pub(crate) entries: Vec<(f64, Entry)>,
}

impl Recording {
    /// An error is the cause, and what to do.
    pub fn read(bytes: &[u8]) -> Result<Recording, String> {
        if !bytes.starts_with(MAGIC) {
            return Err("it is not an MCAP file; give one that --record wrote".to_owned());
        }
        let mut facts = BTreeMap::new();
        let mut memory = None;
        let mut damage = None;
        let mut channels = HashSet::new();
        let mut messages = Vec::new();
        let mut tape_bytes = 0;
        for record in records(bytes) {
            match record {
                Ok(Record::Metadata(metadata)) if metadata.name == METADATA_NAME => facts = metadata.metadata,
                Ok(Record::Attachment { header, data, .. }) if header.name == MEMORY_NAME => memory = Some(data),
                Ok(Record::Channel(channel)) if [COMMANDS, SENSES, LINK].contains(&&*channel.topic) => {
                    channels.insert(channel.id);
                }
                Ok(Record::Message { header, data }) if channels.contains(&header.channel_id) => {
                    tape_bytes += data.len() + size_of::<(f64, Entry)>();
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
        if fact("format").parse().is_ok_and(|format: u32| format > FORMAT_VERSION) {
            return Err(format!("a newer weedpack ({written_by}) wrote it; upgrade this one"));
        }
        let Some(memory) = memory.filter(|_| !messages.is_empty()) else {
            return Err(match damage {
                Some(damage) => {
                    format!("it is cut short or damaged before its first message ({damage}); copy it again")
                }
                None => "it holds no agent's tape; give a file that --record wrote".to_owned(),
            });
        };
        let unreadable = |part: &str, cause: String| {
            format!("{part} cannot be read ({cause}); replay it with weedpack {written_by}, which wrote it")
        };
        // Other tools may sort the messages when they rewrite a file.
        messages.sort_by_key(|(header, _)| header.sequence);
        let entries = messages.into_iter().map(|(header, data)| {
            let entry = serde_json::from_slice(&data).map_err(|error| unreadable("its tape", error.to_string()))?;
            Ok((header.log_time as f64 / 1e9, entry))
        });
        Ok(Recording {
            robot: fact("robot"),
            memory: ciborium::from_reader(&*memory)
                .map_err(|error| unreadable("its agent's memory", error.to_string()))?,
            damage,
            entries: entries.collect::<Result<_, String>>()?,
        })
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
