//! The grid on which straight strips lie, and intervals along a strip.

use geo::Coord;
use serde::{Deserialize, Serialize};

/// Parallel strips of one width. Strip `n` lies between `n` and `n + 1` widths to the left of `origin`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// A point on the right edge of strip 0, from which distances along every strip count.
    pub origin: Coord,
    /// The unit vector along the strips.
    pub direction: Coord,
    pub width_m: f64,
}

impl Grid {
    #[inline]
    pub fn along(&self, point: Coord) -> f64 {
        let offset = point - self.origin;
        offset.x * self.direction.x + offset.y * self.direction.y
    }

    /// The distance to the left of the origin.
    #[inline]
    pub fn across(&self, point: Coord) -> f64 {
        let offset = point - self.origin;
        offset.y * self.direction.x - offset.x * self.direction.y
    }

    pub fn point(&self, along_m: f64, across_m: f64) -> Coord {
        self.origin + self.direction * along_m + Coord { x: -self.direction.y, y: self.direction.x } * across_m
    }

    /// How far a point lies to the left of the nearest edge of a strip.
    pub fn beside_edge(&self, point: Coord) -> f64 {
        let across = self.across(point);
        across - (across / self.width_m).round() * self.width_m
    }

    pub fn strip_at(&self, point: Coord) -> i32 {
        (self.across(point) / self.width_m).floor() as i32
    }

    pub fn centre_across(&self, strip: i32) -> f64 {
        (f64::from(strip) + 0.5) * self.width_m
    }

    /// A point on a strip's centre line.
    pub fn on_strip(&self, strip: i32, along_m: f64) -> Coord {
        self.point(along_m, self.centre_across(strip))
    }

    pub fn yaw(&self) -> f64 {
        self.direction.y.atan2(self.direction.x)
    }
}

/// An interval in metres, with `from <= to`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub fn between(a: f64, b: f64) -> Span {
        Span { from: a.min(b), to: a.max(b) }
    }

    pub fn length(self) -> f64 {
        self.to - self.from
    }

    pub fn overlap(self, other: Span) -> Option<Span> {
        let shared = Span { from: self.from.max(other.from), to: self.to.min(other.to) };
        (shared.from < shared.to).then_some(shared)
    }

    /// Into the fewest equal parts that are no longer than this.
    pub fn split(self, most_m: f64) -> impl Iterator<Item = Span> {
        let parts = (self.length() / most_m).ceil().max(1.0);
        let at = move |part: u32| self.from + self.length() * (f64::from(part) / parts);
        (0..parts as u32).map(move |part| Span { from: at(part), to: at(part + 1) })
    }

    /// In order, and as one where they overlap or are under a millimetre apart.
    pub fn joined(spans: impl IntoIterator<Item = Span>) -> Vec<Span> {
        Span::joined_across(spans, 0.001)
    }

    /// The same for gaps of any length.
    pub fn joined_across(spans: impl IntoIterator<Item = Span>, gap_m: f64) -> Vec<Span> {
        let mut spans = Vec::from_iter(spans);
        spans.sort_by(|a, b| a.from.total_cmp(&b.from));
        spans.dedup_by(|next, last| {
            let touches = next.from - last.to < gap_m;
            last.to = if touches { last.to.max(next.to) } else { last.to };
            touches
        });
        spans
    }
}
