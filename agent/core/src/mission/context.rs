//! What every part of a running mission works with.

use weedpack_field::{GeoPose, LocalFrame, Pose};
use weedpack_messages::{JobId, RobotTime};

use super::{
    checkpoint::{Checkpoint, CheckpointSink, Learnt, ResumePoint},
    link::Agent,
    monitored::Monitored,
};
use crate::{robot::*, weeding::StanceLog};

/// Whoever has seen a robot stand for this long does not expect it to start.
const WARN_AFTER_S: f64 = 3.0;
/// A robot that has waited this long sits down, which spares its battery.
const SIT_AFTER_S: f64 = 10.0;
const MOTORS_OFF_AFTER_S: f64 = 120.0;
/// Sitting down is a move too, so beside someone it is put off for this long.
const STAND_BY_FOR_S: f64 = 300.0;

pub(super) struct Mission<'a, R> {
    pub agent: &'a Agent,
    pub robot: &'a Monitored<'a, R>,
    pub checkpoints: Option<&'a dyn CheckpointSink>,
    pub learnt: Learnt,
    /// Kept outside the errand's future, so that cuts are reported even when that is dropped.
    pub stance: Option<OpenStance>,
}

/// A stance that is being worked.
pub(super) struct OpenStance {
    pub job: JobId,
    pub strip: i32,
    pub frame: LocalFrame,
    pub pose: Pose,
    pub log: StanceLog,
}

impl<R: Robot> Mission<'_, R> {
    pub fn offer_checkpoint(&self, resume_at: ResumePoint) {
        self.robot.proximity.look_anew();
        if let Some(sink) = self.checkpoints.filter(|sink| sink.wants_checkpoint()) {
            let link = self.agent.to_link();
            let learnt = self.learnt.clone();
            let monitor = self.robot.state().clone();
            let proximity = self.robot.proximity.state().clone();
            sink.keep_checkpoint(&Checkpoint { link, learnt, monitor, proximity, resume_at });
        }
    }

    /// Sits down after a while. It then switches the motors off: at once if it is stopped, and otherwise later.
    pub async fn sit_if_waiting(&self, since: RobotTime, is_stopped: bool) -> Result<(), RobotTrouble> {
        let waited_s = self.agent.now() - since;
        if waited_s >= WARN_AFTER_S {
            self.robot.proximity.note_rest();
        }
        let sit_after_s = if self.agent.is_yielding() && !is_stopped { STAND_BY_FOR_S } else { SIT_AFTER_S };
        if waited_s >= sit_after_s && self.robot.simulator().is_on_the_ground() {
            self.robot.sit().await?;
            if is_stopped || waited_s >= MOTORS_OFF_AFTER_S {
                self.robot.switch_motors_off().await?;
            }
        }
        Ok(())
    }

    pub async fn locate(&mut self) -> Result<GeoPose, RobotTrouble> {
        let located = self.learnt.locator.locate(self.robot.position()).await;
        self.robot.proximity.set_anchor(self.learnt.locator.estimate());
        self.agent.update(|state| {
            state.pose = located.as_ref().ok().copied();
            state.fix_error_m = self.robot.position().fix_error_m();
        });
        located
    }

    /// Also whether the motors have power.
    pub fn read_battery(&self) {
        self.agent.update(|state| {
            state.are_motors_on = self.robot.are_motors_on();
            state.charge = self.robot.battery().charge();
            state.drain_per_hour = self.learnt.drain.per_hour();
        });
    }
}
