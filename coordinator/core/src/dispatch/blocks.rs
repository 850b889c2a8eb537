//! Walking among blocks. A robot keeps its feet off one set of rows at a time.

use geo::{Coord, Line, Vector2DOps};
use weedpack_field::{Grid, Layout};
use weedpack_messages::JobId;

use crate::{Coordinator, path::lines};

/// A foot lands up to this far beyond its track.
const FOOT_STRAY_M: f64 = 0.05;
/// A walk is checked this often for the blocks under its feet.
const STEP_M: f64 = 0.6;
/// For each metre with feet in two blocks, which only a robot that stands like that may walk.
const BORDER_TOLL: f64 = 50.0;
/// For each metre across the rows of a block that runs another way than the roads.
const CROSSING_TOLL: f64 = 6.0;

/// What a walk costs beyond its length, so that robots cross a block along its rows and change blocks on the headland.
/// `None` if it is barred to a robot that stands `at` this place.
pub fn block_toll(layout: &Layout, foot_track_m: f64, at: Coord, walk: Line) -> Option<f64> {
    // Roads among curves know the rows of every block, and outer rows must be crossed.
    let has_borders = layout.blocks.len() > 1 && !layout.has_curves();
    let Some(way) = walk.delta().try_normalize().filter(|_| has_borders) else { return Some(0.0) };
    let aside_m = foot_track_m + FOOT_STRAY_M;
    let feet = along(walk).flat_map(|at| [-1.0, 1.0].map(|side| at + way.left() * (side * aside_m)));
    let mut blocks = feet.filter_map(|foot| layout.block_at(foot));
    let Some(first) = blocks.next() else { return Some(0.0) };
    if blocks.any(|other| other != first) {
        return (walk.start == at && is_on_a_border(layout, aside_m, at))
            .then(|| BORDER_TOLL * walk.delta().magnitude());
    }
    let sideways_m = |grid: &Grid| grid.direction.wedge_product(walk.delta()).abs();
    let unpaid_m = sideways_m(&layout.blocks[first].grid) - sideways_m(&layout.main_grid());
    Some(if unpaid_m > aside_m { CROSSING_TOLL * unpaid_m } else { 0.0 })
}

fn is_on_a_border(layout: &Layout, aside_m: f64, at: Coord) -> bool {
    let ways = [(1.0, 0.0), (0.7, 0.7), (0.0, 1.0), (-0.7, 0.7)]
        .into_iter()
        .flat_map(|way| [Coord::from(way), -Coord::from(way)]);
    let mut blocks = ways.filter_map(|way| layout.block_at(at + way * (1.1 * aside_m)));
    blocks.next().is_some_and(|first| blocks.any(|other| other != first))
}

fn along(walk: Line) -> impl Iterator<Item = Coord> {
    let steps = (walk.delta().magnitude() / STEP_M).ceil().max(1.0);
    (0..=steps as u32).map(move |step| walk.start + walk.delta() * (f64::from(step) / steps))
}

impl Coordinator {
    /// For each leg of a path, the rows as they have been seen in the block that it enters or passes. None without blocks.
    pub(super) fn rows_along(&self, job: JobId, path: &[Coord]) -> Vec<Grid> {
        let layout = &self.passes[job].layout;
        let rows = |leg: Line| {
            let entered = along(leg).find_map(|at| layout.block_at(at));
            let block = entered.unwrap_or_else(|| layout.block_number(layout.strip_near((leg.start + leg.end) / 2.0)));
            self.as_seen(job, block, layout.blocks[block].rows)
        };
        lines(path).filter(|_| layout.blocks.len() > 1).map(rows).collect()
    }
}
