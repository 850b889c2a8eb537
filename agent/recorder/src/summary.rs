//! What every release can read of any recording's tape.

use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize)]
pub struct Summary {
    pub seconds: f64,
    pub commands: u64,
    pub looks: u64,
    pub faults: Vec<String>,
}

/// One entry of the tape, without anything that is the controller's own.
pub struct Outline {
    pub unix_s: f64,
    is_command: bool,
    is_look: bool,
    fault: Option<String>,
}

/// These keys are part of the format. All others are passed over.
#[derive(Deserialize)]
struct StoredEntry {
    answer: Option<StoredAnswer>,
    link: Option<StoredLinkEvent>,
}

#[derive(Deserialize)]
struct StoredAnswer {
    name: String,
}

#[derive(Deserialize)]
struct StoredLinkEvent {
    fault: Option<String>,
}

impl Outline {
    pub fn read(unix_s: f64, is_command: bool, entry: &[u8]) -> serde_json::Result<Outline> {
        let StoredEntry { answer, link } = serde_json::from_slice(entry)?;
        let is_look = answer.is_some_and(|answer| answer.name == "observe");
        Ok(Outline { unix_s, is_command, is_look, fault: link.and_then(|event| event.fault) })
    }
}

impl Summary {
    /// Counts the first `counted` entries, and lists the faults of all.
    pub(crate) fn of(tape: &[Outline], counted: usize) -> Summary {
        let part = &tape[..counted];
        Summary {
            seconds: part.first().zip(part.last()).map_or(0.0, |(first, last)| last.unix_s - first.unix_s),
            commands: part.iter().filter(|entry| entry.is_command).count() as u64,
            looks: part.iter().filter(|entry| entry.is_look).count() as u64,
            faults: tape.iter().filter_map(|entry| entry.fault.clone()).collect(),
        }
    }
}
