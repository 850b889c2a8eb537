//! The wire formats, the Zenoh key layout and the one way to open a session.

mod access;
mod bundle;
mod endpoint;
mod geometry;
mod keys;
mod notice;
mod session;
pub mod wire;

#[allow(clippy::all, reason = "generated")]
mod packages {
    include!(concat!(env!("OUT_DIR"), "/packages.rs"));
}

pub use access::{HUB_NAME, Member, Role};
pub use bundle::{Bundle, BundleError, Identity, crypto};
pub use endpoint::{Endpoint, is_loopback};
pub use keys::FleetName;
pub use notice::{refusal, refusal_code, text_parts};
/// The operator's API and the map's.
pub use packages::weedpack::v1 as api;
pub use session::{Node, SessionError};

/// Every .proto file, compiled, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
