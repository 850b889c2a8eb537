//! Taking a robot to its stretch and through it.

use geo::{Coord, Vector2DOps};
use weedpack_field::{Span, roads::Goal, wrap_angle};
use weedpack_messages::{JobId, Stretch, Task, ToolReach};

use super::{
    Outcome,
    assignment::{first_stance, stances},
    depot::is_on,
    free_ground::USUAL_REACH,
    traffic::Way,
};
use crate::{
    Coordinator, Orphan, RobotEvent, Work,
    state::{RobotId, robot::Purpose},
};

const FACING_RAD: f64 = 0.1;

impl Coordinator {
    pub(super) fn work_on(&mut self, id: RobotId, job: JobId, at: Coord) -> Outcome {
        if self.robots[id].duty.work().is_some() {
            let corridor = self.corridor(id);
            let barred = self.in_the_way(id, job, &corridor).into_iter().any(|other| !self.is_movable(other));
            if !barred && !self.is_wanted(id, job, &corridor) {
                match self.go_to_work(id, job, at) {
                    Outcome::NoOption => {}
                    outcome => return outcome,
                }
            }
            self.release_work(id, None);
        }
        let mut work = self.find_work(id, job, at);
        if work.is_none() && self.take_from_the_absent(job) {
            work = self.find_work(id, job, at);
        }
        let Some(work) = work else { return Outcome::NoOption };
        self.assign(id, job, work, at);
        self.go_to_work(id, job, at)
    }

    /// A robot that is here finishes a stretch sooner than one that is away for a battery.
    fn take_from_the_absent(&mut self, job: JobId) -> bool {
        let is_absent =
            |&robot: &RobotId| self.robots[robot].duty.work().is_some() && self.battery_queue.contains(robot);
        let absent: Vec<RobotId> = self.robots_of(job).into_iter().filter(is_absent).collect();
        absent.iter().for_each(|&robot| self.release_work(robot, None));
        !absent.is_empty()
    }

    fn assign(&mut self, id: RobotId, job: JobId, work: Work, at: Coord) {
        self.set_work(id, Some(work));
        self.robots[id].duty.note_new_stretch();
        let orphan = self.passes[job].take_orphan(work);
        let away_m = (self.stances(id, job, work)[0] - at).magnitude();
        let length_m = work.span.length();
        let strip = work.strip;
        let event = match orphan.filter(|orphan| orphan.owner != self.robots[id].name) {
            Some(Orphan { owner, cause, .. }) => {
                RobotEvent::Reassigned { strip, length_m, away_m, owner, because: cause }
            }
            None => RobotEvent::Assigned { strip, length_m, away_m },
        };
        self.log_robot(id, event);
    }

    /// Cuts its stretch down to the next piece that is still to do.
    pub(super) fn trim_work(&mut self, id: RobotId) {
        let Some(work) = self.robots[id].duty.work() else { return };
        let job = self.passes.get(work.job).filter(|job| !job.has_ended());
        let rest = job.map(|job| {
            let to_do = job.coverage().to_do_within(work.strip, work.span).collect();
            job.not_yet_visited(work.strip, to_do, self.robots[id].is_on_a_dry_run())
        });
        let rest = rest.iter().flat_map(|rest| rest.spans()).copied().filter(|span| span.length() > 1e-3);
        match rest.reduce(|lower, higher| if work.forwards { lower } else { higher }) {
            Some(span) => self.set_work(id, Some(Work { span, ..work })),
            None => self.release_work(id, None),
        }
    }

    fn go_to_work(&mut self, id: RobotId, job: JobId, at: Coord) -> Outcome {
        let Some(work) = self.robots[id].duty.work() else { return Outcome::NoOption };
        let stances = self.stances(id, job, work);
        let (start, end) = (stances[0], stances[stances.len() - 1]);
        let layout = self.passes[job].layout.clone();
        let disc = self.claims.disc(id);
        let way_back_m = |point| self.passes[job].depot_of(disc, point).map_or(0.0, |(_, way_back_m)| way_back_m);
        let there_m = (start - at).magnitude();
        let furthest_m = way_back_m(start).max(way_back_m(end));
        if !self.has_charge_for(id, there_m + furthest_m) {
            return self.fetch_battery(id, job, at);
        }
        let yaw = first_stance(&layout.strip_frame(work.strip), self.reach_of(id), work).yaw;
        let facing = self.robots[id]
            .whereabouts
            .last_pose()
            .is_some_and(|pose| wrap_angle(layout.frame.to_pose(pose).yaw - yaw).abs() < FACING_RAD);
        let corridor_is_clear = self.in_the_way(id, job, &stances).is_empty();
        if corridor_is_clear && is_on(start, at) && facing {
            let Some(known_crop) = self.known_crop(work) else { return Outcome::Later };
            let Span { from, to } = work.span;
            let (start_m, end_m) = if work.forwards { (from, to) } else { (to, from) };
            let workable = layout.workable_part(work.strip, work.span);
            let model = self.passes[job].spec().model_choice(layout.block_number(work.strip));
            let robot = &mut self.robots[id];
            robot.duty.set_way_back_m(furthest_m);
            robot.health.begin_stretch();
            let task = Task::Weed(Stretch {
                job: work.job,
                strip: work.strip,
                start_m,
                end_m,
                workable,
                model,
                band_m: layout.block_of(work.strip).band_m,
                known_crop,
            });
            self.start_errand(id, job, Purpose::Weed, stances, task);
            return Outcome::Started;
        }
        if corridor_is_clear && let Ok(route) = self.route(id, job, at, Goal::Point(start), Way::Open) {
            return self.travel(id, job, route, Some(yaw));
        }
        match self.route(id, job, at, Goal::Point(start), Way::Cleared) {
            Ok(route) => self.clear_way(id, job, [&route, &stances[1..]].concat()),
            Err(_) => {
                self.set_work(id, None);
                Outcome::NoOption
            }
        }
    }

    /// From the first to the last stance of its stretch, if it has one.
    pub(crate) fn corridor(&self, id: RobotId) -> Vec<Coord> {
        let work = self.robots[id].duty.work().filter(|work| self.passes.is_loaded(work.job));
        work.map(|work| self.stances(id, work.job, work)).unwrap_or_default()
    }

    pub(super) fn stances(&self, id: RobotId, job: JobId, work: Work) -> Vec<Coord> {
        stances(&self.passes[job].layout.strip_frame(work.strip), self.reach_of(id), work)
    }

    pub(super) fn reach_of(&self, id: RobotId) -> ToolReach {
        self.robots[id].state().map_or(USUAL_REACH, |state| state.reach)
    }
}
