//! Carrying out the operator's commands.

use geo::{BooleanOps, BoundingRect, Coord, MapCoords, Polygon, Rect};
use weedpack_field::{Field, Grid, LonLat, Span};
use weedpack_messages::{JobId, RobotName};

use crate::{
    Command, CommandError, Coordinator, Failure, FleetEvent, Hold, JobState, Now, Record, ReopenedRecord, RobotEvent,
    intervals::Intervals,
    state::{RobotId, farm::Layer},
};

pub const MAX_AREA_CORNERS: usize = 200;

impl Coordinator {
    pub fn handle_command(&mut self, now: Now, command: Command) -> Result<(), CommandError> {
        self.now = now;
        match command {
            Command::ArchiveField(id) => self.set_archived(id, true),
            Command::UnarchiveField(id) => self.set_archived(id, false),
            Command::KeepOutOfField(id, area) => self.keep_out_of_field(id, area),
            Command::LiftKeepOut(number) => self.lift_keep_out(number),
            Command::FinishJob(id) => self.change_job(id, FleetEvent::PassFinished, Self::finish),
            Command::NewBit(name) => {
                self.change_robot(&name, RobotEvent::GotNewBit, |this, id| this.robots[id].bit.seconds = 0.0)
            }
            Command::PauseJob(id) => self.change_job(id, FleetEvent::PassPaused, Self::pause),
            Command::ResumeJob(id) => self.change_job(id, FleetEvent::PassResumed, Self::resume_job),
            Command::CancelJob(id) => self.change_job(id, FleetEvent::PassCancelled, Self::cancel),
            Command::Redo(id, area) => self.change_job(id, FleetEvent::RedoAsked, |this, job| this.redo(job, &area)),
            Command::KeepOut(id, area) => {
                self.change_job(id, FleetEvent::KeepOutDrawn, |this, job| this.keep_out(job, area))
            }
            Command::LiftKeepOuts(id) => self.change_job(id, FleetEvent::KeepOutsLifted, Self::lift_keep_outs),
            Command::Stop(name) => self.change_robot(&name, RobotEvent::Stopped, Self::stop),
            Command::Resume(name) => self.change_robot(&name, RobotEvent::Resumed, Self::resume),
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
        self.jobs.ids().for_each(|job| self.update_state(job));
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

    fn change_job(
        &mut self,
        id: JobId,
        event: FleetEvent,
        change: impl FnOnce(&mut Self, JobId) -> Result<(), CommandError>,
    ) -> Result<(), CommandError> {
        self.jobs.require(id)?;
        change(self, id)?;
        self.save_job(id);
        self.log(Some(id), event);
        Ok(())
    }

    fn change_robot(
        &mut self,
        name: &RobotName,
        event: RobotEvent,
        change: fn(&mut Self, RobotId),
    ) -> Result<(), CommandError> {
        let robot = self.robots.named(name.as_str()).ok_or_else(|| CommandError::NoSuchRobot(name.clone()))?;
        self.log_robot(robot, event);
        change(self, robot);
        self.save_robot(robot);
        Ok(())
    }

    fn pause(&mut self, job: JobId) -> Result<(), CommandError> {
        if !self.jobs[job].has_ended() {
            self.jobs[job].record.paused = true;
            self.robots_of(job).into_iter().for_each(|robot| self.withdraw(robot));
        }
        Ok(())
    }

    fn resume_job(&mut self, job: JobId) -> Result<(), CommandError> {
        self.jobs[job].record.paused = false;
        self.jobs[job].hazards.clear_obstacles();
        Ok(())
    }

    fn cancel(&mut self, id: JobId) -> Result<(), CommandError> {
        let job = &mut self.jobs[id];
        job.record.repeated = true;
        if !job.has_ended() {
            job.record.cancelled = true;
            job.record.ended_at = Some(self.now.wall);
            self.robots_of(id).into_iter().for_each(|robot| self.stand_down(robot, None));
        }
        Ok(())
    }

    fn finish(&mut self, id: JobId) -> Result<(), CommandError> {
        if self.jobs[id].state == JobState::Running {
            return Err(CommandError::PassCanGoOn);
        }
        if !self.jobs[id].has_ended() {
            self.jobs[id].record.paused = false;
            self.jobs[id].finish(self.now);
            self.robots_of(id).into_iter().for_each(|robot| self.stand_down(robot, None));
        }
        Ok(())
    }

    fn redo(&mut self, id: JobId, outline: &[LonLat]) -> Result<(), CommandError> {
        let area = self.drawn_area(id, outline)?;
        let job = &mut self.jobs[id];
        if job.record.cancelled {
            return Err(CommandError::PassCancelled);
        }
        let on_grid = |grid: &Grid| area.map_coords(|point| Coord { x: grid.along(point), y: grid.across(point) });
        let areas: Vec<Polygon> = job.layout.blocks.iter().map(|block| on_grid(&block.grid)).collect();
        let mut reopened = Vec::new();
        for strip in job.layout.strips.iter().map(|strip| strip.index) {
            let grid = job.layout.grid_of(strip);
            let area = &areas[job.layout.block_number(strip)];
            let covered = job.coverage().covered_on(strip);
            let spans = spans_under(area, grid.centre_across(strip), grid.width_m);
            let record = |span| ReopenedRecord { job: job.plan.id, strip, span, time: self.now.wall };
            reopened
                .extend(spans.spans().iter().flat_map(|&span| covered.within(span)).map(record).map(Record::Reopened));
        }
        if reopened.is_empty() {
            return Err(CommandError::AreaNotCovered);
        }
        job.record.ended_at = None;
        reopened.into_iter().for_each(|record| self.journal.add(record));
        Ok(())
    }

    pub(crate) fn drawn_area(&self, job: JobId, outline: &[LonLat]) -> Result<Polygon, CommandError> {
        let farm = &self.farms[self.jobs[job].farm()];
        check_outline(outline)?;
        if !outline.iter().all(|&corner| farm.holds(corner)) {
            return Err(CommandError::AreaElsewhere);
        }
        Ok(Polygon::new(outline.iter().map(|&corner| farm.frame.to_metres(corner)).collect(), Vec::new()))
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
        self.mark(id, Layer::Sighting, stands_at.as_slice());
        if is_real {
            self.hold(id, Hold::Moved);
        }
    }

    fn clear_unchecked(&mut self, robot: RobotId) {
        self.keep_what_it_yielded_to(robot);
        self.robots[robot].whereabouts.set_carried_off(true);
        self.take_off_the_ground(robot);
        self.withdraw(robot);
    }
}

pub fn check_outline(outline: &[LonLat]) -> Result<(), CommandError> {
    if outline.len() > MAX_AREA_CORNERS {
        return Err(CommandError::TooManyCorners { max: MAX_AREA_CORNERS });
    }
    Field::from_outline("the area", outline).map(drop).map_err(CommandError::bad_input)
}

/// Where a strip, given by its centre and width, passes under `area`, which is in the grid's own coordinates.
fn spans_under(area: &Polygon, centre_m: f64, width_m: f64) -> Intervals {
    let Some(bounds) = area.bounding_rect() else { return Default::default() };
    let low = centre_m - width_m / 2.0;
    let high = centre_m + width_m / 2.0;
    if high <= bounds.min().y || low >= bounds.max().y {
        return Default::default();
    }
    let strip = Rect::new((bounds.min().x - 1.0, low), (bounds.max().x + 1.0, high)).to_polygon();
    let shared = area.intersection(&strip);
    shared
        .iter()
        .filter_map(|part| part.bounding_rect())
        .map(|part| Span::between(part.min().x, part.max().x))
        .collect()
}
