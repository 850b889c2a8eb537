//! Adding a job. Laying out a large field takes many seconds, so that part needs no coordinator.

use std::sync::Arc;

use geo::{BoundingRect, Coord};
use weedpack_field::{Layout, LocalFrame, LonLat};
use weedpack_messages::{JobId, ModelId, WallTime};

use crate::{
    CommandError, Coordinator, EventKind, JobRecord, JobSpec, Now, PlanRecord, Record, command::refused,
    state::job::Job,
};

const MIN_REPEAT_S: f64 = 1.0;
/// A chosen depot is moved to the headland, but not from further away than this.
const MAX_DEPOT_OFFSET_M: f64 = 200.0;

/// A job that is checked, with its strips, roads and depot laid out.
pub struct PreparedJob(Box<Job>);

impl PreparedJob {
    /// `frame` is what [`Coordinator::frame_at`] gives for the field's centroid.
    pub fn new(spec: JobSpec, frame: LocalFrame) -> Result<PreparedJob, CommandError> {
        spec.depot.validate().map_err(refused)?;
        if spec.every_s.is_some_and(|every_s| !(MIN_REPEAT_S..f64::INFINITY).contains(&every_s)) {
            return Err(refused("a pass cannot repeat more often than once a second"));
        }
        let layout = Layout::new(&spec.field, &spec.strips, frame)?;
        let grid = layout.grid;
        if let Some(depot) = spec.depot.position {
            check_depot(&layout, depot)?;
        }
        let plan = PlanRecord { id: JobId::default(), spec, frame, grid, pass: 1, added_at: WallTime::default() };
        Ok(PreparedJob(Box::new(Job::new(plan, JobRecord::default(), Arc::new(layout), None))))
    }
}

impl Coordinator {
    /// The frame of the farm that holds `position`, or a new one.
    pub fn frame_at(&self, position: LonLat) -> LocalFrame {
        self.farms.holding(position).map_or(LocalFrame::new(position), |farm| self.farms[farm].frame)
    }

    pub fn add_job(&mut self, now: Now, spec: JobSpec) -> Result<JobId, CommandError> {
        spec.field.validate().map_err(refused)?;
        let frame = self.frame_at(spec.field.centroid());
        self.add_prepared_job(now, PreparedJob::new(spec, frame)?)
    }

    pub fn add_prepared_job(&mut self, now: Now, PreparedJob(mut job): PreparedJob) -> Result<JobId, CommandError> {
        self.now = now;
        // Another job has founded this farm meanwhile, and claims are compared in one frame only.
        if job.plan.frame != self.frame_at(job.plan.spec.field.centroid()) {
            return self.add_job(now, job.plan.spec);
        }
        self.check_crop(&job.plan.spec)?;
        let id = self.jobs.next_id();
        job.plan.id = id;
        job.record.id = id;
        job.plan.added_at = now.wall;
        let job = self.insert_job(*job);
        self.announce_job(job);
        Ok(id)
    }

    /// Stores the file that a job's [`JobSpec::model`] names. Call it in the step that adds the job.
    pub fn keep_model(&mut self, id: ModelId, file: Arc<[u8]>) {
        self.journal.add(Record::Model(id, file));
    }

    /// Refuses a job that none of the real robots meant for it may work. With no robot known yet, an alert says so later.
    fn check_crop(&self, spec: &JobSpec) -> Result<(), CommandError> {
        if spec.simulated {
            return Ok(());
        }
        let meant = self.robots.iter().filter(|robot| spec.robots.is_empty() || spec.robots.contains(&robot.name));
        let real = meant.filter(|robot| !robot.is_simulated());
        let mut objections = real.filter_map(|robot| Some((&robot.name, spec.crop_objection(robot.state()?))));
        match objections.next() {
            Some((name, Some(objection))) if objections.all(|(_, objection)| objection.is_some()) => {
                Err(refused(format!("{name} may not work this job: {objection}")))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn add_next_pass(&mut self, earlier: JobId) {
        let (id, plan) = (self.jobs.next_id(), &self.jobs[earlier].plan);
        let plan = PlanRecord { id, pass: plan.pass + 1, added_at: self.now.wall, ..plan.clone() };
        match self.open_job(plan, JobRecord { id, ..JobRecord::default() }) {
            Ok(job) => self.announce_job(job),
            Err(error) => {
                self.log_job(EventKind::Job, Some(earlier), format!("the next pass could not be added: {error}"));
            }
        }
    }

    fn announce_job(&mut self, job: JobId) {
        let plan = self.jobs[job].plan.clone();
        let with_model = plan.spec.model.map(|model| format!(", with model {}", model.short())).unwrap_or_default();
        let text = format!("pass {} over {} was added{with_model}", plan.pass, plan.spec.field.name);
        self.journal.add(Record::Plan(Box::new(plan)));
        self.save_job(job);
        self.log_job(EventKind::Job, Some(job), text);
        self.replan_idle_robots();
    }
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
