//! The flight recorder: what an agent sensed and did, as MCAP, and its replay. `docs/recordings.md` has the format.
//!
//! The tape holds every call to the devices, every answer and every event of the link, in the order in which they
//! happened. Each file starts with a checkpoint of the agent, so it replays without the ones before it.

mod device_calls;
mod entry;
mod file;
mod foxglove_channels;
mod recording;
mod replay;
mod ring;
mod summary;
mod taping;
mod writer;

pub use recording::Recording;
pub use replay::{Difference, Replayed};
pub use summary::Summary;
pub use taping::{Recorder, run};
pub use writer::Pace;

/// Covers the metadata, the channels and what a summary reads. The checkpoint and the rest of the tape are the
/// controller's own and change without it, so only the release that wrote them reads them.
const FORMAT_VERSION: u32 = 2;
const RELEASE: &str = env!("CARGO_PKG_VERSION");
/// Of the metadata record, and of the attachment that holds a checkpoint of the agent.
const METADATA_NAME: &str = "weedpack";
const CHECKPOINT_NAME: &str = "memory.cbor";
