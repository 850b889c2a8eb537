//! What the operator is shown.

use std::sync::Arc;

use serde::Serialize;
use weedpack_field::{Layout, LonLat, Span, TimeZone};
use weedpack_messages::{JobId, LeftWeed, RobotName, TroubleCode, WallTime};
use weedpack_season::VisitReason;

use crate::{
    Alert, CommandError, Ending, FieldId, FieldRecord, JobSpec, KeepOut, LeftPiece, PassTotals, Pause, Standstill,
    WeedOutcomes,
};

#[derive(Clone, Debug, Default)]
pub struct Status {
    /// Those that are open, the newest, and the newest of each field.
    pub jobs: Vec<JobStatus>,
    pub robots: Vec<RobotStatus>,
    pub alerts: Vec<Alert>,
    pub all_stopped: bool,
    /// A stop of all robots is in force, if perhaps not for some that have been resumed by name.
    pub new_robots_stopped: bool,
    /// Changes whenever [`SavedFields`] does.
    pub fields_revision: u64,
    /// The soonest first.
    pub next_passes: Vec<NextPass>,
    pub transfers: Vec<TransferAdvice>,
    /// Of all passes, those that begin meanwhile too.
    pub pause: Option<Pause>,
    /// The name of the coordinator's own.
    pub time_zone: String,
}

/// A pass that a repetition will start, or that the scheduler expects to.
/// One that falls due during another pass starts when that ends.
#[derive(Clone, Debug)]
pub struct NextPass {
    pub field_id: FieldId,
    pub field: String,
    pub at: WallTime,
    pub time_zone: TimeZone,
}

/// A real robot that should be taken to a field which has none.
#[derive(Clone, Debug)]
pub struct TransferAdvice {
    pub robot: RobotName,
    pub field_id: FieldId,
    pub field: String,
    /// It may be now.
    pub at: WallTime,
}

impl Status {
    pub fn job(&self, id: JobId) -> Result<&JobStatus, CommandError> {
        self.jobs.iter().find(|job| job.id == id).ok_or(CommandError::NoSuchJob(id))
    }
}

#[derive(Clone, Debug)]
pub struct SavedFields {
    pub fields: Vec<Arc<FieldRecord>>,
    pub keep_outs: Vec<KeepOut>,
    /// The coordinator's own.
    pub time_zone: TimeZone,
}

/// The field with this outline and, unless `any_name`, this name. Simulated work never shares a field with real work.
pub(crate) fn same_parcel<'a>(
    fields: impl Iterator<Item = &'a Arc<FieldRecord>>,
    spec: &JobSpec,
    any_name: bool,
) -> Option<&'a Arc<FieldRecord>> {
    let has_other_name = |saved: &FieldRecord| saved.spec.field.name != spec.field.name;
    let alike = fields.filter(|saved| saved.spec.simulated == spec.simulated && (any_name || !has_other_name(saved)));
    alike
        .filter(|saved| saved.spec.field.is_same_parcel(&spec.field))
        .min_by_key(|saved| (has_other_name(saved), saved.archived))
}

impl SavedFields {
    pub fn same_parcel(&self, spec: &JobSpec, any_name: bool) -> Option<&FieldRecord> {
        same_parcel(self.fields.iter(), spec, any_name).map(Arc::as_ref)
    }

    pub fn get(&self, id: FieldId) -> Result<&FieldRecord, CommandError> {
        self.fields.iter().find(|field| field.id == id).map(Arc::as_ref).ok_or(CommandError::NoSuchField(id))
    }
}

