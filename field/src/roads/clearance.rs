//! How near straight walks come to each other. A line may have no length: that is a robot standing.

use geo::{Coord, Line, Vector2DOps};
use rstar::AABB;

use crate::Span;

/// How far along `line`, from 0 to 1, it is nearest to `point`.
pub fn nearest_share(line: Line, point: Coord) -> f64 {
    let length_squared = line.delta().magnitude_squared();
    if length_squared == 0.0 {
        0.0
    } else {
        ((point - line.start).dot_product(line.delta()) / length_squared).clamp(0.0, 1.0)
    }
}

pub fn distance_to(line: Line, point: Coord) -> f64 {
    (line.start + line.delta() * nearest_share(line, point) - point).magnitude_squared().sqrt()
}

pub fn distance_between(a: Line, b: Line) -> f64 {
    let straddles = |line: Line, other: Line| {
        let side = |point: Coord| line.delta().wedge_product(point - line.start);
        // The tolerance keeps two pieces of one lane from seeming to cross by rounding.
        side(other.start) * side(other.end) < -1e-12
    };
    if straddles(a, b) && straddles(b, a) {
        return 0.0;
    }
    distance_to(a, b.start).min(distance_to(a, b.end)).min(distance_to(b, a.start)).min(distance_to(b, a.end))
}

/// Whether `walk` keeps `clearance` from `obstacle`, or, if it starts nearer than that, comes no nearer still.
pub fn keeps_off(walk: Line, obstacle: Line, clearance: f64) -> bool {
    let distance = distance_between(walk, obstacle);
    distance >= clearance || (distance > 0.0 && distance >= distance_to(obstacle, walk.start) - 1e-9)
}

/// The part of the endless line through `origin` along the unit vector `direction` that is within `radius` of
/// `obstacle`, in metres from `origin`.
pub fn within(origin: Coord, direction: Coord, obstacle: Line, radius: f64) -> Option<Span> {
    let own =
        |point: Coord| Coord { x: (point - origin).dot_product(direction), y: direction.wedge_product(point - origin) };
    let a = own(obstacle.start);
    let b = own(obstacle.end);
    // The ground near the obstacle is convex, so the line enters and leaves through its end discs or its two sides.
    let discs = [a, b].into_iter().filter(|end| end.y.abs() < radius).flat_map(|end| {
        let half = (radius * radius - end.y * end.y).sqrt();
        [end.x - half, end.x + half]
    });
    let offset = (b - a).try_normalize().map(|along| along.left() * radius);
    let sides = offset.into_iter().flat_map(|offset| [(a + offset, b + offset), (a - offset, b - offset)]);
    let crossings = sides.filter(|(a, b)| a.y * b.y < 0.0).map(|(a, b)| a.x + (b.x - a.x) * a.y / (a.y - b.y));
    discs
        .chain(crossings)
        .map(|at| Span { from: at, to: at })
        .reduce(|a, b| Span { from: a.from.min(b.from), to: a.to.max(b.to) })
}

/// The box that holds everything within `radius` of `line`.
pub fn around(line: Line, radius: f64) -> AABB<[f64; 2]> {
    let start = line.start;
    let end = line.end;
    AABB::from_corners(
        [start.x.min(end.x) - radius, start.y.min(end.y) - radius],
        [start.x.max(end.x) + radius, start.y.max(end.y) + radius],
    )
}
