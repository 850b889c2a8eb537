//! Starting a pass. Laying out a large field takes many seconds, so that part needs no coordinator.

use std::sync::Arc;

use geo::{BoundingRect, Coord};
use weedpack_field::{Layout, LocalFrame, LonLat, Ring};
use weedpack_messages::{JobId, ModelId, WallTime};
use weedpack_season::Visit;

use crate::{
    CommandError, Coordinator, FieldId, FleetEvent, JobRecord, JobSpec, MAX_AREAS, Now, PassName, PlanRecord, Record,
    state::job::Job,
};

const MIN_REPEAT_S: f64 = 1.0;
const SLIVER_M2: f64 = 0.01;
/// A chosen depot is moved to the headland, but not from further away than this.
const MAX_DEPOT_OFFSET_M: f64 = 200.0;

/// A job that is checked, with its strips, roads and depot laid out.
pub struct PreparedJob {
    job: Box<Job>,
    request: PassRequest,
}

impl JobSpec {
    /// Checks all of it on the way.
    pub fn lay_out(&self, frame: LocalFrame) -> Result<Layout, CommandError> {
        self.depot.validate().map_err(CommandError::bad_input)?;
        if self.every_s.is_some_and(|every_s| !(MIN_REPEAT_S..f64::INFINITY).contains(&every_s)) {
            return Err(CommandError::RepeatsTooOften);
        }
        let crop = self.season.map_or(Ok(()), |season| season.crop.validate());
        crop.map_err(|error| CommandError::BadInput(error.notice()))?;
        let layout = Layout::new(&self.field, &self.strips, frame)?;
        self.depot.position.map_or(Ok(()), |depot| check_depot(&layout, depot)).map(|()| layout)
    }
}

/// What a new pass is made from.
#[derive(Clone, Debug)]
pub struct PassRequest {
    /// The saved field that `spec` is from. Without one, the field is saved too.
    pub field: Option<FieldId>,
    pub spec: JobSpec,
    /// Only the ground inside these outlines is weeded.
    pub areas: Option<Vec<Ring>>,
    /// A request with the name of an earlier one starts nothing, and is answered as that was.
    pub name: Option<String>,
}

/// The ground of a pass that the coordinator starts by itself.
pub(crate) enum Scope {
    Whole,
    Areas(Vec<Ring>),
    /// With the whole layout that its pieces are of.
    Visit(Arc<Layout>, Visit),
}

impl PreparedJob {
    /// `frame` is what [`Coordinator::frame_at`] gives for the field's centroid.
    pub fn new(request: PassRequest, frame: LocalFrame) -> Result<PreparedJob, CommandError> {
        let whole = request.spec.lay_out(frame)?;
        let plan = plan_on(&whole, &request)?;
        let layout = plan.part.as_ref().map(|part| whole.restricted_to(part)).unwrap_or(whole);
        Ok(PreparedJob { job: Box::new(Job::on(plan, JobRecord::default(), Arc::new(layout), None)), request })
    }
}

fn plan_on(whole: &Layout, request: &PassRequest) -> Result<PlanRecord, CommandError> {
    let PassRequest { spec, areas, name, field: _ } = request.clone();
    let part = areas.map(|mut areas| {
        if areas.len() > MAX_AREAS {
            return Err(CommandError::TooManyAreas);
        }
        let is_near = spec.field.nearness_test(0.0);
        areas.retain(|area| is_near(area));
        Some(whole.pieces_under(areas.iter().map(Vec::as_slice)))
            .filter(|part| !part.is_empty())
            .ok_or(CommandError::NothingToWeed)
    });
    Ok(PlanRecord {
        id: JobId::default(),
        spec,
        frame: whole.frame,
        grid: whole.main_grid(),
        pass: 0,
        added_at: WallTime::default(),
        part: part.transpose()?,
        farm_obstacles: Vec::new(),
        request: name,
        visit: None,
    })
}

impl Coordinator {
    /// The frame of the farm that holds `position`, or a new one.
    pub fn frame_at(&self, position: LonLat) -> LocalFrame {
        self.farms.holding(position).map_or(LocalFrame::new(position), |farm| self.farms[farm].frame)
    }

    pub fn add_job(&mut self, now: Now, spec: JobSpec) -> Result<JobId, CommandError> {
        self.add_pass(now, PassRequest { field: None, spec, areas: None, name: None })
    }

    pub fn add_pass(&mut self, now: Now, request: PassRequest) -> Result<JobId, CommandError> {
        request.spec.field.validate().map_err(CommandError::bad_input)?;
        let frame = self.frame_at(request.spec.field.centroid());
        self.add_prepared_job(now, PreparedJob::new(request, frame)?)
    }

