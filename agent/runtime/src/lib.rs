//! The agent as a process: its Zenoh link, its stored outbox, its pictures and the models that jobs bring.

mod close_up;
mod config;
mod link_log;
mod models;
mod outbox;
mod pictures;
mod radio;
#[cfg(test)]
mod released_api_tests;
mod runtime;
mod stored_report;

use std::path::PathBuf;

pub use close_up::draw_close_up;
pub use config::AgentConfig;
pub use models::Models;
pub use outbox::is_in_use;
pub use pictures::Pictures;
pub use radio::probe;
pub use runtime::{Parting, Runtime, Tap};

/// All of these are for the user to put right.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("{}: {}", .0.display(), .1)]
    State(PathBuf, String),
    #[error(transparent)]
    Bundle(#[from] weedpack_proto::BundleError),
    #[error("{0}")]
    Config(String),
}
