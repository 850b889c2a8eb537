//! The headland and the margin.

use geo::{Area, BooleanOps, LineString, MultiPolygon, Polygon};

use crate::{
    CLEARANCE_M, Field, LayoutError, LocalFrame, StripOptions,
    field::ring_in_metres,
    offset::Detail,
    repair::{enclosed, inside},
};

pub(super) struct Zones {
    pub outline: MultiPolygon,
    pub walkable: MultiPolygon,
    pub workable: MultiPolygon,
}

impl Zones {
    pub fn new(field: &Field, options: &StripOptions, frame: &LocalFrame) -> Result<Zones, LayoutError> {
        options.validate()?;
        field.validate()?;
        let shape = field.in_metres(frame);
        let outline = enclosed(&shape);
        let obstacles: Vec<LineString> = field.obstacles.iter().map(|ring| ring_in_metres(frame, ring)).collect();
        // One part may be an island in another's hole.
        let holes = inside(shape.iter().flat_map(Polygon::interiors)).difference(&outline);
        let keep_out = holes.union(&inside(&obstacles));

        let clearance_m = options.headland_m.max(CLEARANCE_M);
        let rim = Detail::of(&outline, options.headland_m.max(options.margin_m));
        let round_holes = Detail::of(&keep_out, clearance_m);
        let walkable = rim.grow(&outline, options.margin_m).difference(&keep_out);
        // A coarse offset is inexact, so its error is added to the clearance and never eats into it.
        let around_holes = round_holes.grow(&keep_out, clearance_m + round_holes.error_m(clearance_m));
        let headland_m = options.headland_m + rim.error_m(options.headland_m) + rim.error_m(options.margin_m);
        let workable = rim.grow(&outline, -headland_m).difference(&around_holes);
        if workable.0.is_empty() {
            return Err(LayoutError::TooSmall { area_m2: outline.unsigned_area(), headland_m: options.headland_m });
        }
        Ok(Zones { outline, walkable, workable })
    }
}
