//! What the coordinator keeps on disk, and the store that keeps it. The store chooses how they are written.

use std::{collections::BTreeMap, sync::Arc};

use geo::Coord;
use weedpack_field::{Field, Grid, Layout, LayoutError, LocalFrame, LonLat, Ring, Span};
use weedpack_messages::{Cut, JobId, LeftWeed, ModelId, OutboxId, Report, RobotName, WallTime};
use weedpack_season::{PlotVisit, VisitReason, weather::SeasonWeather};

use crate::{BitWear, Effort, Event, FailureCode, FieldId, Hold, JobSpec, LeftPiece, PassTotals};

pub trait Store {
    /// Puts all of `records` on disk, in order, or none of them. The error is the cause, for the operator.
    fn commit(&mut self, records: &[Record]) -> Result<(), String>;
}

/// The first six replace the earlier record with the same key.
#[derive(Clone, Debug)]
pub enum Record {
    Fleet(FleetRecord),
    Field(Arc<FieldRecord>),
    Plan(Box<PlanRecord>),
    Job(Box<JobRecord>),
    Robot(RobotRecord),
    KeepOut(KeepOut),
    KeepOutLifted(u32),
    Stance(StanceRecord),
    Reopened(ReopenedRecord),
    Event(Event),
    /// The file of a job's own model. Jobs may share one.
    Model(ModelId, Arc<[u8]>),
    /// Replaces the field's earlier one.
    Weather(FieldId, Arc<SeasonWeather>),
}

impl Record {
    pub fn ledger_entry(&self) -> Option<LedgerEntry<'_>> {
        match *self {
            Record::Stance(ref stance) => stance.ledger_entry(),
            Record::Reopened(ReopenedRecord { job, strip, span, .. }) => {
                Some(LedgerEntry::Reopened { job, strip, span })
            }
            _ => None,
        }
    }
}

/// All that [`Coordinator::restore`](crate::Coordinator::restore) needs besides the ledger.
#[derive(Clone, Debug, Default)]
pub struct Saved {
    pub fleet: FleetRecord,
    pub fields: Vec<FieldRecord>,
    pub keep_outs: Vec<KeepOut>,
    pub jobs: Vec<(PlanRecord, JobRecord)>,
    /// Those with a summary. Their ledgers are not replayed.
    pub unloaded_jobs: Vec<JobRecord>,
    pub robots: Vec<RobotRecord>,
    pub weather: Vec<(FieldId, SeasonWeather)>,
    /// The newest stored report of each robot's outboxes: (robot, outbox, number).
    pub outboxes: Vec<(RobotName, OutboxId, u64)>,
}

