//! Commanding the tip, reading it back and looking, with all that is learnt from each.

use nalgebra::{Isometry3, Point3};

use super::Stance;
use crate::{
    devices::{MoveTimes, Robot, Trouble},
    weeding::site::{at_height, on_ground},
};

/// The longest and the shortest between readings of the pose while the tip travels.
const TICK_S: f64 = 0.3;
const LEAST_LOOK_S: f64 = 0.05;
/// Lower than this, the ground may be holding the tip back, which is no tracking error.
const FREE_HEIGHT_M: f64 = 0.002;
/// The bit mills its way out this far sideways by the time that it has its clearance, unless crop is near.
const SLANT_M: f64 = 0.016;

impl<R: Robot> Stance<'_, '_, R> {
    pub fn now(&self) -> f64 {
        self.site.robot.now()
    }

    pub async fn command<const N: usize>(&mut self, points: [Point3<f64>; N]) -> Result<MoveTimes, Trouble> {
        let now = self.now();
        let times = self.site.move_tip(points).await?;
        self.path.redirect(now, points, |_| times);
        self.tracking.note_command();
        Ok(times)
    }

    /// The point to command so that the tip truly settles at `goal`.
    pub fn command_for(&self, goal: Point3<f64>) -> Point3<f64> {
        let (tool, calibration) = (&self.site.settings.tool, &self.memory.calibration);
        let (_, sensitivity) = calibration.viewpoint(tool.body(tool.posture_for(goal))).place(tool.tip());
        self.tracking.command_for(goal - sensitivity * calibration.errors)
    }

    /// Reads where the tip is now.
    pub async fn feel(&mut self) -> Result<Point3<f64>, Trouble> {
        let now = self.now();
        let pose = self.site.robot.pose_at(now).await?;
        self.note_pose(now, pose);
        Ok(self.tip)
    }

    /// Reads the pose, and learns from it although the tip is under ground.
    pub async fn feel_in_soil(&mut self) -> Result<(), Trouble> {
        let now = self.now();
        let read_back = self.site.robot.pose_at(now).await? * self.site.settings.tool.tip();
        self.tracking.note_reading(self.path.point_at(now), read_back, self.path.unsettled_share(now));
        Ok(())
    }

    pub async fn look(&mut self) -> Result<(), Trouble> {
        let began = self.now();
        let sighting = self.site.robot.look().await?;
        let pose = self.site.robot.pose_at(sighting.exposed).await?;
        self.memory.look_s = (self.now() - began).midpoint(self.memory.look_s);
        self.looked = began;
        self.note_pose(sighting.exposed, pose);
        let exposure = (pose, self.path.unsettled_share(sighting.exposed) < 1e-3);
        let to_camera = self.survey.fuse(&sighting.plants, exposure, &self.view, &mut self.memory.calibration);
        self.unseen.note_look(&self.view, to_camera);
        Ok(())
    }

    /// Passes a moment of a move, but not beyond `deadline`. It looks if the last look is `look_every_s` ago and there
    /// is time, and otherwise reads the pose.
    pub async fn tick(&mut self, deadline: f64, look_every_s: f64) -> Result<(), Trouble> {
        // Even eyes that answer at once must not keep time from passing.
        let due = (self.looked + look_every_s.max(LEAST_LOOK_S)).max(self.now());
        let next_reading = (self.now() + TICK_S).min(deadline);
        if due + self.memory.look_s <= deadline + 1e-6 && due <= next_reading {
            self.site.robot.sleep_until(due).await;
            return self.look().await;
        }
        self.site.robot.sleep_until(next_reading).await;
        self.feel().await.map(drop)
    }

    /// Looks from the end of the present move. Slow eyes wait for the body to settle, so that fewer looks will do.
    pub async fn look_from_rest(&mut self) -> Result<(), Trouble> {
        let MoveTimes { arrives, settles } = self.path.times;
        self.site.robot.sleep_until(if self.memory.look_s > settles - arrives { settles } else { arrives }).await;
        self.look().await
    }

    /// Takes the tip to `end`, first out of the ground if it is in it. `towards` is where it is truly going.
    pub async fn travel(&mut self, end: Point3<f64>, towards: Point3<f64>) -> Result<MoveTimes, Trouble> {
        let Some(surface_z) = self.hole.filter(|_| self.now() < self.lifted) else { return self.command([end]).await };
        let (from, way) = (on_ground(self.tip), on_ground(towards) - on_ground(self.tip));
        let is_careful = self.crop_near(from).next().is_some();
        let slant = if is_careful { 0.0 } else { (SLANT_M / way.x.hypot(way.y).max(1e-6)).min(1.0) };
        let lift = self.command_for(at_height(from + way * slant, surface_z + self.site.settings.clearance_m));
        let (now, start) = (self.now(), self.path.point_at(self.now()));
        let times = self.command([lift, end]).await?;
        let (up, on) = ((lift - start).norm(), (end - lift).norm());
        self.lifted = now + (times.arrives - now) * up / (up + on).max(1e-6);
        Ok(times)
    }

    fn note_pose(&mut self, time: f64, pose: Isometry3<f64>) {
        let (tip, calibration) = (self.site.settings.tool.tip(), &self.memory.calibration);
        let (read_back, sensitivity) = calibration.viewpoint(pose).place(tip);
        self.tip = read_back + sensitivity * calibration.errors;
        if self.tip.z > FREE_HEIGHT_M {
            self.tracking.note_reading(self.path.point_at(time), read_back, self.path.unsettled_share(time));
        }
    }
}
