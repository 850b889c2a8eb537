//! One pass over one field.

pub mod coverage;
pub mod crop_map;
mod depot;
pub mod hazards;
mod left_weeds;

use std::{collections::BTreeMap, sync::Arc};

use geo::{BoundingRect, Coord, Intersects, Line, LinesIter, Polygon, Rect, Simplify};
use rstar::{RTree, primitives};
use weedpack_field::{
    Layout, LonLat, Span,
    roads::{Roads, around, clearance::distance_between},
};
use weedpack_messages::{CoordinatorTime, JobId, RobotName, RobotState};

use self::{coverage::Coverage, crop_map::CropMap, depot::Depot, hazards::Hazards, left_weeds::LeftWeeds};
use super::{FarmId, farm::is_on_this_side};
use crate::{
    CLAIM_RADIUS_M, JobRecord, JobState, LedgerEntry, Now, Objection, Orphan, PlanRecord, RobotTotals, Work,
    intervals::Intervals,
};

/// An outline with a point every centimetre would not fit into an order.
const EDGE_TOLERANCE_M: f64 = 0.03;

pub struct Job {
    pub plan: PlanRecord,
    pub record: JobRecord,
    pub layout: Arc<Layout>,
    pub roads: Arc<Roads>,
    pub hazards: Hazards,
    pub state: JobState,
    /// The earlier jobs on the same ground, which robots work first.
    pub behind: Vec<JobId>,
    farm: FarmId,
    opened_at: CoordinatorTime,
    /// It stays in memory until then, even if it has ended.
    pinned_until: CoordinatorTime,
    in_working_hours: bool,
    /// Of the walkable ground.
    bounds: Option<Rect>,
    edges: Arc<RTree<primitives::Line<[f64; 2]>>>,
    /// The first is the depot. The others serve outposts.
    depots: Vec<Arc<Depot>>,
    /// Only [`Job::count`] credits ground or adds to the counts, so both follow from the stored ledger.
    coverage: Coverage,
    counts: LedgerCounts,
    /// For each block.
    crop_maps: Vec<CropMap>,
    /// Ground that dry runs have been over since the coordinator started. Only they leave it out.
    dry_run: BTreeMap<i32, Intervals>,
}

#[derive(Default)]
pub struct LedgerCounts {
    pub cuts: u64,
    pub retries: u64,
    pub spared: u64,
    pub left_weeds: LeftWeeds,
    pub by_robot: BTreeMap<RobotName, RobotTotals>,
}

impl Job {
    /// `earlier` is a pass over the same ground, whose geometry is shared.
    pub fn new(plan: PlanRecord, record: JobRecord, layout: Arc<Layout>, earlier: Option<&Job>) -> Job {
        let new_roads = || Arc::new(Roads::new(&layout.walkable, layout.main_grid(), CLAIM_RADIUS_M));
        let new_edges = || {
            let outline = layout.walkable.simplify(EDGE_TOLERANCE_M);
            let edges = outline.lines_iter().map(|edge| primitives::Line::new(edge.start.into(), edge.end.into()));
            Arc::new(RTree::bulk_load(edges.collect()))
        };
        let mut job = Job {
            edges: earlier.map_or_else(new_edges, |earlier| earlier.edges.clone()),
            bounds: layout.walkable.bounding_rect(),
            roads: earlier.map_or_else(new_roads, |earlier| earlier.roads.clone()),
            depots: Vec::new(),
            coverage: Coverage::new(layout.clone()),
            state: JobState::Running,
            behind: Vec::new(),
            opened_at: CoordinatorTime::START,
            pinned_until: CoordinatorTime::START,
            in_working_hours: true,
            hazards: Hazards::with_obstacles(record.obstacles.clone()),
            counts: LedgerCounts::default(),
            crop_maps: layout.blocks.iter().map(CropMap::new).collect(),
            dry_run: BTreeMap::new(),
            plan,
            record,
            farm: FarmId::default(),
            layout,
        };
        job.add_depot(earlier.map_or_else(|| job.planned_depot(), |earlier| earlier.depots[0].clone()));
        for outpost in job.record.outposts.clone() {
            job.add_depot(Arc::new(Depot::new(&job.roads, outpost, true)));
        }
        job.state = job.state_by_record().unwrap_or(JobState::Running);
        job
    }

