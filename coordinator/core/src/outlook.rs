//! When a pass will end.

use weedpack_field::{ExpectedWeeds, WorkingHours, simulated_robot_hours_per_ha};
use weedpack_messages::JobId;

use crate::{Coordinator, JobState, Now, state::RobotId};

#[derive(Default)]
pub struct Outlook {
    /// At the rate of its robots so far.
    pub hours_left: Option<f64>,
    /// By that rate or else by the estimate, after any pass that it is queued behind.
    pub ends_in_s: Option<f64>,
}

impl Coordinator {
    /// An earlier pass over the same ground that has all the robots.
    pub(crate) fn queued_behind(&self, id: JobId) -> Option<JobId> {
        let is_open = |job: &JobId| self.passes.get(*job).is_some_and(|job| !job.has_ended());
        let has_robot = self.robots.iter().any(|robot| robot.duty.work().is_some_and(|work| work.job == id));
        self.passes[id].behind.iter().copied().rfind(is_open).filter(|_| is_open(&id) && !has_robot)
    }

    /// `left_m2` is what cannot be covered now.
    pub(crate) fn outlook(&self, id: JobId, left_m2: f64, now: Now) -> Outlook {
        let job = &self.passes[id];
        if job.state() != JobState::Running || self.reviewing {
            return Outlook::default();
        }
        let to_do_m2 = |id: JobId| self.passes[id].layout.strips_m2() - self.passes[id].coverage().covered_m2();
        let is_open = |job: &JobId| self.passes.get(*job).is_some_and(|job| !job.has_ended());
        let ahead: Vec<JobId> =
            self.queued_behind(id).map_or(Vec::new(), |_| job.behind.iter().copied().filter(is_open).collect());
        let is_able = |&robot: &RobotId| self.is_able(robot) && !self.robots[robot].duty.is_retired();
        let crew: Vec<RobotId> =
            ahead.iter().chain([&id]).flat_map(|&job| self.robots_of(job)).filter(is_able).collect();
        let rates: Vec<f64> = crew.iter().filter_map(|&robot| self.robots[robot].output.m2_per_hour()).collect();
        // A robot that has not shown its rate yet counts as the others do.
        let each_m2_per_hour = match rates.len() {
            0 => 1e4 / simulated_robot_hours_per_ha(&job.layout, ExpectedWeeds::default()),
            known => rates.iter().sum::<f64>() / known as f64,
        };
        let work_m2 = (to_do_m2(id) - left_m2).max(0.0) + ahead.iter().copied().map(to_do_m2).sum::<f64>();
        let work_s = 3600.0 * work_m2 / (each_m2_per_hour * crew.len() as f64);
        let on_the_clock =
            |hours: &WorkingHours| hours.elapsed_s(now.wall.seconds(), self.passes.zone_of(job.spec()), work_s);
        let ends_in_s = (!crew.is_empty()).then(|| job.spec().working_hours().map_or(work_s, on_the_clock));
        Outlook { hours_left: ends_in_s.filter(|_| !rates.is_empty()).map(|seconds| seconds / 3600.0), ends_in_s }
    }
}
