//! Which stretch goes to which robot.
//!
//! No stretch is handed out whose stances come too near to another's, so weeding robots never meet.

use geo::{Coord, Line, Vector2DOps};
use weedpack_field::{Grid, Span, roads::Goal, wrap_angle};
use weedpack_messages::{Stretch, Task, ToolReach};

use super::{
    Outcome,
    free_ground::{USUAL_REACH, Zone, free_ground},
    traffic::Way,
};
use crate::{
    Coordinator, EventKind, JobIndex, RobotIndex, Work,
    coverage::pieces,
    robot::Purpose,
    site::{Layer, Mark, PLAN_SEPARATION_M},
};

const LONGEST_STRETCH_M: f64 = 25.0;
const SHORTEST_STRETCH_M: f64 = 1.2;
/// Stretches shrink towards the end of a job, so that there are always this many for each robot.
const STRETCHES_PER_ROBOT: f64 = 6.0;
/// Choices are weighed in metres of walking.
const ACROSS_COST: f64 = 3.0;
const SPLIT_COST_M: f64 = 30.0;
const CUT_SHORT_COST_M: f64 = 20.0;
/// A robot this near to the depot, with no stretch behind it, is sent to where the others are not.
const NEWCOMER_M: f64 = 20.0;
const MAX_SPREAD_M: f64 = 500.0;
const SPREAD_SAMPLES: usize = 150;
const ON_SPOT_M: f64 = 1e-4;
const FACING_RAD: f64 = 0.1;

/// Whether a robot is still offered ground that another would first have to leave.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Manners {
    Shy,
    Pushy,
}

impl Coordinator {
    pub(super) fn work_on(&mut self, index: RobotIndex, job: JobIndex, at: Coord) -> Outcome {
        if self.robots[index].work.is_some() {
            let corridor = self.corridor(index);
            let barred = self.in_the_way(index, job, &corridor).into_iter().any(|other| !self.is_movable(other));
            if !barred && !self.is_wanted(index, job, &corridor) {
                match self.go_to_work(index, job, at) {
                    Outcome::AtALoss => {}
                    outcome => return outcome,
                }
            }
            self.release_work(index, None);
        }
        let mut work = self.find_work(index, job, at);
        if work.is_none() && self.take_from_the_absent(job) {
            work = self.find_work(index, job, at);
        }
        let Some(work) = work else { return Outcome::AtALoss };
        self.assign(index, job, work, at);
        self.go_to_work(index, job, at)
    }

    /// The best stretch that it can walk to, if need be by having others moved.
    fn find_work(&self, index: RobotIndex, job: JobIndex, at: Coord) -> Option<Work> {
        let (roads, aim) = (&self.jobs[job].roads, self.aim_of(index, job, at));
        [(Manners::Shy, Way::Open), (Manners::Pushy, Way::Cleared)].into_iter().find_map(|(manners, way)| {
            let mut zones = self.zones(index, job, manners);
            if manners == Manners::Shy && (0..self.robots.len()).any(|other| self.waits_to_land(other, job)) {
                let keep_free = |spot| Zone::new(&self.jobs[job].layout.grid, Line::new(spot, spot), PLAN_SEPARATION_M);
                zones.extend(self.landing_spots(job).into_iter().map(keep_free));
            }
            let work = self.best_stretch(index, job, aim, &zones, &|start| self.is_in_range(index, job, at, start))?;
            let Err(reach) = self.route(index, job, at, Goal::Point(self.stances(index, job, work)[0]), way) else {
                return Some(work);
            };
            let toll = self.toll(index, job, at, way);
            self.best_stretch(index, job, aim, &zones, &|start| {
                self.is_in_range(index, job, at, start) && roads.walk_m(&reach, start, &toll).is_some()
            })
        })
    }

    pub(super) fn has_free_work(&self, index: RobotIndex, job: JobIndex, near: Coord) -> bool {
        self.best_stretch(index, job, near, &self.zones(index, job, Manners::Shy), &|_| true).is_some()
    }