    /// The coordinator takes it in.
    pub fn open(&mut self, farm: FarmId, now: Now) {
        self.farm = farm;
        self.opened_at = now.steady;
        self.follow_working_hours(now);
    }

    pub fn farm(&self) -> FarmId {
        self.farm
    }

    pub fn open_for_s(&self, now: CoordinatorTime) -> f64 {
        now - self.opened_at
    }

    pub fn pin_until(&mut self, time: CoordinatorTime) {
        self.pinned_until = time;
    }

    pub fn is_pinned(&self, now: CoordinatorTime) -> bool {
        now < self.pinned_until
    }

    pub fn coverage(&self) -> &Coverage {
        &self.coverage
    }

    pub fn counts(&self) -> &LedgerCounts {
        &self.counts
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
                self.counts.left_weeds.reopen(strip, span);
                0.0
            }
            LedgerEntry::Stance { strip, robot, credited, cuts, retries, spared, left, crop, .. } => {
                let crop_map = &mut self.crop_maps[self.layout.block_number(strip)];
                crop.iter().for_each(|&at| crop_map.add(strip, self.layout.frame.to_metres(at)));
                let area_m2 = credited.map_or(0.0, |span| self.coverage.credit(strip, span));
                self.counts.cuts += u64::from(cuts);
                self.counts.retries += u64::from(retries);
                self.counts.spared += u64::from(spared);
                if let Some(span) = credited {
                    self.counts.left_weeds.finish(strip, span);
                }
                for &weed in left {
                    self.counts.left_weeds.add(
                        strip,
                        self.layout.grid_of(strip).along(self.layout.frame.to_metres(weed.at)),
                        weed,
                    );
                }
                if !self.counts.by_robot.contains_key(robot) {
                    self.counts.by_robot.extend(robot.parse().map(|name| (name, RobotTotals::default())));
                }
                if let Some(totals) = self.counts.by_robot.get_mut(robot) {
                    totals.covered_m2 += area_m2;
                    totals.cuts += u64::from(cuts);
                }
                area_m2
            }
        }
    }

    /// Of the walkable ground.
    pub fn edges_near(&self, line: Line, range_m: f64) -> impl Iterator<Item = Line> {
        let edges = self.edges.locate_in_envelope_intersecting(around(line, range_m));
        edges.map(|edge| Line::new(edge.from, edge.to)).filter(move |&edge| distance_between(line, edge) < range_m)
    }

    pub fn main_depot(&self) -> &Depot {
        &self.depots[0]
    }

    fn planned_depot(&self) -> Arc<Depot> {
        let chosen = self.plan.spec.depot.position;
        let near = self.layout.frame.to_metres(chosen.unwrap_or_else(|| self.plan.spec.field.first_point()));
        Arc::new(Depot::new(&self.roads, near, chosen.is_some()))
    }

    /// To where the plan now has it. The old one stays for robots that cannot walk to the new.
    pub fn move_depot(&mut self) {
        self.add_depot(self.planned_depot());
        let newest = self.depots.len() - 1;
        self.depots.swap(0, newest);
        let old = self.depots[newest].places().first().copied();
        if old.is_none_or(|old| self.depots[0].way_back_m(&self.roads, old).is_some()) {
            self.depots.pop();
        }
    }

    pub fn overlaps(&self, other: &Job) -> bool {
        let is_near = self.farm == other.farm && other.bounds.is_some_and(|bounds| self.is_near(bounds));
        is_near && self.plan.spec.field.overlaps(&other.plan.spec.field)
    }

    /// For a robot that was found where it cannot walk to any depot.
    pub fn add_outpost(&mut self, at: Coord) {
        self.record.outposts.push(at);
        self.add_depot(Arc::new(Depot::new(&self.roads, at, true)));
    }

    fn add_depot(&mut self, depot: Arc<Depot>) {
        let middle = |strip: i32, span: Span| self.layout.on_strip(strip, span.from.midpoint(span.to));
        self.coverage.open_up(|strip, span| depot.way_back_m(&self.roads, middle(strip, span)).is_some());
        self.depots.push(depot);
    }

    /// The depot that can be walked to from `point`, and how far that is.
    pub fn depot_of(&self, point: Coord) -> Option<(&Arc<Depot>, f64)> {
        self.depots.iter().find_map(|depot| Some((depot, depot.way_back_m(&self.roads, point)?)))
    }

    /// Whether `area` touches the box around its walkable ground.
    pub fn is_near(&self, area: Rect) -> bool {
        self.bounds.is_some_and(|bounds| bounds.intersects(&area))
    }

    /// An outline in the job's frame, if it touches the ground that its robots may walk on.
    pub fn area_on_its_ground(&self, outline: &[LonLat]) -> Option<Polygon> {
        let frame = &self.layout.frame;
        let area = Polygon::new(outline.iter().map(|&corner| frame.to_metres(corner)).collect(), Vec::new());
        let is_near = outline.iter().all(|&corner| is_on_this_side(frame, corner));
        (is_near && self.layout.walkable.intersects(&area)).then_some(area)
    }

    pub fn set_keep_outs<'a>(&mut self, outlines: impl Iterator<Item = &'a Vec<LonLat>>) {
        let areas = outlines.filter_map(|outline| self.area_on_its_ground(outline)).collect();
        self.hazards.set_keep_outs(areas);
    }

    pub fn note_dry_run(&mut self, strip: i32, span: Span) {
        self.dry_run.entry(strip).or_default().add(span);
    }

    /// `ground` on one strip, less what dry runs have been over if the robot is on one.
    pub fn not_yet_visited(&self, strip: i32, ground: Intervals, dry_run: bool) -> Intervals {
        self.dry_run.get(&strip).filter(|_| dry_run).into_iter().fold(ground, Intervals::without)
    }

    pub fn add_orphan(&mut self, orphan: Orphan) {
        self.record.orphans.push(orphan);
    }

    /// The first that `work` overlaps.
    pub fn take_orphan(&mut self, work: Work) -> Option<Orphan> {
        let overlaps =
            |orphan: &Orphan| orphan.work.strip == work.strip && orphan.work.span.overlap(work.span).is_some();
        self.record.orphans.iter().position(overlaps).map(|place| self.record.orphans.remove(place))
    }

    pub fn finish(&mut self, now: Now) {
        self.record.ended_at = Some(now.wall);
        self.state = JobState::Done;
        self.record.orphans.clear();
    }

    /// The state, where it does not depend on the robots.
    pub fn state_by_record(&self) -> Option<JobState> {
        match self.record {
            JobRecord { cancelled: true, .. } => Some(JobState::Cancelled),
            JobRecord { ended_at: Some(_), .. } => Some(JobState::Done),
            JobRecord { paused: true, .. } => Some(JobState::Paused),
            _ => None,
        }
    }

    pub fn has_ended(&self) -> bool {
        self.record.ended_at.is_some()
    }

    pub fn in_working_hours(&self) -> bool {
        self.in_working_hours
    }

    /// It is paused, or outside its working hours.
    pub fn is_on_hold(&self) -> bool {
        self.record.paused || !self.in_working_hours
    }

    /// Returns whether they have just begun or ended.
    pub fn follow_working_hours(&mut self, now: Now) -> bool {
        let in_working_hours = self.plan.spec.depot.hours.is_none_or(|hours| hours.contains(now.second_of_day()));
        std::mem::replace(&mut self.in_working_hours, in_working_hours) != in_working_hours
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
        let width_m = self.layout.widest_strip_m();
        if width_m > state.reach.width_m + 1e-6 {
            return Some(Objection::ShortReach { reach_m: state.reach.width_m, strip_m: width_m });
        }
        self.plan.spec.crop_objection(state)
    }
}
