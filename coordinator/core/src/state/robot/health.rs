//! What is wrong with a robot, and how long it must rest after failing. Only covering ground, or the operator, ends a
//! run of setbacks.

use std::mem::discriminant;

use weedpack_messages::CoordinatorTime;

use crate::{Failure, FailureCode};

/// After this many failures in a row with no ground covered, its job stops counting on a robot.
const HOPELESS_SETBACKS: u32 = 6;
/// After this many, which takes over 40 minutes, it is not tried again until the operator resumes it.
const MAX_SETBACKS: u32 = 13;

#[derive(Default)]
pub struct Health {
    failure: Option<Failure>,
    last_failure: Option<Failure>,
    /// The failure as the log has it. Unlike `failure`, it outlasts the coordinator.
    logged: Option<FailureCode>,
    setbacks: u32,
    rest_until: CoordinatorTime,
    stretch_has_progressed: bool,
    rejected_reports: u64,
}

impl Health {
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    /// The one that it last recovered from.
    pub fn last_failure(&self) -> Option<&Failure> {
        self.last_failure.as_ref()
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn is_silent(&self) -> bool {
        self.failure == Some(Failure::Silent)
    }

    pub fn is_switched_off(&self) -> bool {
        self.failure == Some(Failure::SwitchedOff)
    }

    pub fn is_misplaced(&self) -> bool {
        self.failure == Some(Failure::Misplaced)
    }

    /// Returns whether that is a change of kind, and not only of detail.
    pub fn set_failure(&mut self, failure: Option<Failure>) -> bool {
        let kind = |failure: &Failure| {
            (discriminant(failure), if let Failure::Reported(trouble) = failure { Some(trouble.kind()) } else { None })
        };
        let has_changed = self.failure.as_ref().map(kind) != failure.as_ref().map(kind);
        let before = std::mem::replace(&mut self.failure, failure);
        if has_changed && self.failure.is_none() {
            self.last_failure = before;
        }
        has_changed
    }

    pub fn logged(&self) -> Option<FailureCode> {
        self.logged
    }

    pub fn swap_logged(&mut self, logged: Option<FailureCode>) -> Option<FailureCode> {
        std::mem::replace(&mut self.logged, logged)
    }

    pub fn keeps_failing(&self) -> bool {
        self.setbacks >= HOPELESS_SETBACKS
    }

    pub fn is_resting(&self, now: CoordinatorTime) -> bool {
        now < self.rest_until
    }

    /// Exponential backoff, so that a lasting fault does not fill the log.
    pub fn note_setback(&mut self, now: CoordinatorTime) {
        self.rest_until = now + f64::from(1 << self.setbacks.min(8)) * 2.0 - 2.0;
        self.setbacks += 1;
        if self.setbacks >= MAX_SETBACKS {
            self.rest_until = CoordinatorTime::NEVER;
        }
    }

    pub fn begin_stretch(&mut self) {
        self.stretch_has_progressed = false;
    }

    pub fn note_ground_covered(&mut self) {
        self.setbacks = 0;
        if self.rest_until == CoordinatorTime::NEVER {
            self.rest_until = CoordinatorTime::START;
        }
        self.stretch_has_progressed = true;
    }

    /// Call it only once all reports of the stretch are counted. One that earned nothing is a setback.
    pub fn end_stretch(&mut self, now: CoordinatorTime) {
        if !self.stretch_has_progressed {
            self.note_setback(now);
        }
    }

    pub fn forget_setbacks(&mut self) {
        self.setbacks = 0;
        self.rest_until = CoordinatorTime::START;
    }

    pub fn rejected_reports(&self) -> u64 {
        self.rejected_reports
    }

    pub fn note_rejected_report(&mut self) {
        self.rejected_reports += 1;
    }

    pub fn forget_rejected_reports(&mut self) {
        self.rejected_reports = 0;
    }
}
