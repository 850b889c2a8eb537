//! Carrying out the operator's commands.

use weedpack_field::{Field, LonLat};
use weedpack_messages::RobotName;

use crate::{
    Command, CommandError, Coordinator, Failure, FleetEvent, Hold, MAX_AREA_CORNERS, Now, Pause, RobotEvent,
    state::{RobotId, farm::Layer},
};

impl Coordinator {
    pub fn handle_command(&mut self, now: Now, command: Command) -> Result<(), CommandError> {
        self.now = now;
        command.job().map(|job| self.passes.require(job)).transpose()?;
        match command {
            Command::ArchiveField(id) => self.set_archived(id, true),
            Command::UnarchiveField(id) => self.set_archived(id, false),
            Command::KeepOutOfField(id, area) => self.keep_out_of_field(id, area),
            Command::LiftKeepOut(number) => self.lift_keep_out(number),
            Command::KeepOut(id, area) => self.keep_out(id, area),
            Command::LiftKeepOuts(id) => self.lift_keep_outs(id),
            Command::PauseJob(id) => self.pause_job(id, Pause::default()),
            Command::PauseJobUntil(id, until) => self.pause_job(id, Pause { parks: true, until: Some(until) }),
            Command::PauseAllJobs { until } => self.pause_all_jobs(Pause { parks: true, until }),
            Command::ResumeJob(id) => self.resume_job(id),
            Command::ResumeAllJobs => self.resume_all_jobs(),
            Command::FinishJob(id) => self.finish_job(id),
            Command::CancelJob(id) => self.cancel_job(id),
            Command::Redo(id, area) => self.redo(id, &area),
            Command::NewBit(name) => {
                self.change_robot(&name, RobotEvent::GotNewBit, |this, id| this.robots[id].bit.seconds = 0.0)
            }
            Command::MoveRobot(name, to) => self.move_robot(&name, to),
            Command::Stop(name) => self.change_robot(&name, RobotEvent::Stopped, Self::stop),
            Command::Resume(name) => self
                .end_wait_for_transfer(&name)
                .and_then(|()| self.change_robot(&name, RobotEvent::Resumed, Self::resume)),
            Command::Retire(name) => self.change_robot(&name, RobotEvent::Retired, Self::retire),
            Command::Clear(name) => self
                .check_not_at_work(&name)
                .and_then(|()| self.change_robot(&name, RobotEvent::CarriedOff, Self::clear)),
            Command::ClearUnchecked(name) => self.change_robot(&name, RobotEvent::CarriedOff, Self::clear_unchecked),
            Command::StopAll => self.change_fleet(FleetEvent::AllStopped, Self::stop_all),
            Command::OpenGuard if self.are_all_stopped() => return Ok(()),
            Command::OpenGuard => {
                self.stop_all_for_guard();
                Ok(())
            }
            Command::NotePictures { failure } => {
                self.pictures_failure = failure;
                Ok(())
            }
            Command::NoteWebhook { number, failure } => {
                match failure {
                    Some(cause) => self.notify_failures.insert(number, cause),
                    None => self.notify_failures.remove(&number),
                };
                return Ok(());
            }
            Command::LiftStopAll => self.change_fleet(FleetEvent::StopAllLifted, Self::lift_stop_all),
            Command::ResumeAll => self.change_fleet(FleetEvent::AllResumed, Self::resume_all),
        }?;
        self.replan_idle_robots();
        self.passes.open_ids().for_each(|job| self.update_state(job));
        Ok(())
    }

    /// The robot can no longer be heard, so there is no need to wait for its silence.
    pub fn note_revoked(&mut self, now: Now, name: &RobotName) {
        self.now = now;
        if let Some(robot) = self.robots.named(name.as_str()) {
            self.log_robot(robot, RobotEvent::Revoked);
            self.set_failure(robot, Some(Failure::Silent));
        } else {
            self.log(None, FleetEvent::UnknownRobotRevoked(name.clone()));
        }
    }

    fn change_fleet(&mut self, event: FleetEvent, change: fn(&mut Self)) -> Result<(), CommandError> {
        change(self);
        self.save_fleet();
        self.log(None, event);
        Ok(())
    }

    fn change_robot(
        &mut self,
        name: &RobotName,
        event: RobotEvent,
        change: fn(&mut Self, RobotId),
    ) -> Result<(), CommandError> {
        let robot = self.require_robot(name)?;
        self.log_robot(robot, event);
        change(self, robot);
        self.save_robot(robot);
        Ok(())
    }

    pub(crate) fn require_robot(&self, name: &RobotName) -> Result<RobotId, CommandError> {
        self.robots.named(name.as_str()).ok_or_else(|| CommandError::NoSuchRobot(name.clone()))
    }

    fn retire(&mut self, robot: RobotId) {
        self.robots[robot].duty.set_retired(true);
        self.stand_down(robot, None);
    }

    fn check_not_at_work(&self, name: &RobotName) -> Result<(), CommandError> {
        let Some(id) = self.robots.named(name.as_str()) else { return Ok(()) };
        let robot = &self.robots[id];
        let is_in_place = robot.state().is_some_and(|state| state.pose.is_some()) && !self.claims[id].is_empty();
        let has_stopped = self.is_stopped(id) && robot.orders.is_standing();
        if is_in_place && !robot.health.has_failed() && !has_stopped {
            return Err(CommandError::RobotMayMove(name.clone()));
        }
        Ok(())
    }

    /// Ground is not freed under a robot that says it stands there. That lasts until it moves or goes silent.
    fn clear(&mut self, id: RobotId) {
        let robot = &self.robots[id];
        let is_heard = !robot.health.is_silent() && !robot.health.is_switched_off();
        let stands_at = self.reported_position(id).filter(|_| is_heard && robot.orders.is_standing());
        let is_real = robot.state().map_or(self.knows_real_robot, |state| !state.simulated);
        self.clear_unchecked(id);
        self.robots[id].duty.set_transfer(None);
        self.mark(id, Layer::Sighting, stands_at.as_slice());
        if is_real {
            self.hold(id, Hold::Moved);
        }
    }

    pub(crate) fn clear_unchecked(&mut self, robot: RobotId) {
        self.keep_what_it_yielded_to(robot);
        self.robots[robot].whereabouts.set_carried_off(true);
        self.take_off_the_ground(robot);
        self.withdraw(robot);
    }
}

pub fn check_outline(outline: &[LonLat]) -> Result<(), CommandError> {
    if outline.len() > MAX_AREA_CORNERS {
        return Err(CommandError::TooManyCorners);
    }
    Field::from_outline("the area", outline).map(drop).map_err(CommandError::bad_input)
}
