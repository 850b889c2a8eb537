//! What Spot's body is doing.

use weedpack_agent::robot::LookingWalk;
use weedpack_field::Pose;
use weedpack_hardware::spot::api::BehaviorFault;

#[derive(Default)]
pub struct BodyState {
    pub motors: Motors,
    pub wants_power: bool,
    pub command: Option<Command>,
    pub faults: Vec<BehaviorFault>,
    pub is_on_its_back: bool,
    pub is_docked: bool,
    pub is_astride_dock: bool,
    pub was_standing: bool,
    pub is_posed: bool,
}

#[derive(Clone, Copy)]
pub struct Command {
    pub id: u32,
    pub action: Action,
    /// On the simulated robot's clock. A walk ends when the robot says so.
    pub done_at: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Stand,
    Sit,
    /// `goal` is in `odom`, and `end_time` on Spot's clock.
    Walk {
        goal: Pose,
        looking: Option<LookingWalk>,
        end_time: f64,
    },
    Expired,
    SelfRight,
    PowerOff,
    Dock,
    /// To the prep pose, from the dock or from anywhere near it.
    Undock,
    Misaligned,
}

impl Command {
    pub fn outlasts_power(&self) -> bool {
        matches!(self.action, Action::PowerOff | Action::Dock)
    }
}

/// Times are the simulated robot's.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Motors {
    #[default]
    Off,
    OnAt(f64),
    On,
    OffAt(f64),
    /// It lasts until the motors are told to power off.
    Error,
}

/// Times are the simulated robot's.
#[derive(Clone, Copy, Default)]
pub enum Swap {
    #[default]
    Unwanted,
    BeginsAt(f64),
    LosesPowerAt(f64),
    EndsAt(f64),
}
