//! A field as its owner describes it, in longitude and latitude.

use geo::{Area, BoundingRect, Centroid, Coord, Intersects, LineString, MultiPolygon, Polygon, Rect};

use crate::{FieldError, Guidance, LocalFrame, LonLat, limits::MAX_FIELD_REACH_M};

const SAME_POINT_M: f64 = 0.05;

/// A closed line. The first point is not repeated at the end.
pub type Ring = Vec<LonLat>;

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub parts: Vec<Part>,
    /// Robots keep out of these as they do out of holes, but they count towards the field's area.
    pub obstacles: Vec<Ring>,
    /// In the file's order.
    pub guidance: Vec<Guidance>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub outline: Ring,
    pub holes: Vec<Ring>,
}

impl Field {
    pub fn from_metres(name: impl Into<String>, frame: &LocalFrame, shape: &MultiPolygon) -> Field {
        let parts = shape.iter().map(|polygon| Part::from_metres(frame, polygon)).collect();
        Field { name: name.into(), parts, obstacles: Vec::new(), guidance: Vec::new() }
    }

    /// The plot that `demo` and `sim` work when they are given no file.
    pub fn built_in() -> Field {
        let outline = LineString::from(vec![(0.0, 0.0), (28.0, 0.0), (24.0, 18.4), (0.0, 18.4)]);
        let hole = LineString::from(vec![(14.0, 8.6), (14.0, 9.8), (15.2, 9.8), (15.2, 8.6)]);
        let frame = LocalFrame::new(LonLat { lon: 5.5695, lat: 52.2648 });
        Field::from_metres("Demonstration plot", &frame, &Polygon::new(outline, vec![hole]).into())
    }

    pub(crate) fn check_points(&self) -> Result<(), FieldError> {
        let first = self.first_point();
        self.rings().flatten().try_for_each(|&point| match point {
            _ if !point.is_on_earth() => Err(FieldError::OffTheEarth(point)),
            _ if point.distance_m(first) > MAX_FIELD_REACH_M => Err(FieldError::FarPoint { point, first }),
            _ => Ok(()),
        })
    }

    pub fn first_point(&self) -> LonLat {
        self.parts.first().and_then(|part| part.outline.first()).copied().unwrap_or_default()
    }

    pub fn centroid(&self) -> LonLat {
        let frame = LocalFrame::new(self.first_point());
        self.in_metres(&frame).centroid().map_or(frame.origin(), |centre| frame.to_lon_lat(centre.0))
    }

    /// The parts less their holes.
    pub fn area_m2(&self) -> f64 {
        self.in_metres(&LocalFrame::new(self.first_point())).unsigned_area()
    }

    pub fn is_touched_by(&self, outline: &[LonLat]) -> bool {
        let frame = LocalFrame::new(self.first_point());
        outline.iter().all(|corner| corner.distance_m(frame.origin()) < 2.0 * MAX_FIELD_REACH_M)
            && self.in_metres(&frame).intersects(&Polygon::new(ring_in_metres(&frame, outline), Vec::new()))
    }

    /// Whether the two are largely the same ground, and not only neighbours.
    pub fn overlaps(&self, other: &Field) -> bool {
        let is_near = self.first_point().distance_m(other.first_point()) < 2.0 * MAX_FIELD_REACH_M;
        let holds_middle = |outer: &Field, inner: &Field| {
            let frame = LocalFrame::new(outer.first_point());
            outer.in_metres(&frame).intersects(&frame.to_metres(inner.centroid()))
        };
        self.parts == other.parts || is_near && (holds_middle(self, other) || holds_middle(other, self))
    }

    /// Whether some part of a ring may lie within `range_m` of the field. It only compares boxes, so it is quick.
    pub fn nearness_test(&self, range_m: f64) -> impl Fn(&[LonLat]) -> bool + use<> {
        let frame = LocalFrame::new(self.first_point());
        let range = Coord { x: range_m, y: range_m };
        let bounds = self.in_metres(&frame).bounding_rect().map(|own| Rect::new(own.min() - range, own.max() + range));
        move |ring| {
            ring.first().is_some_and(|corner| corner.distance_m(frame.origin()) < 2.0 * MAX_FIELD_REACH_M)
                && bounds.zip(ring_in_metres(&frame, ring).bounding_rect()).is_some_and(|(a, b)| a.intersects(&b))
        }
    }

    /// Whether the two have the same outline and holes, to a few centimetres.
    pub fn is_same_parcel(&self, other: &Field) -> bool {
        let rings = |field: &'_ Field| field.parts.iter().map(|part| part.holes.len()).collect::<Vec<_>>();
        let is_same =
            |a: &Ring, b: &Ring| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.distance_m(*b) < SAME_POINT_M);
        self.first_point().distance_m(other.first_point()) < SAME_POINT_M
            && rings(self) == rings(other)
            && self.outlines().zip(other.outlines()).all(|(a, b)| is_same(a, b))
    }

    pub fn hole_count(&self) -> usize {
        self.parts.iter().map(|part| part.holes.len()).sum()
    }

    pub(crate) fn in_metres(&self, frame: &LocalFrame) -> MultiPolygon {
        self.parts.iter().map(|part| part.in_metres(frame)).collect()
    }

    pub(crate) fn rings(&self) -> impl Iterator<Item = &Ring> {
        self.outlines().chain(&self.obstacles)
    }

    /// Of its parts and their holes.
    fn outlines(&self) -> impl Iterator<Item = &Ring> {
        self.parts.iter().flat_map(|part| std::iter::once(&part.outline).chain(&part.holes))
    }
}

impl Part {
    pub(crate) fn from_metres(frame: &LocalFrame, polygon: &Polygon) -> Part {
        let holes = polygon.interiors().iter().map(|hole| ring_from_metres(frame, hole)).collect();
        Part { outline: ring_from_metres(frame, polygon.exterior()), holes }
    }

    pub(crate) fn in_metres(&self, frame: &LocalFrame) -> Polygon {
        let holes = self.holes.iter().map(|hole| ring_in_metres(frame, hole)).collect();
        Polygon::new(ring_in_metres(frame, &self.outline), holes)
    }
}

pub(crate) fn ring_in_metres(frame: &LocalFrame, ring: &[LonLat]) -> LineString {
    let mut line: LineString = ring.iter().map(|&point| frame.to_metres(point)).collect();
    line.close();
    line
}

pub(crate) fn ring_from_metres(frame: &LocalFrame, ring: &LineString) -> Ring {
    ring.lines().map(|edge| frame.to_lon_lat(edge.start)).collect()
}
