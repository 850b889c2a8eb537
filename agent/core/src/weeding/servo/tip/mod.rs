//! The tip of the tool: every command to the body and the spindle, and every reading of the pose.
//!
//! [`Tip`] makes the device calls. [`TipModel`] is all that is known of the tip, and calls nothing.

mod commands;
mod error_filter;
mod model;
mod reach;
mod response;
mod state;

use nalgebra::Point3;

pub use self::{
    error_filter::Reading,
    model::{BodyMemory, Landing, TipModel},
};
use super::scene::{Exposure, Scene};
use crate::{
    kinematics::Tool,
    robot::{BodyMove, MoveTimes, Posture, RobotTrouble, StanceRobot, Waypoint},
    weeding::{
        context::StanceContext,
        cutter::{RunningSpindle, confirm_plunge},
        geometry::EPSILON_S,
    },
};

/// The points that the tip is to pass on its way through the air, without the last.
pub struct Way {
    /// Where it comes out of the soil, if it may still be in it.
    pub lift: Option<Point3<f64>>,
    pub via: Vec<Point3<f64>>,
}

/// Where the tip is to be when a plunge begins and ends, and the height at which it meets the soil.
pub struct Plunge {
    pub entry: Point3<f64>,
    pub bottom: Point3<f64>,
    pub surface_z: f64,
}

/// A plunge that has been commanded.
#[derive(Clone, Copy)]
pub struct Descent {
    pub times: MoveTimes,
    pub speed_m_s: f64,
}

pub struct Tip<'a, R> {
    robot: &'a R,
    tool: &'a Tool,
    spindle: RunningSpindle,
    model: TipModel<'a>,
}

impl<'a, R: StanceRobot> Tip<'a, R> {
    /// The body is at rest in the neutral posture.
    pub fn new(robot: &'a R, spindle: RunningSpindle, context: &StanceContext<'a>, memory: &'a mut BodyMemory) -> Self {
        let model = TipModel::at_rest(
            context,
            memory,
            context.neutral_tip(),
            robot.now(),
            robot.capabilities().can_move_slowly,
        );
        Tip { robot, tool: &context.settings.tool, spindle, model }
    }

    pub fn model(&self) -> &TipModel<'a> {
        &self.model
    }

    pub fn now(&self) -> f64 {
        self.robot.now()
    }

    pub async fn sleep_until(&self, time: f64) {
        self.robot.sleep_until(time).await;
    }

    pub async fn wait_for_spindle(&mut self) -> Result<(), RobotTrouble> {
        self.spindle.wait_for_speed(self.robot).await
    }

    /// Sets out along `way`, and then to the commanded point `end`.
    pub async fn travel(&mut self, scene: &Scene, way: Way, end: Point3<f64>) -> Result<MoveTimes, RobotTrouble> {
        let goals = way.lift.into_iter().chain(way.via);
        let points: Vec<_> = goals.map(|goal| self.model.command_for(scene, goal)).chain([end]).collect();
        let given = self.now();
        let times = self.robot.start_move(BodyMove::Fast(&self.postures(&points))).await?;
        self.model.note_travel(given, &points, times, way.lift.is_some());
        Ok(times)
    }

    /// Sets out into the soil.
    pub async fn plunge(&mut self, scene: &Scene, plunge: &Plunge) -> Result<Descent, RobotTrouble> {
        let above = self.model.command_for(scene, plunge.entry);
        let bottom = self.model.plunge_command_for(scene, plunge.bottom);
        let given = self.now();
        let times = self.robot.start_move(BodyMove::Plunge(&self.postures(&[above, bottom]))).await?;
        self.model.note_plunge(given, &[above, bottom], times, plunge.surface_z);
        let descent_s = (times.arrives - self.model.commands().time_of_point(1)).max(EPSILON_S);
        Ok(Descent { times, speed_m_s: (above.z - bottom.z) / descent_s })
    }

    /// Waits until a plunge counts as a cut.
    pub async fn confirm_plunge(&self, descent: Descent) -> Result<(), RobotTrouble> {
        confirm_plunge(self.robot, descent.times).await
    }

    /// Sets out through the soil, slowly enough to mill, so that the tip truly passes these points.
    pub async fn mill_through(&mut self, scene: &Scene, goals: &[Point3<f64>]) -> Result<MoveTimes, RobotTrouble> {
        let given = self.now();
        let legs = self.model.milling_legs(scene, given, goals);
        let waypoints: Vec<_> = legs
            .iter()
            .map(|leg| Waypoint { posture: self.tool.posture_for(leg.to), min_duration_s: leg.weight })
            .collect();
        let times = self.robot.start_move(BodyMove::Timed(&waypoints)).await?;
        self.model.note_milling(given, &legs, times);
        Ok(times)
    }

    /// Counts the milled way as far as the tip has got, and no further. The soil there is at `surface_z`.
    pub async fn end_milling(&mut self, scene: &mut Scene, surface_z: f64) -> Result<(), RobotTrouble> {
        if self.model.state().is_milling() {
            self.read_pose(scene).await?;
        }
        self.model.note_milling_ended(surface_z);
        Ok(())
    }

    /// Reads where the tip is now. While it mills, the scene is told where it has been.
    pub async fn read_pose(&mut self, scene: &mut Scene) -> Result<Reading, RobotTrouble> {
        let now = self.now();
        let viewpoint = scene.calibration.viewpoint(self.robot.pose_at(now).await?);
        Ok(self.model.note_pose(scene, now, &viewpoint))
    }

    /// The pose of a look is a reading too.
    pub fn note_exposure(&mut self, scene: &mut Scene, exposure: &Exposure) {
        self.model.note_pose(scene, exposure.time, &exposure.viewpoint);
    }

    /// Reads where a plunge has come to rest, and learns from that how the body follows and how far it reaches.
    pub async fn learn_from_rest(&mut self, scene: &mut Scene, landing: &Landing) -> Result<(), RobotTrouble> {
        let rest = self.read_pose(scene).await?;
        self.model.note_rest(landing, &rest);
        Ok(())
    }

    pub fn finish_stance(self) {
        self.model.finish_stance();
    }

    fn postures(&self, points: &[Point3<f64>]) -> Vec<Posture> {
        points.iter().map(|&point| self.tool.posture_for(point)).collect()
    }
}
