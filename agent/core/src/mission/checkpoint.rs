//! The agent's whole state at one moment, from which a recording is replayed.

use serde::{Deserialize, Serialize};
use weedpack_field::Pose;
use weedpack_messages::{ErrandId, RobotTime};

use super::{
    drain::DrainGauge,
    link::{Agent, Link},
    locator::Locator,
    monitored::MonitorState,
    proximity::ProximityState,
    row_check::RowCheck,
};
use crate::weeding::{Weeder, WeedingSettings};

/// Takes checkpoints, and changes nothing that the agent does.
pub trait CheckpointSink {
    /// Asked wherever the mission could be taken up again: before each stance, and while it waits.
    fn wants_checkpoint(&self) -> bool;

    fn keep_checkpoint(&self, checkpoint: &Checkpoint);
}

/// All that an agent knows at one moment. With the same senses and orders, it decides the same from there on.
#[derive(Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    pub(super) link: Link,
    pub(super) learnt: Learnt,
    pub(super) monitor: MonitorState,
    pub(super) proximity: ProximityState,
    pub(super) resume_at: ResumePoint,
}

/// What a mission carries from stance to stance, and from errand to errand.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Learnt {
    pub(super) weeder: Weeder,
    pub(super) locator: Locator,
    pub(super) drain: DrainGauge,
    pub(super) rows: RowCheck,
    /// An errand is attempted once. After any interruption the coordinator decides afresh.
    pub(super) last_errand: ErrandId,
    pub(super) at_rest: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum ResumePoint {
    Waiting {
        since: RobotTime,
    },
    /// In the stretch of the link's errand, with the last stance at `here`.
    BeforeStance {
        here: Pose,
    },
}

impl Checkpoint {
    /// The link half, on which `Agent::resume` takes up the mission.
    pub fn agent(&self) -> Agent {
        Agent::from_link(self.link.clone())
    }

    pub fn settings(&self) -> WeedingSettings {
        self.learnt.weeder.settings()
    }

    pub fn change_settings(&mut self, settings: WeedingSettings) {
        self.learnt.weeder.change_settings(settings);
    }
}
