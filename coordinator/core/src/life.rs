//! Pausing, ending, redoing and repeating passes, and what that does to their robots.

use weedpack_field::{LonLat, Ring, Span};
use weedpack_messages::{JobId, Refill, WallTime};

use crate::{
    CommandError, Coordinator, Ending, FieldId, FieldRecord, FleetEvent, JobState, LeftReason, Pause, Record,
    ReopenedRecord, check_outline, new_job::Scope,
};

/// A pass that starts this soon after it was due counts as on time, so that a repetition does not drift.
const ON_TIME_S: f64 = 60.0;

impl Coordinator {
    pub(crate) fn pause_job(&mut self, id: JobId, pause: Pause) -> Result<(), CommandError> {
        self.check_pause(pause)?;
        if self.passes[id].pause(pause) {
            if pause.parks {
                self.send_to_rest(id);
            } else {
                self.robots_of(id).into_iter().for_each(|robot| self.withdraw(robot));
            }
            self.log(Some(id), FleetEvent::PassPaused);
        }
        Ok(())
    }

    pub(crate) fn pause_all_jobs(&mut self, pause: Pause) -> Result<(), CommandError> {
        self.check_pause(pause)?;
        let earlier = self.pause.replace(pause);
        self.save_fleet();
        self.passes.open_ids().try_for_each(|id| match self.passes[id].current_pause() {
            // The end of this pause must not end one that was to last longer.
            Some(own) if Some(own) != earlier => {
                let until = own.until.zip(pause.until).map(|(a, b)| if a > b { a } else { b });
                self.pause_job(id, Pause { parks: true, until })
            }
            _ => self.pause_job(id, pause),
        })
    }

    fn check_pause(&self, pause: Pause) -> Result<(), CommandError> {
        if pause.until.is_some_and(|until| until <= self.now.wall) { Err(CommandError::TimeHasPassed) } else { Ok(()) }
    }

    /// It also has the obstacles that robots have met tried again.
    pub(crate) fn resume_job(&mut self, id: JobId) -> Result<(), CommandError> {
        let job = &mut self.passes[id];
        let has_obstacles = !job.has_ended() && !job.hazards().all_obstacles().is_empty();
        if job.resume() || has_obstacles {
            job.hazards_mut().clear_obstacles();
            self.log(Some(id), FleetEvent::PassResumed);
        }
        Ok(())
    }

    pub(crate) fn resume_all_jobs(&mut self) -> Result<(), CommandError> {
        self.pause = None;
        self.save_fleet();
        let paused: Vec<JobId> =
            self.passes.open_ids().filter(|&id| self.passes[id].current_pause().is_some()).collect();
        paused.into_iter().try_for_each(|id| self.resume_job(id))
    }

    pub(crate) fn end_pauses_that_are_over(&mut self) {
        let now = self.now.wall;
        let is_over = |pause: &Pause| pause.until.is_some_and(|until| until <= now);
        if self.pause.take_if(|pause| is_over(pause)).is_some() {
            self.save_fleet();
        }
        for id in self.passes.open_ids() {
            if self.passes[id].current_pause().as_ref().is_some_and(is_over) && self.passes[id].resume() {
                self.log(Some(id), FleetEvent::PauseEnded);
                self.replan_idle_robots();
            }
        }
    }

    /// A robot that has a dock keeps it.
    pub(crate) fn send_to_rest(&mut self, job: JobId) {
        for robot in self.robots_of(job) {
            if self.battery_queue.berth(robot).is_some_and(|berth| berth.refill == Refill::Dock) {
                self.release_work(robot, None);
            } else {
                self.stand_down(robot, None);
            }
        }
    }

    pub(crate) fn cancel_job(&mut self, id: JobId) -> Result<(), CommandError> {
        let field = self.passes[id].field();
        if self.passes.newest_whole_over(field) == Some(id) {
            self.passes.end_repetition(field);
        }
        self.end_and_park(id, true, FleetEvent::PassCancelled);
        Ok(())
    }

    pub(crate) fn finish_job(&mut self, id: JobId) -> Result<(), CommandError> {
        if self.passes[id].state() == JobState::Running {
            return Err(CommandError::PassCanGoOn);
        }
        self.end_and_park(id, false, FleetEvent::PassFinished);
        Ok(())
    }

