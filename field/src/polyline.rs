//! A line of straight segments, with places along it and beside it.

use geo::{BoundingRect, Coord, Line, LineString, Rect, Simplify, Vector2DOps};
use serde::{Deserialize, Serialize};

use crate::{Span, distance, roads::clearance::distance_to};

/// So many segments share a box, by which a search skips them.
const SEGMENTS_PER_BOX: usize = 16;
/// Points that are nearer to each other are one.
const SAME_POINT_M: f64 = 1e-6;
/// Douglas–Peucker may take the square of this many steps, and recurse this deep.
const POINTS_AT_ONCE: usize = 1000;

/// It goes on straight beyond both ends. Lines beside it are parallel to its segments, and meet in mitred corners.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Polyline {
    points: Vec<Coord>,
    /// Of each point.
    alongs: Vec<f64>,
    boxes: Vec<Rect>,
}

impl Polyline {
    /// `None` unless it has a length.
    pub fn new(points: impl IntoIterator<Item = Coord>, first_along_m: f64) -> Option<Polyline> {
        let mut points = Vec::from_iter(points);
        points.dedup_by(|a, b| distance(*a, *b) < SAME_POINT_M);
        let mut alongs = vec![first_along_m];
        for pair in points.windows(2) {
            alongs.push(alongs[alongs.len() - 1] + distance(pair[0], pair[1]));
        }
        let box_from = |first: usize| {
            LineString::from_iter(points[first..].iter().take(SEGMENTS_PER_BOX + 1).copied()).bounding_rect()
        };
        let boxes = (0..points.len().checked_sub(1)?).step_by(SEGMENTS_PER_BOX).filter_map(box_from).collect();
        (points.len() > 1).then_some(Polyline { points, alongs, boxes })
    }

    pub fn points(&self) -> &[Coord] {
        &self.points
    }

    pub fn alongs(&self) -> &[f64] {
        &self.alongs
    }

    pub fn extent(&self) -> Span {
        Span { from: self.alongs[0], to: self.alongs[self.alongs.len() - 1] }
    }

    /// The whole segments that hold `span`, so that every place in it keeps its numbers.
    pub fn around(&self, span: Span) -> Polyline {
        let [first, last] = [self.segment_at(span.from), self.segment_at(span.to) + 1];
        Polyline::new(self.points[first..=last].iter().copied(), self.alongs[first]).unwrap_or_else(|| self.clone())
    }

    pub fn point(&self, along_m: f64, left_m: f64) -> Coord {
        let index = self.segment_at(along_m);
        let share = (along_m - self.alongs[index]) / (self.alongs[index + 1] - self.alongs[index]);
        let [start, end] = [index, index + 1].map(|corner| self.mitre(corner));
        self.points[index]
            + self.segment(index).delta() * share
            + (start + (end - start) * share.clamp(0.0, 1.0)) * left_m
    }

    /// From the start of `span` to its end, with every corner in between.
    pub fn beside(&self, span: Span, left_m: f64) -> Vec<Coord> {
        let corners = (self.segment_at(span.from) + 1..=self.segment_at(span.to)).filter(|&corner| {
            span.from + SAME_POINT_M < self.alongs[corner] && self.alongs[corner] < span.to - SAME_POINT_M
        });
        let between = corners.map(|corner| self.points[corner] + self.mitre(corner) * left_m);
        [self.point(span.from, left_m)].into_iter().chain(between).chain([self.point(span.to, left_m)]).collect()
    }

    /// How far along it a point lies, as x, and how far to its left, as y.
    pub fn project(&self, point: Coord) -> Coord {
        // Outside a corner two segments are as near, and its mitre parts them.
        let is_past = |corner: usize| self.mitre(corner).wedge_product(point - self.points[corner]) < 0.0;
        let index = match self.nearest_segment(point) {
            nearest if nearest + 2 < self.points.len() && is_past(nearest + 1) => nearest + 1,
            nearest if nearest > 0 && !is_past(nearest) => nearest - 1,
            nearest => nearest,
        };
        let (from_m, to_m) = (self.alongs[index], self.alongs[index + 1]);
        let (way, offset) = (self.direction(index), point - self.points[index]);
        let (ahead_m, left_m) = (way.dot_product(offset), way.wedge_product(offset));
        let [start_m, end_m] = [index, index + 1].map(|corner| left_m * self.mitre(corner).dot_product(way));
        let share = (ahead_m - start_m) / (to_m - from_m + end_m - start_m).max(SAME_POINT_M);
        let along_m = match share {
            ..0.0 if index == 0 => from_m + ahead_m.min(0.0),
            1.0.. if index + 2 == self.points.len() => to_m.max(from_m + ahead_m),
            _ => from_m + share.clamp(0.0, 1.0) * (to_m - from_m),
        };
        Coord { x: along_m, y: left_m }
    }

