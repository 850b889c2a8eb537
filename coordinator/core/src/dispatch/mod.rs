//! Deciding what each robot does next.

mod assignment;
mod battery;
mod blocks;
mod depot;
mod errands;
pub mod free_ground;
mod leg_rows;
mod rest;
mod right_of_way;
mod traffic;
mod work;

use std::cmp::Reverse;

use geo::Coord;
use weedpack_messages::JobId;

use crate::{
    Coordinator, TransferStage,
    state::{RobotId, farm::Layer, robot::Purpose},
};

const RETRY_WHEN_BLOCKED_S: f64 = 3.0;
/// Whatever an idle robot waits for also has it planned for again, so this is only a fallback.
const RETRY_WHEN_IDLE_S: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Started,
    /// Others are in its way, and have been asked to move.
    Blocked,
    /// Its turn will come.
    Later,
    /// There is nothing that it could do.
    NoOption,
}

impl Coordinator {
    /// Gives a robot its next errand, or more ground for the one in hand. Returns whether it had to plan.
    pub(crate) fn dispatch(&mut self, id: RobotId) -> bool {
        let robot = &self.robots[id];
        if !self.is_able(id) || robot.yielding.is_some() {
            return false;
        }
        if (robot.orders.purpose() == Some(Purpose::Weed) && self.needs_battery(id))
            || self.would_leave_its_dock_to_rest(id)
        {
            self.withdraw(id);
            return false;
        }
        if robot.orders.has_errand() {
            self.extend_claim(id);
            return false;
        }
        if !robot.orders.is_standing()
            || !robot.is_caught_up()
            || robot.health.is_resting(self.now.steady)
            || !robot.planning.is_due(self.now.steady)
        {
            return false;
        }
        let outcome = self.decide(id);
        if outcome != Outcome::Blocked {
            self.stop_waiting(id);
        }
        let retry_s = if outcome == Outcome::Blocked { RETRY_WHEN_BLOCKED_S } else { RETRY_WHEN_IDLE_S };
        self.robots[id].planning.note_attempt(outcome == Outcome::NoOption, self.now.steady + retry_s);
        true
    }

    fn decide(&mut self, id: RobotId) -> Outcome {
        let Some(at) = self.standing_at(id) else { return self.put_down(id, |_| true) };
        self.trim_work(id);
        if self.transfer_at(id, TransferStage::Parking).is_some() {
            let outcome = self.park(id, at, Outcome::Later);
            if outcome != Outcome::Started {
                self.wait_for_transfer(id);
            }
            return outcome;
        }
        let jobs = self.jobs_for(id, at);
        if let Some(outcome) = self.change_field_if_due(id, &jobs) {
            return outcome;
        }
        let Some(&first) = jobs.first() else {
            return match self.put_down(id, |_| true) {
                outcome @ (Outcome::NoOption | Outcome::Later) => self.rest(id, at, outcome),
                outcome => outcome,
            };
        };
        self.serve(id, first, at);
        if self.passes[first].is_on_hold() && !self.passes[first].is_at_rest() {
            return Outcome::Later;
        }
        if self.robots[id].duty.is_retired() {
            return self.park(id, at, Outcome::Later);
        }
        if self.passes[first].is_at_rest() {
            return self.rest(id, at, Outcome::Later);
        }
        self.robots[id].duty.set_parked(false);
        if self.needs_battery(id) {
            return self.fetch_battery(id, first, at);
        }
        for job in jobs {
            if self.passes[job].is_on_hold() {
                break;
            }
            self.serve(id, job, at);
            match self.work_on(id, job, at) {
                Outcome::NoOption => {}
                outcome => return outcome,
            }
        }
        self.leave_keep_out(id, first, at)
    }

    /// The open jobs that it may work from where it stands, most pressing first.
    fn jobs_for(&self, id: RobotId, at: Coord) -> Vec<JobId> {
        let robot = &self.robots[id];
        let suits = |&job: &JobId| {
            Some(self.passes[job].farm()) == robot.whereabouts.farm()
                && self.may_work(id, job)
                && !self.passes.is_queued(job)
                && self.passes[job].roads_for(self.claims.disc(id)).contains(at)
        };
        let mut jobs: Vec<JobId> = self.passes.open_ids().filter(suits).collect();
        jobs.sort_by_key(|&job| {
            let job = &self.passes[job];
            let is_new = robot.duty.work().is_none_or(|work| work.job != job.id());
            (is_new, job.is_on_hold(), Reverse(job.spec().priority), !job.names(&robot.name))
        });
        jobs
    }

    pub(crate) fn may_work(&self, id: RobotId, job: JobId) -> bool {
        let robot = &self.robots[id];
        let job = &self.passes[job];
        !job.has_ended()
            && job.allows(&robot.name)
            && robot.state().is_some_and(|state| job.objection_to(state, self.knows_real_robot).is_none())
    }

    fn serve(&mut self, id: RobotId, job_id: JobId, at: Coord) {
        let job = &mut self.passes[job_id];
        self.robots[id].duty.serve(job_id);
        let disc = self.claims.disc(id);
        match job.depot_of(disc, at) {
            Some((_, way_back_m)) => self.robots[id].duty.set_way_back_m(way_back_m),
            None if job.roads_for(disc).has_room_at(at) && !job.has_outpost_at(at) => {
                job.add_outpost(at);
            }
            None => {}
        }
    }

    /// It has not failed and is not stopped.
    pub(crate) fn is_able(&self, id: RobotId) -> bool {
        let robot = &self.robots[id];
        !robot.health.has_failed() && !robot.whereabouts.is_carried_off() && !self.is_stopped(id)
    }

    /// It can be sent out of another's way.
    pub(crate) fn is_movable(&self, id: RobotId) -> bool {
        let paused = |job: JobId| self.passes[job].is_on_hold() && !self.passes[job].is_at_rest();
        self.is_able(id) && !self.robots[id].duty.job().is_some_and(paused)
    }

    pub(crate) fn robots_of(&self, job: JobId) -> Vec<RobotId> {
        self.robots.ids().filter(|&robot| self.robots[robot].duty.job() == Some(job)).collect()
    }

    fn stop_waiting(&mut self, id: RobotId) {
        if self.robots[id].planning.unblock() {
            self.mark(id, Layer::Wanted, &[]);
        }
    }
}
