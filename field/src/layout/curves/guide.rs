//! The lines that curved rows are parallel to, in metres and smoothed.

use geo::{Coord, CoordsIter, MultiPolygon, Rect, Vector2DOps, Winding};

use super::smoothing::{without_corners, without_noise};
use crate::{Polyline, distance, polyline::simplified};

/// No offset is further off than the line itself.
const TOLERANCE_M: f64 = 0.002;
const SAME_POINT_M: f64 = 0.01;
/// A line that comes back to within this distance of its start, and within this share of its length, is a ring.
const CLOSES_WITHIN_M: f64 = 10.0;
const CLOSES_WITHIN_SHARE: f64 = 0.05;
/// An open line is carried on in the direction of its last metres.
const END_M: f64 = 2.0;
const BEYOND_M: f64 = 5.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Guide {
    /// A ring ends on its first point. Any other line has been carried on straight until it has passed the field.
    pub lines: Vec<Vec<Coord>>,
    /// How far to their left a crop row lies.
    pub row_m: f64,
    /// The furthest that smoothing has moved a line.
    pub smoothed_m: f64,
}

impl Guide {
    /// `None` if the line has no length. A terminal has steered by its own line, so only a drawn one is rounded.
    pub(in crate::layout) fn of_line(points: &[Coord], is_drawn: bool, field: Rect, row_m: f64) -> Option<Guide> {
        let points = distinct(points);
        let (points, smoothed_m) =
            without_noise(&points).unwrap_or_else(|| if is_drawn { without_corners(&points) } else { (points, 0.0) });
        let line = Polyline::new(points, 0.0)?;
        let points = closed(&line).unwrap_or_else(|| carried_on(&line, field));
        Some(Guide { lines: vec![simplified(&points, TOLERANCE_M)], row_m, smoothed_m })
    }

    /// The ground lies to the left of each. Their corners are meant.
    pub(in crate::layout) fn of_outline(outline: &MultiPolygon, row_m: f64) -> Guide {
        let mut guide = Guide { lines: Vec::new(), row_m, smoothed_m: 0.0 };
        for part in outline {
            let points = distinct(&Vec::from_iter(part.exterior().points_ccw().map(|point| point.0)));
            let (mut points, moved_m) = without_noise(&points).unwrap_or((points, 0.0));
            points.pop();
            points.extend(points.first().copied());
            guide.lines.extend((points.len() > 3).then(|| simplified(&points, TOLERANCE_M)));
            guide.smoothed_m = guide.smoothed_m.max(moved_m);
        }
        guide
    }
}

fn distinct(points: &[Coord]) -> Vec<Coord> {
    let mut points = points.to_vec();
    points.dedup_by(|a, b| distance(*a, *b) < SAME_POINT_M);
    points
}

/// Leaves out what the line has logged twice, after it has passed its start.
fn closed(line: &Polyline) -> Option<Vec<Coord>> {
    let (points, length_m) = (line.points(), line.extent().to);
    let late = line.alongs().partition_point(|&along_m| along_m < 0.75 * length_m)..points.len();
    let gap_m = |index: &usize| distance(points[*index], points[0]);
    let nearest = late.min_by(|a, b| gap_m(a).total_cmp(&gap_m(b)))?;
    let is_short_of_start = (points[0] - points[nearest]).dot_product(points[nearest] - points[nearest - 1]) > 0.0;
    let last = if is_short_of_start && gap_m(&nearest) > END_M { nearest } else { nearest - 1 };
    let is_ring = gap_m(&nearest) < CLOSES_WITHIN_M.min(CLOSES_WITHIN_SHARE * length_m) && last >= 2;
    is_ring.then(|| [&points[..=last], &points[..1]].concat())
}

fn carried_on(line: &Polyline, field: Rect) -> Vec<Coord> {
    let length_m = line.extent().to;
    let onwards = |from_m: f64, end_m: f64| {
        let (end, way) = (line.point(end_m, 0.0), line.chord(from_m.clamp(0.0, length_m), end_m));
        end + way * (field.coords_iter().map(|corner| (corner - end).dot_product(way)).fold(0.0, f64::max) + BEYOND_M)
    };
    [&[onwards(END_M, 0.0)], line.points(), &[onwards(length_m - END_M, length_m)]].concat()
}
