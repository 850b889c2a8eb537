//! What a flight recorder needs of the agent, beside what passes through the device traits.

use serde::{Deserialize, Serialize};
use weedpack_field::Pose;
use weedpack_messages::{Order, RobotTime, Uplink};

use super::{Agent, Learnt, Link, monitored::Watch};
use crate::weeding::WeedingSettings;

/// Watches an agent, and changes nothing that it does.
pub trait Witness {
    fn note(&self, event: LinkEvent);

    /// Asked wherever the mission could be taken up again: before each stance, and while it waits.
    fn wants_memory(&self) -> bool;

    fn keep_memory(&self, memory: &Memory);
}

/// What the shell did to the link half.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LinkEvent {
    Order {
        now: RobotTime,
        order: Order,
    },
    Step {
        now: RobotTime,
        disk_failure: Option<String>,
        said: Option<Box<Uplink>>,
    },
    StorageFailure(Option<String>),
    /// Something that an engineer will want to look back on has just begun.
    Fault(String),
}

/// All that an agent knows at one moment. With the same senses and orders, it decides the same from there on.
#[derive(Clone, Serialize, Deserialize)]
pub struct Memory {
    pub(super) link: Link,
    pub(super) learnt: Learnt,
    pub(super) watch: Watch,
    pub(super) moment: Moment,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Moment {
    Waiting {
        since: RobotTime,
    },
    /// In the stretch of the link's errand, with the last stance at `here`.
    BeforeStance {
        here: Pose,
    },
}

impl Memory {
    /// The link half, on which [`Agent::resume`] takes up the mission.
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
