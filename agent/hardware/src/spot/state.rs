//! What the driver remembers of Spot between calls.

use std::time::{Duration, Instant};

use weedpack_agent::robot::{Expected, Scan};
use weedpack_field::Pose;
use weedpack_messages::RobotTrouble;

use super::{
    api::Lease,
    limits::Strain,
    reading::{History, Reading, is_lockout},
};

/// Short beside the least link timeout, because a failing round may still be feeding the e-stop.
pub const MAX_PAUSE: Duration = Duration::from_secs(1);
/// Longer than Spot takes to sit down and cut its motors.
const AFTERMATH: Duration = Duration::from_secs(15);

/// What has last been sensed around it, in `odom`.
#[derive(Default)]
pub struct Nearby {
    /// Its `taken` is on the agent's clock.
    pub scan: Scan,
    pub expected: Option<Expected>,
}

/// How keeping control has gone.
#[derive(Default)]
pub struct Control {
    /// Of the latest round. None before the first.
    pub outcome: Option<Result<(), RobotTrouble>>,
    /// False for `doctor`, which only looks.
    pub is_driving: bool,
    pub has_operator_estop: bool,
    pub last_success: Option<Instant>,
    last_lapse: Option<Instant>,
}

impl Control {
    /// Whether Spot may lately have missed the agent for long enough to stop by itself.
    pub fn has_lapsed(&self, link_timeout: Duration) -> bool {
        self.last_success.is_some_and(|success| success.elapsed() > link_timeout - MAX_PAUSE)
            || self.last_lapse.is_some_and(|lapse| lapse.elapsed() < AFTERMATH)
    }

    pub fn record(&mut self, outcome: Result<(), RobotTrouble>, link_timeout: Duration) {
        if outcome.is_ok() {
            if self.last_success.is_some_and(|success| success.elapsed() > link_timeout - MAX_PAUSE) {
                self.last_lapse = Some(Instant::now());
            }
            self.last_success = Some(Instant::now());
        }
        self.outcome = Some(outcome);
    }
}

#[derive(Default)]
pub enum Holding {
    #[default]
    Nothing,
    /// Commands carry the granted sequence with `uses` appended.
    Held { granted: Lease, uses: u32 },
}

/// What the states have shown.
#[derive(Default)]
pub struct Watch {
    pub history: History,
    /// Counts the times that Spot has restarted, after each of which `odom` is a new frame.
    pub boot: u64,
    /// From a fall until it stands again.
    pub fall: Option<Fall>,
    /// Set while the agent itself has the motors switched off.
    pub resting: bool,
    /// While it sits and waits for a swap: the charge from which a battery is a fresh one.
    pub awaited_charge: Option<f64>,
    pub charge: f64,
    pub read_error: Option<RobotTrouble>,
    pub strain: Strain,
}

impl Watch {
    /// Whoever swaps the battery first locks the motors out, which is then no stop.
    pub fn expects_lockout(&self, reading: &Reading) -> bool {
        self.awaited_charge.is_some_and(|fresh| reading.charge < fresh)
    }

    /// A lockout that ends with no swap was a stop after all. To be asked before the reading is added.
    pub fn is_stopped_by_lockout(&self, reading: &Reading) -> bool {
        let is_locked_out = |reading: &Reading| reading.estops.iter().any(is_lockout);
        if self.expects_lockout(reading) {
            !is_locked_out(reading) && self.history.latest().is_some_and(is_locked_out)
        } else {
            is_locked_out(reading)
        }
    }
}

#[derive(Clone, Copy)]
pub struct Fall {
    pub seen: Instant,
    pub attempts: u8,
}

/// The regions that Spot has been given.
#[derive(Default)]
pub struct Regions {
    pub ids: Vec<i32>,
    pub laid: Option<(Instant, Pose)>,
}

impl Regions {
    pub fn forget(&mut self) {
        *self = Regions::default();
    }
}
