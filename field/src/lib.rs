//! Field files, a local metric frame, strips and routes.

mod frame;
mod grid;

pub use frame::{GeoPose, LocalFrame, LonLat, Pose, wrap_angle};
pub use grid::{Grid, Span};
