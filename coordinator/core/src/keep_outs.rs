//! Areas that robots stay out of. They belong to the ground, so they hold for every job on it until they are lifted.

use weedpack_field::LonLat;
use weedpack_messages::JobId;

use crate::{CommandError, Coordinator, FieldChange, FieldId, FleetEvent, Record, check_outline, state::job::Job};

impl Coordinator {
    pub(crate) fn keep_out(&mut self, job: JobId, outline: Vec<LonLat>) -> Result<(), CommandError> {
        self.check_drawn_area(job, &outline)?;
        self.passes[job].area_on_its_ground(&outline).ok_or(CommandError::AreaElsewhere)?;
        if self.add_keep_out(outline)?.is_some() {
            self.log(Some(job), FleetEvent::KeepOutDrawn);
        }
        Ok(())
    }

    pub(crate) fn keep_out_of_field(&mut self, id: FieldId, outline: Vec<LonLat>) -> Result<(), CommandError> {
        check_outline(&outline)?;
        let is_on_a_margin = || self.passes.open_over(id).any(|job| job.area_on_its_ground(&outline).is_some());
        if !self.passes.field(id)?.spec.field.is_touched_by(&outline) && !is_on_a_margin() {
            return Err(CommandError::AreaElsewhere);
        }
        if let Some(number) = self.add_keep_out(outline)? {
            self.log_field(id, FieldChange::KeepOutDrawn(number));
        }
        Ok(())
    }

    pub(crate) fn lift_keep_outs(&mut self, job: JobId) -> Result<(), CommandError> {
        let on_it =
            self.keep_outs.iter().filter(|keep_out| self.passes[job].area_on_its_ground(&keep_out.outline).is_some());
        let numbers: Vec<u32> = on_it.map(|keep_out| keep_out.number).collect();
        for &number in &numbers {
            self.keep_outs.lift(number)?;
        }
        self.note_lifted(&numbers);
        self.log(Some(job), FleetEvent::KeepOutsLifted);
        Ok(())
    }

    pub(crate) fn lift_keep_out(&mut self, number: u32) -> Result<(), CommandError> {
        let lifted = self.keep_outs.lift(number)?;
        self.note_lifted(&[number]);
        let job = self.passes.open().rfind(|job| job.area_on_its_ground(&lifted.outline).is_some());
        self.log(job.map(Job::id), FleetEvent::KeepOutLifted(number));
        Ok(())
    }

    /// Returns its number, unless it was there already.
    fn add_keep_out(&mut self, outline: Vec<LonLat>) -> Result<Option<u32>, CommandError> {
        let Some(keep_out) = self.keep_outs.add(outline)? else { return Ok(None) };
        for job in self.passes.ids() {
            if self.passes[job].add_keep_out(&keep_out.outline) {
                self.reroute_around_hazards(job);
            }
        }
        let number = keep_out.number;
        self.journal.add(Record::KeepOut(keep_out));
        self.save_fleet();
        self.keep_out_changes += 1;
        Ok(Some(number))
    }

    fn note_lifted(&mut self, numbers: &[u32]) {
        numbers.iter().for_each(|&number| self.journal.add(Record::KeepOutLifted(number)));
        self.keep_out_changes += 1;
        self.passes.ids().for_each(|job| self.refresh_keep_outs(job));
    }

    /// An obstacle that a pass's roads know nothing of is a keep-out to it.
    pub(crate) fn refresh_keep_outs(&mut self, id: JobId) {
        let obstacles = self.unplanned_obstacles(&self.passes[id]);
        let job = &mut self.passes[id];
        job.clear_keep_outs();
        for outline in self.keep_outs.iter().map(|keep_out| &keep_out.outline).chain(&obstacles) {
            job.add_keep_out(outline);
        }
        if !obstacles.is_empty() {
            self.reroute_around_hazards(id);
        }
    }
}
