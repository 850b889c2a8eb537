//! The frames of all strips of one block.

use std::{ops::RangeInclusive, sync::Arc};

use geo::Coord;

use super::curves::CurvedStrips;
use crate::{Grid, StripFrame};

/// It is cheap to clone.
#[derive(Clone, Debug)]
pub struct StripFrames {
    pub(super) grid: Grid,
    pub(super) rows: Grid,
    pub(super) strips: RangeInclusive<i32>,
    pub(super) curves: Option<Arc<CurvedStrips>>,
}

impl StripFrames {
    pub fn of(&self, strip: i32) -> StripFrame {
        StripFrame::new(self.grid, strip, self.curves.as_ref().and_then(|curves| curves.centre_line(strip)))
    }

    /// A crop row lies on each edge of its strips.
    pub fn rows_of(&self, strip: i32) -> StripFrame {
        self.of(strip).with_grid(self.rows)
    }

    pub fn last_strip(&self) -> i32 {
        *self.strips.end()
    }

    /// The strip that a point is on, or that it lies in line with. Beside straight strips, their numbers go on.
    pub fn strip_at(&self, point: Coord) -> i32 {
        self.curves.as_ref().map_or_else(|| self.grid.strip_at(point), |curves| curves.nearest(point))
    }

    /// At least those that have ground within `radius_m` of the way through these points, in order.
    pub fn strips_near(&self, way: &[Coord], radius_m: f64) -> Vec<i32> {
        if let Some(curves) = &self.curves {
            return curves.near(way, radius_m);
        }
        let across = || way.iter().map(|&point| self.grid.across(point));
        let ends = [across().fold(f64::MAX, f64::min) - radius_m, across().fold(f64::MIN, f64::max) + radius_m];
        let [first, last] = ends.map(|across_m| (across_m / self.grid.width_m).floor() as i32);
        (first.max(*self.strips.start())..=last.min(*self.strips.end())).collect()
    }

    /// Into a plane in which all its rows are straight. A row on the edge between two strips belongs to the left one.
    pub fn straightened(&self, point: Coord) -> Coord {
        let Some(curves) = &self.curves else { return point };
        let nearest = self.of(curves.nearest(point)).tangent_at(point);
        let left = nearest.point(nearest.along(point), nearest.across(point) + self.rows.width_m / 4.0);
        self.of(curves.nearest(left)).straightened(point)
    }

    /// The reverse of [`StripFrames::straightened`].
    pub fn bent(&self, point: Coord) -> Coord {
        self.of(self.grid.strip_at(point + Coord { x: 0.0, y: self.rows.width_m / 4.0 })).bent(point)
    }
}

impl From<Grid> for StripFrames {
    /// Straight strips without end, with a row on each edge.
    fn from(grid: Grid) -> StripFrames {
        StripFrames { grid, rows: grid, strips: i32::MIN..=i32::MAX, curves: None }
    }
}
