//! Finds why nothing moves.

use weedpack_messages::{JobId, WallTime};

use crate::{Coordinator, JobState, Now, RobotCondition, Standstill, Wait, state::RobotId};

impl Coordinator {
    pub(crate) fn standstill(&self, id: JobId, now: Now) -> Option<Standstill> {
        use RobotCondition::*;
        let job = Some(&self.passes[id]).filter(|job| !job.has_ended())?;
        let zone = self.passes.zone_of(job.spec());
        let crew: Vec<RobotCondition> = self.robots_of(id).into_iter().map(|robot| self.condition(robot)).collect();
        let any_is = |wanted: &[RobotCondition]| crew.iter().any(|condition| wanted.contains(condition));
        let is_busy_elsewhere = |robot: RobotId| {
            self.robots[robot].duty.job().is_some_and(|other| other != id)
                && self.is_able(robot)
                && self.may_work(robot, id)
        };
        let opening = job.spec().working_hours().filter(|_| !job.in_working_hours());
        let wet_until =
            job.current_pause().and_then(|pause| pause.until).filter(|&until| self.is_wet_until(job, until));
        Some(if let Some(until) = wet_until {
            Standstill::Wet(until)
        } else if let Some(pause) = job.current_pause() {
            Standstill::Paused(pause.until.map(|until| (until, zone.clone())))
        } else if self.reviewing {
            Standstill::CoordinatorOff
        } else if self.journal.is_failing() {
            Standstill::DiskFailed
        } else if self.are_all_stopped() {
            Standstill::RobotsStopped
        } else if let Some(hours) = opening {
            Standstill::OutsideHours(WallTime::from_seconds(hours.next_opening(now.wall.seconds(), zone)), zone.clone())
        } else if let Some(first) = self.queued_behind(id) {
            Standstill::Queued(self.pass_name(first))
        } else if any_is(&[Weeding, Travelling]) {
            return None;
        } else if any_is(&[NeedsBattery, Swapping, Charging]) {
            Standstill::Batteries
        } else if any_is(&[Yielding]) {
            Standstill::Yielding
        } else if self.has_crew(id) {
            if job.state() == JobState::Waiting {
                Standstill::Waits(self.reason_to_wait(id))
            } else {
                Standstill::WaitsForAWay
            }
        } else if any_is(&[Stopped, Stopping]) {
            Standstill::RobotsStopped
        } else if self.robots.ids().any(is_busy_elsewhere) {
            Standstill::RobotsElsewhere
        } else {
            Standstill::Waits(Wait::NoRobots)
        })
    }
}
