//! The lines that keep one distance from a guide, without the parts that fold over.
//!
//! Rays stand on the guide at right angles. Each reaches until another part of the guide is nearer, which is at the
//! medial axis. An offset joins the rays that reach far enough, so no two strips can overlap.

use geo::{Coord, Line, Vector2DOps};
use rstar::{RTree, primitives};

use super::pieces::MAX_TURN;
use crate::{distance, polyline::turn, roads::clearance::nearest_share};

const RAY_SPACING_M: f64 = 0.25;
/// What the chords between the rays around a corner cut off the furthest offset.
const CHORD_ERROR_M: f64 = 0.002;
const MAX_SHRINKS: usize = 40;
const EXACT_M: f64 = 1e-6;
/// Two rays that are further apart are joined only if the ground between them is seen to be theirs, to the second.
const TRUSTED_GAP_M: f64 = 1.5;
const JOIN_ERROR_M: f64 = 0.008;

pub struct Edges(RTree<primitives::Line<[f64; 2]>>);

#[derive(Clone, Copy)]
struct Ray {
    /// Its place among all rays of its line.
    number: usize,
    foot: Coord,
    normal: Coord,
    reach_m: f64,
}

/// The rays on the left of one line.
pub struct Side<'a> {
    edges: &'a Edges,
    rays: Vec<Ray>,
    /// For a ring, how many rays it had at first.
    ring_of: Option<usize>,
}

/// A ring ends on its first point.
pub type Offset = Vec<Coord>;

impl Edges {
    pub fn new(lines: &[Vec<Coord>]) -> Edges {
        let segments = lines.iter().flat_map(|line| line.windows(2));
        Edges(RTree::bulk_load(segments.map(|ends| primitives::Line::new(ends[0].into(), ends[1].into())).collect()))
    }

    pub fn distance_m(&self, point: Coord) -> f64 {
        self.nearest(point).map_or(0.0, |edge| distance(nearest_on(edge, point), point))
    }

    fn nearest(&self, point: Coord) -> Option<Line> {
        self.0.nearest_neighbor(point.into()).map(|edge| Line::new(edge.from, edge.to))
    }

    /// The radius of the largest empty circle that touches the guide at the foot, by shrinking it. What limited the
    /// last ray likely limits this one too, which saves most searches.
    fn reach_m(&self, foot: Coord, normal: Coord, most_m: f64, limit: &mut Option<Line>) -> f64 {
        let shrunk = |radius_m: f64, edge: Line| {
            let centre = foot + normal * radius_m;
            let nearest = nearest_on(edge, centre);
            let inside = nearest - foot;
            (distance(nearest, centre) < radius_m - EXACT_M)
                .then(|| inside.magnitude_squared() / (2.0 * normal.dot_product(inside)))
        };
        let mut radius_m = most_m;
        for _ in 0..MAX_SHRINKS {
            if let Some(less_m) = limit.and_then(|edge| shrunk(radius_m, edge)) {
                radius_m = less_m;
                continue;
            }
            match self.nearest(foot + normal * radius_m).filter(|&edge| shrunk(radius_m, edge).is_some()) {
                Some(edge) => *limit = Some(edge),
                None => break,
            }
        }
        radius_m
    }
}

