//! Places along and across one strip, whether it is straight or curved.

use std::sync::Arc;

use geo::{BoundingRect, Coord, Line, Polygon, Rect};
use serde::{Deserialize, Serialize};

use crate::{Grid, Polyline, Pose, Span, polyline::turn, roads::clearance::within};

/// About where the tool works. On a curve the body faces that point of its strip.
pub const TOOL_AHEAD_M: f64 = 0.6;
/// A curve's direction is taken over this length, so that it has no corners.
const TANGENT_M: f64 = 0.6;

/// A grid that may be bent along a strip. It then holds only near that strip, and distances along count on its centre
/// line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StripFrame {
    /// With a bend, it lies in the plane in which that strip is straight.
    #[serde(flatten)]
    grid: Grid,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    bend: Option<Bend>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Bend {
    centre_line: Arc<Polyline>,
    /// In the straightened plane, x runs along the centre line, which has this y.
    y: f64,
}

impl From<Grid> for StripFrame {
    fn from(grid: Grid) -> StripFrame {
        StripFrame { grid, bend: None }
    }
}

impl StripFrame {
    /// Of this strip of `strips`, which is straight unless it has a centre line.
    pub fn new(strips: Grid, strip: i32, centre_line: Option<Arc<Polyline>>) -> StripFrame {
        let bend = centre_line.map(|centre_line| Bend { centre_line, y: strips.on_strip(strip, 0.0).y });
        StripFrame { grid: strips, bend }
    }

    /// Another grid, such as that of the crop rows, bent in the same way.
    pub fn with_grid(&self, grid: Grid) -> StripFrame {
        StripFrame { grid, bend: self.bend.clone() }
    }

    /// In the straightened plane.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    pub fn curve(&self) -> Option<&Arc<Polyline>> {
        self.bend.as_ref().map(|bend| &bend.centre_line)
    }

    pub fn width_m(&self) -> f64 {
        self.grid.width_m
    }

    #[inline]
    pub fn straightened(&self, point: Coord) -> Coord {
        self.bend.as_ref().map_or(point, |bend| bend.centre_line.project(point) + Coord { x: 0.0, y: bend.y })
    }

    #[inline]
    pub fn bent(&self, point: Coord) -> Coord {
        self.bend.as_ref().map_or(point, |bend| bend.centre_line.point(point.x, point.y - bend.y))
    }

    #[inline]
    pub fn along(&self, point: Coord) -> f64 {
        self.grid.along(self.straightened(point))
    }

    #[inline]
    pub fn across(&self, point: Coord) -> f64 {
        self.grid.across(self.straightened(point))
    }

    #[inline]
    pub fn point(&self, along_m: f64, across_m: f64) -> Coord {
        self.bent(self.grid.point(along_m, across_m))
    }

    pub fn beside_edge(&self, point: Coord) -> f64 {
        self.grid.beside_edge(self.straightened(point))
    }

    pub fn strip_at(&self, point: Coord) -> i32 {
        self.grid.strip_at(self.straightened(point))
    }

    pub fn centre_across(&self, strip: i32) -> f64 {
        self.grid.centre_across(strip)
    }

    pub fn on_strip(&self, strip: i32, along_m: f64) -> Coord {
        self.point(along_m, self.centre_across(strip))
    }

    /// How a robot stands there to weed: along the grid if `sign` is 1, and against it if -1.
    pub fn pose(&self, along_m: f64, across_m: f64, sign: f64) -> Pose {
        let heading =
            self.curve().map_or(self.grid.direction * sign, |it| it.chord(along_m, along_m + sign * TOOL_AHEAD_M));
        Pose { at: self.point(along_m, across_m), yaw: heading.y.atan2(heading.x) }
    }

    /// The straight grid that gives the same places near this point.
    pub fn tangent_at(&self, point: Coord) -> Grid {
        let Some(curve) = self.curve() else { return self.grid };
        let place = self.straightened(point);
        let direction = curve.chord(place.x - TANGENT_M / 2.0, place.x + TANGENT_M / 2.0);
        let through = Grid { origin: point, direction, ..self.grid };
        Grid { origin: through.point(-self.grid.along(place), -self.grid.across(place)), ..through }
    }

    /// In radians for each metre, to either side.
    pub fn curvature_at(&self, along_m: f64) -> f64 {
        let chords =
            |curve: &Arc<Polyline>| [-TANGENT_M, 0.0].map(|at| curve.chord(along_m + at, along_m + at + TANGENT_M));
        self.curve().map(chords).map_or(0.0, |[before, after]| turn(before, after).abs() / TANGENT_M)
    }

    /// From one place along the grid to another, with every corner in between.
    pub fn line(&self, [from_m, to_m]: [f64; 2], across_m: f64) -> Vec<Coord> {
        let Some(Bend { centre_line, y }) = &self.bend else {
            return vec![self.point(from_m, across_m), self.point(to_m, across_m)];
        };
        let mut points = centre_line.beside(Span::between(from_m, to_m), self.grid.point(0.0, across_m).y - y);
        if to_m < from_m {
            points.reverse();
        }
        points
    }

    pub fn centre_line(&self, strip: i32, span: Span) -> Vec<Coord> {
        self.line([span.from, span.to], self.centre_across(strip))
    }

    /// The ground between two lines along the grid, anticlockwise.
    pub fn ribbon(&self, along: Span, across: Span) -> Polygon {
        let sides = [self.line([along.from, along.to], across.from), self.line([along.to, along.from], across.to)];
        Polygon::new(sides.concat().into(), Vec::new())
    }

    pub fn edges_of(&self, strip: i32) -> Span {
        let [from, to] = [-0.5, 0.5].map(|side| self.centre_across(strip) + side * self.grid.width_m);
        Span { from, to }
    }

    /// Where a strip's centre line is within `radius_m` of an obstacle.
    pub fn spans_near(&self, strip: i32, obstacle: Line, radius_m: f64) -> Vec<Span> {
        let Some(curve) = self.curve() else {
            let (grid, across) = (&self.grid, self.centre_across(strip));
            let ends = Span::between(grid.across(obstacle.start), grid.across(obstacle.end));
            let is_touched = ends.from - radius_m < across && across < ends.to + radius_m;
            return Vec::from_iter(
                is_touched.then(|| within(grid.on_strip(strip, 0.0), grid.direction, obstacle, radius_m)).flatten(),
            );
        };
        let (bounds, reach) = (obstacle.bounding_rect(), Coord { x: radius_m, y: radius_m });
        let near = |(own, segment): (Span, Line)| {
            let near = within(segment.start, segment.delta() / own.length(), obstacle, radius_m)?;
            own.overlap(Span { from: own.from + near.from, to: own.from + near.to })
        };
        Span::joined(curve.segments_in(Rect::new(bounds.min() - reach, bounds.max() + reach)).filter_map(near))
    }
}
