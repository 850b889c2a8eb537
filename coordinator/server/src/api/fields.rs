//! Saved fields: their wire form, and what the operator should know before a change to them.

use weedpack_coordinator::{FieldRecord, JobSpec, JobState, JobStatus, KeepOut, SavedFields, Status};
use weedpack_field::{Field, Notice};
use weedpack_proto::api;

use super::{job::write_request, job_notice::JobWarning};

pub fn write_fields(saved: &SavedFields) -> api::SavedFields {
    let keep_out = |KeepOut { number, outline }: &KeepOut| api::KeepOutArea {
        number: *number,
        outline: Some(outline.iter().copied().collect()),
        area_m2: Field::from_outline("", outline).map_or(0.0, |area| area.area_m2()),
    };
    // One that lies on a margin alone goes with the nearest field, so that it can still be seen and lifted.
    let homes = |area: &KeepOut| {
        let touched = saved.fields.iter().filter(|field| field.spec.field.is_touched_by(&area.outline));
        let distance_m = |field: &FieldRecord| {
            area.outline.first().map_or(0, |at| at.distance_m(field.spec.field.centroid()) as u64)
        };
        let mut homes: Vec<_> = touched.map(|field| field.id).collect();
        if homes.is_empty() {
            homes.extend(saved.fields.iter().min_by_key(|field| distance_m(field)).map(|field| field.id));
        }
        homes
    };
    let keep_outs: Vec<_> = saved.keep_outs.iter().map(|area| (homes(area), keep_out(area))).collect();
    let field = |field: &FieldRecord| api::SavedField {
        id: field.id.0,
        settings: Some(write_request(&field.spec)),
        archived: field.archived,
        keep_outs: keep_outs
            .iter()
            .filter(|(homes, _)| homes.contains(&field.id))
            .map(|(_, area)| area.clone())
            .collect(),
        model: field.spec.model.map(|model| model.to_string()),
    };
    api::SavedFields { fields: saved.fields.iter().map(|saved| field(saved)).collect() }
}

/// For a new pass, or for a change to the saved field `own`.
pub fn warning(spec: &JobSpec, own: Option<&FieldRecord>, saved: &SavedFields, status: &Status) -> Option<Notice> {
    let mut open = status.jobs.iter().filter(|job| !matches!(job.state, JobState::Done | JobState::Cancelled));
    if let Some(own) = own {
        let shape = |spec: &JobSpec| {
            (spec.field.parts.clone(), spec.field.guidance.first().copied(), spec.strips.clone(), spec.crop.clone())
        };
        let waits = shape(&own.spec) != shape(spec) && open.any(|job| job.field_id == own.id);
        return waits.then(|| JobWarning::WaitsForNextPass.into());
    }
    let is_in_the_way = |job: &&JobStatus| {
        saved.fields.iter().any(|field| field.id == job.field_id && field.spec.field.overlaps(&spec.field))
    };
    let JobStatus { pass, field, .. } = open.rfind(is_in_the_way)?;
    Some(JobWarning::QueuedBehind { pass: *pass, field: field.clone() }.into())
}
