//! Sorts loose rings into outlines and holes by what lies inside what, since their direction cannot be relied on.

use std::cell::OnceCell;

use geo::{Area, BoundingRect, Contains, Coord, Intersects, Polygon, Rect, indexed::IntervalTreeMultiPolygon};

use super::{
    Parsed,
    draft::Points,
    limits::{self, MAX_RINGS_IN_SHAPE},
};

/// A hole may touch or cross its outline, so no single point of it decides where it lies.
const SAMPLES: usize = 9;

struct Ring {
    polygon: Polygon,
    bounds: Rect,
    size: f64,
    index: OnceCell<IntervalTreeMultiPolygon<f64>>,
}

/// Polygons, each an outline and then its holes. A ring inside a hole is an island.
pub fn nest(rings: Vec<Points>) -> Parsed<Vec<Vec<Points>>> {
    if rings.len() == 1 {
        return Ok(vec![rings]);
    }
    let rings = prepare(rings)?;
    let parents: Vec<Option<usize>> = rings.iter().map(|ring| smallest_around(&rings, ring)).collect();
    let is_hole = |index: usize| std::iter::successors(parents[index], |&parent| parents[parent]).count() % 2 == 1;
    let mut polygons: Vec<Vec<Points>> = vec![Vec::new(); rings.len()];
    for (index, ring) in rings.into_iter().enumerate() {
        match parents[index].filter(|_| is_hole(index)) {
            Some(parent) => polygons[parent].push(ring.into_points()),
            None => polygons[index].insert(0, ring.into_points()),
        }
    }
    polygons.retain(|polygon| !polygon.is_empty());
    Ok(polygons)
}

/// Gives each hole to the outline that it lies in. One that lies in none goes to the first, for the repair to report.
pub fn with_holes(outlines: Vec<Points>, holes: Vec<Points>) -> Parsed<Vec<Vec<Points>>> {
    let outlines = prepare(outlines)?;
    let mut polygons: Vec<Vec<Points>> = outlines.iter().map(|ring| vec![ring.polygon.exterior().0.clone()]).collect();
    for hole in prepare(holes)? {
        if let Some(polygon) = polygons.get_mut(smallest_around(&outlines, &hole).unwrap_or(0)) {
            polygon.push(hole.into_points());
        }
    }
    Ok(polygons)
}

/// Cuts a list of points into rings wherever it comes back to where the ring began, unless another lap follows.
pub fn split_at_closures(mut points: Points) -> Vec<Points> {
    points.dedup();
    let (mut rings, mut start) = (Vec::new(), 0);
    for end in 0..points.len() {
        let is_closed = end >= start + 3 && points[end] == points[start];
        if is_closed && points.len() - end > 3 && points[end + 1] != points[start + 1] {
            rings.push(points[start..=end].to_vec());
            start = end + 1;
        }
    }
    rings.push(points.split_off(start));
    rings
}

/// The area of a ring's bounding box, which unlike its own area does not shrink when it crosses itself.
pub fn size(ring: &[Coord]) -> f64 {
    geo::LineString::new(ring.to_vec()).bounding_rect().map_or(0.0, |bounds| bounds.unsigned_area())
}

fn prepare(rings: Vec<Points>) -> Parsed<Vec<Ring>> {
    limits::within(rings.len() <= MAX_RINGS_IN_SHAPE, format_args!("{MAX_RINGS_IN_SHAPE} rings in one shape"))?;
    if rings.iter().flatten().any(|point| !(point.x.abs() < 1e12 && point.y.abs() < 1e12)) {
        return Err("a coordinate is not a number or is out of all range, so the file is damaged".to_owned());
    }
    let ring = |points: Points| {
        let polygon = Polygon::new(points.into(), Vec::new());
        Some(Ring { bounds: polygon.bounding_rect()?, size: polygon.unsigned_area(), polygon, index: OnceCell::new() })
    };
    Ok(rings.into_iter().filter_map(ring).collect())
}

fn smallest_around(rings: &[Ring], inner: &Ring) -> Option<usize> {
    let mut near: Vec<usize> = (0..rings.len())
        .filter(|&index| rings[index].size > inner.size && rings[index].bounds.intersects(&inner.bounds))
        .collect();
    near.sort_by(|&a, &b| rings[a].size.total_cmp(&rings[b].size));
    near.into_iter().find(|&index| rings[index].holds_most_of(inner))
}

impl Ring {
    fn holds_most_of(&self, inner: &Ring) -> bool {
        let index = self.index.get_or_init(|| IntervalTreeMultiPolygon::new(&self.polygon.clone().into()));
        let edges = inner.polygon.exterior().lines();
        let step = edges.len().div_ceil(SAMPLES).max(1);
        let middles: Vec<Coord> = edges.step_by(step).map(|edge| (edge.start + edge.end) / 2.0).collect();
        2 * middles.iter().filter(|middle| index.contains(*middle)).count() >= middles.len().max(1)
    }

    fn into_points(self) -> Points {
        self.polygon.into_inner().0.0
    }
}
