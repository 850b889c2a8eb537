//! Routes among the other robots, and having those moved that are in the way.

use geo::{Coord, Line, Vector2DOps};
use weedpack_field::roads::{
    Goal, Reach,
    clearance::{distance_to, keeps_off},
};
use weedpack_messages::{CoordinatorTime, JobId, Task};

use super::{Outcome, blocks::block_toll};
use crate::{
    Coordinator, Disc,
    path::lines,
    state::{
        RobotId,
        farm::{Layer, Mark, PLAN_SEPARATION_M},
        job::hazards::TALL_CLEARANCE_M,
        robot::Purpose,
    },
};

/// What it costs, in metres for each step of a route, to have another robot moved.
const TOLL_IDLE_M: f64 = 10.0;
const TOLL_BUSY_M: f64 = 50.0;
/// For each metre through crop whose rows nobody has seen, so that the first walks keep to the headland.
const UNSEEN_CROP_TOLL: f64 = 10.0;
/// A robot that has waited this long has even a weeding one moved.
const PATIENCE_S: f64 = 30.0;
/// A robot that has waited this long gives up what it wanted, so that another may go first.
const GIVE_UP_S: f64 = 900.0;

/// Whether a route may lead through robots that could be moved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Open,
    Cleared,
}

impl Coordinator {
    pub(super) fn route(&self, id: RobotId, job: JobId, at: Coord, goal: Goal, way: Way) -> Result<Vec<Coord>, Reach> {
        self.passes[job].roads_for(self.claims.disc(id)).route(at, goal, &self.toll(id, job, at, way))
    }

    pub(super) fn toll(&self, id: RobotId, job: JobId, at: Coord, way: Way) -> impl Fn(Line) -> Option<f64> {
        let farm = self.passes[job].farm();
        let walker = self.claims.occupant(id);
        let foot_track_m = self.robots[id].body().foot_track_m;
        let hazards: Vec<(Line, f64)> = self.hazards(job, walker.disc, Some(at)).collect();
        let layout = &self.passes[job].layout;
        let are_rows_in_doubt = self.are_rows_in_doubt(job);
        // Another robot is about to see the rows, so this one can wait or go round.
        let has_stretch = |other: RobotId| {
            other != id && self.is_able(other) && self.robots[other].duty.work().is_some_and(|work| work.job == job)
        };
        let stays_out = are_rows_in_doubt
            && self.stays_near_depot(job)
            && !layout.is_workable(at)
            && self.robots.ids().any(has_stretch);
        move |walk| {
            if !hazards.iter().all(|&(line, clearance)| keeps_off(walk, line, clearance)) {
                return None;
            }
            let mut in_the_way =
                self.farms[farm].near(walker, walk).filter(|mark| self.stands_in_the_way(mark, walker.disc, walk));
            let is_blind = are_rows_in_doubt && layout.is_workable((walk.start + walk.end) / 2.0);
            if is_blind && stays_out {
                return None;
            }
            let for_crop = if is_blind { UNSEEN_CROP_TOLL * walk.delta().magnitude() } else { 0.0 }
                + block_toll(layout, foot_track_m, at, walk)?;
            in_the_way.try_fold(for_crop, |toll: f64, mark| {
                let movable = way == Way::Cleared && mark.layer != Layer::Sighting && self.is_movable(mark.robot);
                movable.then(|| {
                    toll.max(if self.robots[mark.robot].orders.has_errand() { TOLL_BUSY_M } else { TOLL_IDLE_M })
                })
            })
        }
    }

    /// Those of this job and of every open one on its farm, and what robots there have long yielded to.
    /// Each comes with the clearance that a robot of this size must keep.
    pub(crate) fn hazards(&self, job: JobId, disc: Disc, standing: Option<Coord>) -> impl Iterator<Item = (Line, f64)> {
        let own = &self.passes[job];
        let jobs = self
            .passes
            .iter()
            .filter(move |other| other.farm() == own.farm() && (other.id() == own.id() || !other.has_ended()));
        let robots = self.robots.iter().filter(move |robot| robot.whereabouts.farm() == Some(own.farm()));
        let sensed =
            robots.filter_map(|robot| robot.yielding?.hazard()).map(|at| (Line::new(at, at), TALL_CLEARANCE_M));
        let hazards = jobs.flat_map(move |job| job.hazards().lines(standing)).chain(sensed);
        hazards.map(move |(line, clearance_m)| (line, clearance_m + disc.extra_m()))
    }

    /// A traveller's claim will be released, so only its goal counts.
    fn stands_in_the_way(&self, mark: &Mark, disc: Disc, walk: Line) -> bool {
        let stays = match mark.layer {
            Layer::Claim => !self.robots[mark.robot].orders.is_travelling(),
            Layer::Sighting | Layer::Goal => true,
            _ => false,
        };
        stays && !keeps_off(walk, mark.line, mark.clearance_m(disc))
    }

