//! The robot that carries the tool.

#![expect(async_fn_in_trait, reason = "the agent runs on one thread")]

use weedpack_agent::robot::*;
use weedpack_vision::Frame;

use crate::camera;

/// It knows nothing of the bit. [`crate::Equipped`] adds the rules for that.
pub trait Quadruped: Clock + Body + Odometry + Legs + Surroundings + Position + Battery {
    fn capabilities(&self) -> Capabilities;

    /// As last read.
    fn health(&self) -> Result<(), RobotTrouble>;

    /// It may move for this.
    async fn recover(&self) -> Result<(), RobotTrouble>;

    /// It stands still on its feet, as last read.
    fn fit_to_cut(&self) -> Result<(), RobotTrouble>;

    /// Seats it and gives up control. Returns whether its motors are still on.
    async fn finish(self) -> Result<Option<bool>, RobotTrouble>;

    /// Whether a move that should have ended by `time` goes on, and is worth waiting for.
    async fn is_late_for(&self, _time: f64) -> bool {
        false
    }

    /// Comes just before each exposure.
    async fn prepare_for_frame(&self) -> Result<(), RobotTrouble> {
        Ok(())
    }

    /// From a camera of its own.
    async fn capture(&self) -> Result<Frame, RobotTrouble> {
        Err(camera::trouble("the quadruped hands over no frames"))
    }

    /// From a detector of its own.
    async fn find_plants(&self, _soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        Err(camera::trouble("the quadruped hands over no plants"))
    }

    /// Those that its own detector tells from weeds.
    fn known_crops(&self) -> Vec<String> {
        Vec::new()
    }
}
