//! The part of a model that is the same for every crop: a network that finds stems and leaves, and describes them.

use image::RgbImage;
use nalgebra::{DVectorView, SVector};

use crate::{
    Error,
    cells::{Cells, Window},
    network::{Network, Output, Processor},
    runtime,
};

pub(crate) const FINDER: &[u8] = include_bytes!("../model/finder.onnx");
/// The width of its pixels on the ground.
pub const MM_PER_PIXEL: f64 = 1.0;
/// The features come at three scales: how many cells one of its places spans, and its channels.
pub(crate) const LEVELS: [(usize, usize); 3] = [(1, 48), (2, 96), (4, 128)];
const MAP_CHANNELS: usize = 5;
pub const DESCRIPTOR_LENGTH: usize = LEVELS[0].1 + LEVELS[1].1 + LEVELS[2].1;

/// How a place and its surroundings look to the network.
pub type Descriptor = SVector<f32, DESCRIPTOR_LENGTH>;

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    /// The scores, from 0 to 1, that any plant has its stem here, and that a leaf covers it.
    pub stem: f32,
    pub leaf: f32,
    /// From the cell's centre to that stem, and the longer side of that plant, in pixels.
    pub offset: [f32; 2],
    pub size: f32,
}

impl Cell {
    pub(crate) fn of(&[stem, leaf, x, y, size]: &[f32; MAP_CHANNELS]) -> Cell {
        Cell { stem, leaf, offset: [x, y], size }
    }

    pub fn is_leaf(&self) -> bool {
        self.leaf > 0.5
    }
}

/// All that the finder makes of one picture.
pub struct Features {
    pub cells: Cells<Cell>,
    pub(crate) levels: Vec<Level>,
}

/// The features of one scale.
pub(crate) struct Level {
    pub span: usize,
    pub channels: usize,
    /// For each place, its row of `values`. Skipped soil borrows a neighbour's.
    pub rows: Cells<u32>,
    pub values: Vec<f32>,
}

/// The shipped finder alone, for training.
pub struct PlantFinder(Network);

impl PlantFinder {
    pub fn shipped() -> Result<PlantFinder, Error> {
        runtime::environment()?;
        Network::load(FINDER, Processor::Cpu).map(PlantFinder).map_err(blame)
    }

    /// `image` is at [`MM_PER_PIXEL`], and goes through whole.
    pub fn look(&self, image: &RgbImage) -> Result<Features, Error> {
        Features::of(&self.0, &Window::whole(image)).map_err(blame)
    }
}

fn blame(cause: String) -> Error {
    Error::Model { name: "the plant finder".into(), cause }
}

impl Features {
    pub(crate) fn of(network: &Network, window: &Window) -> Result<Features, String> {
        let mut outputs = window.run(network)?;
        let [columns, rows] = window.cells();
        let shape = |&(span, channels): &(usize, usize)| vec![1, rows / span, columns / span, channels];
        let expected: Vec<_> = [(1, MAP_CHANNELS)].iter().chain(&LEVELS).map(shape).collect();
        let shapes: Vec<_> = outputs.iter().map(|output| output.shape.clone()).collect();
        if shapes != expected {
            return Err(format!("its outputs have the shapes {shapes:?}, and a plant finder's are {expected:?}"));
        }
        let values = outputs.remove(0).values.as_chunks().0.iter().map(Cell::of).collect();
        let level = |(output, (span, channels)): (Output, (usize, usize))| {
            let rows = Cells::from_fn([columns / span, rows / span], |place| place as u32);
            Level { span, channels, rows, values: output.values }
        };
        Ok(Features { cells: Cells { columns, values }, levels: outputs.into_iter().zip(LEVELS).map(level).collect() })
    }

    /// The features of every scale at a cell.
    pub fn descriptor(&self, index: usize) -> Descriptor {
        let mut descriptor = Descriptor::zeros();
        let mut rest = descriptor.as_mut_slice();
        for level in &self.levels {
            let part;
            (part, rest) = rest.split_at_mut(level.channels);
            for (row, share) in level.around(self.column_and_row(index)) {
                let features = &level.values[row * level.channels..][..level.channels];
                part.iter_mut().zip(features).for_each(|(sum, feature)| *sum += share * feature);
            }
        }
        descriptor
    }

    /// What gives the dot product of `weights` and a cell's descriptor, in far less time than making that takes.
    pub(crate) fn weighted_by(&self, mut weights: &[f32]) -> impl Fn(usize) -> f32 {
        let mut weigh = |level: &Level| {
            let own = DVectorView::from(weights.split_off(..level.channels).unwrap_or_default());
            level.values.chunks_exact(level.channels).map(|features| own.dot(&DVectorView::from(features))).collect()
        };
        let sums: Vec<(&Level, Vec<f32>)> = self.levels.iter().map(|level| (level, weigh(level))).collect();
        move |index| {
            let cell = self.column_and_row(index);
            let of_level = |(level, sums): &(&Level, Vec<f32>)| {
                level.around(cell).iter().map(|&(row, share)| share * sums[row]).sum::<f32>()
            };
            sums.iter().map(of_level).sum()
        }
    }

    fn column_and_row(&self, index: usize) -> [usize; 2] {
        [index % self.cells.columns, index / self.cells.columns]
    }
}

impl Level {
    /// The rows of the four places around a cell, with their shares in a bilinear interpolation.
    fn around(&self, [column, row]: [usize; 2]) -> [(usize, f32); 4] {
        let neighbours = |cell: usize, places: usize| {
            let at = ((cell as f32 + 0.5) / self.span as f32 - 0.5).max(0.0);
            let beyond = at - (at as usize) as f32;
            [(at as usize, 1.0 - beyond), ((at as usize + 1).min(places - 1), beyond)]
        };
        let columns = neighbours(column, self.rows.columns);
        let rows = neighbours(row, self.rows.rows());
        [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(down, across)| {
            let (row, row_share) = rows[down];
            let (column, share) = columns[across];
            (self.rows[row * self.rows.columns + column] as usize, row_share * share)
        })
    }
}
