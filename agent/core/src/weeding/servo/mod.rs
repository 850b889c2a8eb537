//! The on-board, continuous visual feedback that the paper proposes, for plants that lean and a body that lags.
//!
//! At each stance the tip sweeps once across the strip, and never waits for a look that it can take on the way.
//! The controller has three parts, and a procedure that joins them:
//!
//! - [`scene`] is what has been seen: plants, rows and soil. Looks update it, and so does the bit where it mills.
//! - [`planner`] decides: whether to cut a weed, where, and by which way. It is pure functions of the scene and of what
//!   is known of the tip. Every rule that keeps the bit off the crop is here or in the scene.
//! - [`tip`] gives the body's and the spindle's commands. It knows whether the bit is in the soil, and learns how the
//!   body follows.
//! - [`procedure`] says what happens in which order. Start reading there.
//!
//! Only [`tip`] and [`camera`] call the robot. Every number that tunes the controller is in [`super::tuning`].
//! All points are in the stance frame. `docs/controller.md` lists the estimators in their order.

mod camera;
mod planner;
mod procedure;
mod scene;
#[cfg(test)]
mod tests;
mod tip;

use geo::Coord;
use nalgebra::Isometry3;
use serde::{Deserialize, Serialize};
use weedpack_field::{Grid, Pose};

use self::{
    camera::{Camera, LookDuration},
    procedure::Work,
    scene::Scene,
    tip::{BodyMemory, Tip},
};
use super::{context::StanceContext, cutter::RunningSpindle, log::LogWriter, stepping::Advance, survey::PlantHabits};
use crate::{
    kinematics::Tool,
    robot::{RobotTrouble, StanceRobot},
};

/// What lasts from stance to stance.
#[derive(Clone, Serialize, Deserialize)]
pub struct Servo {
    scene: Scene,
    body: BodyMemory,
    look_duration: LookDuration,
}

impl Servo {
    pub fn new(tool: &Tool) -> Self {
        Servo { scene: Scene::new(tool), body: BodyMemory::default(), look_duration: LookDuration::default() }
    }

    /// How far to the left of the job's rows it has last seen the crop.
    pub fn row_offset_m(&self) -> f64 {
        self.scene.rows.offset_m()
    }

    pub fn expect_rows(&mut self, offset_m: f64) {
        self.scene.rows.expect(offset_m);
    }

    pub fn forget_field(&mut self) {
        self.scene.forget_field();
    }

    pub fn plant_habits(&self) -> PlantHabits {
        self.scene.plant_habits()
    }

    /// A walk has lately shown this crop, in the frame of `rows`.
    pub fn note_walk(&mut self, rows: &Grid, crop: &[Coord]) {
        self.scene.rows.note_walk(rows, crop);
    }

    pub fn frame_age_s(&self) -> f64 {
        self.scene.calibration.frame_age_s()
    }

    /// Where the body truly is, for a pose that was read back.
    pub fn corrected(&self, body: Isometry3<f64>) -> Isometry3<f64> {
        self.scene.calibration.corrected(&self.scene.calibration.viewpoint(body))
    }

    /// `step` is the odometry's, from the last stance of this stretch.
    pub async fn work(
        &mut self,
        robot: &impl StanceRobot,
        spindle: RunningSpindle,
        context: &StanceContext<'_>,
        log: LogWriter<'_>,
        step: Option<Pose>,
    ) -> Result<Advance, RobotTrouble> {
        self.scene.begin_stance(context, step);
        let tip = Tip::new(robot, spindle, context, &mut self.body);
        let camera = Camera::new(robot, &mut self.look_duration);
        procedure::weed_stance(Work::new(context, &mut self.scene, tip, camera, log)).await
    }
}
