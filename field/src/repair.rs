//! Checks that a field encloses a definite area, and repairs one that was walked or drawn so that it does.

use std::cell::Cell;

use geo::{
    Area, BooleanOps, Coord, Line, LineIntersection, LineString, MultiPolygon, Polygon, Vector2DOps,
    bool_ops::FillRule, line_intersection::line_intersection, unary_union,
};
use rstar::{RTree, primitives::GeomWithData};

use crate::{
    Field, FieldError, Guidance, LocalFrame, LonLat, Notice, Part, Ring,
    field::{ring_from_metres, ring_in_metres},
    file_notice::Warning,
    limit_checks::length_m,
    limits::{MAX_EDGE_KM, MAX_FIELD_POINTS},
};

/// Past either of these, a repair would take minutes, and its result would mean nothing.
const MAX_CROSSINGS: usize = 20_000;
const MAX_EDGE_PAIRS: usize = 50_000_000;
/// A loop that a crossing cuts off is dropped if it is smaller than this.
const CRUMB_M2: f64 = 0.5;
/// A corner whose two edges lie closer together than this is the tip of a spike.
const SPIKE_WIDTH_M: f64 = 1e-6;

/// Counts the pairs of edges that were compared, for a caller that checks many fields.
pub(crate) type Effort = Cell<usize>;

/// The worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flaw {
    Crossing,
    /// One ring crosses another.
    Overlap,
    /// A ring meets itself, or runs back along itself.
    Touch,
}

impl Field {
    /// A field from a drawn outline, open or closed. One that crosses itself is repaired.
    pub fn from_outline(name: impl Into<String>, ring: &[LonLat]) -> Result<Field, FieldError> {
        let parts = vec![Part { outline: ring.to_vec(), holes: Vec::new() }];
        let mut field = Field { name: name.into(), parts, obstacles: Vec::new(), guidance: Vec::new() };
        repair(&mut field, &Effort::default())?;
        Ok(field)
    }

    /// Checks a field that did not come from one of this crate's readers.
    pub fn validate(&self) -> Result<(), FieldError> {
        self.check_points()?;
        if self.parts.is_empty() || self.rings().any(|ring| ring.len() < 3) {
            return Err(FieldError::NoArea);
        }
        if !self.guidance.iter().all(|line: &Guidance| line.is_valid() && line.is_within_limits()) {
            return Err(FieldError::BadGuidance);
        }
        self.check_tangles(&Effort::default())
    }

    pub(crate) fn check_tangles(&self, effort: &Effort) -> Result<(), FieldError> {
        let frame = LocalFrame::new(self.first_point());
        let rings: Vec<LineString> = self.rings().map(|ring| ring_in_metres(&frame, ring)).collect();
        first_flaw(&rings, effort).map(drop)
    }
}

/// Refuses a line that would take too long to widen.
pub(crate) fn check_line(line: &[LonLat], effort: &Effort) -> Result<(), FieldError> {
    let frame = LocalFrame::new(line[0]);
    let line: LineString = line.iter().map(|&point| frame.to_metres(point)).collect();
    match length_m(&line) / 1e3 {
        _ if line.0.len() > MAX_FIELD_POINTS / 10 => Err(FieldError::TooManyPoints),
        length_km if length_km > MAX_EDGE_KM => Err(FieldError::TooMuchEdge { length_km }),
        _ => first_flaw(&[line], effort).map(drop),
    }
}

/// Repairs `field` in place. The result is a warning, if more than repeated points was wrong.
pub(crate) fn repair(field: &mut Field, effort: &Effort) -> Result<Option<Notice>, FieldError> {
    field.check_limits()?;
    let frame = LocalFrame::new(field.first_point());
    let mut spike = None;
    field.parts.retain_mut(|part| {
        spike = spike.or(trim_spikes(&mut part.outline, &frame));
        part.holes.retain_mut(tidy);
        tidy(&mut part.outline)
    });
    let shape = field.in_metres(&frame);
    let flaw = first_flaw(&shape.rings().cloned().collect::<Vec<_>>(), effort)?.or(spike.map(|tip| (Flaw::Touch, tip)));
    let mended = enclosed(&shape);
    let before_m2 = shape.unsigned_area();
    let true_m2 = mended.unsigned_area();
    // The overlay rounds points to a grid, which by itself changes the area a little.
    let is_wrong = |area_m2: f64| (area_m2 - true_m2).abs() > 0.01 + true_m2 * 1e-6;
    if matches!(flaw, Some((Flaw::Overlap, _))) {
        clip_holes(field, &frame);
    }
    if is_wrong(field.area_m2()) || matches!(flaw, Some((Flaw::Crossing, _))) {
        replace_parts(field, &frame, &shape, mended);
    }
    field.check_limits()?;
    let after_m2 = field.area_m2();
    let fault = match flaw.map(|(flaw, at)| (flaw, frame.to_lon_lat(at))) {
        _ if after_m2 < 1e-3 => return Err(FieldError::NoArea),
        Some((Flaw::Crossing, at)) => format!("the outline crosses itself at {at}"),
        Some((Flaw::Overlap, at)) => format!("a hole or another part crosses the outline at {at}"),
        Some((Flaw::Touch, at)) => format!("the outline touches or crosses itself at {at}"),
        None if is_wrong(before_m2) => "its rings overlap, or a hole lies outside the outline".to_owned(),
        None => return Ok(None),
    };
    let change_m2 = ((after_m2 - before_m2) * 10.0).round() / 10.0 + 0.0;
    let text = format!("{fault}; it was repaired, which changed the area by {change_m2:+.1} m² to {after_m2:.1} m²");
    Ok(Some(Warning::OutlineRepaired.notice(text)))
}

