//! Which crop rows a robot's feet avoid on each leg of an errand. They know only one straight set at a time.

use geo::{Coord, Vector2DOps};
use weedpack_field::{Grid, Span};
use weedpack_messages::{JobId, Task};

use crate::{Coordinator, path::lines};

/// Among curves a leg ends where the true rows are further than this from the straight ones that it was given.
const MAX_ROW_ERROR_M: f64 = 0.025;
const CHECKED_EVERY_M: f64 = 0.5;
/// How far ahead of the body and to its side a foot may land, or be moved to.
const FEET_M: [f64; 2] = [0.45, 0.3];
/// The same in any direction, within half a check.
const TURNING_M: f64 = 0.65;

impl Coordinator {
    /// An errand's path, perhaps with more corners, and the rows of its legs.
    pub(super) fn with_rows(&self, job: JobId, path: Vec<Coord>, task: &Task) -> (Vec<Coord>, Vec<Grid>) {
        let layout = &self.passes[job].layout;
        let in_crop = |at: Coord| layout.is_workable(at).then(|| self.rows_at(job, at));
        match task {
            Task::Travel { .. } if !layout.has_curves() => (path.clone(), self.rows_along(job, &path)),
            _ if !layout.has_curves() || path.is_empty() => (path, Vec::new()),
            Task::Weed(stretch) => {
                // A robot stands clear of its own strip's rows anyway, so any others under its feet come first.
                let block = layout.block_of(stretch.strip);
                let (own, number) = (block.frames().rows_of(stretch.strip), layout.block_number(stretch.strip));
                let rows = |at: Coord| {
                    let tangent = own.tangent_at(at);
                    let corners = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)].into_iter();
                    let feet = corners.map(|(x, y)| {
                        at + tangent.direction * (x * FEET_M[0]) + tangent.direction.left() * (y * FEET_M[1])
                    });
                    let is_foreign = |foot: &Coord| {
                        let (block, rows) = layout.rows_near(*foot);
                        block != number || rows.direction.wedge_product(tangent.direction).abs() > 0.5
                    };
                    Some(feet.filter(is_foreign).find_map(in_crop).unwrap_or(block.rows))
                };
                split(&path, rows, |_| block.rows)
            }
            _ => {
                // Outer rows come last among the blocks. A robot crosses them, while it walks along the inner ones.
                let under_feet = |at: Coord| {
                    let feet = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0), (0.0, 0.0)]
                        .map(|way| at + Coord::from(way) * TURNING_M);
                    in_crop(feet.into_iter().max_by_key(|&foot| layout.block_at(foot))?)
                };
                split(&path, under_feet, |at| self.rows_at(job, at))
            }
        }
    }

    fn rows_at(&self, job: JobId, point: Coord) -> Grid {
        let (block, rows) = self.passes[job].layout.rows_near(point);
        self.as_seen(job, block, rows)
    }

    /// A block's rows, shifted to where the robots have seen them.
    pub(super) fn as_seen(&self, job: JobId, block: usize, rows: Grid) -> Grid {
        Grid { origin: rows.point(0.0, self.row_offset_m(job, block).unwrap_or(0.0)), ..rows }
    }
}

/// Adds corners until the rows under each leg are alike. A leg that has none gets the `fallback`.
fn split(
    path: &[Coord],
    rows_at: impl Fn(Coord) -> Option<Grid>,
    fallback: impl Fn(Coord) -> Grid,
) -> (Vec<Coord>, Vec<Grid>) {
    let (mut corners, mut all_rows) = (path[..1].to_vec(), Vec::new());
    for leg in lines(path) {
        let length_m = leg.delta().magnitude().max(f64::MIN_POSITIVE);
        let at = |along_m: f64| leg.start + leg.delta() * (along_m / length_m);
        let mut held: Option<Grid> = None;
        for part in Span::between(0.0, length_m).split(CHECKED_EVERY_M) {
            let middle = at(part.from.midpoint(part.to));
            let Some(rows) = rows_at(middle) else { continue };
            if let Some(before) = held.take_if(|before| !is_alike(before, &rows, middle)) {
                corners.push(at(part.from));
                all_rows.push(before);
            }
            held.get_or_insert(rows);
        }
        all_rows.push(held.unwrap_or_else(|| fallback(leg.start)));
        corners.extend((path.len() > 1).then_some(leg.end));
    }
    (corners, all_rows)
}

fn is_alike(a: &Grid, b: &Grid, near: Coord) -> bool {
    let on_row = near - b.direction.left() * b.beside_edge(near);
    [-FEET_M[1], FEET_M[1]].iter().all(|&ahead_m| a.beside_edge(on_row + b.direction * ahead_m).abs() < MAX_ROW_ERROR_M)
}
