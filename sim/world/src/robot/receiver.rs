//! The satellite receiver.

use std::collections::VecDeque;

use geo::Coord;
use weedpack_field::{Pose, wrap_angle};

use crate::{chance::Chance, scenario};

/// The longest delay that can be simulated.
const HISTORY_S: f64 = 300.0;
/// Between fixes that are asked for at once, of a receiver without a period.
const REPEAT_S: f64 = 0.2;

/// Frozen and delayed fixes carry their true, old times. A jumped one looks sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GnssFault {
    Frozen,
    /// By so many seconds.
    Delayed(f64),
    Jumped(Coord),
    Lost,
}

#[derive(Default)]
pub struct Receiver {
    pub fault: Option<GnssFault>,
    /// When the fault began, and where the robot was.
    pub frozen_at: Option<(f64, Pose)>,
    last_taken: Option<f64>,
    /// The corners of the robot's way.
    history: VecDeque<(f64, Pose)>,
}

impl Receiver {
    pub fn remember(&mut self, time: f64, pose: Pose) {
        self.history.push_back((time, pose));
        while self.history.get(1).is_some_and(|corner| corner.0 < time - HISTORY_S) {
            self.history.pop_front();
        }
    }

    pub fn forget(&mut self) {
        self.history.clear();
        self.frozen_at = None;
    }

    /// When the next fix comes.
    pub fn due(&self, rules: &scenario::Position, now: f64) -> f64 {
        let is_repeat = |time: f64| self.last_taken.is_some_and(|last| time < last + 1e-3);
        if rules.period_s == 0.0 {
            return if is_repeat(now) { now + REPEAT_S } else { now };
        }
        let tick = (now / rules.period_s - 1e-6).ceil() * rules.period_s;
        if is_repeat(tick) { tick + rules.period_s } else { tick }
    }

    /// A fix, and the time that it is true for.
    pub fn take(
        &mut self,
        rules: &scenario::Position,
        chance: &mut Chance,
        now: f64,
        truth: Option<Pose>,
    ) -> Option<(f64, Pose)> {
        self.last_taken = Some(now);
        let truth = truth?;
        let (taken, pose) = match self.fault {
            None => (now, truth),
            Some(GnssFault::Frozen) => return Some(*self.frozen_at.get_or_insert((now, truth))),
            Some(GnssFault::Delayed(seconds)) => (now - seconds, self.past(now - seconds, (now, truth))),
            Some(GnssFault::Jumped(by)) => (now, Pose { at: truth.at + by, ..truth }),
            Some(GnssFault::Lost) => return None,
        };
        let noise = Coord { x: chance.normal(rules.fix_sd_m), y: chance.normal(rules.fix_sd_m) };
        Some((taken, Pose { at: pose.at + noise, yaw: pose.yaw + chance.normal(rules.heading_sd_rad) }))
    }

    pub fn past(&self, time: f64, present: (f64, Pose)) -> Pose {
        let next = self.history.partition_point(|corner| corner.0 <= time);
        let (until, to) = self.history.get(next).copied().unwrap_or(present);
        let Some(&(since, from)) = next.checked_sub(1).and_then(|last| self.history.get(last)) else { return to };
        let share = if until > since { (time - since) / (until - since) } else { 1.0 };
        Pose { at: from.at + (to.at - from.at) * share, yaw: from.yaw + wrap_angle(to.yaw - from.yaw) * share }
    }
}
