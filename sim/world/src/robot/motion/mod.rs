//! How the body carries out commands over still feet.

mod lagging;
mod reached;
mod straight;

pub use lagging::{Lagging, Phase};
use nalgebra::Point3;
pub use reached::Reached;
pub use straight::Straight;
use weedpack_agent::robot::MoveTimes;

use crate::scenario::Scenario;

pub enum Motion {
    Straight(Straight),
    Lagging(Lagging),
}

impl Motion {
    /// Settled at the neutral posture.
    pub fn neutral(rules: &Scenario, now: f64) -> Self {
        match &rules.outdoor {
            None => Motion::Straight(Straight::at_rest(rules.tool.neutral_tip(), now)),
            Some(outdoor) => Motion::Lagging(Lagging::neutral(outdoor, now)),
        }
    }

    /// When the last command truly arrives and settles.
    pub fn times(&self) -> MoveTimes {
        match self {
            Motion::Straight(motion) => motion.times,
            Motion::Lagging(motion) => motion.times(),
        }
    }

    /// Where the last command sends the tip.
    pub fn goal(&self, rules: &Scenario) -> Point3<f64> {
        match self {
            Motion::Straight(motion) => motion.end(),
            Motion::Lagging(motion) => rules.tool.tip_at(motion.goal()),
        }
    }

    pub fn at(&self, rules: &Scenario, time: f64) -> Reached {
        match self {
            Motion::Straight(motion) => motion.at(time),
            Motion::Lagging(motion) => motion.at(rules, time),
        }
    }

    /// Stops where it has got to.
    pub fn freeze(&mut self, rules: &Scenario, now: f64) {
        match self {
            Motion::Straight(motion) => motion.freeze(now),
            Motion::Lagging(motion) => motion.freeze(rules, now),
        }
    }
}
