//! The coordinator as a service: store, Zenoh link, gRPC, HTTP and exports.
//!
//! One thread owns the coordinator (`owner`). Uplinks reach it through `link`, and requests through [`Fleet`].
//! Viewers and exports read the store and cached answers, never the coordinator itself.

pub mod api;
mod clock;
pub mod export;
mod fleet;
mod gallery;
mod http;
mod inbox;
mod index;
mod json_name;
pub mod keys;
mod limit;
mod link;
mod map;
mod metrics;
mod notify;
mod options;
mod owner;
mod refusal;
mod routes;
mod server;
mod start_error;
mod store;
mod svg_page;
mod weather;
mod web_client;

pub use clock::Clock;
pub use fleet::Fleet;
pub use index::{CoverageIndex, IndexedStance, Mark, MarkKind};
pub use json_name::json_name;
pub use keys::Keys;
pub use link::denial_watch;
pub use notify::NotifyAddress;
pub use options::{FailRobot, Options, Robots, is_unspecified, own_hosts};
pub use server::Server;
pub use start_error::StartError;
pub use store::{Archive, Durability, EventFilter, SqliteStore, StoreError, mark_restored};
pub use weather::WeatherSource;
