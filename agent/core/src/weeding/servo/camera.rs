//! Takes looks, and pairs each with the body's pose at its exposure.

use nalgebra::Point3;
use serde::{Deserialize, Serialize};

use super::scene::{Calibration, Exposure};
use crate::{
    robot::{RobotTrouble, StanceRobot},
    weeding::tuning::camera::*,
};

/// How long a look takes. It lasts from stance to stance.
#[derive(Clone, Serialize, Deserialize)]
pub struct LookDuration {
    seconds: f64,
}

impl Default for LookDuration {
    fn default() -> Self {
        LookDuration { seconds: FIRST_LOOK_S }
    }
}

pub struct Camera<'a, R> {
    robot: &'a R,
    duration: &'a mut LookDuration,
    last_look_began: f64,
    /// Where the tip was for the last look that asked for the soil's shape.
    saw_soil_from: Option<Point3<f64>>,
}

impl<'a, R: StanceRobot> Camera<'a, R> {
    pub fn new(robot: &'a R, duration: &'a mut LookDuration) -> Self {
        Camera { robot, duration, last_look_began: robot.now(), saw_soil_from: None }
    }

    pub fn look_duration_s(&self) -> f64 {
        self.duration.seconds
    }

    /// When the next look is due, at one look in `interval_s`.
    pub fn next_look_due(&self, interval_s: f64) -> f64 {
        // Even eyes that answer at once must not keep time from passing.
        (self.last_look_began + interval_s.max(MIN_LOOK_S)).max(self.robot.now())
    }

    /// `tip` is where the tip was last read.
    pub async fn look(&mut self, calibration: &Calibration, tip: Point3<f64>) -> Result<Exposure, RobotTrouble> {
        let robot = self.robot;
        let began = robot.now();
        let has_soil = self.saw_soil_from.is_none_or(|from| (tip - from).norm() > SOIL_EVERY_M);
        let observation = robot.observe(if has_soil { SOIL_SPACING_M } else { f64::INFINITY }).await?;
        let mut time = observation.exposed;
        let viewpoint = if robot.capabilities().pose_history_s >= POSE_HISTORY_S {
            time -= calibration.frame_age_s();
            let pose = robot.pose_at(time).await?;
            let earlier = robot.pose_at(time - SPEED_OVER_S).await?;
            calibration.moving_viewpoint(pose, earlier, SPEED_OVER_S)
        } else {
            calibration.viewpoint(robot.pose_at(time).await?)
        };
        self.duration.seconds = (robot.now() - began).midpoint(self.duration.seconds);
        self.last_look_began = began;
        if has_soil {
            self.saw_soil_from = Some(calibration.tip(&viewpoint));
        }
        Ok(Exposure { observation, time, viewpoint, has_soil })
    }
}
