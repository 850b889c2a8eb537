//! A way along straight lines, measured in metres from its start.

use geo::{Coord, Line, Vector2DOps};
use weedpack_field::roads::clearance::{distance_to, nearest_share};

#[derive(Clone, Debug)]
pub struct Path {
    /// Each corner with its distance from the start. Never empty.
    corners: Vec<(Coord, f64)>,
}

impl Path {
    pub fn new(start: Coord, rest: &[Coord]) -> Path {
        let mut corners = vec![(start, 0.0)];
        for &corner in rest {
            let (previous, distance) = corners[corners.len() - 1];
            corners.push((corner, distance + (corner - previous).magnitude()));
        }
        Path { corners }
    }

    pub fn length(&self) -> f64 {
        self.corners[self.corners.len() - 1].1
    }

    pub fn end(&self) -> Coord {
        self.corners[self.corners.len() - 1].0
    }

    pub fn at(&self, distance: f64) -> Coord {
        match self.corners.windows(2).find(|pair| pair[0].1 <= distance && distance < pair[1].1) {
            Some(&[(from, from_m), (to, to_m)]) => from + (to - from) * ((distance - from_m) / (to_m - from_m)),
            _ => self.end(),
        }
    }

    /// The corners of a part of it: one point if that has no length.
    pub fn part(&self, from_m: f64, to_m: f64) -> Vec<Coord> {
        let between = self.corners.iter().filter(|corner| from_m < corner.1 && corner.1 < to_m).map(|corner| corner.0);
        std::iter::once(self.at(from_m)).chain(between).chain((to_m > from_m).then(|| self.at(to_m))).collect()
    }
}

/// The straight pieces of a way. A single point gives one line without length.
pub fn lines(corners: &[Coord]) -> impl Iterator<Item = Line> {
    let standing = if let &[point] = corners { Some(Line::new(point, point)) } else { None };
    corners.windows(2).map(|pair| Line::new(pair[0], pair[1])).chain(standing)
}

/// The piece of a way that is nearest to `point`, and the nearest place on it.
pub fn nearest(corners: &[Coord], point: Coord) -> Option<(Line, Coord)> {
    let line = lines(corners).min_by(|a, b| distance_to(*a, point).total_cmp(&distance_to(*b, point)))?;
    Some((line, line.start + line.delta() * nearest_share(line, point)))
}
