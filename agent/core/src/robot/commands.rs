//! What the agent asks of the body, the legs and the spindle.

use serde::{Deserialize, Serialize};
use weedpack_field::Grid;

use crate::kinematics::Posture;

/// A move of the body over still feet.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum BodyMove<'a> {
    /// Through these postures in turn, at full speed.
    Fast(&'a [Posture]),
    /// As `Fast`, and it ends with the bit in the soil.
    Plunge(&'a [Posture]),
    /// No faster than the waypoints allow. Only for a robot whose capabilities have `can_move_slowly`.
    Timed(&'a [Waypoint]),
}

impl BodyMove<'_> {
    pub fn waypoints(self) -> Vec<Waypoint> {
        match self {
            BodyMove::Fast(postures) | BodyMove::Plunge(postures) => {
                postures.iter().map(|&posture| Waypoint { posture, min_duration_s: 0.0 }).collect()
            }
            BodyMove::Timed(waypoints) => waypoints.to_vec(),
        }
    }
}

/// A posture, and the least time that the move from the one before may take.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    pub posture: Posture,
    pub min_duration_s: f64,
}

/// When a commanded move is expected to end, and when its sway has died down.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MoveTimes {
    pub arrives: f64,
    pub settles: f64,
}

/// How to walk so that the camera shows the ground on the way.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LookingWalk {
    pub speed_m_s: f64,
    /// The body is carried this much higher than in the neutral posture, and with this pitch. Negative is nose up.
    pub raise_m: f64,
    pub pitch: f64,
}

/// The crop rows, as bands that no foot may land in.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CropRows {
    /// The job puts a row on each edge of this grid's strips.
    pub sown: Grid,
    /// How far to the left of that the robot has seen them.
    pub offset_m: f64,
    /// Of each band.
    pub width_m: f64,
}

/// Each acts at once. They differ in what they wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Spin {
    /// Switches it on and does not wait, so that the body can move meanwhile. `On` follows before a cut.
    Start,
    /// May wait until the bit has reached its speed.
    On,
    /// May wait until the bit has stopped.
    Off,
}
