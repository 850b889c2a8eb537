//! Saved fields in their wire form.

use weedpack_coordinator::{FieldRecord, KeepOut, SavedFields};
use weedpack_field::Field;
use weedpack_proto::api;

use super::job::write_request;

pub fn write_fields(saved: &SavedFields) -> api::SavedFields {
    let keep_out = |KeepOut { number, outline }: &KeepOut| api::KeepOutArea {
        number: *number,
        outline: Some(outline.iter().copied().collect()),
        area_m2: Field::from_outline("", outline).map_or(0.0, |area| area.area_m2()),
    };
    let near: Vec<_> = saved.fields.iter().map(|field| (field, field.spec.field.nearness_test(0.0))).collect();
    // One that lies on a margin alone goes with the nearest field, so that it can still be seen and lifted.
    let homes = |area: &KeepOut| {
        let touched = near
            .iter()
            .filter(|(field, is_near)| is_near(&area.outline) && field.spec.field.is_touched_by(&area.outline));
        let distance_m = |field: &FieldRecord| {
            area.outline.first().map_or(0, |at| at.distance_m(field.spec.field.centroid()) as u64)
        };
        let mut homes: Vec<_> = touched.map(|(field, _)| field.id).collect();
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
        revision: field.revision,
        time_zone: field.spec.depot.time_zone.as_ref().unwrap_or(&saved.time_zone).to_string(),
        keep_outs: keep_outs
            .iter()
            .filter(|(homes, _)| homes.contains(&field.id))
            .map(|(_, area)| area.clone())
            .collect(),
        model: field.spec.model.map(|model| model.to_string()),
    };
    api::SavedFields { fields: saved.fields.iter().map(|saved| field(saved)).collect() }
}
