//! Carrying out the operator's commands.

use geo::{BooleanOps, BoundingRect, Coord, MapCoords, Polygon, Rect};
use weedpack_field::{Field, Layout, LocalFrame, LonLat, Span};
use weedpack_messages::{JobId, RobotName};

use crate::{
    Command, CommandError, Coordinator, EventKind, JobIndex, JobRecord, JobSpec, Now, PlanRecord, Record,
    ReopenedRecord, RobotIndex, intervals::Intervals,
};

const SHORTEST_REPEAT_S: f64 = 1.0;
/// A chosen depot is moved to the headland, but not from further away than this.
const MAX_DEPOT_OFFSET_M: f64 = 200.0;
const MAX_AREA_CORNERS: usize = 200;

impl Coordinator {
    pub fn add_job(&mut self, now: Now, spec: JobSpec) -> Result<JobId, CommandError> {
        self.now = now;
        spec.field.validate().map_err(refused)?;
        spec.depot.validate().map_err(refused)?;
        if spec.every_s.is_some_and(|every_s| !(SHORTEST_REPEAT_S..f64::INFINITY).contains(&every_s)) {
            return Err(refused("a pass cannot repeat more often than once a second"));
        }
        let centre = spec.field.centroid();
        let frame =
            self.sites.iter().find(|site| site.holds(centre)).map_or(LocalFrame::new(centre), |site| site.frame);
        let layout = Layout::new(&spec.field, &spec.strips, frame)?;
        if let Some(depot) = spec.depot.position {
            check_depot(&layout, depot)?;
        }
        self.check_crop(&spec)?;
        let plan =
            PlanRecord { id: self.next_job_id(), spec, frame, grid: layout.grid, pass: 1, added_unix_s: now.unix_s };
        self.start_job(plan, Vec::new())
    }

