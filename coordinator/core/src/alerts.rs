//! Finds the alerts that stand now.

use weedpack_messages::JobId;

use crate::{
    Alert, Coordinator, Failure, Hindrance, JobState, LeftReason, Now, PassProblem, Place, RobotCondition,
    RobotProblem, StopState, Topic, TransferStage, Urgency, Wait,
    state::{RobotId, job::Job},
};

impl Coordinator {
    pub(crate) fn alerts(&self, now: Now) -> Vec<Alert> {
        let disk = self.journal.failure().map(|cause| Alert::DiskFailed { cause: cause.to_owned() });
        let webhooks =
            self.notify_failures.iter().map(|(&number, cause)| Alert::NotifyFailed { number, cause: cause.clone() });
        let pictures = self.pictures_failure.clone().map(|cause| Alert::PicturesFailed { cause });
        let robots = self.robots.ids_by_name().flat_map(|robot| self.robot_alerts(robot, now));
        let passes = self.passes.open_ids().flat_map(|job| self.pass_alerts(job));
        let mut alerts: Vec<_> = disk
            .into_iter()
            .chain(webhooks)
            .chain(pictures)
            .chain(self.weather_alert())
            .chain(robots)
            .chain(passes)
            .collect();
        let is_battery_swap = |alert: &Alert| {
            alert.urgency() == Urgency::Routine && matches!(alert.topic(), Topic::Trouble | Topic::BatterySoon)
        };
        alerts.retain(|alert| self.settings.battery_alerts || !is_battery_swap(alert));
        alerts.sort_by_key(Alert::urgency);
        alerts
    }

    fn robot_alerts(&self, id: RobotId, now: Now) -> impl Iterator<Item = Alert> {
        let robot = &self.robots[id];
        let stop = match self.condition(id) {
            RobotCondition::Stopping => StopState::Unconfirmed,
            RobotCondition::Stopped => StopState::Confirmed,
            _ => StopState::NotStopped,
        };
        let hindered =
            self.hindrance(id, now).map(|by| RobotProblem::Hindered { by, place: self.named_place(id), stop });
        let has_second_agent = robot.contact.has_second_agent(self.now.steady, self.settings.silence_s);
        let is_on = robot.state().is_some() && !robot.health.is_silent() && !robot.health.is_switched_off();
        let rejected = robot.health.rejected_reports();
        let destination = self.transfer_at(id, TransferStage::Waiting).map(|to| self.field_name(to).to_owned());
        // It is switched off and loses its place on the way, as expected.
        let is_in_transit = destination.is_some() && stop != StopState::Unconfirmed;
        let hindered = hindered.filter(|_| !is_in_transit);
        let problems = [
            destination.filter(|_| is_in_transit).map(RobotProblem::AwaitsTransfer),
            has_second_agent.then_some(RobotProblem::SecondAgent),
            hindered.or((stop == StopState::Unconfirmed).then_some(RobotProblem::UnconfirmedStop)),
            robot.hold.filter(|_| is_on).map(RobotProblem::Held),
            (robot.is_on_a_dry_run() && is_on).then_some(RobotProblem::DryRun),
            (rejected > 0).then_some(RobotProblem::RejectedReports(rejected)),
        ];
        let alert = |problem| Alert::Robot { robot: robot.name.clone(), job: robot.duty.job(), problem };
        problems.into_iter().flatten().map(alert)
    }

    fn named_place(&self, id: RobotId) -> Option<Place> {
        let job = &self.passes[self.robots[id].duty.job()?];
        let at = *self.claims[id].first()?;
        let nearest = job.layout.strip_near(at);
        let is_on_it = job.layout.strip_frame(nearest).strip_at(at) == nearest;
        Some(Place { field: self.field_name(job.field()).to_owned(), strip: is_on_it.then_some(nearest) })
    }

    fn hindrance(&self, id: RobotId, now: Now) -> Option<Hindrance> {
        let robot = &self.robots[id];
        let is_all_done = || self.passes.iter().all(Job::has_ended);
        Some(match (robot.health.failure(), self.condition(id)) {
            (_, RobotCondition::CarriedOff) => return None,
            (Some(Failure::Silent | Failure::SwitchedOff), _) if self.claims[id].is_empty() => return None,
            (Some(Failure::SwitchedOff), _) if robot.duty.is_parked() || is_all_done() => return None,
            // Pulling the battery of a parked robot is normal once the work is done.
            (Some(Failure::Silent), _) if robot.duty.is_parked() && is_all_done() => return None,
            (Some(Failure::Silent), _) if self.is_in_a_bay(id) => Hindrance::SilentInBay,
            (Some(Failure::Silent), _) => Hindrance::Silent { seconds: robot.contact.silent_s(now.steady) },
            (Some(failure), _) => Hindrance::Failed(failure.clone()),
            (None, RobotCondition::NotProgressing) => {
                Hindrance::KeepsFailing { last: robot.health.last_failure().cloned() }
            }
            (None, RobotCondition::Swapping) => Hindrance::WaitsInBay,
            (None, RobotCondition::NeedsBattery) if robot.planning.has_no_option() => Hindrance::NoWayToBay,
            (None, RobotCondition::NeedsBattery) => Hindrance::NeedsBattery,
            _ => return None,
        })
    }

    fn pass_alerts(&self, id: JobId) -> impl Iterator<Item = Alert> {
        let job = &self.passes[id];
        let obstacles = job
            .hazards()
            .obstacles()
            .map(|at| PassProblem::Obstacle { at: job.layout.frame.to_lon_lat(at), strip: job.layout.strip_near(at) });
        let unfit = self.robots.iter().filter(|robot| job.allows(&robot.name)).filter_map(|robot| {
            let state = robot.state()?;
            // A farm may keep both kinds of robot on purpose, each with its own jobs.
            let is_other_kind = state.simulated != job.is_simulated();
            if job.state() != JobState::Waiting && (is_other_kind || robot.duty.job().is_some()) {
                return None;
            }
            Some(PassProblem::UnfitRobot(robot.name.clone(), job.objection_to(state, self.knows_real_robot)?))
        });
        let waits = (job.state() == JobState::Waiting && !self.are_all_stopped()).then(|| self.reason_to_wait(id));
        let problems =
            obstacles.chain(unfit).chain(waits.map(PassProblem::Waits)).chain(job.row_advice().map(PassProblem::Rows));
        problems.map(move |problem| Alert::Pass { job: id, pass: self.pass_name(id), problem })
    }

    pub(crate) fn reason_to_wait(&self, id: JobId) -> Wait {
        if !self.has_crew(id) {
            Wait::NoRobots
        } else if self.left(id).iter().all(|left| left.is_kept_out || left.reason == LeftReason::Unreachable) {
            Wait::KeptOut
        } else {
            Wait::Blocked
        }
    }
}
