//! What the coordinator keeps on disk, and the store that keeps it. The store chooses how they are written.

use std::{collections::BTreeMap, sync::Arc};

use geo::Coord;
use weedpack_field::{Grid, LocalFrame, LonLat, Span};
use weedpack_messages::{JobId, LeftWeed, ModelId, OutboxId, Report, RobotName, WallTime};

use crate::{BitWear, Event, FailureCode, FieldId, Hold, JobSpec, PassTotals};

pub trait Store {
    /// Puts all of `records` on disk, in order, or none of them. The error is the cause, for the operator.
    fn commit(&mut self, records: &[Record]) -> Result<(), String>;
}

/// The first five replace the earlier record with the same key; the rest accumulate.
#[derive(Clone, Debug)]
pub enum Record {
    Fleet(FleetRecord),
    Field(Arc<FieldRecord>),
    Plan(Box<PlanRecord>),
    Job(JobRecord),
    Robot(RobotRecord),
    Stance(StanceRecord),
    Reopened(ReopenedRecord),
    Event(Event),
    /// The file of a job's own model. Jobs may share one.
    Model(ModelId, Arc<[u8]>),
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
    pub jobs: Vec<(PlanRecord, JobRecord)>,
    /// Those with a summary. Their ledgers are not replayed.
    pub unloaded_jobs: Vec<JobRecord>,
    pub robots: Vec<RobotRecord>,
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
        credited: Option<Span>,
        cuts: u32,
        retries: u32,
        spared: u32,
        /// It need not hold the spared ones.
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
    /// Each is in force for every job whose ground it touches.
    pub keep_outs: Vec<KeepOut>,
    /// No number is used twice, so that a late request cannot lift the wrong one.
    pub last_keep_out: u32,
    pub knows_real_robot: bool,
}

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
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct JobRecord {
    pub id: JobId,
    pub field: FieldId,
    pub paused: bool,
    pub cancelled: bool,
    pub ended_at: Option<WallTime>,
    /// Its next pass has been added, or called off.
    pub repeated: bool,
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
    pub totals: PassTotals,
    pub by_robot: BTreeMap<RobotName, RobotTotals>,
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
}

/// The path that a robot's centre may be on.
#[derive(Clone, Debug, PartialEq)]
pub struct ClaimRecord {
    pub frame: LocalFrame,
    pub path: Vec<Coord>,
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
            credited: self.credited,
            cuts: report.cuts.len() as u32,
            retries: report.cuts.iter().filter(|cut| cut.retry).count() as u32,
            spared: report.spared().count() as u32,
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
