//! Strips that are offsets of a curve.
//!
//! A stored pass holds only its guidance line, and places by strip and by distance along it. So once this is released,
//! a change to what it cuts needs a migration.

mod guide;
mod lanes;
mod offsets;
mod pieces;
mod smoothing;
mod strips;
#[cfg(test)]
mod tests;

pub(super) use self::strips::CurvedStrips;
pub use self::{guide::Guide, pieces::LEAST_RADIUS_M};
