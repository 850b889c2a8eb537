//! Adding a job. Laying out a large field takes many seconds, so that part needs no coordinator.

use std::sync::Arc;

use geo::{BoundingRect, Coord};
use weedpack_field::{Layout, LocalFrame, LonLat};
use weedpack_messages::{JobId, ModelId, WallTime};

use crate::{
    CommandError, Coordinator, FieldId, FieldRecord, FleetEvent, JobRecord, JobSpec, Now, PlanRecord, Record,
    state::job::Job,
};

const MIN_REPEAT_S: f64 = 1.0;
/// A chosen depot is moved to the headland, but not from further away than this.
const MAX_DEPOT_OFFSET_M: f64 = 200.0;

/// A job that is checked, with its strips, roads and depot laid out.
pub struct PreparedJob(Box<Job>);

impl JobSpec {
    /// Checks all of it on the way.
    pub fn lay_out(&self, frame: LocalFrame) -> Result<Layout, CommandError> {
        self.depot.validate().map_err(CommandError::bad_input)?;
        if self.every_s.is_some_and(|every_s| !(MIN_REPEAT_S..f64::INFINITY).contains(&every_s)) {
            return Err(CommandError::RepeatsTooOften);
        }
        let layout = Layout::new(&self.field, &self.strips, frame)?;
        self.depot.position.map_or(Ok(()), |depot| check_depot(&layout, depot)).map(|()| layout)
    }
}

impl PreparedJob {
    /// `frame` is what [`Coordinator::frame_at`] gives for the field's centroid.
    pub fn new(spec: JobSpec, frame: LocalFrame) -> Result<PreparedJob, CommandError> {
        let layout = spec.lay_out(frame)?;
        let grid = layout.main_grid();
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
        spec.field.validate().map_err(CommandError::bad_input)?;
        let frame = self.frame_at(spec.field.centroid());
        self.add_prepared_job(now, None, PreparedJob::new(spec, frame)?)
    }

    /// Starts a pass over the saved field that `job` was prepared from. Without one, it saves the field too.
    pub fn add_prepared_job(
        &mut self,
        now: Now,
        field: Option<FieldId>,
        PreparedJob(mut job): PreparedJob,
    ) -> Result<JobId, CommandError> {
        self.now = now;
        // Another job has founded this farm meanwhile, and claims are compared in one frame only.
        let frame = self.frame_at(job.plan.spec.field.centroid());
        if job.plan.frame != frame {
            return self.add_prepared_job(now, field, PreparedJob::new(job.plan.spec, frame)?);
        }
        self.check_crop(&job.plan.spec)?;
        if let Some(id) = field {
            self.check_ready(id, &job.plan.spec)?;
            self.end_repeats(id);
        }
        let field = field.or_else(|| self.fields.same_as(&job.plan.spec)).unwrap_or(self.fields.next_id());
        job.plan.id = self.jobs.next_id();
        job.plan.added_at = now.wall;
        job.plan.pass = self.count_pass(field, job.plan.spec.clone());
        job.record.id = job.plan.id;
        job.record.field = field;
        let job = self.insert_job(*job);
        self.announce_job(job);
        Ok(job)
    }

    fn check_ready(&self, id: FieldId, prepared: &JobSpec) -> Result<(), CommandError> {
        let refusal = match self.fields.get(id)? {
            field if field.archived => CommandError::FieldArchived,
            field if field.spec != *prepared => CommandError::FieldJustChanged,
            _ if self.open_passes(id).next().is_some() => CommandError::PassUnderWay,
            _ => return Ok(()),
        };
        Err(refusal(self.field_name(id).to_owned()))
    }

    /// Returns the new pass's number. Its settings become the field's.
    fn count_pass(&mut self, id: FieldId, spec: JobSpec) -> u32 {
        let passes = self.fields.get(id).map_or(0, |field| field.passes) + 1;
        self.put_field(FieldRecord { id, spec, passes, archived: false });
        passes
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
                Err(CommandError::UnfitRobot(name.clone(), objection))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn add_next_pass(&mut self, earlier: JobId) {
        match self.open_next_pass(earlier) {
            Ok(job) => self.announce_job(job),
            Err(error) => self.log(Some(earlier), FleetEvent::NextPassRefused { cause: error.to_string() }),
        }
    }

    fn open_next_pass(&mut self, earlier: JobId) -> Result<JobId, CommandError> {
        let id = self.jobs.next_id();
        let mut plan = self.jobs[earlier].plan.clone();
        let field = self.fields.get(self.jobs[earlier].record.field)?.clone();
        // Settings that a later pass has brought belong to that one's own repetition.
        if self.is_newest_pass(earlier) {
            if (&plan.spec.field, &plan.spec.strips) != (&field.spec.field, &field.spec.strips) {
                plan.frame = self.frame_at(field.spec.field.centroid());
                plan.grid = field.spec.lay_out(plan.frame)?.main_grid();
            }
            plan.spec = field.spec.clone();
        }
        let plan = PlanRecord { id, pass: field.passes + 1, added_at: self.now.wall, ..plan };
        self.open_job(plan, JobRecord { id, field: field.id, ..JobRecord::default() })?;
        self.count_pass(field.id, field.spec.clone());
        Ok(id)
    }

    fn announce_job(&mut self, job: JobId) {
        let plan = self.jobs[job].plan.clone();
        let added = FleetEvent::PassAdded { pass: self.pass_name(job), model: plan.spec.model };
        self.journal.add(Record::Plan(Box::new(plan)));
        self.save_job(job);
        self.log(Some(job), added);
        self.replan_idle_robots();
    }
}

fn check_depot(layout: &Layout, depot: LonLat) -> Result<(), CommandError> {
    let distance_m = |corner: Coord| layout.frame.to_lon_lat(corner).distance_m(depot);
    let bounds = layout.walkable.bounding_rect();
    let span_m = bounds.map_or(0.0, |bounds| bounds.width().hypot(bounds.height()));
    match bounds.map(|bounds| distance_m(bounds.center()) - span_m / 2.0) {
        Some(distance_m) if distance_m > MAX_DEPOT_OFFSET_M => Err(CommandError::DepotFarAway { distance_m }),
        _ => Ok(()),
    }
}
