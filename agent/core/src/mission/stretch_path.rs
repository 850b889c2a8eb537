//! The path of an errand that weeds. Claims count by the *distance* on it, and stances by the place *along* the strip.

use std::sync::Arc;

use geo::Coord;
use weedpack_field::{Polyline, Pose, StripFrame};
use weedpack_messages::{Errand, RobotTrouble, Stretch, TroubleCode};

pub(super) struct StretchPath<'a> {
    pub stretch: &'a Stretch,
    pub strips: StripFrame,
    start_along: f64,
    pub length_m: f64,
}

impl<'a> StretchPath<'a> {
    pub fn of(errand: &Errand, stretch: &'a Stretch, curve: Option<Arc<Polyline>>) -> Result<Self, RobotTrouble> {
        let strips = StripFrame::new(errand.grid, stretch.strip, curve);
        let start_along = strips.along(path_start(errand)?);
        let end_along = errand.path.last().map_or(start_along, |&end| strips.along(end));
        Ok(StretchPath { stretch, strips, start_along, length_m: (end_along - start_along) * stretch.sign() })
    }

    pub fn is_curved(&self) -> bool {
        self.strips.curve().is_some()
    }

    pub fn distance_at(&self, along: f64) -> f64 {
        (along - self.start_along) * self.stretch.sign()
    }

    pub fn distance_to(&self, pose: Pose) -> f64 {
        self.distance_at(self.strips.along(pose.at))
    }

    pub fn along_at(&self, distance_m: f64) -> f64 {
        self.start_along + distance_m * self.stretch.sign()
    }

    /// Facing the direction of work. `steer_m` is to the grid's left.
    pub fn pose_at(&self, along: f64, steer_m: f64) -> Pose {
        self.strips.pose(along, self.strips.centre_across(self.stretch.strip) + steer_m, self.stretch.sign())
    }
}

pub(super) fn path_start(errand: &Errand) -> Result<Coord, RobotTrouble> {
    errand
        .path
        .first()
        .copied()
        .ok_or_else(|| RobotTrouble::new(TroubleCode::BadOrder, "it was ordered along an empty path"))
}
