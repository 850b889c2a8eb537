//! The flight recorder: what an agent sensed and did, as MCAP, and its replay. `docs/recordings.md` has the format.
//!
//! The tape holds every call to the devices, every answer and every event of the link, in the order in which they
//! happened. Each file starts with the agent's memory, so it replays without the ones before it.

mod device_calls;
mod entry;
mod file;
mod foxglove_channels;
mod reading;
mod replay;
mod ring;
mod taping;
mod writer;

pub use reading::Recording;
pub use replay::{Difference, Replayed};
pub use taping::{Pace, Recorder, run};

const FORMAT_VERSION: u32 = 1;
/// Of the metadata record, and of the attachment that holds the agent's memory.
const METADATA_NAME: &str = "weedpack";
const MEMORY_NAME: &str = "memory.cbor";