#[derive(Clone, Debug)]
pub struct JobStatus {
    pub id: JobId,
    pub field_id: FieldId,
    pub field: String,
    pub pass: u32,
    /// It covers only a part of its field.
    pub is_partial: bool,
    /// Why the scheduler started it, if it did.
    pub visit: Option<VisitReason>,
    pub state: JobState,
    pub totals: PassTotals,
    /// It is for simulated robots, or they have worked on it.
    pub simulated: bool,
    /// At the rate of its robots so far.
    pub hours_left: Option<f64>,
    /// By that rate, or until there is one by the estimate, and by the working hours.
    pub ends_at: Option<WallTime>,
    /// An earlier pass over the same ground, which its robots finish first.
    pub queued_behind: Option<JobId>,
    /// Why no robot is at work on it, while it is open.
    pub standstill: Option<Standstill>,
    pub added_at: WallTime,
    pub ended_at: Option<WallTime>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    Running,
    Paused,
    /// Nothing more can be done until someone acts.
    Waiting,
    Done,
    Cancelled,
}

impl JobState {
    pub(crate) fn after(ending: &Ending) -> JobState {
        if ending.is_cancelled { JobState::Cancelled } else { JobState::Done }
    }

    pub fn has_ended(self) -> bool {
        matches!(self, JobState::Done | JobState::Cancelled)
    }
}

#[derive(Clone, Debug)]
pub struct RobotStatus {
    pub name: RobotName,
    pub state: RobotCondition,
    pub position: Option<LonLat>,
    pub heading_deg: Option<f64>,
    pub battery_percent: Option<f64>,
    /// Until it leaves for the depot.
    pub battery_due_s: Option<f64>,
    pub covered_m2: f64,
    pub cuts: u64,
    pub m2_per_hour: Option<f64>,
    pub job: Option<JobId>,
    /// The name of that job's field.
    pub field: Option<String>,
    pub strip: Option<i32>,
    pub silent_s: Option<f64>,
    /// The path that its centre may be on.
    pub claim: Vec<LonLat>,
    pub claim_radius_m: f64,
    pub stopped_by: Option<StoppedBy>,
    pub simulated: bool,
    /// While it is on a dry run, the ground that it has been over.
    pub dry_run_m2: Option<f64>,
    /// Absent until it has been heard since the coordinator started.
    pub signals: Option<Signals>,
    pub bit_hours: f64,
    pub trouble: Option<TroubleCode>,
    /// Absent until it has been heard since the coordinator started.
    pub senses_surroundings: Option<bool>,
    /// Absent unless it has just said so.
    pub are_motors_on: Option<bool>,
    /// Its motors are off, and nothing but a resume or a person's hand switches them on.
    pub is_safe_to_touch: bool,
    /// The field that it is to be taken to.
    pub moves_to: Option<FieldId>,
}

/// A robot's fix and its link, as of its last word.
#[derive(Clone, Copy, Debug)]
pub struct Signals {
    pub has_fix: bool,
    pub fix_error_m: Option<f64>,
    pub heard_s: f64,
    pub longest_gap_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum StoppedBy {
    Name,
    /// By a stop of all robots alone.
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RobotCondition {
    Idle,
    Travelling,
    Weeding,
    NeedsBattery,
    Swapping,
    Charging,
    Parked,
    Paused,
    /// Told to stop, and has not confirmed it.
    Stopping,
    Stopped,
    Retired,
    CarriedOff,
    NotConnected,
    NotLocated,
    NotProgressing,
    Fallen,
    FlatBattery,
    Faulted,
    /// It stands still because someone may be near.
    Yielding,
    /// Its agent was shut down, and left it at rest.
    SwitchedOff,
}

/// A job's ground as intervals along strips, for maps and exports.
#[derive(Clone, Debug)]
pub struct JobMap {
    pub layout: Arc<Layout>,
    /// In the order of the layout's. A field without blocks has none.
    pub blocks: Vec<weedpack_field::Block>,
    /// By strip and in order along it, with who covered it.
    pub covered: Vec<(i32, Span, RobotName)>,
    pub assigned: Vec<(i32, Span, RobotName)>,
    pub left: Vec<LeftPiece>,
    /// The docks, then the bays.
    pub depot: Vec<LonLat>,
    pub keep_outs: Vec<Vec<LonLat>>,
    /// The weeds that are left, and should not have been.
    pub given_up: Vec<LeftWeed>,
    pub outcomes: Arc<WeedOutcomes>,
    pub status: JobStatus,
}
