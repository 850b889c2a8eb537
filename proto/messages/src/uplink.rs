use serde::{Deserialize, Serialize};
use weedpack_field::{GeoPose, LonLat, Span, USUAL_FOOT_TRACK_M};

use crate::{
    BootId, DEFAULT_WALK_SPEED_M_S, ErrandId, JobId, ModelId, OrderNumber, OutboxId, Protocol, ROBOT_RADIUS_M,
    RobotTrouble, WallTime,
};

/// Everything that a robot says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Uplink {
    pub state: RobotState,
    /// Consecutive, and always starting at the oldest that is not acknowledged.
    pub reports: Vec<Report>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RobotState {
    pub boot: BootId,
    /// Grows with every uplink of a boot, so that a late one is recognised.
    pub beat: u64,
    /// The newest order that it has put into effect. For an order without an errand that means: it stands still.
    pub order: OrderNumber,
    pub outbox: OutboxId,
    /// The number of the newest report in the outbox, or 0.
    pub last_report: u64,
    /// Absent while it has no position that it trusts. Absent with no `trouble`, it waits to be put down.
    pub pose: Option<GeoPose>,
    /// A simulated robot, which the coordinator may put down wherever there is room.
    pub simulated: bool,
    /// It works with its spindle off.
    pub dry_run: bool,
    pub activity: Activity,
    /// Absent, once `order` has reached an errand's id, if it gave that errand up.
    pub progress: Option<Progress>,
    pub trouble: Option<RobotTrouble>,
    /// From 0 to 1.
    pub charge: f64,
    /// The share of a full battery that an hour of work takes, as measured.
    pub drain_per_hour: f64,
    /// How long its bit has turned in this boot.
    pub spindle_s: f64,
    /// Its receiver's own estimate, if it gives one.
    pub fix_error_m: Option<f64>,
    pub reach: ToolReach,
    pub specs: RobotSpecs,
    /// The crops that its detector was trained on. Empty on a simulated robot, which may work any job.
    pub crops: Vec<String>,
    /// The further crops that it has a model for, if a stretch names one. `None` if it cannot change its model at all.
    pub crops_on_request: Option<Vec<String>>,
    pub protocol: Protocol,
    pub senses_surroundings: bool,
    /// It has given up an errand for this, and takes none until the place is clear.
    pub yielding: Option<Yielding>,
    /// Absent if it cannot tell.
    pub are_motors_on: Option<bool>,
    /// These are the last words of an agent that was shut down and left its robot at rest.
    pub is_switched_off: bool,
    /// After a battery swap it is to start only on a resume.
    pub waits_after_swap: bool,
    /// The share of a full battery that an hour of sitting takes.
    pub standby_drain_per_hour: f64,
    /// It may walk some metres beyond the ground that it has reported, and then go back.
    pub looks_while_walking: bool,
    /// One that does not would walk straight out of a curved claim.
    #[serde(default)]
    pub follows_curves: bool,
}

/// Why a robot takes someone to be near.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Yielding {
    /// Something that nothing explains, with its nearest point if the robot can place that.
    Near(Option<LonLat>),
    /// Its data is stale or missing.
    NoScan,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Activity {
    #[default]
    Waiting,
    Travelling,
    Weeding,
    Refilling,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub errand: ErrandId,
    /// The path before this distance is released.
    pub passed_m: f64,
    pub finished: bool,
}

/// Where a robot's body stands while it works a stretch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ToolReach {
    /// The first stance is this far behind the stretch's start.
    pub start_lead_m: f64,
    /// No stance is nearer than this to the stretch's end.
    pub end_lead_m: f64,
    /// The widest strip that it can work.
    pub width_m: f64,
}

/// What claims and the battery budget must know of a robot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RobotSpecs {
    /// How far from the stance's centre its tool or its body can get.
    pub radius_m: f64,
    pub walk_speed_m_s: f64,
    #[serde(default)]
    pub body: BodySize,
}