    /// Refuses a job that none of the real robots meant for it may work. With no robot known yet, an alert says so later.
    fn check_crop(&self, spec: &JobSpec) -> Result<(), CommandError> {
        let meant = self.robots.iter().filter(|robot| spec.robots.is_empty() || spec.robots.contains(&robot.name));
        let mut objections = meant.filter_map(|robot| Some((&robot.name, spec.crop_objection(robot.state.as_ref()?))));
        match objections.next() {
            Some((name, Some(objection))) if objections.all(|(_, objection)| objection.is_some()) => {
                Err(refused(format!("{name} may not work this job: {objection}")))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn add_next_pass(&mut self, earlier: JobIndex) {
        let job = &self.jobs[earlier];
        let plan = PlanRecord {
            id: self.next_job_id(),
            pass: job.plan.pass + 1,
            added_unix_s: self.now.unix_s,
            ..job.plan.clone()
        };
        if let Err(error) = self.start_job(plan, job.record.keep_outs.clone()) {
            self.log_job(EventKind::Job, Some(earlier), format!("the next pass could not be added: {error}"));
        }
    }

    fn next_job_id(&self) -> JobId {
        self.jobs.last().map_or(1, |job| job.plan.id + 1)
    }

    fn start_job(&mut self, plan: PlanRecord, keep_outs: Vec<Vec<LonLat>>) -> Result<JobId, CommandError> {
        let id = plan.id;
        let job = self.open_job(plan.clone(), JobRecord { id, keep_outs, ..JobRecord::default() })?;
        let text = format!("pass {} over {} was added", plan.pass, plan.spec.field.name);
        self.unstored.records.push(Record::Plan(Box::new(plan)));
        self.save_job(job);
        self.log_job(EventKind::Job, Some(job), text);
        self.stir();
        Ok(id)
    }

    pub fn handle_command(&mut self, now: Now, command: Command) -> Result<(), CommandError> {
        self.now = now;
        match command {
            Command::PauseJob(id) => self.change_job(id, "paused the job", Self::pause),
            Command::ResumeJob(id) => self.change_job(id, "resumed the job", Self::resume_job),
            Command::CancelJob(id) => self.change_job(id, "cancelled the job", Self::cancel),
            Command::Redo(id, area) => {
                self.change_job(id, "asked for an area to be redone", |this, job| this.redo(job, &area))
            }
            Command::KeepOut(id, area) => {
                self.change_job(id, "closed an area", |this, job| this.keep_out(job, Some(area)))
            }
            Command::LiftKeepOuts(id) => {
                self.change_job(id, "opened all closed areas", |this, job| this.keep_out(job, None))
            }
            Command::Stop(name) => self.change_robot(&name, "was stopped", Self::stop),
            Command::Resume(name) => self.change_robot(&name, "was told to resume", Self::resume),
            Command::Retire(name) => self.change_robot(&name, "was retired", Self::retire),
            Command::Clear(name) => self.change_robot(&name, "was carried off", Self::clear),
            Command::StopAll | Command::ResumeAll => {
                self.set_all_stopped(matches!(command, Command::StopAll));
                Ok(())
            }
        }?;
        self.stir();
        (0..self.jobs.len()).for_each(|job| self.update_state(job));
        Ok(())
    }

    fn change_job(
        &mut self,
        id: JobId,
        what: &str,
        change: impl FnOnce(&mut Self, JobIndex) -> Result<(), CommandError>,
    ) -> Result<(), CommandError> {
        let job = self.job_index(id).ok_or(CommandError::NoSuchJob(id))?;
        change(self, job)?;
        self.save_job(job);
        self.log_job(EventKind::Operator, Some(job), format!("the operator {what}"));
        Ok(())
    }

    fn change_robot(
        &mut self,
        name: &RobotName,
        what: &str,
        change: fn(&mut Self, RobotIndex),
    ) -> Result<(), CommandError> {
        let robot = *self.names.get(name).ok_or_else(|| CommandError::NoSuchRobot(name.clone()))?;
        self.log_robot(EventKind::Operator, robot, what);
        change(self, robot);
        self.save_robot(robot);
        Ok(())
    }

    fn pause(&mut self, job: JobIndex) -> Result<(), CommandError> {
        if !self.jobs[job].has_ended() {
            self.jobs[job].record.paused = true;
            self.robots_of(job).into_iter().for_each(|robot| self.withdraw(robot));
        }
        Ok(())
    }

    fn resume_job(&mut self, job: JobIndex) -> Result<(), CommandError> {
        self.jobs[job].record.paused = false;
        self.jobs[job].obstacles.clear();
        Ok(())
    }

    fn cancel(&mut self, index: JobIndex) -> Result<(), CommandError> {
        let job = &mut self.jobs[index];
        job.record.repeated = true;
        if !job.has_ended() {
            job.record.cancelled = true;
            job.record.ended_unix_s = Some(self.now.unix_s);
            self.robots_of(index).into_iter().for_each(|robot| self.stand_down(robot, None));
        }
        Ok(())
    }

    fn redo(&mut self, index: JobIndex, outline: &[LonLat]) -> Result<(), CommandError> {
        let area = self.drawn_area(index, outline)?;
        let job = &mut self.jobs[index];
        if job.record.cancelled {
            return Err(refused(format!("job {} was cancelled; add a new job instead", job.plan.id)));
        }
        let grid = job.layout.grid;
        let area = area.map_coords(|point| Coord { x: grid.along(point), y: grid.across(point) });
        let mut reopened = Vec::new();
        for strip in job.layout.strips.iter().map(|strip| strip.index) {
            let covered = job.coverage.covered_on(strip);
            let spans = spans_under(&area, grid.centre_across(strip), grid.width_m);
            let record = |span| ReopenedRecord { job: job.plan.id, strip, span, unix_s: self.now.unix_s };
            reopened
                .extend(spans.spans().iter().flat_map(|&span| covered.within(span)).map(record).map(Record::Reopened));
        }
        if reopened.is_empty() {
            return Err(refused("that area holds no covered ground"));
        }
        job.record.ended_unix_s = None;
        self.unstored.records.append(&mut reopened);
        Ok(())
    }

    fn keep_out(&mut self, job: JobIndex, outline: Option<Vec<LonLat>>) -> Result<(), CommandError> {
        match outline {
            Some(outline) => {
                self.drawn_area(job, &outline)?;
                self.jobs[job].record.keep_outs.push(outline);
            }
            None => self.jobs[job].record.keep_outs.clear(),
        }
        self.jobs[job].project_keep_outs();
        self.reroute_around_hazards(job);
        Ok(())
    }

    fn drawn_area(&self, job: JobIndex, outline: &[LonLat]) -> Result<Polygon, CommandError> {
        let site = &self.sites[self.jobs[job].site];
        Field::from_outline("the area", outline).map_err(refused)?;
        if outline.len() > MAX_AREA_CORNERS || !outline.iter().all(|&corner| site.holds(corner)) {
            return Err(refused(format!("an area has at most {MAX_AREA_CORNERS} corners, all of them near its field")));
        }
        Ok(Polygon::new(outline.iter().map(|&corner| site.frame.to_metres(corner)).collect(), Vec::new()))
    }

    fn stop(&mut self, robot: RobotIndex) {
        self.robots[robot].stopped = true;
        self.withdraw(robot);
        self.stand_down(robot, None);
    }

    fn resume(&mut self, index: RobotIndex) {
        // Resuming one robot of a stopped fleet leaves the others stopped.
        if std::mem::take(&mut self.fleet.all_stopped) {
            self.save_fleet();
            for other in 0..self.robots.len() {
                self.robots[other].stopped = true;
                self.save_robot(other);
            }
        }
        self.robots[index].retired = false;
        self.lift_stop(index, false);
    }

    fn lift_stop(&mut self, index: RobotIndex, all_were_stopped: bool) {
        let robot = &mut self.robots[index];
        (robot.setbacks, robot.rest_until_s, robot.rejected_reports) = (0, 0.0, 0);
        if std::mem::take(&mut robot.stopped) || all_were_stopped {
            self.withdraw(index);
            self.save_robot(index);
        }
    }

    fn set_all_stopped(&mut self, stopped: bool) {
        let before = std::mem::replace(&mut self.fleet.all_stopped, stopped);
        self.save_fleet();
        self.log_job(
            EventKind::Operator,
            None,
            format!("the operator {} all robots", if stopped { "stopped" } else { "resumed" }),
        );
        for robot in 0..self.robots.len() {
            if stopped { self.withdraw(robot) } else { self.lift_stop(robot, before) }
        }
    }

    fn retire(&mut self, robot: RobotIndex) {
        self.robots[robot].retired = true;
        self.stand_down(robot, None);
    }

    fn clear(&mut self, robot: RobotIndex) {
        self.robots[robot].carried_off = true;
        self.lift(robot);
        self.withdraw(robot);
    }
}

fn refused(cause: impl ToString) -> CommandError {
    CommandError::Refused(cause.to_string())
}

fn check_depot(layout: &Layout, depot: LonLat) -> Result<(), CommandError> {
    let distance_m = |corner: Coord| layout.frame.to_lon_lat(corner).distance_m(depot);
    let bounds = layout.walkable.bounding_rect();
    let span_m = bounds.map_or(0.0, |bounds| bounds.width().hypot(bounds.height()));
    match bounds.map(|bounds| distance_m(bounds.center()) - span_m / 2.0) {
        Some(offset_m) if offset_m > MAX_DEPOT_OFFSET_M => Err(refused(format!(
            "the depot is {offset_m:.0} m or more from the field; give it as LON,LAT on the headland"
        ))),
        _ => Ok(()),
    }
}

/// Where a strip, given by its centre and width, passes under `area`, which is in the grid's own coordinates.
fn spans_under(area: &Polygon, centre_m: f64, width_m: f64) -> Intervals {
    let Some(bounds) = area.bounding_rect() else { return Default::default() };
    let (low, high) = (centre_m - width_m / 2.0, centre_m + width_m / 2.0);
    if high <= bounds.min().y || low >= bounds.max().y {
        return Default::default();
    }
    let band = Rect::new((bounds.min().x - 1.0, low), (bounds.max().x + 1.0, high)).to_polygon();
    let shared = area.intersection(&band);
    shared
        .iter()
        .filter_map(|part| part.bounding_rect())
        .map(|part| Span::between(part.min().x, part.max().x))
        .collect()
}