    pub fn add_prepared_job(
        &mut self,
        now: Now,
        PreparedJob { job, request }: PreparedJob,
    ) -> Result<JobId, CommandError> {
        self.now = now;
        let is_repeat = |other: &&Job| request.name.is_some() && other.plan().request == request.name;
        if let Some(first) = self.passes.iter().find(is_repeat) {
            return Ok(first.id());
        }
        let saved = request.field.is_none().then(|| self.saved_parcel(&request.spec, false)).flatten();
        let spec = saved.as_ref().map_or(request.spec.clone(), |saved| request.spec.clone().over(&saved.spec));
        // The parcel has been saved meanwhile, or another job has founded its farm. Claims are compared in one frame.
        if spec != request.spec || job.plan().frame != self.frame_at(spec.field.centroid()) {
            return self.add_pass(now, PassRequest { spec, ..request });
        }
        self.check_crop(&spec)?;
        if let Some(same) = request.field.map_or(Ok(None), |id| self.check_ready(id, job.plan()))? {
            return Ok(same);
        }
        let job = self.with_farm_obstacles(request.field.or(saved.map(|saved| saved.id)), *job)?;
        let field = request.field.map_or_else(|| self.add_field(spec), Ok)?;
        Ok(self.begin_pass(field, job, now.wall))
    }

    /// On the strips of the last whole pass, if the field has not changed since.
    pub(crate) fn whole_layout(&self, id: FieldId) -> Result<Arc<Layout>, CommandError> {
        let spec = &self.passes.field(id)?.spec;
        let is_unchanged = |job: &&Job| (&job.spec().field, &job.spec().strips) == (&spec.field, &spec.strips);
        let last = self.passes.newest_whole_over(id).and_then(|job| self.passes.get(job)).filter(is_unchanged);
        match last.filter(|job| job.plan().farm_obstacles.is_empty()) {
            Some(last) => Ok(last.layout.clone()),
            None => spec.lay_out(self.frame_at(spec.field.centroid())).map(Arc::new),
        }
    }

    /// For a repetition, a redo or a visit.
    pub(crate) fn start_pass(
        &mut self,
        id: FieldId,
        scope: Scope,
        counts_from: WallTime,
    ) -> Result<JobId, CommandError> {
        let request =
            PassRequest { field: Some(id), spec: self.passes.field(id)?.spec.clone(), areas: None, name: None };
        let plan = match scope {
            Scope::Whole => plan_on(&*self.whole_layout(id)?, &request)?,
            Scope::Areas(areas) => plan_on(&*self.whole_layout(id)?, &PassRequest { areas: Some(areas), ..request })?,
            Scope::Visit(whole, Visit { pieces, reason }) => {
                let part = Some(pieces).filter(|_| reason.area_m2 < whole.strips_m2() - SLIVER_M2);
                PlanRecord { part, visit: Some(reason), ..plan_on(&whole, &request)? }
            }
        };
        if let Some(same) = self.check_ready(id, &plan)? {
            return Ok(same);
        }
        let job = self.with_farm_obstacles(Some(id), Job::new(plan, JobRecord::default(), self.passes.iter())?)?;
        Ok(self.begin_pass(id, job, counts_from))
    }

    /// Returns the partial pass under way, if it is the one that is asked for again.
    fn check_ready(&self, id: FieldId, plan: &PlanRecord) -> Result<Option<JobId>, CommandError> {
        let open = self.passes.open_over(id).next();
        let refusal = match (self.passes.field(id)?, open) {
            (field, _) if field.archived => CommandError::FieldArchived,
            (field, _) if field.spec != plan.spec => CommandError::FieldJustChanged,
            (_, Some(open)) if open.is_partial() && open.plan().part == plan.part => return Ok(Some(open.id())),
            (_, Some(_)) => CommandError::PassUnderWay,
            (_, None) => return Ok(None),
        };
        Err(refusal(self.field_name(id).to_owned()))
    }

    fn with_farm_obstacles(&self, own: Option<FieldId>, job: Job) -> Result<Job, CommandError> {
        let others = self.passes.fields().filter(|field| Some(field.id) != own);
        let farm_obstacles = job.spec().obstacles_among(others.flat_map(|field| &field.spec.field.obstacles));
        if farm_obstacles.is_empty() {
            return Ok(job);
        }
        Ok(Job::new(PlanRecord { farm_obstacles, ..job.plan().clone() }, JobRecord::default(), self.passes.iter())?)
    }

    /// The one way by which a pass comes to be.
    fn begin_pass(&mut self, field: FieldId, mut job: Job, counts_from: WallTime) -> JobId {
        self.passes.begin(&mut job, field, self.now.wall, counts_from);
        let added = |pass| FleetEvent::PassAdded { pass, model: job.spec().model, is_partial: job.is_partial() };
        let added = added(PassName { number: job.plan().pass, field: self.field_name(field).to_owned() });
        let id = self.insert_job(job);
        self.log(Some(id), added);
        self.passes[id].plan().visit.into_iter().for_each(|reason| self.log(Some(id), FleetEvent::VisitChosen(reason)));
        if self.pause.is_some_and(|pause| self.passes[id].pause(pause)) {
            self.log(Some(id), FleetEvent::PassPaused);
        }
        self.replan_idle_robots();
        id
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
