use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use weedpack_coordinator::{
    Effort, FieldId, JobRecord, JobSummary, Left, LeftReason as GroundLeft, Obstacle, Orphan, PassTotals, RobotTotals,
    RowAdvice, RowError, WeedsLeft,
};
use weedpack_field::LocalFrame;
use weedpack_messages::{JobId, LeftReason, RobotName, WallTime};

use super::{
    Document, convert_all,
    geometry::{StoredPoint, StoredPosition},
    phase::{StoredGroundLeft, StoredPhase},
    robot::StoredWork,
    season::{StoredPlot, StoredVisit},
};

impl Document for JobRecord {
    type Stored = StoredJob;
}

#[derive(Serialize, Deserialize)]
pub struct StoredJob {
    id: u32,
    field: u32,
    phase: StoredPhase,
    #[serde(default)]
    effort: Option<StoredEffort>,
    has_simulated_work: bool,
    outposts: Vec<StoredPoint>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    orphans: Vec<StoredOrphan>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    obstacles: Vec<StoredObstacle>,
    summary: Option<StoredSummary>,
}

impl From<JobRecord> for StoredJob {
    fn from(job: JobRecord) -> Self {
        Self {
            id: job.id.0,
            field: job.field.0,
            phase: job.phase.into(),
            effort: job.effort.map(Into::into),
            has_simulated_work: job.has_simulated_work,
            outposts: convert_all(job.outposts),
            orphans: convert_all(job.orphans),
            obstacles: convert_all(job.obstacles),
            summary: job.summary.map(Into::into),
        }
    }
}

