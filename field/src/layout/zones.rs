//! The headland and the margin.

use geo::{
    Area, BooleanOps, Buffer, LineString, MultiPolygon, Polygon,
    buffer::{BufferStyle, LineJoin},
};

use crate::{
    CLEARANCE_M, Field, LayoutError, LocalFrame, StripOptions,
    field::ring_in_metres,
    repair::{enclosed, inside},
};

/// Chords of this angle cut 2.5 mm off a rounded corner of 2 m radius.
const ARC_STEP_RADIANS: f64 = 0.1;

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

        let walkable = grow(&outline, options.margin_m).difference(&keep_out);
        let around_holes = grow(&keep_out, options.headland_m.max(CLEARANCE_M));
        let workable = grow(&outline, -options.headland_m).difference(&around_holes);
        if workable.0.is_empty() {
            return Err(LayoutError::TooSmall { area_m2: outline.unsigned_area(), headland_m: options.headland_m });
        }
        Ok(Zones { outline, walkable, workable })
    }
}

fn grow(shape: &MultiPolygon, by_m: f64) -> MultiPolygon {
    if by_m == 0.0 || shape.0.is_empty() {
        return shape.clone();
    }
    shape.buffer_with_style(BufferStyle::new(by_m).line_join(LineJoin::Round(ARC_STEP_RADIANS)))
}
