//! What happens because time passes: silence, stalls, working hours and repeats.

use weedpack_messages::JobId;

use crate::{
    Coordinator, Effort, Failure, FleetEvent, JobState, RobotEvent,
    state::{RobotId, farm::Layer},
};

const TICK_S: f64 = 0.5;
/// A longer gap between ticks means that the coordinator was held up, not that its robots fell silent.
const HELD_UP_S: f64 = 5.0;
/// A new job is given this long to find its robots before it counts as waiting.
const STARTUP_GRACE_S: f64 = 5.0;
/// A computer on board loses its power with the battery, and Spot takes minutes to boot.
const SWAP_SILENCE_S: f64 = 900.0;

impl Coordinator {
    pub(crate) fn tick(&mut self) {
        let gap_s = self.now.steady - self.last_tick;
        if gap_s < TICK_S {
            return;
        }
        self.last_tick = self.now.steady;
        for robot in self.robots.ids() {
            if gap_s > HELD_UP_S {
                self.robots[robot].contact.excuse(gap_s, self.now.steady);
            }
            self.tick_robot(robot);
        }
        if !std::mem::replace(&mut self.is_caught_up, true) {
            self.keep_reasons_of_ended_passes();
            self.catch_up_with_obstacles();
        }
        self.end_pauses_that_are_over();
        self.keep_to_the_seasons();
        self.passes.open_ids().for_each(|job| self.tick_job(job, gap_s.min(HELD_UP_S)));
        if !self.journal.is_failing() {
            self.start_passes_that_are_due();
            self.schedule_visits();
            // A pass that has just begun must not send robots out on a wet day.
            self.keep_to_the_seasons();
        }
    }

    fn tick_robot(&mut self, id: RobotId) {
        let robot = &self.robots[id];
        let now = self.now.steady;
        if robot.health.is_switched_off() {
            return;
        }
        if robot.state().is_some() && !robot.has_confirmed() {
            self.agenda.answer(id);
        }
        let patience_s = if self.is_swapping(id) { SWAP_SILENCE_S } else { 0.0 };
        if robot.contact.silent_s(now) >= self.settings.silence_s.max(patience_s) {
            if self.claims[id].is_empty() {
                // It no longer contradicts the operator, who has cleared it.
                self.mark(id, Layer::Sighting, &[]);
            }
            return self.set_failure(id, Some(Failure::Silent));
        }
        let expected_since = robot.orders.expected_to_act_since(robot.has_confirmed());
        if !robot.health.has_failed() && expected_since.is_some_and(|since| now - since >= self.settings.stall_s) {
            self.robots[id].health.note_setback(now);
            self.set_failure(id, Some(Failure::Stalled));
        }
    }

    /// On a failure only the robot's claim stays its own. All else goes back to the fleet.
    pub(crate) fn set_failure(&mut self, id: RobotId, failure: Option<Failure>) {
        let robot = &mut self.robots[id];
        let has_changed = robot.health.set_failure(failure);
        // It may have recovered while the coordinator was down.
        if !has_changed && (robot.health.has_failed() || robot.health.logged().is_none()) {
            return;
        }
        let code = robot.health.failure().map(Failure::code);
        let is_news = robot.health.swap_logged(code) != code;
        match robot.health.failure().cloned().map(RobotEvent::Failed) {
            Some(failed) => {
                if is_news {
                    self.log_robot(id, failed.clone());
                }
                self.stand_down(id, Some(failed));
            }
            None => {
                robot.orders.note_recovery(self.now.steady);
                self.log_robot(id, RobotEvent::Recovered);
            }
        }
        self.save_robot(id);
        self.replan_idle_robots();
    }

    fn tick_job(&mut self, id: JobId, gap_s: f64) {
        let now = self.now;
        let is_at_work = |&robot: &RobotId| {
            let duty = &self.robots[robot].duty;
            duty.job() == Some(id) && !duty.is_parked() && !duty.is_retired() && self.is_able(robot)
        };
        let at_work = self.robots.ids().filter(is_at_work).count();
        let job = &mut self.passes[id];
        if job.state() == JobState::Running && !job.is_on_hold() {
            job.add_effort(Effort { robot_s: gap_s * at_work as f64, ..Effort::default() });
        }
        let mut changed = job.expire_obstacles(now.wall);
        if job.follow_working_hours(now.wall, &self.settings.time_zone) {
            let event = if job.in_working_hours() { FleetEvent::HoursBegan } else { FleetEvent::HoursEnded };
            if !job.in_working_hours() {
                self.send_to_rest(id);
            }
            self.log(Some(id), event);
            changed = true;
        }
        if changed {
            self.replan_idle_robots();
        }
        self.end_if_complete(id);
        self.update_state(id);
    }

    pub(crate) fn update_state(&mut self, id: JobId) {
        let is_stuck = !self.can_go_on(id);
        if self.passes[id].set_stuck(is_stuck) {
            self.log(Some(id), FleetEvent::PassWaits);
        }
    }

    fn can_go_on(&self, id: JobId) -> bool {
        let job = &self.passes[id];
        let may_help = |robot_id: RobotId| {
            let robot = &self.robots[robot_id];
            let free = self.is_able(robot_id) && !robot.duty.is_retired() && !robot.health.keeps_failing();
            // One that is busy with another job in this field takes this one up afterwards.
            let elsewhere = || {
                robot.duty.job().is_some_and(|other| other != id && !self.passes[other].has_ended())
                    && (robot.whereabouts.farm() != Some(job.farm())
                        || !self.claims[robot_id].first().is_some_and(|&at| job.roads().contains(at)))
            };
            free && !robot.planning.has_no_option() && job.allows(&robot.name) && !elsewhere()
        };
        job.open_for_s(self.now.steady) < STARTUP_GRACE_S
            || job.hazards().has_obstacle_to_retry()
            || self.passes.is_queued(id)
            || self.robots.ids().any(may_help)
    }
}
