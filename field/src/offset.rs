//! Grows and shrinks areas, in a time that their intricacy cannot blow up.
//!
//! An offset moves every edge out, and then sorts out where the moved edges cross. Edges that lie close together
//! cross a great many others, so intricate shapes go in stages, and are smoothed after each.

use std::collections::HashMap;

use geo::{
    BooleanOps, Buffer, Coord, CoordsIter, Line, LineString, LinesIter, MultiPolygon, Polygon, Vector2DOps,
    buffer::{BufferStyle, LineJoin},
};

use crate::polyline::simplified;

/// What the chords of a rounded corner cut off it. Each stage of an offset may do so once.
const CHORD_ERROR_M: f64 = 0.0015;
const FINE_TOLERANCE_M: f64 = 0.001;
pub const COARSE_TOLERANCE_M: f64 = 0.01;
const MIN_OFFSET_M: f64 = 0.05;
const MAX_JITTER: f64 = 5.0;
/// Fewer points than this are not worth smoothing.
const FEW_POINTS: usize = 5000;
/// Beyond either of these, a shape is offset coarsely.
const MAX_FINE_CROWDING: f64 = 3e7;
const MAX_FINE_RINGS: usize = 500;
pub const CELL_M: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// True to a centimetre.
    Fine,
    /// True to [`Detail::error_m`].
    Coarse,
}

impl Detail {
    /// The finest at which `shape` can be offset by this much.
    pub fn of(shape: &MultiPolygon, by_m: f64) -> Detail {
        let is_fine = shape.rings().count() <= MAX_FINE_RINGS
            && crowding(lightly_smoothed(shape).rings(), by_m.abs().max(CELL_M)).0 <= MAX_FINE_CROWDING;
        if is_fine { Detail::Fine } else { Detail::Coarse }
    }

    pub fn error_m(self, by_m: f64) -> f64 {
        if self == Detail::Fine { 0.0 } else { 2.0 * COARSE_TOLERANCE_M * stages(by_m).len() as f64 }
    }

    pub fn grow(self, shape: &MultiPolygon, by_m: f64) -> MultiPolygon {
        self.grow_with_chords(shape, by_m, CHORD_ERROR_M)
    }

    pub fn grow_with_chords(self, shape: &MultiPolygon, by_m: f64, chord_error_m: f64) -> MultiPolygon {
        if by_m == 0.0 || shape.0.is_empty() {
            return shape.clone();
        }
        let coarsely = |shape, by_m| offset(&smoothed(&shape, COARSE_TOLERANCE_M), by_m, COARSE_TOLERANCE_M);
        match self {
            Detail::Fine => grow_finely(&lightly_smoothed(shape), by_m, chord_error_m),
            Detail::Coarse => stages(by_m).into_iter().fold(shape.clone(), coarsely),
        }
    }
}

/// Offsets that add up to `by_m`, each four times as far out as the last.
fn stages(by_m: f64) -> Vec<f64> {
    let totals = std::iter::successors(Some(by_m), |total| (total.abs() > 4.0 * MIN_OFFSET_M).then(|| total / 4.0));
    let totals: Vec<f64> = totals.chain([0.0]).collect();
    totals.windows(2).rev().map(|pair| pair[0] - pair[1]).collect()
}

fn grow_finely(shape: &MultiPolygon, by_m: f64, chord_error_m: f64) -> MultiPolygon {
    // A short offset first smooths away the jitter that makes a long one cross itself endlessly.
    if by_m.abs() > MIN_OFFSET_M && by_m.abs() * turning_per_m(shape) > MAX_JITTER {
        let nearer = lightly_smoothed(&grow_finely(shape, by_m / 5.0, chord_error_m));
        return offset(&nearer, by_m * 0.8, chord_error_m);
    }
    offset(shape, by_m, chord_error_m)
}

fn offset(shape: &MultiPolygon, by_m: f64, chord_error_m: f64) -> MultiPolygon {
    let arc_step = (8.0 * chord_error_m / by_m.abs()).sqrt().min(0.75);
    shape.buffer_with_style(BufferStyle::new(by_m).line_join(LineJoin::Round(arc_step)))
}

/// In radians. Times an offset, it is how many times longer than the outline the untrimmed offset is.
fn turning_per_m(shape: &MultiPolygon) -> f64 {
    let edges: Vec<Coord> = shape.lines_iter().map(|edge| edge.delta()).collect();
    let turns = edges.windows(2).map(|pair| pair[0].wedge_product(pair[1]).atan2(pair[0].dot_product(pair[1])).abs());
    turns.sum::<f64>() / edges.iter().map(|edge| edge.magnitude()).sum::<f64>()
}

fn lightly_smoothed(shape: &MultiPolygon) -> MultiPolygon {
    if shape.coords_count() < FEW_POINTS { shape.clone() } else { smoothed(shape, FINE_TOLERANCE_M) }
}

pub fn smoothed(shape: &MultiPolygon, tolerance_m: f64) -> MultiPolygon {
    let ring = |ring: &LineString| smoothed_ring(ring, tolerance_m);
    shape.iter().map(|part| Polygon::new(ring(part.exterior()), part.interiors().iter().map(ring).collect())).collect()
}

pub fn smoothed_ring(ring: &LineString, tolerance_m: f64) -> LineString {
    let points = simplified(&ring.0, tolerance_m);
    // Smoothing must not reduce a thin ring to a line, which would enclose nothing.
    if points.len() < 4 { ring.clone() } else { points.into() }
}

/// About how many pairs of moved edges would meet, and the place where most would.
pub fn crowding<'a>(rings: impl IntoIterator<Item = &'a LineString>, cell_m: f64) -> (f64, Coord) {
    let loads = rings.into_iter().flat_map(LineString::lines).flat_map(|Line { start, end }| {
        let pieces = ((end - start).magnitude() / cell_m * 2.0).ceil();
        let along =
            (0..pieces as usize).map(move |piece| (start + (end - start) * ((piece as f64 + 0.5) / pieces), 2.0));
        along.chain([(start, 4.0)])
    });
    squared_loads(loads, cell_m)
}

/// The sum over square cells of the square of what lies in each, and the middle of the fullest.
pub fn squared_loads(placed: impl Iterator<Item = (Coord, f64)>, cell_m: f64) -> (f64, Coord) {
    let mut loads: HashMap<(i64, i64), f64> = HashMap::new();
    for (at, load) in placed {
        *loads.entry(((at.x / cell_m).floor() as i64, (at.y / cell_m).floor() as i64)).or_default() += load;
    }
    let worst = loads.iter().max_by(|a, b| a.1.total_cmp(b.1).then(a.0.cmp(b.0))).map_or((0, 0), |(cell, _)| *cell);
    (loads.values().map(|load| load * load).sum(), Coord { x: worst.0 as f64 + 0.5, y: worst.1 as f64 + 0.5 } * cell_m)
}
