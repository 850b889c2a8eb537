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

pub(crate) enum Flaw {
    Crossing(Coord),
    /// A ring meets itself without crossing.
    Touch(Coord),
}

/// Repairs `field` in place. The result is a warning, if more than repeated points was wrong.
pub(crate) fn repair(field: &mut Field) -> Result<Option<String>, FieldError> {
    field.check_points()?;
    field.parts.retain_mut(|part| {
        part.holes.retain_mut(tidy);
        tidy(&mut part.outline)
    });
    let frame = LocalFrame::new(field.first_point());
    let shape = field.in_metres(&frame);
    let flaw = first_flaw(&shape.rings().cloned().collect::<Vec<_>>())?;
    let mended = enclosed(&shape);
    let before_m2 = shape.unsigned_area();
    // The overlay rounds points to a grid, which by itself changes the area a little.
    let is_area_wrong = (mended.unsigned_area() - before_m2).abs() > 0.01 + before_m2 * 1e-6;
    if is_area_wrong || matches!(flaw, Some(Flaw::Crossing(_))) {
        replace_parts(field, &frame, &shape, mended);
    }
    let after_m2 = field.area_m2();
    let fault = match flaw {
        _ if after_m2 < 1e-3 => return Err(FieldError::NoArea),
        Some(Flaw::Crossing(at)) => format!("the outline crosses itself at {}", frame.to_lon_lat(at)),
        Some(Flaw::Touch(at)) => format!("the outline touches or crosses itself at {}", frame.to_lon_lat(at)),
        None if is_area_wrong => "its rings overlap, or a hole lies outside the outline".to_owned(),
        None => return Ok(None),
    };
    let change_m2 = after_m2 - before_m2;
    Ok(Some(format!("{fault}; it was repaired, which changed the area by {change_m2:+.1} m² to {after_m2:.1} m²")))
}

fn replace_parts(field: &mut Field, frame: &LocalFrame, shape: &MultiPolygon, mut mended: MultiPolygon) {
    let size_m2 = |ring: &LineString| Polygon::new(ring.clone(), Vec::new()).unsigned_area();
    // A drawn hole is kept however small it is: it may be a pylon.
    let least_hole_m2 =
        shape.iter().flat_map(Polygon::interiors).map(|hole| size_m2(hole) / 2.0).fold(CRUMB_M2, f64::min);
    mended.0.retain(|polygon| polygon.unsigned_area() >= CRUMB_M2);
    mended.0.sort_by_cached_key(|polygon| std::cmp::Reverse(polygon.unsigned_area() as u64));
    let part = |polygon: &Polygon| {
        let holes = polygon.interiors().iter().filter(|hole| size_m2(hole) >= least_hole_m2).cloned().collect();
        Part::from_metres(frame, &Polygon::new(polygon.exterior().clone(), holes))
    };
    let drawn = std::mem::replace(&mut field.parts, mended.iter().map(part).collect());
    let drawn_holes: Vec<Ring> = drawn.into_iter().flat_map(|part| part.holes).collect();
    // A hole that has become a notch in the outline must still keep the margin out.
    if field.hole_count() < drawn_holes.len() {
        field.obstacles.extend(drawn_holes);
    }
    if let Some(part) = field.parts.first_mut() {
        start_nearest_origin(&mut part.outline, frame);
    }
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

/// The first crossing of two edges, or else the first touch.
pub(crate) fn first_flaw(rings: &[LineString]) -> Result<Option<Flaw>, FieldError> {
    let numbered = rings.iter().enumerate().flat_map(|(ring, line)| line.lines().enumerate().map(move |e| (ring, e)));
    let edges = numbered.map(|(ring, (number, edge))| GeomWithData::new(edge, (ring, number)));
    let tree: RTree<GeomWithData<Line, (usize, usize)>> = RTree::bulk_load(edges.collect());
    let mut flaws = Vec::new();
    for (pairs, (a, b)) in tree.intersection_candidates_with_other_tree(&tree).enumerate() {
        if pairs > MAX_EDGE_PAIRS || flaws.len() > MAX_CROSSINGS {
            return Err(FieldError::Tangled);
        }
        let ((ring, first), (other_ring, second)) = (a.data, b.data);
        let are_neighbours =
            ring == other_ring && (second == first + 1 || second - first.min(second) + 2 == rings[ring].0.len());
        if a.data >= b.data || are_neighbours {
            continue;
        }
        flaws.extend(match line_intersection(*a.geom(), *b.geom()) {
            Some(LineIntersection::SinglePoint { intersection, is_proper: true }) => {
                Some((a.data, b.data, Flaw::Crossing(intersection)))
            }
            Some(LineIntersection::SinglePoint { intersection, .. }) if ring == other_ring => {
                Some((a.data, b.data, Flaw::Touch(intersection)))
            }
            _ => None,
        });
    }
    Ok(flaws.into_iter().min_by_key(|(a, b, flaw)| (matches!(flaw, Flaw::Touch(_)), *a, *b)).map(|(.., flaw)| flaw))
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
