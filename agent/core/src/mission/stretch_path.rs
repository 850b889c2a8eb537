//! The path of an errand that weeds. Claims count by the *distance* on it, and stances by the place *along* the grid.

use weedpack_field::{Grid, Pose};
use weedpack_messages::{Errand, RobotTrouble, Stretch};

use super::travel::path_start;

pub(super) struct StretchPath<'a> {
    pub stretch: &'a Stretch,
    grid: &'a Grid,
    start_along: f64,
    pub length_m: f64,
}

impl<'a> StretchPath<'a> {
    pub fn of(errand: &'a Errand, stretch: &'a Stretch) -> Result<Self, RobotTrouble> {
        let grid = &errand.grid;
        let start_along = grid.along(path_start(errand)?);
        let end_along = errand.path.last().map_or(start_along, |&end| grid.along(end));
        Ok(StretchPath { stretch, grid, start_along, length_m: (end_along - start_along) * stretch.sign() })
    }

    pub fn distance_at(&self, along: f64) -> f64 {
        (along - self.start_along) * self.stretch.sign()
    }

    pub fn distance_to(&self, pose: Pose) -> f64 {
        self.distance_at(self.grid.along(pose.at))
    }

    pub fn along_at(&self, distance_m: f64) -> f64 {
        self.start_along + distance_m * self.stretch.sign()
    }

    /// Facing the direction of work. `steer_m` is to the grid's left.
    pub fn pose_at(&self, along: f64, steer_m: f64) -> Pose {
        let heading = self.grid.direction * self.stretch.sign();
        let across = self.grid.centre_across(self.stretch.strip) + steer_m;
        Pose { at: self.grid.point(along, across), yaw: heading.y.atan2(heading.x) }
    }
}
