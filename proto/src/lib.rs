//! The wire formats, the Zenoh key layout and the one way to open a session.

mod geometry;

#[allow(clippy::all, reason = "generated")]
mod packages {
    include!(concat!(env!("OUT_DIR"), "/packages.rs"));
}

/// The operator's API and the map's.
pub use packages::weedpack::v1 as api;

/// Every .proto file, compiled, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
