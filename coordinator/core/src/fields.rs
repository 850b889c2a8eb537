//! Saving fields, and what a pass under way takes up of that.

use std::sync::Arc;

use weedpack_messages::JobId;

use crate::{
    CommandError, Coordinator, FieldChange, FieldId, FieldRecord, FleetEvent, JobSpec, Now, PassName, SavedFields,
    same_parcel, state::job::Job,
};

/// A saved field, as the operator last saw it.
#[derive(Clone, Copy, Debug)]
pub struct FieldVersion {
    pub id: FieldId,
    /// Without one, whatever has changed since is overwritten.
    pub revision: Option<u32>,
}

impl Coordinator {
    pub fn saved_fields(&self) -> SavedFields {
        SavedFields {
            fields: self.passes.fields().cloned().collect(),
            keep_outs: self.keep_outs.iter().cloned().collect(),
            time_zone: self.passes.own_zone().clone(),
        }
    }

    /// The saved field with this outline and, unless `any_name`, this name.
    pub(crate) fn saved_parcel(&self, spec: &JobSpec, any_name: bool) -> Option<Arc<FieldRecord>> {
        same_parcel(self.passes.fields(), spec, any_name).cloned()
    }

    /// Adds a field, or changes one. The caller has checked that `spec` can be laid out.
    ///
    /// A pass under way takes up the name, the depot, the hours, the robots, the priority and the obstacles. The rest
    /// would cut other strips or need another model, and so waits for the next pass.
    pub fn save_field(
        &mut self,
        now: Now,
        replaces: Option<FieldVersion>,
        spec: JobSpec,
    ) -> Result<FieldId, CommandError> {
        self.now = now;
        let id = match replaces.map(|version| self.check_change(version, &spec)).transpose()? {
            Some(id) => self.change_field(id, spec).map(|()| id)?,
            None => self.add_field(spec)?,
        };
        // Its season may be asked for before the next step.
        self.seasons.follow_fields(&self.passes);
        Ok(id)
    }

    fn check_change(
        &self,
        FieldVersion { id, revision }: FieldVersion,
        spec: &JobSpec,
    ) -> Result<FieldId, CommandError> {
        let saved = self.passes.field(id)?;
        let name = &spec.field.name;
        if saved.spec != *spec && revision.is_some_and(|revision| revision != saved.revision) {
            return Err(CommandError::FieldChangedMeanwhile(saved.spec.field.name.clone()));
        }
        let is_named_so = |other: &str| other.to_lowercase() == name.to_lowercase();
        if *name != saved.spec.field.name {
            if name.is_empty() {
                return Err(CommandError::NoName);
            }
            if self
                .passes
                .fields()
                .any(|other| other.id != id && !other.archived && is_named_so(&other.spec.field.name))
            {
                return Err(CommandError::NameTaken(name.clone()));
            }
        }
        Ok(id)
    }

    /// A parcel that is saved under this name is used again.
    pub(crate) fn add_field(&mut self, spec: JobSpec) -> Result<FieldId, CommandError> {
        if let Some(saved) = self.saved_parcel(&spec, false) {
            self.change_field(saved.id, spec.over(&saved.spec))?;
            return self.set_archived(saved.id, false).map(|()| saved.id);
        }
        let changes = self.plan_obstacle_changes(None, &spec.field.obstacles)?;
        let id = self.passes.add_field(spec)?;
        self.apply_obstacle_changes(changes);
        self.log_field(id, FieldChange::Added);
        Ok(id)
    }

    fn change_field(&mut self, id: FieldId, spec: JobSpec) -> Result<(), CommandError> {
        if self.passes.field(id)?.spec == spec {
            return Ok(());
        }
        let changes = self.plan_obstacle_changes(Some(id), &spec.field.obstacles)?;
        self.passes.set_spec(id, spec.clone());
        self.apply_obstacle_changes(changes);
        for job in self.passes.open_over(id).map(Job::id).collect::<Vec<_>>() {
            if self.passes[job].take_up(&spec) {
                self.robots_of(job).into_iter().for_each(|robot| self.stand_down(robot, None));
            }
        }
        self.log_field(id, FieldChange::Changed);
        self.replan_idle_robots();
        Ok(())
    }

    pub(crate) fn set_archived(&mut self, id: FieldId, archived: bool) -> Result<(), CommandError> {
        if self.passes.set_archived(id, archived)? {
            self.log_field(id, if archived { FieldChange::Archived } else { FieldChange::Unarchived });
        }
        Ok(())
    }

    pub(crate) fn field_name(&self, id: FieldId) -> &str {
        self.passes.field_name(id)
    }

    pub(crate) fn pass_name(&self, id: JobId) -> PassName {
        let job = &self.passes[id];
        PassName { number: job.plan().pass, field: self.field_name(job.field()).to_owned() }
    }

    pub(crate) fn log_field(&mut self, id: FieldId, change: FieldChange) {
        let job = self.passes.open_over(id).next().map(Job::id);
        self.log(job, FleetEvent::Field { name: self.field_name(id).to_owned(), change });
    }
}