    /// A robot that is here finishes a stretch sooner than one that is away for a battery.
    fn take_from_the_absent(&mut self, job: JobIndex) -> bool {
        let is_absent = |&robot: &RobotIndex| {
            let robot = &self.robots[robot];
            robot.work.is_some() && (robot.berth.is_some() || robot.battery_queue_s.is_some())
        };
        let absent: Vec<RobotIndex> = self.robots_of(job).into_iter().filter(is_absent).collect();
        absent.iter().for_each(|&robot| self.release_work(robot, None));
        !absent.is_empty()
    }

    fn zones(&self, index: RobotIndex, job: JobIndex, manners: Manners) -> Vec<Zone> {
        let grid = &self.jobs[job].layout.grid;
        let bars = |mark: &&Mark| match mark.layer {
            _ if mark.robot == index => false,
            Layer::Corridor | Layer::Berth | Layer::Sighting => true,
            Layer::Wanted => self.has_waited_longer(mark.robot, index),
            Layer::Claim => {
                !self.is_movable(mark.robot) || (manners == Manners::Shy && !self.robots[mark.robot].is_travelling())
            }
            Layer::Goal => manners == Manners::Shy,
            Layer::Route => false,
        };
        let marks = self.sites[self.jobs[job].site].marks().filter(bars).map(|mark| (mark.line, PLAN_SEPARATION_M));
        marks.chain(self.hazards(job, None)).map(|(line, clearance_m)| Zone::new(grid, line, clearance_m)).collect()
    }

    /// The place near which it should look for work.
    fn aim_of(&self, index: RobotIndex, job_index: JobIndex, at: Coord) -> Coord {
        let (robot, job) = (&self.robots[index], &self.jobs[job_index]);
        if let Some(left_off) = robot.left_off {
            return left_off;
        }
        if robot.has_worked_here || robot.way_back_m > NEWCOMER_M {
            return at;
        }
        let taken =
            self.sites[job.site].marks().filter(|mark| mark.layer == Layer::Corridor).map(|mark| mark.line.start);
        let taken: Vec<Coord> = taken.collect();
        if taken.is_empty() && self.crew(job_index) < 2 {
            return at;
        }
        let elbow_room = |point: &Coord| {
            taken.iter().chain([&at]).map(|&other| (other - *point).magnitude_squared()).fold(f64::MAX, f64::min)
        };
        let spacing_m = job.coverage.to_do_m / SPREAD_SAMPLES as f64;
        let mut next_m = spacing_m / 2.0;
        let mut samples = Vec::new();
        for (strip, span) in pieces(job.coverage.to_do()) {
            while next_m < span.length() && samples.len() < SPREAD_SAMPLES {
                samples.push(job.layout.grid.on_strip(strip, span.from + next_m));
                next_m += spacing_m;
            }
            next_m -= span.length();
        }
        samples.retain(|&point| (point - at).magnitude() <= MAX_SPREAD_M);
        samples.into_iter().max_by(|a, b| elbow_room(a).total_cmp(&elbow_room(b))).unwrap_or(at)
    }

    /// The robots that work a job, or wait to be put down for it.
    pub(super) fn crew(&self, job: JobIndex) -> usize {
        let belongs = |&index: &RobotIndex| {
            let robot = &self.robots[index];
            (robot.job == Some(job) && self.is_able(index) && !robot.retired) || self.waits_to_land(index, job)
        };
        (0..self.robots.len()).filter(belongs).count()
    }

