//! Where the sparse finder computes, and the tables by which its layers gather their inputs.

use crate::cells::{CELL, Cells};

/// The first row of every tensor stands for what lies outside the picture.
const OUTSIDE: u32 = 0;
/// The coarsest layers cost least and look furthest, so they compute so many cells more.
const COARSE_MARGIN: usize = 2;

/// A layer's window: its side and dilation, and the pixels between the places that it reads and those that it writes.
pub struct Kernel {
    pub name: &'static str,
    pub side: usize,
    dilation: usize,
    from: usize,
    to: usize,
}

const fn kernel(name: &'static str, side: usize, from: usize, to: usize) -> Kernel {
    Kernel { name, side, dilation: 1, from, to }
}

pub const KERNELS: [Kernel; 12] = [
    kernel("3x3_2_to_4", 3, 2, 4),
    kernel("4x4_2_to_4", 4, 2, 4),
    kernel("3x3_4_to_4", 3, 4, 4),
    kernel("3x3_4_to_8", 3, 4, 8),
    kernel("1x1_4_to_8", 1, 4, 8),
    kernel("3x3_8_to_8", 3, 8, 8),
    kernel("3x3_8_to_16", 3, 8, 16),
    kernel("1x1_8_to_16", 1, 8, 16),
    kernel("3x3_16_to_16", 3, 16, 16),
    Kernel { dilation: 2, ..kernel("dilated3x3_16_to_16", 3, 16, 16) },
    kernel("1x1_16_to_8", 1, 16, 8),
    kernel("1x1_8_to_4", 1, 8, 4),
];

/// The places of one scale.
pub struct Places {
    /// The column and row of those that are computed.
    pub list: Vec<[usize; 2]>,
    /// For every place, the row of a tensor that holds its values.
    pub rows: Cells<u32>,
}

pub struct Layout {
    /// With a place for every 2, 4, 8 and 16 pixels.
    pub places: [Places; 4],
}

impl Places {
    /// A skipped place borrows the row of the nearest that is computed, which shows this picture's own soil. With one
    /// mean soil for all pictures, crop on straw would look less like crop.
    fn of(is_computed: &Cells<bool>) -> Places {
        let columns = is_computed.columns;
        let mut list = Vec::new();
        // Each is the steps to a computed place, and its row.
        let mut nearest = vec![(u32::MAX / 2, OUTSIDE); is_computed.values.len()];
        for (row, cells) in is_computed.values.chunks_exact(columns).enumerate() {
            for (column, _) in cells.iter().enumerate().filter(|cell| *cell.1) {
                list.push([column, row]);
                nearest[row * columns + column] = (0, list.len() as u32);
            }
        }
        let step = |own: &mut (u32, u32), (steps, row): (u32, u32)| {
            *own = if steps + 1 < own.0 { (steps + 1, row) } else { *own };
            *own
        };
        for row in nearest.chunks_exact_mut(columns) {
            let start = row[0];
            let end = row.iter_mut().fold(start, |before, own| step(own, before));
            row.iter_mut().rfold(end, |after, own| step(own, after));
        }
        let rows = is_computed.rows();
        for (from, to) in (1..rows).map(|row| (row - 1, row)).chain((1..rows).rev().map(|row| (row, row - 1))) {
            if let Ok([from, to]) = nearest.get_disjoint_mut([from, to].map(|row| row * columns..(row + 1) * columns)) {
                to.iter_mut().zip(from).for_each(|(own, other)| _ = step(own, *other));
            }
        }
        Places { list, rows: Cells { columns, values: nearest.into_iter().map(|(_, row)| row).collect() } }
    }
}

impl Layout {
    /// In a picture of so many columns and rows of cells, the squares that reach a margin around each of some cells.
    pub fn around(cells: [usize; 2], mut squares: Vec<(usize, usize)>) -> Layout {
        // The runtime takes no empty tensor.
        squares.extend(squares.is_empty().then_some((0, 0)));
        let covered = |more: usize| {
            let mut covered = Cells::from_fn(cells, |_| false);
            for &(cell, margin) in &squares {
                let span =
                    |at: usize, cells: usize| at.saturating_sub(margin + more)..(at + margin + more + 1).min(cells);
                let columns = span(cell % cells[0], cells[0]);
                span(cell / cells[0], cells[1])
                    .for_each(|row| covered.values[row * cells[0]..][columns.clone()].fill(true));
            }
            covered
        };
        let fine = covered(0);
        let finest = doubled(&fine);
        let middle = halved(&fine);
        let coarse = halved(&halved(&covered(COARSE_MARGIN)));
        Layout { places: [finest, fine, middle, coarse].map(|is_computed| Places::of(&is_computed)) }
    }

    /// Of the cells, those that are computed.
    pub fn share(&self) -> f64 {
        let cells = self.at(CELL as usize);
        cells.list.len() as f64 / cells.rows.values.len() as f64
    }

    /// For each place that a layer writes, the rows of its input that lie in its window.
    pub fn table(&self, &Kernel { side, dilation, from, to, .. }: &Kernel) -> Vec<i32> {
        let source = &self.at(from).rows;
        let [columns, rows] = [source.columns, source.rows()];
        let pad = (side - 1) / 2 * dilation;
        let places = &self.at(to).list;
        let mut table = vec![OUTSIDE as i32; places.len() * side * side];
        for (place, window) in places.iter().zip(table.chunks_exact_mut(side * side)) {
            // What lies before the picture wraps around to far beyond it.
            let [left, top] = place.map(|at| ((at * to) >> from.ilog2()).wrapping_sub(pad));
            let along = |first: usize| (0..side).map(move |step| first.wrapping_add(step * dilation));
            for (row, taps) in along(top).zip(window.chunks_exact_mut(side)).filter(|(row, _)| *row < rows) {
                let places = &source.values[row * columns..][..columns];
                along(left).zip(taps).for_each(|(column, tap)| *tap = *places.get(column).unwrap_or(&OUTSIDE) as i32);
            }
        }
        table
    }

    fn at(&self, stride: usize) -> &Places {
        &self.places[stride.ilog2() as usize - 1]
    }
}

fn doubled(cells: &Cells<bool>) -> Cells<bool> {
    let rows = cells.values.chunks_exact(cells.columns).flat_map(|row| [row; 2]);
    Cells { columns: 2 * cells.columns, values: rows.flatten().flat_map(|&value| [value; 2]).collect() }
}

/// A place is computed if any of its four is.
fn halved(cells: &Cells<bool>) -> Cells<bool> {
    let columns = cells.columns;
    let any = |rows: &[bool], column: usize| [0, 1, columns, columns + 1].iter().any(|step| rows[2 * column + step]);
    let row_pairs = cells.values.chunks_exact(2 * columns);
    Cells {
        columns: columns / 2,
        values: row_pairs.flat_map(|rows| (0..columns / 2).map(move |at| any(rows, at))).collect(),
    }
}