    pub(crate) fn end_and_park(&mut self, id: JobId, is_cancelled: bool, event: FleetEvent) {
        if self.end_pass(id, is_cancelled, event) {
            self.send_to_rest(id);
        }
    }

    pub(crate) fn end_if_complete(&mut self, id: JobId) {
        if self.passes[id].coverage().is_complete() && !self.journal.is_failing() {
            self.end_pass(id, false, FleetEvent::PassDone);
        }
    }

    /// Returns whether it was open.
    fn end_pass(&mut self, id: JobId, is_cancelled: bool, event: FleetEvent) -> bool {
        if self.passes[id].has_ended() {
            return false;
        }
        let mut left = self.left_if_ended_now(id);
        left.retain(|piece| !is_cancelled || piece.reason == LeftReason::Unreachable);
        self.passes[id].end(Ending { at: self.now.wall, is_cancelled, left: Some(left) });
        self.log(Some(id), event);
        self.replan_idle_robots();
        true
    }

    pub(crate) fn redo(&mut self, id: JobId, outline: &[LonLat]) -> Result<(), CommandError> {
        self.check_drawn_area(id, outline)?;
        let job = &self.passes[id];
        if job.state() == JobState::Cancelled {
            return Err(CommandError::PassCancelled);
        }
        let covered = self.covered_under(id, outline);
        if covered.is_empty() {
            return Err(CommandError::AreaNotCovered);
        }
        if job.has_ended() {
            let areas: Vec<Ring> = covered.iter().map(|&(strip, span)| job.layout.outline_of(strip, span)).collect();
            return self.start_pass(job.field(), Scope::Areas(areas), self.now.wall).map(drop);
        }
        self.reopen(id, covered);
        self.log(Some(id), FleetEvent::RedoAsked);
        Ok(())
    }

    fn covered_under(&self, id: JobId, outline: &[LonLat]) -> Vec<(i32, Span)> {
        let job = &self.passes[id];
        let covered = |(strip, span): (i32, Span)| {
            job.coverage().covered_on(strip).within(span).map(|span| (strip, span)).collect::<Vec<_>>()
        };
        job.layout.pieces_under([outline]).into_iter().flat_map(covered).collect()
    }

    pub(crate) fn reopen(&mut self, job: JobId, pieces: Vec<(i32, Span)>) {
        for (strip, span) in pieces {
            self.journal.add(Record::Reopened(ReopenedRecord { job, strip, span, time: self.now.wall }));
        }
    }

    pub(crate) fn check_drawn_area(&self, job: JobId, outline: &[LonLat]) -> Result<(), CommandError> {
        check_outline(outline)?;
        let farm = &self.farms[self.passes[job].farm()];
        if outline.iter().all(|&corner| farm.holds(corner)) { Ok(()) } else { Err(CommandError::AreaElsewhere) }
    }

    pub(crate) fn next_pass_at(&self, field: &FieldRecord) -> Option<WallTime> {
        self.repetition_due_at(field).or_else(|| self.seasons.get(field.id)?.next_visit())
    }

    /// It may lie in the past, while a pass is under way.
    pub(crate) fn repetition_due_at(&self, field: &FieldRecord) -> Option<WallTime> {
        field.spec.every_s.filter(|_| self.passes.repeats_at(field, self.now.wall))?;
        let due = self.passes.next_pass_at(field);
        if field.spec.season.is_none() {
            return due;
        }
        let calendar = &self.season_with_weather(field.id)?.calendar;
        let due_s =
            due.or(field.last_started.is_none().then_some(WallTime::START))?.seconds().max(calendar.first_pass());
        (due_s.max(self.now.wall.seconds()) < calendar.work_ends).then(|| WallTime::from_seconds(due_s))
    }

    pub(crate) fn start_passes_that_are_due(&mut self) {
        let now = self.now.wall;
        let due = self.passes.fields().filter_map(|field| Some((field.id, self.repetition_due_at(field)?)));
        let due: Vec<(FieldId, _)> = due.filter(|&(_, at)| at <= now).collect();
        for (field, at) in due {
            if self.passes.open_over(field).next().is_none()
                && let Err(error) = self.start_pass(field, Scope::Whole, if now - at < ON_TIME_S { at } else { now })
            {
                self.passes.end_repetition(field);
                self.log(
                    self.passes.newest_whole_over(field),
                    FleetEvent::NextPassRefused { cause: error.to_string() },
                );
            }
        }
    }
}