    /// Looks through the strips outwards from `aim`, until none further away could be better.
    fn best_stretch(
        &self,
        index: RobotIndex,
        job_index: JobIndex,
        aim: Coord,
        zones: &[Zone],
        suits: &dyn Fn(Coord) -> bool,
    ) -> Option<Work> {
        let job = &self.jobs[job_index];
        let (grid, reach) = (&job.layout.grid, self.reach_of(index));
        let crew = self.crew(job_index).max(1) as f64;
        let length_m = (job.coverage.to_do_m / crew / STRETCHES_PER_ROBOT).clamp(SHORTEST_STRETCH_M, LONGEST_STRETCH_M);
        let length_m = if crew == 1.0 { LONGEST_STRETCH_M } else { length_m };
        // A scrap that another's stretch cuts off is better done with the rest of it, once that robot has gone.
        let alone = self.robots.iter().all(|robot| robot.work.is_none_or(|work| work.job != job.plan.id));
        let least_m = if alone { 0.0 } else { SHORTEST_STRETCH_M };
        let across_cost = |strip: i32| ACROSS_COST * (grid.centre_across(strip) - grid.across(aim)).abs();
        let mut strips: Vec<i32> = job.coverage.to_do().keys().copied().collect();
        strips.sort_by(|&a, &b| across_cost(a).total_cmp(&across_cost(b)));

        let mut best: Option<(f64, Work)> = None;
        for (strip, forwards) in strips.into_iter().flat_map(|strip| [(strip, true), (strip, false)]) {
            if best.is_some_and(|(cost, _)| cost <= across_cost(strip)) {
                break;
            }
            for &free in free_ground(job, strip, forwards, reach, zones).spans() {
                let mut to_do = job.coverage.to_do()[&strip].spans().iter().copied();
                let whole = to_do.find(|whole| whole.overlap(free).is_some()).unwrap_or(free);
                if free.length() < least_m.min(whole.length()) {
                    continue;
                }
                for (extra_m, span) in offers(free, whole, forwards, grid.along(aim), length_m) {
                    let work = Work { job: job.plan.id, strip, span, forwards };
                    let [start, _] = stances(grid, reach, work);
                    let cost = across_cost(strip) + (grid.along(start) - grid.along(aim)).abs() + extra_m;
                    if best.is_none_or(|(best, _)| cost < best) && suits(start) && job.roads.has_room_at(start) {
                        best = Some((cost, work));
                    }
                }
            }
        }
        best.map(|(_, work)| work)
    }

    fn assign(&mut self, index: RobotIndex, job: JobIndex, work: Work, at: Coord) {
        self.set_work(index, Some(work));
        let robot = &mut self.robots[index];
        (robot.left_off, robot.has_worked_here) = (None, true);
        let orphans = &mut self.jobs[job].orphans;
        let overlaps = |lost: &Work| lost.strip == work.strip && lost.span.overlap(work.span).is_some();
        let orphan = orphans.iter().position(|(lost, ..)| overlaps(lost)).map(|orphan| orphans.remove(orphan));
        let away_m = (self.stances(index, job, work)[0] - at).magnitude();
        let what = format!(
            "gets {:.1} m of strip {}, the best free stretch for it, {away_m:.1} m away",
            work.span.length(),
            work.strip
        );
        match orphan.filter(|(_, owner, _)| *owner != self.robots[index].name) {
            Some((_, owner, why)) => {
                self.log_robot(EventKind::Reassigned, index, &format!("{what}. It was taken from {owner}, which {why}"))
            }
            None => self.log_robot(EventKind::Assigned, index, &what),
        }
    }

    /// Cuts its stretch down to the next piece that is still to do.
    pub(super) fn trim_work(&mut self, index: RobotIndex) {
        let Some(work) = self.robots[index].work else { return };
        let job = self.job_index(work.job).map(|job| &self.jobs[job]).filter(|job| !job.has_ended());
        let rest = job
            .into_iter()
            .flat_map(|job| job.coverage.to_do_within(work.strip, work.span))
            .filter(|span| span.length() > 1e-3);
        match rest.reduce(|lower, higher| if work.forwards { lower } else { higher }) {
            Some(span) => self.set_work(index, Some(Work { span, ..work })),
            None => self.release_work(index, None),
        }
    }

