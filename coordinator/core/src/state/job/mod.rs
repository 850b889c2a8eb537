//! One pass over one field.

pub mod coverage;
pub mod crop_map;
mod depot;
mod ground;
pub mod hazards;
mod life;
mod plot_tally;
mod terrain;
pub mod weed_tally;

use std::{
    collections::BTreeMap,
    sync::{Arc, OnceLock},
};

use weedpack_field::{Layout, LayoutError, LonLat, Span, TimeZone};
use weedpack_messages::{CoordinatorTime, JobId, RobotName, RobotState, WallTime};
use weedpack_season::PlotVisit;

use self::{
    coverage::Coverage, crop_map::CropMap, depot::Depot, hazards::Hazards, plot_tally::PlotTally, terrain::Terrain,
    weed_tally::WeedTally,
};
use super::FarmId;
use crate::{
    Disc, FieldId, JobRecord, JobSpec, LedgerEntry, Now, Objection, Orphan, PlanRecord, Record, RobotTotals, Work,
    fit::misfit, intervals::Intervals,
};

pub struct Job {
    pub layout: Arc<Layout>,
    /// The earlier jobs on the same ground, which robots work first.
    pub behind: Vec<JobId>,
    /// In a season, the earlier passes that it draws on. They are sought once, when its turn has come.
    pub lenders: OnceLock<Lenders>,
    plan: PlanRecord,
    /// `hazards` has its obstacles.
    record: JobRecord,
    is_plan_unsaved: bool,
    is_record_unsaved: bool,
    hazards: Hazards,
    /// No robot can get on with it.
    is_stuck: bool,
    farm: FarmId,
    opened_at: CoordinatorTime,
    /// It stays in memory until then, even if it has ended.
    pinned_until: CoordinatorTime,
    in_working_hours: bool,
    terrain: Terrain,
    /// The first is the depot. The others serve outposts.
    depots: Vec<Arc<Depot>>,
    larger_depots: [OnceLock<Vec<Arc<Depot>>>; Disc::LARGER_SIZES],
    /// Only [`Job::count`] credits ground or adds to the counts, so both follow from the stored ledger.
    coverage: Coverage,
    weeds: WeedTally,
    plots: PlotTally,
    by_robot: BTreeMap<RobotName, RobotTotals>,
    /// For each block.
    crop_maps: Vec<CropMap>,
    /// Ground that dry runs have been over since the coordinator started. Only they leave it out.
    dry_run: BTreeMap<i32, Intervals>,
}

#[derive(Clone, Default)]
pub struct Lenders {
    pub of_crop: Vec<JobId>,
    pub of_decoys: Vec<JobId>,
}