impl<'a> Side<'a> {
    pub fn new(line: &[Coord], edges: &'a Edges, most_m: f64) -> Side<'a> {
        let ways = line
            .windows(2)
            .filter_map(|ends| Some((Line::new(ends[0], ends[1]), (ends[1] - ends[0]).try_normalize()?)));
        let ways = Vec::from_iter(ways);
        let is_ring = line.first() == line.last();
        let fan_step = (8.0 * CHORD_ERROR_M / most_m).sqrt();
        let (mut rays, mut limit) = (Vec::new(), None);
        let mut add = |foot: Coord, normal: Coord| {
            rays.push(Ray {
                number: rays.len(),
                foot,
                normal,
                reach_m: edges.reach_m(foot, normal, most_m, &mut limit),
            });
        };
        for (index, &(segment, way)) in ways.iter().enumerate() {
            let steps = (segment.delta().magnitude() / RAY_SPACING_M).ceil().max(2.0);
            (0..=steps as u32)
                .for_each(|step| add(segment.start + segment.delta() * (f64::from(step) / steps), way.left()));
            let next = ways.get(index + 1).or(ways.first().filter(|_| is_ring));
            let angle = next.map_or(0.0, |&(_, next)| turn(way, next));
            let steps = (-angle / fan_step).ceil();
            for (sin, cos) in (1..steps as u32).map(|step| (angle * f64::from(step) / steps).sin_cos()) {
                add(segment.end, way.left() * cos - way * sin);
            }
        }
        Side { edges, ring_of: is_ring.then_some(rays.len()), rays }
    }

    /// Where a strip of twice `half_width_m` fits. Call it with distances that grow.
    pub fn offsets(&mut self, distance_m: f64, half_width_m: f64) -> Vec<Offset> {
        self.rays.retain(|ray| ray.reach_m >= distance_m + half_width_m - 1e-4);
        let Some((&first, &last)) = self.rays.first().zip(self.rays.last()) else { return Vec::new() };
        let mut offsets = vec![vec![first.at(distance_m)]];
        // The way back to the first ray closes a ring.
        let closing = self.ring_of.map(|count| [last, Ray { number: count + first.number, ..first }]);
        for [before, ray] in self.rays.array_windows().copied().chain(closing) {
            match (self.joint(before, ray, distance_m, half_width_m), offsets.last_mut()) {
                (Some(corner), Some(points)) => {
                    // A point on a straight is replaced by the next.
                    let is_straight = before.normal == ray.normal
                        && points.len() > 1
                        && before.is_level_with(points[points.len() - 2], distance_m);
                    points.pop_if(|_| is_straight && corner.is_none());
                    points.extend(corner.into_iter().chain([ray.at(distance_m)]));
                }
                _ => offsets.push(vec![ray.at(distance_m)]),
            }
        }
        if closing.is_some() && offsets.len() > 1 {
            let first = offsets.remove(0);
            offsets.last_mut().into_iter().for_each(|last| last.extend(&first[1..]));
        }
        offsets
    }

    /// `None` if the offset breaks between two rays. Otherwise the corner between them, if it has one.
    fn joint(&self, a: Ray, b: Ray, distance_m: f64, half_width_m: f64) -> Option<Option<Coord>> {
        if b.number == a.number + 1 {
            return Some(None);
        }
        let (from, to, angle) = (a.at(distance_m), b.at(distance_m), turn(a.normal, b.normal));
        let (way, gap_m) = (a.normal.right(), distance(from, to));
        let ahead_m = (to - from).dot_product(b.normal) / way.dot_product(b.normal);
        let corner =
            Some(from + way * ahead_m).filter(|&it| ahead_m > 0.0 && (to - it).dot_product(b.normal.right()) > 0.0);
        let is_in_line =
            (to - from).dot_product(a.normal).abs().min((to - from).dot_product(b.normal).abs()) < JOIN_ERROR_M;
        if angle.abs() > MAX_TURN || (corner.is_none() && !is_in_line) || (to - from).dot_product(way) < -JOIN_ERROR_M {
            return None;
        }
        // The rays that are gone may have cut this corner off.
        let onto_offset =
            |corner: Coord| corner + (a.normal + b.normal) / 2.0 * (distance_m - self.edges.distance_m(corner));
        let corner =
            corner.map(|corner| if gap_m * angle.abs() > 4.0 * JOIN_ERROR_M { onto_offset(corner) } else { corner });
        let is_own = |point: Coord, normal: Coord| {
            let outer_m = self.edges.distance_m(point + normal * half_width_m);
            (outer_m - distance_m - half_width_m).abs() < JOIN_ERROR_M + half_width_m * angle * angle
        };
        let middle = corner.unwrap_or((from + to) / 2.0);
        let samples = |end: Ray| {
            let (start, steps) = (end.at(distance_m), (gap_m / TRUSTED_GAP_M).ceil());
            (1..steps as u32).map(move |step| (start + (middle - start) * (f64::from(step) / steps), end.normal))
        };
        // Near the corner, a strip's outer edge is cut short by the mitre.
        let is_clear_of_mitre = |&(point, _): &(Coord, Coord)| distance(point, middle) > half_width_m * angle.abs();
        samples(a).chain(samples(b)).filter(is_clear_of_mitre).all(|(at, normal)| is_own(at, normal)).then_some(corner)
    }
}

impl Ray {
    fn at(self, distance_m: f64) -> Coord {
        self.foot + self.normal * distance_m
    }

    fn is_level_with(self, point: Coord, distance_m: f64) -> bool {
        (point - self.at(distance_m)).dot_product(self.normal).abs() < 1e-9
    }
}

fn nearest_on(edge: Line, point: Coord) -> Coord {
    edge.start + edge.delta() * nearest_share(edge, point)
}
