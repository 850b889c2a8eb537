//! Makes a field as it was walked or drawn into one that encloses a definite area.

use geo::{
    Area, BooleanOps, Coord, Line, LineIntersection, LineString, MultiPolygon, Polygon, bool_ops::FillRule,
    line_intersection::line_intersection, unary_union,
};
use rstar::{RTree, primitives::GeomWithData};

use crate::{Field, FieldError, LocalFrame, Part, Ring};

/// Past either of these, a repair would take minutes, and its result would mean nothing.
const MAX_CROSSINGS: usize = 20_000;
const MAX_EDGE_PAIRS: usize = 50_000_000;
/// A loop that a crossing cuts off is dropped if it is smaller than this.
const CRUMB_M2: f64 = 0.5;

/// Repairs `field` in place. The result is a warning, if more than repeated points was wrong.
pub(crate) fn repair(field: &mut Field) -> Result<Option<String>, FieldError> {
    field.check_points()?;
    field.obstacles.retain_mut(tidy);
    field.parts.retain_mut(|part| {
        part.holes.retain_mut(tidy);
        tidy(&mut part.outline)
    });
    let frame = LocalFrame::new(field.first_point());
    let shape = field.in_metres(&frame);
    let rings: Vec<LineString> = shape.rings().cloned().collect();
    let mut warning = None;
    if let Some(crossing) = first_crossing(&rings)? {
        let mut mended = enclosed(&shape);
        mended.0.retain(|polygon| polygon.unsigned_area() >= CRUMB_M2);
        mended.0.sort_by(|a, b| b.unsigned_area().total_cmp(&a.unsigned_area()));
        field.parts = mended.iter().map(|polygon| Part::from_metres(&frame, polygon)).collect();
        if let Some(part) = field.parts.first_mut() {
            start_nearest_origin(&mut part.outline, &frame);
        }
        let (before, after) = (shape.unsigned_area(), mended.unsigned_area());
        warning = Some(format!(
            "the outline crosses itself at {}; it was repaired, which changed its area by {:+.1} m² to {after:.1} m²",
            frame.to_lon_lat(crossing),
            after - before
        ));
    }
    if field.area_m2() < 1e-4 { Err(FieldError::NoArea) } else { Ok(warning) }
}

/// Drops repeated points, and says whether a ring is left.
fn tidy(ring: &mut Ring) -> bool {
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    ring.len() >= 3
}

/// The depot lies by the first point, which a repair should therefore not move.
fn start_nearest_origin(ring: &mut Ring, frame: &LocalFrame) {
    let distance = |index: &usize| ring[*index].distance_m(frame.origin());
    let nearest = (0..ring.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    ring.rotate_left(nearest.unwrap_or(0));
}

/// A place where two edges cross, if there is one.
pub(crate) fn first_crossing(rings: &[LineString]) -> Result<Option<Coord>, FieldError> {
    let edges: Vec<Line> = rings.iter().flat_map(LineString::lines).collect();
    let tree = RTree::bulk_load(edges.iter().zip(0_usize..).map(|(&edge, n)| GeomWithData::new(edge, n)).collect());
    let mut crossings = Vec::new();
    for (pairs, (a, b)) in tree.intersection_candidates_with_other_tree(&tree).enumerate() {
        if pairs > MAX_EDGE_PAIRS || crossings.len() > MAX_CROSSINGS {
            return Err(FieldError::Tangled);
        }
        if a.data < b.data
            && a.geom().end != b.geom().start
            && let Some(LineIntersection::SinglePoint { intersection, is_proper: true }) =
                line_intersection(*a.geom(), *b.geom())
        {
            crossings.push((a.data, intersection));
        }
    }
    Ok(crossings.into_iter().min_by_key(|(edge, _)| *edge).map(|(_, at)| at))
}

/// The ground inside an outline and outside its holes, however the rings wind, cross or overlap.
pub(crate) fn enclosed(shape: &MultiPolygon) -> MultiPolygon {
    let part = |polygon: &Polygon| inside([polygon.exterior()]).difference(&inside(polygon.interiors()));
    unary_union(&shape.iter().map(part).collect::<Vec<_>>())
}

/// The ground inside any of `rings`. Ground that a ring goes round twice is inside it.
pub(crate) fn inside<'a>(rings: impl IntoIterator<Item = &'a LineString>) -> MultiPolygon {
    let fill = |ring: &LineString| {
        Polygon::new(ring.clone(), Vec::new()).union_with_fill_rule(&MultiPolygon::empty(), FillRule::NonZero)
    };
    unary_union(&rings.into_iter().map(fill).collect::<Vec<_>>())
}