impl From<StoredJob> for JobRecord {
    fn from(job: StoredJob) -> Self {
        Self {
            id: JobId(job.id),
            field: FieldId(job.field),
            phase: job.phase.into(),
            effort: job.effort.map(Into::into),
            has_simulated_work: job.has_simulated_work,
            outposts: convert_all(job.outposts),
            orphans: convert_all(job.orphans),
            obstacles: convert_all(job.obstacles),
            summary: job.summary.map(Into::into),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredObstacle {
    at: StoredPoint,
    clearance_m: f64,
    bumps: u32,
    /// Null if it is not tried again.
    until_unix_s: Option<f64>,
    in_force: bool,
}

impl From<Obstacle> for StoredObstacle {
    fn from(Obstacle { at, clearance_m, bumps, until, in_force }: Obstacle) -> Self {
        let until_unix_s = (until < WallTime::NEVER).then(|| until.seconds());
        Self { at: at.into(), clearance_m, bumps, until_unix_s, in_force }
    }
}

impl From<StoredObstacle> for Obstacle {
    fn from(StoredObstacle { at, clearance_m, bumps, until_unix_s, in_force }: StoredObstacle) -> Self {
        let until = until_unix_s.map_or(WallTime::NEVER, WallTime::from_seconds);
        Self { at: at.into(), clearance_m, bumps, until, in_force }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredOrphan {
    work: StoredWork,
    owner: RobotName,
    cause: String,
}

impl From<Orphan> for StoredOrphan {
    fn from(Orphan { work, owner, cause }: Orphan) -> Self {
        Self { work: work.into(), owner, cause }
    }
}

impl From<StoredOrphan> for Orphan {
    fn from(StoredOrphan { work, owner, cause }: StoredOrphan) -> Self {
        Self { work: work.into(), owner, cause }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredSummary {
    frame: StoredPosition,
    pass: u32,
    added_unix_s: f64,
    simulated: bool,
    is_partial: bool,
    #[serde(flatten)]
    totals: StoredPassTotals,
    by_robot: BTreeMap<RobotName, StoredRobotTotals>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    visit: Option<StoredVisit>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    plots: Vec<StoredPlot>,
}

impl From<JobSummary> for StoredSummary {
    fn from(
        JobSummary { frame, pass, added_at, simulated, is_partial, totals, by_robot, visit, plots }: JobSummary,
    ) -> Self {
        Self {
            frame: frame.origin().into(),
            pass,
            added_unix_s: added_at.seconds(),
            visit: visit.map(StoredVisit),
            plots: plots.iter().map(|&plot| plot.into()).collect(),
            simulated,
            is_partial,
            totals: totals.into(),
            by_robot: by_robot.into_iter().map(|(name, totals)| (name, totals.into())).collect(),
        }
    }
}

impl From<StoredSummary> for JobSummary {
    fn from(
        StoredSummary { frame, pass, added_unix_s, simulated, is_partial, totals, by_robot, visit, plots }: StoredSummary,
    ) -> Self {
        Self {
            frame: LocalFrame::new(frame.into()),
            pass,
            added_at: WallTime::from_seconds(added_unix_s),
            visit: visit.map(|visit| visit.0),
            plots: plots.into_iter().map(Into::into).collect(),
            simulated,
            is_partial,
            totals: totals.into(),
            by_robot: by_robot.into_iter().map(|(name, totals)| (name, totals.into())).collect(),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredPassTotals {
    workable_m2: f64,
    covered_m2: f64,
    left: Vec<StoredLeft>,
    cuts: u64,
    weeds: u64,
    weeds_removed: u64,
    not_weeds: u64,
    surveyed_m2: f64,
    effort: Option<StoredEffort>,
    weeds_left: Vec<StoredWeedsLeft>,
    crop_plants: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    row_advice: Option<StoredRowAdvice>,
}

impl From<PassTotals> for StoredPassTotals {
    fn from(totals: PassTotals) -> Self {
        let PassTotals {
            workable_m2,
            covered_m2,
            left,
            cuts,
            weeds,
            weeds_removed,
            not_weeds,
            surveyed_m2,
            effort,
            weeds_left,
            crop_plants,
            row_advice,
        } = totals;
        let left = convert_all(left);
        let weeds_left = convert_all(weeds_left);
        let effort = effort.map(Into::into);
        let row_advice = row_advice.map(|RowAdvice { block, error }| StoredRowAdvice { block, error });
        Self {
            workable_m2,
            covered_m2,
            left,
            cuts,
            weeds,
            weeds_removed,
            not_weeds,
            surveyed_m2,
            effort,
            weeds_left,
            crop_plants,
            row_advice,
        }
    }
}

impl From<StoredPassTotals> for PassTotals {
    fn from(totals: StoredPassTotals) -> Self {
        let StoredPassTotals {
            workable_m2,
            covered_m2,
            left,
            cuts,
            weeds,
            weeds_removed,
            not_weeds,
            surveyed_m2,
            effort,
            weeds_left,
            crop_plants,
            row_advice,
        } = totals;
        let left = convert_all(left);
        let weeds_left = convert_all(weeds_left);
        let effort = effort.map(Into::into);
        let row_advice = row_advice.map(|StoredRowAdvice { block, error }| RowAdvice { block, error });
        Self {
            workable_m2,
            covered_m2,
            left,
            cuts,
            weeds,
            weeds_removed,
            not_weeds,
            surveyed_m2,
            effort,
            weeds_left,
            crop_plants,
            row_advice,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredRowAdvice {
    block: Option<String>,
    #[serde(with = "StoredRowError")]
    error: RowError,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "RowError", rename_all = "snake_case")]
enum StoredRowError {
    Spacing { seen_m: f64, set_m: f64 },
    Offset { distance_m: f64, bearing_deg: f64, nudge_m: f64 },
}

#[derive(Serialize, Deserialize)]
struct StoredLeft {
    #[serde(with = "StoredGroundLeft")]
    reason: GroundLeft,
    area_m2: f64,
    kept_out_m2: f64,
}

impl From<Left> for StoredLeft {
    fn from(Left { reason, area_m2, kept_out_m2 }: Left) -> Self {
        Self { reason, area_m2, kept_out_m2 }
    }
}

impl From<StoredLeft> for Left {
    fn from(StoredLeft { reason, area_m2, kept_out_m2 }: StoredLeft) -> Self {
        Self { reason, area_m2, kept_out_m2 }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredEffort {
    robot_s: f64,
    battery_swaps: u32,
    distance_m: f64,
}

impl From<Effort> for StoredEffort {
    fn from(Effort { robot_s, battery_swaps, distance_m }: Effort) -> Self {
        Self { robot_s, battery_swaps, distance_m }
    }
}

impl From<StoredEffort> for Effort {
    fn from(StoredEffort { robot_s, battery_swaps, distance_m }: StoredEffort) -> Self {
        Self { robot_s, battery_swaps, distance_m }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredRobotTotals {
    covered_m2: f64,
    cuts: u64,
}

impl From<RobotTotals> for StoredRobotTotals {
    fn from(totals: RobotTotals) -> Self {
        Self { covered_m2: totals.covered_m2, cuts: totals.cuts }
    }
}

impl From<StoredRobotTotals> for RobotTotals {
    fn from(totals: StoredRobotTotals) -> Self {
        Self { covered_m2: totals.covered_m2, cuts: totals.cuts }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredWeedsLeft {
    #[serde(with = "StoredReason")]
    reason: LeftReason,
    count: u64,
}

impl From<WeedsLeft> for StoredWeedsLeft {
    fn from(left: WeedsLeft) -> Self {
        Self { reason: left.reason, count: left.count }
    }
}

impl From<StoredWeedsLeft> for WeedsLeft {
    fn from(left: StoredWeedsLeft) -> Self {
        Self { reason: left.reason, count: left.count }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "LeftReason")]
enum StoredReason {
    #[serde(rename = "near_crop")]
    NearCrop,
    #[serde(rename = "out_of_reach")]
    OutOfReach,
    #[serde(rename = "not_removed")]
    NotRemoved,
    #[serde(rename = "unconfirmed")]
    Unconfirmed,
    #[serde(rename = "interrupted")]
    Interrupted,
    #[serde(rename = "unfamiliar")]
    Unfamiliar,
    #[serde(rename = "not_a_weed")]
    NotAWeed,
    #[serde(rename = "too_small")]
    TooSmall,
    #[serde(rename = "too_tall")]
    TooTall,
}