/// A standing robot without its tool, seen from above. The default is Spot's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BodySize {
    pub length_m: f64,
    pub width_m: f64,
    /// How far to each side of its way the feet land.
    pub foot_track_m: f64,
}

impl Default for BodySize {
    fn default() -> Self {
        BodySize { length_m: 1.1, width_m: 0.5, foot_track_m: USUAL_FOOT_TRACK_M }
    }
}

impl BodySize {
    /// From its centre to a corner.
    pub fn radius_m(self) -> f64 {
        self.length_m.hypot(self.width_m) / 2.0
    }

    /// Half the length of an axis, and a radius around that in which the body lies.
    pub fn capsule_m(self) -> (f64, f64) {
        let to_corner_m = self.width_m * std::f64::consts::FRAC_1_SQRT_2;
        ((self.length_m - self.width_m).max(0.0) / 2.0, (to_corner_m * 100.0).ceil() / 100.0)
    }
}

impl Default for RobotSpecs {
    fn default() -> Self {
        RobotSpecs { radius_m: ROBOT_RADIUS_M, walk_speed_m_s: DEFAULT_WALK_SPEED_M_S, body: BodySize::default() }
    }
}

/// What happened at one stance, or on a piece of ground that was walked past.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    /// Counts from 1 in each outbox.
    pub number: u64,
    pub job: JobId,
    /// The strip that the robot was ordered onto.
    pub strip: i32,
    /// The stance as measured, or a place on the way.
    pub pose: GeoPose,
    /// The ground ahead of `pose` that this stance finished across the whole strip. Absent if it was broken off, or if
    /// a later report finishes that ground.
    pub finished: Option<Span>,
    pub cuts: Vec<Cut>,
    pub left: Vec<LeftWeed>,
    /// The crop plants in and beside its ground. A neighbouring strip may report some of them too.
    pub crop: Vec<LonLat>,
    /// The spindle was off, so nothing was cut. A report says so itself, because a later boot may deliver it.
    pub dry_run: bool,
    /// The one that found its plants. A robot with simulated eyes has none.
    pub model: Option<ModelId>,
}

impl Report {
    /// The weeds that were left because crop is near.
    pub fn spared(&self) -> impl Iterator<Item = LonLat> {
        self.left.iter().filter(|weed| weed.reason == LeftReason::NearCrop).map(|weed| weed.at)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Cut {
    pub at: LonLat,
    /// A further try at a weed that is already counted.
    pub retry: bool,
    /// By the coordinator's clock.
    pub made_at: Option<WallTime>,
    /// The longer side of the weed's leaves.
    pub size_m: Option<f32>,
    /// From 0 to 1: the share of the looks at its place that showed a weed.
    pub score: Option<f32>,
}

/// A weed that a robot saw and did not remove.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LeftWeed {
    pub at: LonLat,
    pub reason: LeftReason,
    #[serde(default)]
    pub size_m: Option<f32>,
}

/// Why a weed that a robot saw is still standing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LeftReason {
    /// Cutting it would have put the crop at risk.
    NearCrop,
    /// No stance could reach it.
    OutOfReach,
    /// It still stood after all its tries.
    NotRemoved,
    /// It was seen, but never surely enough to cut.
    Unconfirmed,
    /// The work was broken off.
    Interrupted,
    /// It is unlike both the crop and the weeds that the model has learnt, so it may be either.
    Unfamiliar,
    /// It looks like a weed, and outlasted cuts that would have removed one. Later passes leave it alone.
    NotAWeed,
    /// It is below the order's [`WeedLimits`](crate::WeedLimits), or above them.
    TooSmall,
    TooTall,
}

impl LeftReason {
    pub const ALL: [LeftReason; 9] = [
        Self::NearCrop,
        Self::OutOfReach,
        Self::NotRemoved,
        Self::Unconfirmed,
        Self::Interrupted,
        Self::Unfamiliar,
        Self::NotAWeed,
        Self::TooSmall,
        Self::TooTall,
    ];

    pub fn has_outlasted_cuts(self) -> bool {
        matches!(self, Self::NotRemoved | Self::NotAWeed)
    }
}
