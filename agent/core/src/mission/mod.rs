//! The robot's side of the fleet protocol: it takes orders, carries out errands and reports facts.
//!
//! [`Agent`] has two halves that share one thread. The link half is a plain state machine on the shell's clock:
//! `handle_order` in, `step` out. The mission half, [`Agent::run`], lives on the devices' clock.

mod bends;
mod checkpoint;
mod close_up;
mod context;
mod drain;
mod errands;
mod link;
mod locator;
mod monitored;
mod proximity;
mod reports;
mod row_check;
mod run;
mod stretch_path;
mod survey;
mod travel;

pub use checkpoint::{Checkpoint, CheckpointSink};
pub use close_up::CloseUpRequest;
pub use link::{Agent, Boot, LinkEvent, LinkSettings, Outbox};
pub use run::make_safe;
