use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_world::Recipe;

use crate::Painter;

pub struct Setup {
    pub recipe: Recipe,
    pub frame: LocalFrame,
    /// Where the robot sits.
    pub start: Pose,
    /// The crop rows, and the photographs, lie along its strips.
    pub grid: Grid,
    /// How many times faster than life the devices act. The protocols' timers keep real time.
    pub speed: f64,
    pub painter: Painter,
}
