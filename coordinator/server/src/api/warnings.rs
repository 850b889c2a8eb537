//! What the operator should know before a field is saved, or a pass is started.

use weedpack_coordinator::{FieldRecord, JobSpec, JobStatus, SavedFields, Status};
use weedpack_field::{Estimate, ExpectedWeeds, Layout, Notice};
use weedpack_messages::WallTime;

use super::job_notice::JobWarning;

/// More are never advised.
const MAX_ROBOTS: u32 = 200;

/// The farm as it is, for a request that has been read.
pub struct Farm<'a> {
    pub saved: &'a SavedFields,
    pub status: &'a Status,
    pub now: WallTime,
}

impl Farm<'_> {
    /// `own` is the saved field that `spec` changes, or is from.
    pub fn warnings(&self, spec: &JobSpec, own: Option<&FieldRecord>, starts_a_pass: bool) -> Vec<Notice> {
        let mut open = self.status.jobs.iter().filter(|job| !job.state.has_ended());
        let own_pass = open.clone().find(|job| own.is_some_and(|own| own.id == job.field_id));
        let had_crop = own.is_some_and(|own| own.spec.crop.is_some());
        let shape = |spec: &JobSpec| {
            let crop = spec.crop.clone().filter(|_| had_crop);
            (
                spec.field.parts.clone(),
                spec.field.usual_guidance().map(|(line, _)| line.points.clone()),
                spec.strips.clone(),
                crop,
            )
        };
        let waits = !starts_a_pass && own_pass.is_some() && own.is_some_and(|own| shape(&own.spec) != shape(spec));
        let is_near = spec.field.nearness_test(0.0);
        let overlaps = |field: &&FieldRecord| {
            field.spec.field.parts.iter().any(|part| is_near(&part.outline)) && field.spec.field.overlaps(&spec.field)
        };
        let on_its_ground: Vec<&FieldRecord> = self.saved.fields.iter().map(AsRef::as_ref).filter(overlaps).collect();
        let is_in_the_way =
            |job: &&JobStatus| starts_a_pass && on_its_ground.iter().any(|field| field.id == job.field_id);
        let queued =
            open.rfind(is_in_the_way).map(|job| JobWarning::QueuedBehind { pass: job.pass, field: job.field.clone() });
        let is_new_ground = own.is_none_or(|own| own.spec.field.parts != spec.field.parts);
        let other = on_its_ground
            .iter()
            .find(|field| is_new_ground && !field.archived && own.is_none_or(|own| own.id != field.id));
        let overlap = other.map(|field| JobWarning::Overlaps(field.spec.field.name.clone()));
        let is_known = |name: &&_| self.status.robots.iter().any(|robot| robot.name == **name);
        let unknown: Vec<_> = spec.robots.iter().filter(|name| !is_known(name)).cloned().collect();
        let far =
            spec.field.obstacles.iter().filter(|ring| !own.is_some_and(|own| own.spec.field.obstacles.contains(ring)));
        let could_matter = spec.field.nearness_test(spec.strips.margin_m + spec.strips.headland_m + 10.0);
        let warnings = [
            waits.then_some(JobWarning::WaitsForNextPass),
            queued,
            overlap,
            (!unknown.is_empty()).then_some(JobWarning::UnknownRobots(unknown)),
            far.map(Vec::as_slice).any(|ring| !could_matter(ring)).then_some(JobWarning::FarObstacle),
            self.repetition_warning(spec, own, starts_a_pass, own_pass.is_some()),
        ];
        warnings.into_iter().flatten().map(Notice::from).collect()
    }

    fn repetition_warning(
        &self,
        spec: &JobSpec,
        own: Option<&FieldRecord>,
        starts_a_pass: bool,
        is_open: bool,
    ) -> Option<JobWarning> {
        let every_s = spec.every_s?;
        let zone = spec.depot.time_zone.as_ref().unwrap_or(&self.saved.time_zone);
        let now_s = self.now.seconds();
        if spec.repeat_until.is_some_and(|last| last < zone.date_at(now_s)) {
            return Some(JobWarning::RepetitionIsOver);
        }
        match own.and_then(|own| own.last_started) {
            _ if starts_a_pass || spec.season.is_some() => None,
            None => Some(JobWarning::RepeatsOnceStarted),
            Some(last) => {
                (!is_open && zone.after(last.seconds(), every_s) <= now_s).then_some(JobWarning::StartsAtOnce)
            }
        }
    }
}

/// If so many robots cannot finish one pass before the next is due.
pub fn pace_warning(spec: &JobSpec, layout: &Layout, robots: u32, weeds: ExpectedWeeds) -> Option<Notice> {
    let every_days = spec.every_s? / 86_400.0;
    let days = |robots| Estimate::new(&spec.field, layout, &spec.depot, robots, weeds).days;
    let needed = (robots..=MAX_ROBOTS.max(robots)).find(|&robots| days(robots) <= every_days);
    (needed != Some(robots)).then(|| JobWarning::TooFewRobots { robots, days: days(robots), needed, weeds }.into())
}
