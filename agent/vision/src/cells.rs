//! A network's answer for a picture, with one cell for 4 × 4 pixels.

use std::{
    borrow::Cow,
    ops::{Index, IndexMut},
};

use image::RgbImage;

use crate::{
    network::{Network, Output},
    pixels::BLANK,
};

/// The side of a cell, in the model's pixels.
pub const CELL: u32 = 4;
/// Large pictures go through in tiles, which bounds the memory. Each sees some pixels of its neighbours.
const TILE: u32 = 1280;
const OVERLAP: u32 = 128;
const SIDE_STEP: u32 = 16;

/// Row after row.
#[derive(Clone, Debug)]
pub struct Cells<T> {
    pub columns: usize,
    pub values: Vec<T>,
}

/// A part of a picture, with sides that the networks can take.
pub(crate) struct Window<'a> {
    image: &'a RgbImage,
    start: [u32; 2],
    size: [u32; 2],
}

impl<'a> Window<'a> {
    pub fn whole(image: &'a RgbImage) -> Window<'a> {
        Window::between(image, [0, 0], image.dimensions().into())
    }

    fn between(image: &'a RgbImage, start: [u32; 2], end: [u32; 2]) -> Window<'a> {
        Window { image, start, size: [0, 1].map(|axis| (end[axis] - start[axis]).next_multiple_of(SIDE_STEP)) }
    }

    /// Its columns and rows.
    pub fn cells(&self) -> [usize; 2] {
        self.size.map(|side| (side / CELL) as usize)
    }

    pub fn run(&self, network: &Network) -> Result<Vec<Output>, String> {
        network.run(self.size, |x, y| self.colour(x, y))
    }

    pub fn pixels(&self) -> Cow<'a, RgbImage> {
        if self.start == [0, 0] && self.image.dimensions() == self.size.into() {
            return Cow::Borrowed(self.image);
        }
        Cow::Owned(RgbImage::from_fn(self.size[0], self.size[1], |x, y| self.colour(x, y).into()))
    }

    fn colour(&self, x: u32, y: u32) -> [u8; 3] {
        self.image.get_pixel_checked(self.start[0] + x, self.start[1] + y).map_or(BLANK, |pixel| pixel.0)
    }
}

impl<T: Copy + Default> Cells<T> {
    /// Joins what `look` makes of each tile.
    pub(crate) fn of_tiles(image: &RgbImage, look: impl Fn(&Window) -> Result<Self, String>) -> Result<Self, String> {
        let size = [image.width(), image.height()];
        let [columns, rows] = size.map(|side| side.div_ceil(CELL) as usize);
        let mut all = Cells::from_fn([columns, rows], |_| T::default());
        let corners = |side: u32| (0..side).step_by(TILE as usize);
        for corner in corners(size[1]).flat_map(|top| corners(size[0]).map(move |left| [left, top])) {
            let start = corner.map(|at| at.saturating_sub(OVERLAP));
            let end = [0, 1].map(|axis| (corner[axis] + TILE + OVERLAP).min(size[axis]));
            let part = look(&Window::between(image, start, end))?;
            let [corner, start, tile] = [corner, start, [TILE; 2]].map(|pair| pair.map(|at| (at / CELL) as usize));
            for row in corner[1]..(corner[1] + tile[1]).min(rows) {
                for column in corner[0]..(corner[0] + tile[0]).min(columns) {
                    all[row * columns + column] = part[(row - start[1]) * part.columns + column - start[0]];
                }
            }
        }
        Ok(all)
    }
}

impl<T> Cells<T> {
    pub fn from_fn([columns, rows]: [usize; 2], value: impl FnMut(usize) -> T) -> Self {
        Cells { columns, values: (0..columns * rows).map(value).collect() }
    }

    pub fn map<U>(&self, change: impl FnMut(&T) -> U) -> Cells<U> {
        Cells { columns: self.columns, values: self.values.iter().map(change).collect() }
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    pub fn indices(&self) -> std::ops::Range<usize> {
        0..self.values.len()
    }

    /// In pixels.
    pub fn centre(&self, index: usize) -> [f32; 2] {
        [index % self.columns, index / self.columns].map(|cell| (cell as f32 + 0.5) * CELL as f32)
    }

    /// The cell that holds a pixel position, or the nearest one.
    pub fn index_at(&self, [x, y]: [f32; 2]) -> usize {
        let cell = |at: f32, cells: usize| ((at / CELL as f32) as usize).min(cells - 1);
        cell(y, self.rows()) * self.columns + cell(x, self.columns)
    }

    /// The square that reaches `reach` cells from this one, itself included.
    pub fn around(&self, index: usize, reach: usize) -> impl Iterator<Item = usize> + use<T> {
        let columns = self.columns;
        let rows = self.rows();
        let span = move |at: usize, cells: usize| at.saturating_sub(reach)..(at + reach + 1).min(cells);
        let in_row = move |row| span(index % columns, columns).map(move |column| row * columns + column);
        span(index / columns, rows).flat_map(in_row)
    }

    pub fn is_peak(&self, index: usize, score: impl Fn(&T) -> f32) -> bool {
        self.around(index, 1).all(|other| score(&self[other]) <= score(&self[index]))
    }

    /// Spreads each seed's value for up to `steps` over the cells that are `open`, nearest first: a breadth-first search.
    pub fn spread<U: Copy>(
        &self,
        seeds: impl Iterator<Item = (usize, U)>,
        steps: usize,
        open: impl Fn(&T) -> bool,
    ) -> Cells<Option<U>> {
        let mut reached = self.map(|_| None);
        let mut front: Vec<usize> =
            seeds.inspect(|&(at, value)| reached[at] = Some(value)).map(|seed| seed.0).collect();
        for _ in 0..steps.min(self.values.len()) {
            for from in std::mem::take(&mut front) {
                for to in self.around(from, 1) {
                    if reached[to].is_none() && open(&self[to]) {
                        reached[to] = reached[from];
                        front.push(to);
                    }
                }
            }
        }
        reached
    }

    /// The groups of touching cells that `belong`.
    pub fn patches(&self, belongs: impl Fn(&T) -> bool) -> Vec<Vec<usize>> {
        let mut free = self.map(belongs);
        let mut patches = Vec::new();
        for first in self.indices() {
            if std::mem::take(&mut free[first]) {
                let mut patch = vec![first];
                let mut done = 0;
                while let Some(&from) = patch.get(done) {
                    patch.extend(self.around(from, 1).filter(|&to| std::mem::take(&mut free[to])));
                    done += 1;
                }
                patches.push(patch);
            }
        }
        patches
    }
}

impl<T> Index<usize> for Cells<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        &self.values[index]
    }
}

impl<T> IndexMut<usize> for Cells<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.values[index]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patches_and_spreading_cross_corners_but_not_gaps_or_edges() {
        let cells = Cells { columns: 5, values: "##..#..#.....##".chars().collect() };
        let open = |cell: &char| *cell == '#';
        assert_eq!(cells.patches(open), [vec![0, 1, 7, 13, 14], vec![4]]);
        let reached = |steps| cells.spread([(0, 'a'), (14, 'b')].into_iter(), steps, open).map(|by| by.unwrap_or('.'));
        assert_eq!(reached(1).values.iter().collect::<String>(), "aa...........bb");
        assert_eq!(reached(9).values.iter().collect::<String>(), "aa.....a.....bb");
    }
}
