//! What every part of a running mission works with.

use weedpack_field::{GeoPose, LocalFrame, Pose};
use weedpack_messages::{JobId, RobotTime};

use super::{
    checkpoint::{Checkpoint, CheckpointSink, Learnt, ResumePoint},
    link::Agent,
    monitored::Monitored,
};
use crate::{robot::*, weeding::StanceLog};

/// A robot that has waited this long sits down, because seated it holds its charge.
const SIT_AFTER_S: f64 = 10.0;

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
        if let Some(sink) = self.checkpoints.filter(|sink| sink.wants_checkpoint()) {
            let link = self.agent.to_link();
            let learnt = self.learnt.clone();
            let monitor = self.robot.state().clone();
            sink.keep_checkpoint(&Checkpoint { link, learnt, monitor, resume_at });
        }
    }

    pub async fn sit_if_waiting(&self, since: RobotTime) -> Result<(), RobotTrouble> {
        if self.agent.now() - since >= SIT_AFTER_S && self.robot.simulator().is_on_the_ground() {
            self.robot.legs().sit().await?;
        }
        Ok(())
    }

    pub async fn locate(&mut self) -> Result<GeoPose, RobotTrouble> {
        let located = self.learnt.locator.locate(self.robot.position()).await;
        self.agent.update(|state| {
            state.pose = located.as_ref().ok().copied();
            state.fix_error_m = self.robot.position().fix_error_m();
        });
        located
    }

    pub fn read_battery(&self) {
        self.agent.update(|state| {
            state.charge = self.robot.battery().charge();
            state.drain_per_hour = self.learnt.drain.per_hour();
        });
    }
}
