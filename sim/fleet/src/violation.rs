//! A promise of the fleet's that the checker has seen broken.

use std::fmt;

use serde::{Serialize, Serializer};

#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    pub time_s: f64,
    pub rule: Rule,
    /// Who broke it, and by how much.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    RobotStaysInItsClaim,
    ClaimsKeepApart,
    RobotsKeepApart,
    RobotKeepsOffTheEdge,
    StoppedRobotStaysStill,
    RobotBrakesForAWalker,
    NothingStartsBesideAWalker,
    BitIsStillOnAWalk,
    BitTurnsOnlyUnderControl,
    CoveredGroundWasSeen,
    CoveredGroundWasReached,
    AllGroundIsAccountedFor,
    AcknowledgedReportsAreStored,
    ReportsCountOnce,
    ReportsArrive,
    CutsAreRecorded,
    JobGetsOn,
    OperatorIsObeyed,
    NoWorkOnWetSoil,
    NoWorkInTallCrop,
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "at {:.1} s {}", self.time_s, self.detail)
    }
}

/// As one line of text, which is what `sim --json` has always given.
impl Serialize for Violation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