    fn go_to_work(&mut self, index: RobotIndex, job: JobIndex, at: Coord) -> Outcome {
        let Some(work) = self.robots[index].work else { return Outcome::AtALoss };
        let [start, end] = self.stances(index, job, work);
        let layout = self.jobs[job].layout.clone();
        let way_back_m = |point| self.jobs[job].depot_of(point).map_or(0.0, |(_, way_back_m)| way_back_m);
        let (there_m, furthest_m) = ((start - at).magnitude(), way_back_m(start).max(way_back_m(end)));
        if !self.has_charge_for(index, there_m + furthest_m) {
            return self.fetch_battery(index, job, at);
        }
        let yaw = wrap_angle(layout.grid.yaw() + if work.forwards { 0.0 } else { std::f64::consts::PI });
        let facing = self.robots[index]
            .last_pose
            .is_some_and(|pose| wrap_angle(layout.frame.to_pose(pose).yaw - yaw).abs() < FACING_RAD);
        let corridor_is_clear = self.in_the_way(index, job, &[start, end]).is_empty();
        if corridor_is_clear && there_m < ON_SPOT_M && facing {
            let Span { from, to } = work.span;
            let (start_m, end_m) = if work.forwards { (from, to) } else { (to, from) };
            let workable = layout.workable_part(work.strip, work.span);
            let robot = &mut self.robots[index];
            (robot.way_back_m, robot.covered_before_stretch_m2) = (furthest_m, robot.covered_m2);
            let task = Task::Weed(Stretch { job: work.job, strip: work.strip, start_m, end_m, workable });
            self.start_errand(index, job, Purpose::Weed, vec![start, end], task);
            return Outcome::Started;
        }
        if corridor_is_clear && let Ok(route) = self.route(index, job, at, Goal::Point(start), Way::Open) {
            return self.travel(index, job, route, Some(yaw));
        }
        match self.route(index, job, at, Goal::Point(start), Way::Cleared) {
            Ok(route) => self.clear_way(index, job, [route, vec![end]].concat()),
            Err(_) => {
                self.set_work(index, None);
                Outcome::AtALoss
            }
        }
    }

    /// From the first to the last stance of its stretch, if it has one.
    pub(crate) fn corridor(&self, index: RobotIndex) -> Vec<Coord> {
        let stances = |work: Work| Some(self.stances(index, self.job_index(work.job)?, work).to_vec());
        self.robots[index].work.and_then(stances).unwrap_or_default()
    }

    fn stances(&self, index: RobotIndex, job: JobIndex, work: Work) -> [Coord; 2] {
        stances(&self.jobs[job].layout.grid, self.reach_of(index), work)
    }

    fn reach_of(&self, index: RobotIndex) -> ToolReach {
        self.robots[index].state.as_ref().map_or(USUAL_REACH, |state| state.reach)
    }
}

fn stances(grid: &Grid, reach: ToolReach, work: Work) -> [Coord; 2] {
    let (start_m, sign) = if work.forwards { (work.span.from, 1.0) } else { (work.span.to, -1.0) };
    let first = start_m - sign * reach.start_lead_m;
    let walked_m = (work.span.length() + reach.start_lead_m - reach.end_lead_m).max(0.0);
    [first, first + sign * walked_m].map(|along| grid.on_strip(work.strip, along))
}

/// The stretches worth considering in one free piece of `whole`, each with the cost of the fragments that it leaves:
/// one from the piece's own start, and one from beside the robot.
fn offers(free: Span, whole: Span, forwards: bool, aim_m: f64, length_m: f64) -> impl Iterator<Item = (f64, Span)> {
    let (first, last) = if forwards { (free.from, free.to) } else { (free.to, free.from) };
    let beside = (free.from + length_m < aim_m && aim_m < free.to - length_m).then_some(aim_m);
    std::iter::once(first).chain(beside).map(move |start| {
        let room_m = (last - start).abs();
        let end = if room_m < 1.5 * length_m { last } else { start + (last - start).signum() * length_m };
        let splits = start != whole.from && start != whole.to;
        let cut_short = (1.0 - room_m / length_m.min(whole.length())).max(0.0);
        (if splits { SPLIT_COST_M } else { 0.0 } + CUT_SHORT_COST_M * cut_short, Span::between(start, end))
    })
}
