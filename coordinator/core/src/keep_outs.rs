//! Areas that robots stay out of. They belong to the ground, so they hold for every job on it until they are lifted.

use weedpack_field::{Field, LonLat};
use weedpack_messages::JobId;

use crate::{CommandError, Coordinator, FieldChange, FieldId, FleetEvent, KeepOut, operator::check_outline};

impl Coordinator {
    pub(crate) fn keep_out(&mut self, job: JobId, outline: Vec<LonLat>) -> Result<(), CommandError> {
        self.drawn_area(job, &outline)?;
        self.jobs[job].area_on_its_ground(&outline).ok_or(CommandError::AreaElsewhere)?;
        self.add_keep_out(outline);
        Ok(())
    }

    pub(crate) fn keep_out_of_field(&mut self, id: FieldId, outline: Vec<LonLat>) -> Result<(), CommandError> {
        check_outline(&outline)?;
        let is_on_a_margin = || self.open_passes(id).any(|job| job.area_on_its_ground(&outline).is_some());
        if !self.fields.get(id)?.spec.field.is_touched_by(&outline) && !is_on_a_margin() {
            return Err(CommandError::AreaElsewhere);
        }
        self.add_keep_out(outline);
        self.log_field(id, FieldChange::KeepOutDrawn(self.last_keep_out));
        Ok(())
    }

    pub(crate) fn lift_keep_outs(&mut self, job: JobId) -> Result<(), CommandError> {
        self.keep_outs.retain(|keep_out| self.jobs[job].area_on_its_ground(&keep_out.outline).is_none());
        self.apply_keep_outs();
        Ok(())
    }

    pub(crate) fn lift_keep_out(&mut self, number: u32) -> Result<(), CommandError> {
        let place = self.keep_outs.iter().position(|keep_out| keep_out.number == number);
        let lifted = self.keep_outs.remove(place.ok_or(CommandError::NoSuchKeepOut(number))?);
        self.apply_keep_outs();
        let job = self.jobs.iter().rfind(|job| !job.has_ended() && job.area_on_its_ground(&lifted.outline).is_some());
        self.log(job.map(|job| job.plan.id), FleetEvent::KeepOutLifted(number));
        Ok(())
    }

    pub(crate) fn add_keep_out(&mut self, outline: Vec<LonLat>) {
        self.last_keep_out += 1;
        self.keep_outs.push(KeepOut { number: self.last_keep_out, outline });
        self.apply_keep_outs();
    }

    fn apply_keep_outs(&mut self) {
        self.save_fleet();
        self.field_changes += 1;
        self.jobs.ids().for_each(|job| self.refresh_hazards(job));
    }

    /// An obstacle that its field has gained since a pass began is a keep-out to that pass.
    pub(crate) fn refresh_hazards(&mut self, id: JobId) {
        let job = &mut self.jobs[id];
        let saved = self.fields.get(job.record.field).map(|field| field.spec.field.obstacles.as_slice());
        let gained = gained_obstacles(&job.plan.spec.field, saved.unwrap_or_default());
        let before = job.hazards.keep_outs().to_vec();
        job.set_keep_outs(self.keep_outs.iter().map(|keep_out| &keep_out.outline).chain(gained));
        if job.hazards.keep_outs().iter().any(|area| !before.contains(area)) {
            self.reroute_around_hazards(id);
        }
    }
}

pub fn gained_obstacles<'a>(planned: &Field, saved: &'a [Vec<LonLat>]) -> Vec<&'a Vec<LonLat>> {
    let same = planned.obstacles.iter().zip(saved).take_while(|(a, b)| a == b).count();
    saved[same..].iter().filter(|obstacle| !planned.obstacles[same..].contains(obstacle)).collect()
}