/// A [`StanceRecord`] or [`ReopenedRecord`], cut down to what coverage and totals are derived from.
#[derive(Clone, Copy, Debug)]
pub enum LedgerEntry<'a> {
    Stance {
        job: JobId,
        strip: i32,
        robot: &'a str,
        /// When it arrived.
        time: WallTime,
        credited: Option<Span>,
        cuts: &'a [Cut],
        left: &'a [LeftWeed],
        crop: &'a [LonLat],
    },
    Reopened {
        job: JobId,
        strip: i32,
        span: Span,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FleetRecord {
    /// Counts the coordinator's starts, so that order numbers never repeat.
    pub starts: u32,
    pub all_stopped: bool,
    /// The robots that have been resumed by name since all were stopped.
    pub resumed: Vec<RobotName>,
    /// Passes that begin meanwhile begin with it.
    pub pause: Option<Pause>,
    /// No number is used twice, so that a late request cannot lift the wrong one.
    pub last_keep_out: u32,
    pub knows_real_robot: bool,
}

/// It is in force for every job whose ground it touches.
#[derive(Clone, Debug, PartialEq)]
pub struct KeepOut {
    pub number: u32,
    pub outline: Vec<LonLat>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FieldRecord {
    pub id: FieldId,
    /// What its next pass is made from.
    pub spec: JobSpec,
    /// How many have been started.
    pub passes: u32,
    pub archived: bool,
    /// Counts the changes to `spec`.
    pub revision: u32,
    /// When its last whole pass started. A repetition counts from then.
    pub last_started: Option<WallTime>,
}

#[derive(Clone, Debug)]
pub struct PlanRecord {
    pub id: JobId,
    pub spec: JobSpec,
    /// With `grid`, this makes `Layout::on_grid` cut the same strips again.
    pub frame: LocalFrame,
    pub grid: Grid,
    /// Counts from 1 in each field.
    pub pass: u32,
    pub added_at: WallTime,
    /// The pieces of strip that it weeds, unless it weeds the whole field.
    pub part: Option<Vec<(i32, Span)>>,
    /// Those of other fields that bear on this one.
    pub farm_obstacles: Vec<Ring>,
    /// The caller's name for the request that started it, by which a repeated one is known.
    pub request: Option<String>,
    /// Why the scheduler started it, if it did.
    pub visit: Option<VisitReason>,
}

impl PlanRecord {
    /// Its field, with every obstacle that it heeds.
    pub fn ground(&self) -> Field {
        Field { obstacles: self.obstacles().cloned().collect(), ..self.spec.field.clone() }
    }

    pub(crate) fn obstacles(&self) -> impl Iterator<Item = &Ring> {
        self.spec.field.obstacles.iter().chain(&self.farm_obstacles)
    }

    pub(crate) fn lay_out(&self) -> Result<Layout, LayoutError> {
        let whole = Layout::on_grid(&self.ground(), &self.spec.strips, self.frame, self.grid)?;
        Ok(self.part.as_ref().map(|part| whole.restricted_to(part)).unwrap_or(whole))
    }
}

/// Where a pass is in its life. Nothing leads out of `Ended`.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Phase {
    #[default]
    Open,
    Paused(Pause),
    Ended(Ending),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pause {
    /// Its robots go to the depot. Otherwise they stand where they are.
    pub parks: bool,
    pub until: Option<WallTime>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Ending {
    pub at: WallTime,
    pub is_cancelled: bool,
    /// The ground that was left, with the reasons that held then. Formats before 3 did not keep it.
    pub left: Option<Vec<LeftPiece>>,
}

impl Phase {
    pub fn ending(&self) -> Option<&Ending> {
        if let Phase::Ended(ending) = self { Some(ending) } else { None }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct JobRecord {
    pub id: JobId,
    pub field: FieldId,
    pub phase: Phase,
    /// Formats before 3 did not keep it.
    pub effort: Option<Effort>,
    pub has_simulated_work: bool,
    /// Where robots were found in parts of the field that cannot be walked to from the depot.
    pub outposts: Vec<Coord>,
    pub orphans: Vec<Orphan>,
    pub obstacles: Vec<Obstacle>,
    /// Present while the job is out of memory. Nothing can be added to its ledger then.
    pub summary: Option<JobSummary>,
}

/// Something that stopped a robot. It is tried again a few times, since it may be a person or a parked barrow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Obstacle {
    pub at: Coord,
    /// How far a robot's centre keeps from it.
    pub clearance_m: f64,
    pub bumps: u32,
    pub until: WallTime,
    pub in_force: bool,
}

/// A stretch that was taken from a failed robot, and that no other has been given yet.
#[derive(Clone, Debug, PartialEq)]
pub struct Orphan {
    pub work: Work,
    pub owner: RobotName,
    /// What the log said of its owner.
    pub cause: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct JobSummary {
    pub frame: LocalFrame,
    pub pass: u32,
    pub added_at: WallTime,
    pub simulated: bool,
    pub is_partial: bool,
    pub totals: PassTotals,
    pub by_robot: BTreeMap<RobotName, RobotTotals>,
    pub visit: Option<VisitReason>,
    /// Its part of the field's history.
    pub plots: Arc<[PlotVisit]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RobotTotals {
    pub covered_m2: f64,
    pub cuts: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RobotRecord {
    pub name: RobotName,
    pub stopped: bool,
    pub retired: bool,
    pub carried_off: bool,
    pub claim: Option<ClaimRecord>,
    pub work: Option<Work>,
    pub bit: BitWear,
    /// What the log last said is wrong with it, so that a restart does not say it again.
    pub failure: Option<FailureCode>,
    /// When a robot that is silent was last heard.
    pub heard_at: Option<WallTime>,
    /// The job that it serves or last served.
    pub job: Option<JobId>,
    pub parked: bool,
    pub hold: Option<Hold>,
    /// Its charge when it was sent to wait in a bay, if it starts only on a resume after that.
    pub swap_from: Option<f64>,
    /// What it has long yielded to, in the frame of its claim.
    pub yields_to: Option<Coord>,
    pub transfer: Option<Transfer>,
}

/// A robot's move to another field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer {
    pub to: FieldId,
    pub stage: TransferStage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TransferStage {
    Parking,
    /// It is stopped, and may be picked up.
    Waiting,
    /// It stays in that field for as long as a pass is under way there.
    Arrived,
}

/// The path that a robot's centre may be on.
#[derive(Clone, Debug, PartialEq)]
pub struct ClaimRecord {
    pub frame: LocalFrame,
    pub path: Vec<Coord>,
    /// Of the robot's disc.
    pub radius_m: f64,
}

/// A stretch that belongs to one robot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Work {
    pub job: JobId,
    pub strip: i32,
    pub span: Span,
    /// Worked in the grid's direction.
    pub forwards: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StanceRecord {
    pub robot: RobotName,
    pub outbox: OutboxId,
    /// When it arrived.
    pub time: WallTime,
    /// Of its crop plants, only those are kept that were new to the job.
    pub report: Report,
    /// The interval along the strip that it covered, if it earned any.
    pub credited: Option<Span>,
    /// It is kept and acknowledged, but neither counted nor drawn: it cannot be true of its job, or it is a dry run, or
    /// simulated work on a real job.
    pub rejected: bool,
}

impl StanceRecord {
    pub fn ledger_entry(&self) -> Option<LedgerEntry<'_>> {
        let report = &self.report;
        (!self.rejected).then(|| LedgerEntry::Stance {
            job: report.job,
            strip: report.strip,
            robot: self.robot.as_str(),
            time: self.time,
            credited: self.credited,
            cuts: &report.cuts,
            left: &report.left,
            crop: &report.crop,
        })
    }
}

/// Covered ground that the operator wants weeded again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReopenedRecord {
    pub job: JobId,
    pub strip: i32,
    pub span: Span,
    pub time: WallTime,
}
