//! The part of a model that is the same for every crop: a network that finds stems and leaves, and describes them.

use image::RgbImage;
use nalgebra::SVector;

use crate::{
    Error,
    cells::{Cells, Window},
    network::{Network, Output},
    runtime,
};

pub(crate) const FINDER: &[u8] = include_bytes!("../model/finder.onnx");
/// The width of its pixels on the ground.
pub const MM_PER_PIXEL: f64 = 1.0;
/// The features come at three scales: how many cells one of its places spans, and its channels.
const LEVELS: [(usize, usize); 3] = [(1, 48), (2, 96), (4, 128)];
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
    pub fn is_leaf(&self) -> bool {
        self.leaf > 0.5
    }
}

/// All that the finder makes of one picture.
pub struct Features {
    pub cells: Cells<Cell>,
    levels: Vec<Output>,
}

/// The shipped finder alone, for training.
pub struct PlantFinder(Network);

impl PlantFinder {
    pub fn shipped() -> Result<PlantFinder, Error> {
        Network::load(runtime::environment()?, FINDER).map(PlantFinder).map_err(blame)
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
        let cell = |&[stem, leaf, x, y, size]: &[f32; MAP_CHANNELS]| Cell { stem, leaf, offset: [x, y], size };
        let values = outputs.remove(0).values.as_chunks().0.iter().map(cell).collect();
        Ok(Features { cells: Cells { columns, values }, levels: outputs })
    }

    /// The features of every scale at a cell, interpolated bilinearly.
    pub fn descriptor(&self, index: usize) -> Descriptor {
        let mut descriptor = Descriptor::zeros();
        let columns = self.cells.columns;
        let mut rest = descriptor.as_mut_slice();
        for (level, (span, channels)) in self.levels.iter().zip(LEVELS) {
            let neighbours = |cell: usize, places: usize| {
                let at = ((cell as f32 + 0.5) / span as f32 - 0.5).max(0.0);
                [(at as usize, 1.0 - at.fract()), ((at as usize + 1).min(places - 1), at.fract())]
            };
            let part;
            (part, rest) = rest.split_at_mut(channels);
            for (row, row_share) in neighbours(index / columns, level.shape[1]) {
                for (column, share) in neighbours(index % columns, level.shape[2]) {
                    let features = &level.values[(row * level.shape[2] + column) * channels..][..channels];
                    part.iter_mut().zip(features).for_each(|(sum, feature)| *sum += row_share * share * feature);
                }
            }
        }
        descriptor
    }
}