    pub(super) fn in_the_way(&self, id: RobotId, job: JobId, way: &[Coord]) -> Vec<RobotId> {
        let farm = &self.farms[self.passes[job].farm()];
        let walker = self.claims.occupant(id);
        let marks = lines(way).flat_map(|walk| {
            farm.near(walker, walk).filter(move |mark| self.stands_in_the_way(mark, walker.disc, walk))
        });
        let mut robots: Vec<RobotId> = marks.map(|mark| mark.robot).collect();
        robots.sort_unstable();
        robots.dedup();
        robots
    }

    pub(super) fn travel(&mut self, id: RobotId, job: JobId, route: Vec<Coord>, end_yaw: Option<f64>) -> Outcome {
        self.start_errand(id, job, Purpose::Travel, route, Task::Travel { end_yaw });
        Outcome::Started
    }

    pub(crate) fn has_waited_longer(&self, first: RobotId, second: RobotId) -> bool {
        let seniority =
            |robot: RobotId| (self.robots[robot].planning.blocked_since().unwrap_or(CoordinatorTime::NEVER), robot);
        self.robots[first].planning.blocked_since().is_some() && seniority(first) < seniority(second)
    }

    /// Whether coming to stand on `ground` would undo the clearing of a way for a robot that has waited longer.
    pub(super) fn is_wanted(&self, id: RobotId, job: JobId, ground: &[Coord]) -> bool {
        let mut marks = self.farms[self.passes[job].farm()].along(self.claims.occupant(id), ground);
        marks.any(|mark| mark.layer == Layer::Wanted && self.has_waited_longer(mark.robot, id))
    }

    /// Sends the robots on `way` aside, and in turn those that shut them in, which may include the one that asks.
    pub(super) fn clear_way(&mut self, asker: RobotId, job: JobId, way: Vec<Coord>) -> Outcome {
        let waited_s = self.robots[asker].planning.note_blocked(self.now.steady);
        if waited_s > GIVE_UP_S {
            self.stand_down(asker, None);
            self.robots[asker].health.note_setback(self.now.steady);
            return Outcome::Later;
        }
        self.mark(asker, Layer::Wanted, &way);
        let mut keep_clear: Vec<_> = lines(&way).map(|line| (line, self.claims.disc(asker))).collect();
        let mut queue = self.in_the_way(asker, job, &way);
        let mut asked = 0;
        while let Some(&other) = queue.get(asked) {
            asked += 1;
            if self.has_waited_longer(other, asker) || !self.is_movable(other) {
                continue;
            }
            if self.robots[other].orders.purpose() == Some(Purpose::Weed) && waited_s >= PATIENCE_S {
                self.stand_down(other, None);
            }
            let their_job = self.robots[other].duty.job().unwrap_or(job);
            if let Some(escape) = self.step_aside(other, their_job, &keep_clear) {
                keep_clear.extend(lines(&escape).map(|line| (line, self.claims.disc(other))));
                let shutting_in = self.in_the_way(other, their_job, &escape);
                queue.extend(shutting_in.into_iter().filter(|robot| !queue.contains(robot)).collect::<Vec<_>>());
            }
        }
        Outcome::Blocked
    }

    /// Sends a standing robot off `keep_clear`, which are ways for robots of these sizes. If others shut it in, returns
    /// the way that they must clear for it.
    fn step_aside(&mut self, id: RobotId, job: JobId, keep_clear: &[(Line, Disc)]) -> Option<Vec<Coord>> {
        let at = self.standing_at(id).filter(|_| self.robots[id].yielding.is_none())?;
        let farm = &self.farms[self.passes[job].farm()];
        let stander = self.claims.occupant(id);
        let clearance_m = PLAN_SEPARATION_M + stander.disc.extra_m();
        let clear = |point: Coord| {
            keep_clear.iter().all(|&(line, disc)| distance_to(line, point) > clearance_m + disc.extra_m())
                && !self.passes[job].hazards().is_kept_out(point)
        };
        let unwanted = |point: Coord| {
            let mut marks = farm.near_point(stander, point);
            clear(point) && !marks.any(|mark| matches!(mark.layer, Layer::Corridor | Layer::Berth | Layer::Wanted))
        };
        let open = |suits| self.route(id, job, at, Goal::Anywhere(suits), Way::Open);
        match open(&unwanted).or_else(|_| open(&clear)) {
            Ok(route) => {
                self.robots[id].duty.set_parked(false);
                self.start_errand(id, job, Purpose::MakeWay, route, Task::Travel { end_yaw: None });
                None
            }
            Err(_) => self.route(id, job, at, Goal::Anywhere(&clear), Way::Cleared).ok(),
        }
    }

    pub(super) fn leave_keep_out(&mut self, id: RobotId, job: JobId, at: Coord) -> Outcome {
        if self.passes[job].hazards().is_kept_out(at) {
            let edges = self.passes[job].hazards().keep_outs().iter().flat_map(|area| area.exterior().lines());
            let edges: Vec<_> = edges.map(|edge| (edge, Disc::USUAL)).collect();
            self.step_aside(id, job, &edges);
        }
        Outcome::NoOption
    }
}
