//! Saved fields: what passes are made from, and what outlasts them.

use std::sync::Arc;

use weedpack_messages::JobId;

use crate::{
    CommandError, Coordinator, FieldChange, FieldId, FieldRecord, FleetEvent, JobSpec, Now, PassName, Record,
    SavedFields, keep_outs::gained_obstacles, operator::MAX_AREA_CORNERS, state::job::Job,
};

/// Each becomes a keep-out in the pass that is under way, and every route is checked against those.
const MAX_GAINED_OBSTACLES: usize = 50;

impl Coordinator {
    pub fn saved_fields(&self) -> SavedFields {
        SavedFields { fields: self.fields.iter().cloned().collect(), keep_outs: self.keep_outs.clone() }
    }

    /// Adds a field, or changes the one with this id. The caller has checked that `spec` can be laid out.
    ///
    /// A pass under way takes up the name, the depot, the hours, the robots, the repetition and new obstacles. The rest
    /// would cut other strips or need another model, and so waits for the next pass.
    pub fn save_field(&mut self, now: Now, id: Option<FieldId>, spec: JobSpec) -> Result<FieldId, CommandError> {
        self.now = now;
        let Some(id) = id else {
            let id = self.fields.next_id();
            self.put_field(FieldRecord { id, spec, passes: 0, archived: false });
            self.log_field(id, FieldChange::Added);
            return Ok(id);
        };
        let field = FieldRecord { spec, ..FieldRecord::clone(self.fields.get(id)?) };
        for job in self.open_passes(id) {
            let gained = gained_obstacles(&job.plan.spec.field, &field.spec.field.obstacles);
            if gained.len() > MAX_GAINED_OBSTACLES || gained.iter().any(|ring| ring.len() > MAX_AREA_CORNERS) {
                return Err(CommandError::TooManyNewObstacles);
            }
        }
        let is_current = |job: &&Job| !job.has_ended() || self.is_newest_pass(job.plan.id);
        let current: Vec<JobId> = self.passes(id).filter(is_current).map(|job| job.plan.id).collect();
        let spec = field.spec.clone();
        self.put_field(field);
        current.into_iter().for_each(|job| self.take_up(job, &spec));
        self.log_field(id, FieldChange::Changed);
        self.replan_idle_robots();
        Ok(id)
    }

    fn take_up(&mut self, id: JobId, saved: &JobSpec) {
        let job = &mut self.jobs[id];
        let has_ended = job.has_ended();
        let spec = &mut job.plan.spec;
        let is_moved = spec.depot.position != saved.depot.position;
        let is_regrouped =
            spec.robots != saved.robots || (spec.depot.bays, spec.depot.docks) != (saved.depot.bays, saved.depot.docks);
        // A pass that has ended keeps its plan, and one that did not repeat does not begin to.
        if has_ended {
            spec.every_s = spec.every_s.and(saved.every_s);
        } else {
            spec.depot = saved.depot.clone();
            spec.robots = saved.robots.clone();
            spec.every_s = saved.every_s;
        }
        spec.field.name = saved.field.name.clone();
        self.journal.add(Record::Plan(Box::new(job.plan.clone())));
        if !has_ended && (is_moved || is_regrouped) {
            job.move_depot();
            self.robots_of(id).into_iter().for_each(|robot| self.stand_down(robot, None));
        }
        self.refresh_hazards(id);
    }

    pub(crate) fn set_archived(&mut self, id: FieldId, archived: bool) -> Result<(), CommandError> {
        let field = FieldRecord { archived, ..FieldRecord::clone(self.fields.get(id)?) };
        if archived && self.open_passes(id).next().is_some() {
            return Err(CommandError::PassUnderWay(field.spec.field.name));
        }
        self.put_field(field);
        self.end_repeats(id);
        self.log_field(id, if archived { FieldChange::Archived } else { FieldChange::Unarchived });
        Ok(())
    }

    /// For the passes that have ended, and wait to be repeated.
    pub(crate) fn end_repeats(&mut self, field: FieldId) {
        let waits = |job: &&Job| job.has_ended() && job.plan.spec.every_s.is_some() && !job.record.repeated;
        for job in self.passes(field).filter(waits).map(|job| job.plan.id).collect::<Vec<_>>() {
            self.jobs[job].record.repeated = true;
            self.save_job(job);
        }
    }

    pub(crate) fn put_field(&mut self, field: FieldRecord) {
        let field = Arc::new(field);
        self.journal.add(Record::Field(field.clone()));
        self.fields.put(field);
        self.field_changes += 1;
    }

    pub(crate) fn is_newest_pass(&self, id: JobId) -> bool {
        let mut records = self.jobs.iter().map(|job| &job.record).chain(self.jobs.all_unloaded());
        !records.any(|other| other.field == self.jobs[id].record.field && other.id > id)
    }

    /// Those in memory.
    fn passes(&self, field: FieldId) -> impl Iterator<Item = &Job> {
        self.jobs.iter().filter(move |job| job.record.field == field)
    }

    pub(crate) fn open_passes(&self, field: FieldId) -> impl Iterator<Item = &Job> {
        self.passes(field).filter(|job| !job.has_ended())
    }

    pub(crate) fn field_name(&self, id: FieldId) -> &str {
        self.fields.get(id).map_or("", |field| &field.spec.field.name)
    }

    pub(crate) fn pass_name(&self, id: JobId) -> PassName {
        let job = &self.jobs[id];
        PassName { number: job.plan.pass, field: self.field_name(job.record.field).to_owned() }
    }

    pub(crate) fn log_field(&mut self, id: FieldId, change: FieldChange) {
        let job = self.open_passes(id).next().map(|job| job.plan.id);
        self.log(job, FleetEvent::Field { name: self.field_name(id).to_owned(), change });
    }
}
