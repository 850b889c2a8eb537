//! What a robot senses around it, and what it expects there.

use std::sync::Arc;

use geo::Coord;
use serde::{Deserialize, Serialize};
use weedpack_field::Pose;
use weedpack_messages::Vicinity;

/// All that is tall within a robot's range, with no word on what it is. The default is a missing scan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scan {
    /// When it was true.
    pub taken: Option<f64>,
    /// The robot's centre, in the odometry's frame as all points here are.
    pub centre: Coord,
    pub things: Vec<Coord>,
    /// Points of what the sensor itself takes for a person. Nothing explains those.
    pub people: Vec<Coord>,
    /// Present from when a guard's input opens until it has closed and been reset.
    pub open_guard: Option<GuardScope>,
}

/// Whom the input of a fence, a gate or a scanner stops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GuardScope {
    #[default]
    Robot,
    Fleet,
}

/// What the coordinator has said is near, placed by the robot's own position.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Expected {
    pub vicinity: Arc<Vicinity>,
    /// Where the odometry's frame lies in the vicinity's.
    pub odometry_frame: Pose,
}
