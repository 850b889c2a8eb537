//! What the driver knows the legs to be doing.

use std::time::Instant;

use nalgebra::{Isometry3, Point3};
use weedpack_agent::robot::LookingWalk;
use weedpack_field::Pose;

/// Always set before the command that it describes is sent, because the caller may drop its future at any await.
#[derive(Clone, Default)]
pub enum Motion {
    #[default]
    Unknown,
    Seated,
    Walking(Walk),
    Standing(HeldStance),
}

#[derive(Clone)]
pub struct HeldStance {
    /// The stance frame in `odom`, fixed when the feet came to rest.
    pub frame: Isometry3<f64>,
    pub since: Instant,
    /// None in the neutral posture.
    pub path: Option<TipPath>,
}

/// Where the tip was told to be, and when.
#[derive(Clone)]
pub struct TipPath {
    pub corners: Vec<(f64, Point3<f64>)>,
    /// Its command and when that is due to end, until Spot has said that it has.
    pub unconfirmed: Option<(u32, f64)>,
    pub is_stuck: bool,
}

impl TipPath {
    pub fn at(&self, time: f64) -> Option<Point3<f64>> {
        let on_the_way = self.corners.array_windows().find(|[_, (end, _)]| time < *end);
        let between =
            on_the_way.map(|[(start, from), (end, to)]| from.lerp(to, ((time - start) / (end - start)).max(0.0)));
        between.or(self.corners.last().map(|(_, tip)| *tip))
    }
}

#[derive(Clone, Copy)]
pub struct Walk {
    pub sent: Instant,
    pub goal: Pose,
    pub looking: Option<LookingWalk>,
    /// None until Spot has accepted it.
    pub command: Option<u32>,
    pub deadline: Instant,
}
