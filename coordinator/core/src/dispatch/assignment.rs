//! Which stretch goes to which robot.
//!
//! No stretch is handed out whose stances come too near to another's, so weeding robots never meet.

use geo::{Coord, Line, Vector2DOps};
use weedpack_field::{Pose, Span, StripFrame, roads::Goal};
use weedpack_messages::{JobId, ToolReach};

use super::{
    free_ground::{Zone, free_ground},
    traffic::Way,
};
use crate::{
    Coordinator, Work,
    state::{
        RobotId,
        farm::{Layer, Mark, PLAN_SEPARATION_M},
        job::coverage::pieces,
    },
};

const MAX_STRETCH_M: f64 = 25.0;
const MIN_STRETCH_M: f64 = 1.2;
/// Stretches shrink towards the end of a job, so that there are always this many for each robot.
const STRETCHES_PER_ROBOT: f64 = 6.0;
/// Choices are weighed in metres of walking.
const ACROSS_COST: f64 = 3.0;
const SPLIT_COST_M: f64 = 30.0;
const CUT_SHORT_COST_M: f64 = 20.0;
/// For a start in crop whose rows nobody has seen. From the headland a robot sees them before its feet get there.
const BLIND_START_COST_M: f64 = 1000.0;
/// A robot this near to the depot, with no stretch behind it, is sent to where the others are not.
const NEWCOMER_M: f64 = 20.0;
/// More than these would jam the depot if they all began beside it.
const MAX_UNSPREAD_CREW: usize = 8;
const MAX_SPREAD_M: f64 = 500.0;
const SPREAD_SAMPLES: usize = 150;

impl Coordinator {
    /// The best stretch that it can walk to, if need be by having others moved.
    pub(super) fn find_work(&self, id: RobotId, job: JobId, at: Coord) -> Option<Work> {
        let disc = self.claims.disc(id);
        let roads = self.passes[job].roads_for(disc);
        let aim = self.aim_of(id, job, at);
        [Way::Open, Way::Cleared].into_iter().find_map(|way| {
            let mut zones = self.zones(id, job, way);
            if way == Way::Open
                && let Some(lander) = self.robots.ids().find(|&other| self.waits_to_land(other, job))
            {
                let lander = self.claims.disc(lander);
                let clearance_m = PLAN_SEPARATION_M + disc.extra_m() + lander.extra_m();
                let keep_free = |point| Zone::new(Line::new(point, point), clearance_m);
                zones.extend(self.landing_spots(job, lander).into_iter().map(keep_free));
            }
            let work = self.best_stretch(id, job, aim, &zones, &|start| self.is_in_range(id, job, at, start))?;
            let Err(reach) = self.route(id, job, at, Goal::Point(self.stances(id, job, work)[0]), way) else {
                return Some(work);
            };
            let toll = self.toll(id, job, at, way);
            self.best_stretch(id, job, aim, &zones, &|start| {
                self.is_in_range(id, job, at, start) && roads.walk_m(&reach, start, &toll).is_some()
            })
        })
    }

    pub(super) fn has_free_work(&self, id: RobotId, job: JobId, near: Coord) -> bool {
        self.best_stretch(id, job, near, &self.zones(id, job, Way::Open), &|_| true).is_some()
    }

    /// Only with [`Way::Cleared`] is a robot offered ground that another would first have to leave.
    fn zones(&self, id: RobotId, job: JobId, way: Way) -> Vec<Zone> {
        let bars = |mark: &&Mark| match mark.layer {
            _ if mark.robot == id => false,
            Layer::Corridor | Layer::Berth | Layer::Sighting => true,
            Layer::Wanted => self.has_waited_longer(mark.robot, id),
            Layer::Claim => {
                !self.is_movable(mark.robot) || (way == Way::Open && !self.robots[mark.robot].orders.is_travelling())
            }
            Layer::Goal => way == Way::Open,
            Layer::Route => false,
        };
        let disc = self.claims.disc(id);
        let marks =
            self.farms[self.passes[job].farm()].marks().filter(bars).map(|mark| (mark.line, mark.clearance_m(disc)));
        marks.chain(self.hazards(job, disc, None)).map(|(line, clearance_m)| Zone::new(line, clearance_m)).collect()
    }

    /// The place near which it should look for work. Newcomers are spread by farthest-point sampling.
    fn aim_of(&self, id: RobotId, job_id: JobId, at: Coord) -> Coord {
        let robot = &self.robots[id];
        let job = &self.passes[job_id];
        if let Some(left_off) = robot.duty.left_off() {
            return left_off;
        }
        if self.stays_near_depot(job_id) || robot.duty.has_worked_here() || robot.duty.way_back_m() > NEWCOMER_M {
            return at;
        }
        let taken =
            self.farms[job.farm()].marks().filter(|mark| mark.layer == Layer::Corridor).map(|mark| mark.line.start);
        let taken: Vec<Coord> = taken.collect();
        if taken.is_empty() && self.crew(job_id) < 2 {
            return at;
        }
        let elbow_room = |point: &Coord| {
            taken.iter().chain([&at]).map(|&other| (other - *point).magnitude_squared()).fold(f64::MAX, f64::min)
        };
        let spacing_m = job.coverage().to_do_m() / SPREAD_SAMPLES as f64;
        let mut next_m = spacing_m / 2.0;
        let mut samples = Vec::new();
        for (strip, span) in pieces(job.coverage().to_do()) {
            while next_m < span.length() && samples.len() < SPREAD_SAMPLES {
                samples.push(job.layout.on_strip(strip, span.from + next_m));
                next_m += spacing_m;
            }
            next_m -= span.length();
        }
        samples.retain(|&point| (point - at).magnitude() <= MAX_SPREAD_M);
        samples.into_iter().max_by(|a, b| elbow_room(a).total_cmp(&elbow_room(b))).unwrap_or(at)
    }

