//! The state of what touches the ground: the bit and the feet.

use geo::Coord;
use weedpack_agent::robot::CropRows;
use weedpack_field::Pose;

use super::bit_trace::{BitTrace, Sample};

#[derive(Clone, Copy, PartialEq)]
pub enum Plunge {
    None,
    /// The command is to cut, and arrives at this time.
    OnItsWay(f64),
    Cutting,
    /// The command ends above flat ground, so it is a cut only if errors keep the tip deep enough for long enough.
    Hovering,
}

#[derive(Default)]
pub struct Bit {
    pub last: Sample,
    pub was_turning: bool,
    /// It has rested at depth for a whole cut, and has since kept that depth and the milling speed.
    pub is_milling: bool,
    /// The rest that was last judged as a cut.
    pub judged_rest: Option<f64>,
    /// Whether a rest that cuts is already in the count of cuts, as a plunge is, or comes of a fault.
    pub is_counted: bool,
    pub trace: Option<BitTrace>,
}

#[derive(Default)]
pub struct Feet {
    /// What the agent has ruled out, in the ground's frame.
    pub no_go: Option<CropRows>,
    /// A robot lays those regions by its own position fix, so they lie this far to the left of where it means them to.
    pub no_go_error_m: f64,
    /// What a driver has ruled out: the middle, length and width of each rectangle.
    pub no_go_boxes: Vec<(Pose, [f64; 2])>,
    pub followed_to: f64,
    /// Where each foot belongs under the body, and how far that has moved since the foot last landed.
    pub strides: [(Coord, f64); 4],
}