impl Job {
    /// It shares its geometry with one of `others` that has the same.
    pub fn new<'a>(
        plan: PlanRecord,
        record: JobRecord,
        mut others: impl DoubleEndedIterator<Item = &'a Job>,
    ) -> Result<Job, LayoutError> {
        let is_alike = |other: &&Job| {
            let [own, other] = [&plan, &other.plan].map(|plan| {
                let JobSpec { field, strips, depot, .. } = &plan.spec;
                (plan.grid, plan.frame, &plan.part, &plan.farm_obstacles, field, strips, depot.position)
            });
            own == other
        };
        Ok(match others.rfind(is_alike) {
            Some(alike) => Job::on(plan, record, alike.layout.clone(), Some(alike)),
            None => {
                let layout = Arc::new(plan.lay_out()?);
                Job::on(plan, record, layout, None)
            }
        })
    }

    /// `layout` is the plan's own, and so is that of `alike`.
    pub fn on(plan: PlanRecord, record: JobRecord, layout: Arc<Layout>, alike: Option<&Job>) -> Job {
        let mut job = Job {
            terrain: alike.map_or_else(|| Terrain::new(&layout), |alike| alike.terrain.clone()),
            depots: Vec::new(),
            larger_depots: Default::default(),
            coverage: Coverage::new(layout.clone()),
            is_stuck: false,
            is_plan_unsaved: false,
            is_record_unsaved: false,
            behind: Vec::new(),
            opened_at: CoordinatorTime::START,
            pinned_until: CoordinatorTime::START,
            in_working_hours: true,
            hazards: Hazards::with_obstacles(record.obstacles.clone()),
            weeds: WeedTally::default(),
            plots: PlotTally::default(),
            lenders: OnceLock::new(),
            by_robot: BTreeMap::new(),
            crop_maps: layout.blocks.iter().map(CropMap::new).collect(),
            dry_run: BTreeMap::new(),
            plan,
            record,
            farm: FarmId::default(),
            layout,
        };
        job.place_depots(alike.map(|alike| alike.depots[0].clone()));
        job
    }

    /// The coordinator takes it in.
    pub fn open(&mut self, farm: FarmId, now: Now, own_zone: &TimeZone) {
        self.farm = farm;
        self.opened_at = now.steady;
        self.follow_working_hours(now.wall, own_zone);
    }

    /// It has been read from the store again, and its summary no longer stands in for it.
    pub fn come_back(&mut self, record: &JobRecord, pinned_until: CoordinatorTime) {
        *self.edit() = JobRecord { summary: None, ..record.clone() };
        self.pinned_until = pinned_until;
    }

    pub fn id(&self) -> JobId {
        self.plan.id
    }

    pub fn field(&self) -> FieldId {
        self.record.field
    }

    pub fn plan(&self) -> &PlanRecord {
        &self.plan
    }

    pub fn spec(&self) -> &JobSpec {
        &self.plan.spec
    }

    pub fn is_partial(&self) -> bool {
        self.plan.part.is_some()
    }

    pub(super) fn record(&self) -> JobRecord {
        JobRecord { obstacles: self.hazards.all_obstacles().to_vec(), ..self.record.clone() }
    }

    fn edit(&mut self) -> &mut JobRecord {
        self.is_record_unsaved = true;
        &mut self.record
    }

    pub(super) fn take_unsaved(&mut self) -> impl Iterator<Item = Record> + use<> {
        let plan = std::mem::take(&mut self.is_plan_unsaved).then(|| Record::Plan(Box::new(self.plan.clone())));
        plan.into_iter()
            .chain(std::mem::take(&mut self.is_record_unsaved).then(|| Record::Job(Box::new(self.record()))))
    }

    pub fn farm(&self) -> FarmId {
        self.farm
    }

    pub fn open_for_s(&self, now: CoordinatorTime) -> f64 {
        now - self.opened_at
    }

    pub fn is_pinned(&self, now: CoordinatorTime) -> bool {
        now < self.pinned_until
    }

    pub fn coverage(&self) -> &Coverage {
        &self.coverage
    }

    pub fn weeds(&self) -> &WeedTally {
        &self.weeds
    }

    pub fn plot_visits(&self) -> Arc<[PlotVisit]> {
        self.plots.visits()
    }

    pub fn by_robot(&self) -> &BTreeMap<RobotName, RobotTotals> {
        &self.by_robot
    }

    pub fn crop_maps(&self) -> &[CropMap] {
        &self.crop_maps
    }

    pub fn crop_plants(&self) -> u64 {
        self.crop_maps.iter().map(CropMap::plants).sum()
    }

    /// Returns the area that the entry newly covers.
    pub fn count(&mut self, entry: LedgerEntry) -> f64 {
        match entry {
            LedgerEntry::Reopened { strip, span, .. } => {
                self.coverage.reopen(strip, span);
                self.weeds.reopen(strip, span);
                self.plots.reopen(&self.layout, strip, span);
                0.0
            }
            LedgerEntry::Stance { strip, robot, time, credited, cuts, left, crop, .. } => {
                let crop_map = &mut self.crop_maps[self.layout.block_number(strip)];
                crop.iter().for_each(|&at| crop_map.add(strip, self.layout.frame.to_metres(at)));
                self.weeds.add(&self.layout, robot, (strip, credited), cuts, left);
                let Ok(robot) = robot.parse::<RobotName>() else { return 0.0 };
                let area_m2 = credited.map_or(0.0, |span| self.coverage.credit(&robot, strip, span));
                credited.into_iter().for_each(|span| self.plots.add_ground(&self.layout, (strip, span), area_m2, time));
                self.plots.add_weeds(&self.layout, strip, cuts, left);
                let totals = self.by_robot.entry(robot).or_default();
                totals.covered_m2 += area_m2;
                totals.cuts += cuts.len() as u64;
                area_m2
            }
        }
    }

    pub fn hazards(&self) -> &Hazards {
        &self.hazards
    }

    /// For a change to the obstacles that robots have met.
    pub fn hazards_mut(&mut self) -> &mut Hazards {
        self.is_record_unsaved = true;
        &mut self.hazards
    }

    /// Returns whether any was due for another try.
    pub fn expire_obstacles(&mut self, now: WallTime) -> bool {
        self.hazards.expire_obstacles(now)
    }

    /// Returns whether it touches the job's ground.
    pub fn add_keep_out(&mut self, outline: &[LonLat]) -> bool {
        self.area_on_its_ground(outline).map(|area| self.hazards.add_keep_out(area)).is_some()
    }

    pub fn clear_keep_outs(&mut self) {
        self.hazards.clear_keep_outs();
    }

    pub fn note_dry_run(&mut self, strip: i32, span: Span) {
        self.dry_run.entry(strip).or_default().add(span);
    }

    /// `ground` on one strip, less what dry runs have been over if the robot is on one.
    pub fn not_yet_visited(&self, strip: i32, ground: Intervals, dry_run: bool) -> Intervals {
        self.dry_run.get(&strip).filter(|_| dry_run).into_iter().fold(ground, Intervals::without)
    }

    pub fn add_orphan(&mut self, orphan: Orphan) {
        self.edit().orphans.push(orphan);
    }

    /// The first that `work` overlaps.
    pub fn take_orphan(&mut self, work: Work) -> Option<Orphan> {
        let overlaps =
            |orphan: &Orphan| orphan.work.strip == work.strip && orphan.work.span.overlap(work.span).is_some();
        self.record.orphans.iter().position(overlaps).map(|place| self.edit().orphans.remove(place))
    }

    pub fn note_simulated_work(&mut self) {
        self.edit().has_simulated_work = true;
    }

    pub fn names(&self, robot: &RobotName) -> bool {
        self.plan.spec.robots.contains(robot)
    }

    pub fn allows(&self, robot: &RobotName) -> bool {
        self.plan.spec.robots.is_empty() || self.names(robot)
    }

    pub fn is_simulated(&self) -> bool {
        self.plan.spec.simulated || self.record.has_simulated_work
    }

    /// Why a robot may not work this job. Simulated and real work never mix in one.
    pub fn objection_to(&self, state: &RobotState, knows_real_robot: bool) -> Option<Objection> {
        if state.simulated && knows_real_robot && !self.plan.spec.simulated {
            return Some(Objection::SimulatedRobot);
        }
        if !state.simulated && self.is_simulated() {
            return Some(Objection::RealRobot);
        }
        if !state.follows_curves && self.layout.has_curves() {
            return Some(Objection::NoCurves);
        }
        let spec = &self.plan.spec;
        misfit(&self.layout, &spec.strips, state.specs, state.reach).or_else(|| spec.crop_objection(state))
    }
}