    /// To spread out, robots must pass each other, and on a headland that takes them into crop that nobody has seen.
    pub(super) fn stays_near_depot(&self, job: JobId) -> bool {
        self.are_rows_in_doubt(job) && self.crew(job) <= MAX_UNSPREAD_CREW
    }

    /// The robots that work a job, or wait to be put down for it.
    pub(super) fn crew(&self, job: JobId) -> usize {
        let belongs = |&id: &RobotId| {
            let robot = &self.robots[id];
            (robot.duty.job() == Some(job) && self.is_able(id) && !robot.duty.is_retired())
                || self.waits_to_land(id, job)
        };
        self.robots.ids().filter(belongs).count()
    }

    /// Branch and bound: it looks through the strips outwards from `aim`, until none further away could be better.
    fn best_stretch(
        &self,
        id: RobotId,
        job_id: JobId,
        aim: Coord,
        zones: &[Zone],
        suits: &dyn Fn(Coord) -> bool,
    ) -> Option<Work> {
        let job = &self.passes[job_id];
        let reach = self.reach_of(id);
        let roads = job.roads_for(self.claims.disc(id));
        let crew = self.crew(job_id).max(1) as f64;
        let length_m = (job.coverage().to_do_m() / crew / STRETCHES_PER_ROBOT).clamp(MIN_STRETCH_M, MAX_STRETCH_M);
        let length_m = if crew == 1.0 { MAX_STRETCH_M } else { length_m };
        // A scrap that another's stretch cuts off is better done with the rest of it, once that robot has gone.
        let alone = self.robots.iter().all(|robot| robot.duty.work().is_none_or(|work| work.job != job.id()));
        let min_m = if alone { 0.0 } else { MIN_STRETCH_M };
        let across_cost = |strip: i32| {
            let grid = job.layout.strip_frame(strip);
            ACROSS_COST * (grid.centre_across(strip) - grid.across(aim)).abs()
        };
        let mut strips: Vec<i32> = job.coverage().to_do().keys().copied().collect();
        // The order of the bits is that of the numbers, since none is negative.
        strips.sort_by_cached_key(|&strip| across_cost(strip).to_bits());

        let are_rows_in_doubt = self.are_rows_in_doubt(job_id);
        let mut best: Option<(f64, Work)> = None;
        for (strip, forwards) in strips.into_iter().flat_map(|strip| [(strip, true), (strip, false)]) {
            if best.is_some_and(|(cost, _)| cost <= across_cost(strip)) {
                break;
            }
            let grid = job.layout.strip_frame(strip);
            let free = free_ground(job, strip, forwards, reach, zones);
            for &free in job.not_yet_visited(strip, free, self.robots[id].is_on_a_dry_run()).spans() {
                let mut to_do = job.coverage().to_do()[&strip].spans().iter().copied();
                let whole = to_do.find(|whole| whole.overlap(free).is_some()).unwrap_or(free);
                if free.length() < min_m.min(whole.length()) {
                    continue;
                }
                for (extra_m, span) in offers(free, whole, forwards, grid.along(aim), length_m) {
                    let work = Work { job: job.id(), strip, span, forwards };
                    let start = first_stance(&grid, reach, work).at;
                    let is_blind = are_rows_in_doubt && job.layout.is_workable(start);
                    let extra_m = extra_m + if is_blind { BLIND_START_COST_M } else { 0.0 };
                    let cost = across_cost(strip) + (grid.along(start) - grid.along(aim)).abs() + extra_m;
                    if best.is_none_or(|(best, _)| cost < best) && suits(start) && roads.has_room_at(start) {
                        best = Some((cost, work));
                    }
                }
            }
        }
        best.map(|(_, work)| work)
    }
}

pub fn first_stance(frame: &StripFrame, reach: ToolReach, work: Work) -> Pose {
    frame.pose(ends_of_walk(reach, work)[0], frame.centre_across(work.strip), if work.forwards { 1.0 } else { -1.0 })
}

/// The way from the first stance to the last.
pub fn stances(frame: &StripFrame, reach: ToolReach, work: Work) -> Vec<Coord> {
    frame.line(ends_of_walk(reach, work), frame.centre_across(work.strip))
}

fn ends_of_walk(reach: ToolReach, work: Work) -> [f64; 2] {
    let (start_m, sign) = if work.forwards { (work.span.from, 1.0) } else { (work.span.to, -1.0) };
    let first = start_m - sign * reach.start_lead_m;
    let walked_m = (work.span.length() + reach.start_lead_m - reach.end_lead_m).max(0.0);
    [first, first + sign * walked_m]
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
