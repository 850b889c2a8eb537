//! How long a robot has yielded, and to what.

use geo::Coord;
use weedpack_messages::CoordinatorTime;

/// Whoever only passes by is gone sooner.
const HAZARD_AFTER_S: f64 = 30.0;
/// The operator is then told, and others take its work.
pub const PATIENCE_S: f64 = 300.0;

#[derive(Clone, Copy)]
pub struct Yield {
    pub since: CoordinatorTime,
    /// In its farm's frame, if the robot could place it.
    pub thing: Option<Coord>,
    /// The whole fleet keeps clear of the thing.
    pub is_hazard: bool,
}

impl Yield {
    pub fn has_become_a_hazard(&self, now: CoordinatorTime) -> bool {
        !self.is_hazard && self.thing.is_some() && now - self.since >= HAZARD_AFTER_S
    }

    pub fn hazard(&self) -> Option<Coord> {
        self.thing.filter(|_| self.is_hazard)
    }
}