/// Cuts holes back to their outline. What reached over it stays an obstacle, so that no margin can cover it.
fn clip_holes(field: &mut Field, frame: &LocalFrame) {
    for part in &mut field.parts {
        let polygon = part.in_metres(frame);
        let clipped = inside(polygon.interiors()).intersection(&inside([polygon.exterior()]));
        let holes = clipped.iter().map(|hole| ring_from_metres(frame, hole.exterior())).collect();
        field.obstacles.extend(std::mem::replace(&mut part.holes, holes));
    }
}

fn replace_parts(field: &mut Field, frame: &LocalFrame, shape: &MultiPolygon, mut mended: MultiPolygon) {
    let size_m2 = |ring: &LineString| Polygon::new(ring.clone(), Vec::new()).unsigned_area();
    // A drawn hole is kept however small it is: it may be a pylon.
    let min_hole_m2 =
        shape.iter().flat_map(Polygon::interiors).map(|hole| size_m2(hole) / 2.0).fold(CRUMB_M2, f64::min);
    mended.0.retain(|polygon| polygon.unsigned_area() >= CRUMB_M2);
    mended.0.sort_by_cached_key(|polygon| std::cmp::Reverse(polygon.unsigned_area() as u64));
    let part = |polygon: &Polygon| {
        let holes = polygon.interiors().iter().filter(|hole| size_m2(hole) >= min_hole_m2).cloned().collect();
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

/// Drops the points at which an outline turns straight back, and returns the first.
fn trim_spikes(outline: &mut Ring, frame: &LocalFrame) -> Option<Coord> {
    let mut kept: Vec<(LonLat, Coord)> = Vec::new();
    let mut first_tip = None;
    for &position in outline.iter().chain(outline.first()) {
        let point = frame.to_metres(position);
        while let [.., (_, before), (_, tip)] = kept[..]
            && let (out, back) = (tip - before, point - tip)
            && out.dot_product(back) < 0.0
            && out.wedge_product(back).abs() < SPIKE_WIDTH_M * out.magnitude().max(back.magnitude())
        {
            first_tip.get_or_insert(tip);
            kept.pop();
        }
        if kept.last().is_none_or(|(last, _)| *last != position) {
            kept.push((position, point));
        }
    }
    *outline = kept.into_iter().map(|(position, _)| position).collect();
    first_tip
}

/// The depot lies by the first point, which a repair should therefore not move.
fn start_nearest_origin(ring: &mut Ring, frame: &LocalFrame) {
    let distance = |index: &usize| ring[*index].distance_m(frame.origin());
    let nearest = (0..ring.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    ring.rotate_left(nearest.unwrap_or(0));
}

/// The first of the worst flaws, and where it is.
fn first_flaw(rings: &[LineString], effort: &Effort) -> Result<Option<(Flaw, Coord)>, FieldError> {
    let numbered = rings.iter().enumerate().flat_map(|(ring, line)| line.lines().enumerate().map(move |e| (ring, e)));
    let edges = numbered.map(|(ring, (number, edge))| GeomWithData::new(edge, (ring, number)));
    let tree: RTree<GeomWithData<Line, (usize, usize)>> = RTree::bulk_load(edges.collect());
    let mut flaws = Vec::new();
    for (pairs, (a, b)) in tree.intersection_candidates_with_other_tree(&tree).enumerate() {
        effort.update(|pairs| pairs + 1);
        if pairs > MAX_EDGE_PAIRS || flaws.len() > MAX_CROSSINGS {
            return Err(FieldError::Tangled);
        }
        let (ring, first) = a.data;
        let (other_ring, second) = b.data;
        let are_neighbours =
            ring == other_ring && (second == first + 1 || second - first.min(second) + 2 == rings[ring].0.len());
        if a.data >= b.data || are_neighbours {
            continue;
        }
        if let Some(LineIntersection::SinglePoint { intersection, is_proper }) = line_intersection(*a.geom(), *b.geom())
        {
            let flaw = match (ring == other_ring, is_proper) {
                (true, true) => Flaw::Crossing,
                (true, false) => Flaw::Touch,
                (false, true) => Flaw::Overlap,
                (false, false) => continue,
            };
            flaws.push(((flaw, a.data, b.data), intersection));
        }
    }
    Ok(flaws.into_iter().min_by_key(|(rank, _)| *rank).map(|((flaw, ..), at)| (flaw, at)))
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