    /// The unit vector from one place along it to another.
    pub fn chord(&self, from_m: f64, to_m: f64) -> Coord {
        (self.point(to_m, 0.0) - self.point(from_m, 0.0)).try_normalize().unwrap_or(self.direction(0))
    }

    /// At least those that enter `area`, each with where it lies along the line.
    pub fn segments_in(&self, area: Rect) -> impl Iterator<Item = (Span, Line)> {
        let meets = move |own: &Rect| {
            own.min().x <= area.max().x
                && own.min().y <= area.max().y
                && area.min().x <= own.max().x
                && area.min().y <= own.max().y
        };
        let near = (0..self.boxes.len()).filter(move |&number| meets(&self.boxes[number]));
        near.flat_map(|number| self.segments_of_box(number)).map(|index| (self.span_of(index), self.segment(index)))
    }

    pub fn segments(&self) -> impl Iterator<Item = (Span, Line)> {
        (0..self.points.len() - 1).map(|index| (self.span_of(index), self.segment(index)))
    }

    /// At each point, in radians to the left.
    pub fn turns(&self) -> Vec<f64> {
        let inner = (1..self.points.len() - 1).map(|corner| turn(self.direction(corner - 1), self.direction(corner)));
        [0.0].into_iter().chain(inner).chain([0.0]).collect()
    }

    fn nearest_segment(&self, point: Coord) -> usize {
        let off_box_m = |number: usize| {
            let (least, most) = (self.boxes[number].min(), self.boxes[number].max());
            distance(point, Coord { x: point.x.clamp(least.x, most.x), y: point.y.clamp(least.y, most.y) })
        };
        let first = (0..self.boxes.len()).min_by(|&a, &b| off_box_m(a).total_cmp(&off_box_m(b))).unwrap_or(0);
        let mut best = (f64::INFINITY, 0);
        for number in [first].into_iter().chain((0..self.boxes.len()).filter(|&number| number != first)) {
            if off_box_m(number) < best.0 {
                let all = self.segments_of_box(number).map(|index| (distance_to(self.segment(index), point), index));
                best = all.fold(best, |best, other| if other.0 < best.0 { other } else { best });
            }
        }
        best.1
    }

    fn segments_of_box(&self, number: usize) -> std::ops::Range<usize> {
        number * SEGMENTS_PER_BOX..((number + 1) * SEGMENTS_PER_BOX).min(self.points.len() - 1)
    }

    fn segment_at(&self, along_m: f64) -> usize {
        self.alongs.partition_point(|&at| at <= along_m).clamp(1, self.points.len() - 1) - 1
    }

    fn segment(&self, index: usize) -> Line {
        Line::new(self.points[index], self.points[index + 1])
    }

    fn span_of(&self, index: usize) -> Span {
        Span { from: self.alongs[index], to: self.alongs[index + 1] }
    }

    fn direction(&self, index: usize) -> Coord {
        self.segment(index).delta() / self.span_of(index).length()
    }

    /// From a corner to that of the line one metre to its left.
    fn mitre(&self, corner: usize) -> Coord {
        let [before, after] =
            [corner.max(1) - 1, corner.min(self.points.len() - 2)].map(|index| self.direction(index).left());
        (before + after) / (1.0 + before.dot_product(after)).max(0.5)
    }
}

/// From one direction to another, in radians to the left.
pub fn turn(from: Coord, to: Coord) -> f64 {
    from.wedge_product(to).atan2(from.dot_product(to))
}

/// Keeps both ends, and moves no place by more than `tolerance_m`.
pub(crate) fn simplified(points: &[Coord], tolerance_m: f64) -> Vec<Coord> {
    points.chunks(POINTS_AT_ONCE).flat_map(|some| LineString::new(some.to_vec()).simplify(tolerance_m).0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_beside_a_bend_and_beyond_its_ends_come_back() {
        let arc = (0..50).map(|step| Coord::from((f64::from(step) * 0.06).sin_cos()) * 5.0);
        let line = Polyline::new(arc, 7.0).unwrap();
        let part = line.around(Span::between(10.0, 14.0));
        for (along_m, left_m) in (0..200).map(|step| (5.0 + f64::from(step) * 0.093, f64::from(step % 9 - 4) * 0.2)) {
            let point = line.point(along_m, left_m);
            assert!(distance(line.project(point), (along_m, left_m).into()) < 1e-9, "{along_m} {left_m}");
            assert!(!(11.0..13.0).contains(&along_m) || distance(part.point(along_m, left_m), point) < 1e-9);
        }
    }
}
