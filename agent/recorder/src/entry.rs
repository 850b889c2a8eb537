//! One line of the tape. Each is a JSON message on one of three channels.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use weedpack_agent::{mission::LinkEvent, robot::Refill};

/// A call's arguments, by name.
macro_rules! arguments {
    ($($argument:ident),*) => { $crate::entry::json(&serde_json::json!({ $(stringify!($argument): $argument),* })) };
}

pub(crate) use arguments;

pub const COMMANDS: &str = "/agent/commands";
pub const SENSES: &str = "/agent/senses";
pub const LINK: &str = "/agent/link";

/// The calls that move nothing.
const QUESTIONS: [&str; 8] = ["sleep_until", "pose_at", "odometry", "observe", "fix", "arrival", "next_scan", "expect"];

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    /// The mission gets the thread, and runs until it has to wait.
    Turn {},
    Link(Box<LinkEvent>),
    /// To a method of the device traits.
    Call {
        id: u64,
        name: Cow<'static, str>,
        arguments: Box<RawValue>,
    },
    Answer {
        id: u64,
        name: Cow<'static, str>,
        result: Box<RawValue>,
    },
    /// A method that answers at once has a new value, after so many reads since the last entry that showed none.
    Read {
        name: Cow<'static, str>,
        after: u32,
        value: Box<RawValue>,
    },
}

impl Entry {
    pub fn topic(&self) -> &'static str {
        match self {
            Entry::Link(_) => LINK,
            Entry::Call { name, .. } if !QUESTIONS.contains(&name.as_ref()) => COMMANDS,
            _ => SENSES,
        }
    }

    pub fn is_battery_swap(&self) -> bool {
        let how = Refill::Swap;
        matches!(self, Entry::Call { name, arguments, .. }
            if name == "refill" && arguments.get() == arguments!(how).get())
    }
}

pub fn json(value: &impl Serialize) -> Box<RawValue> {
    to_raw_value(value).unwrap_or_default()
}
