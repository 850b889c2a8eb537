//! Models written by `training/train.py`: maps of stems and leaves, with one cell for 4 × 4 pixels.

use image::RgbImage;
use weedpack_agent::devices::PlantKind;

use crate::{
    Detection,
    findings::{CELL, Findings, Leaves},
    network::Network,
    pixels::BLANK,
};

pub const FORMAT_KEY: &str = "weedpack_format";
const FORMAT: &str = "1";

/// A cell's values. The weeds' leaves, at 3, serve only in training.
const CHANNELS: usize = 6;
const WEED_STEM: usize = 0;
const CROP_STEM: usize = 1;
const CROP_LEAF: usize = 2;
const OFFSET_X: usize = 4;
const OFFSET_Y: usize = 5;

/// Chosen on held-out training photographs. A doubtful plant counts as crop, so those two are the lower.
const WEED_SCORE: f32 = 0.37;
const CROP_SCORE: f32 = 0.25;
const LEAF_SCORE: f32 = 0.25;
/// Peaks nearer than these, in pixels, are one plant.
const WEED_SPACING: f32 = 9.0;
const CROP_SPACING: f32 = 16.0;

/// Large pictures go through in tiles, which bounds the memory. Each sees some pixels of its neighbours.
const TILE: u32 = 1280;
const OVERLAP: u32 = 128;
const SIDE_STEP: u32 = 16;

pub struct StemFinder {
    pub mm_per_pixel: f64,
    weed_score: f32,
}

impl StemFinder {
    pub fn new(network: &Network, min_score: Option<f32>) -> Result<StemFinder, String> {
        let format = network.metadata(FORMAT_KEY).unwrap_or_default();
        if format != FORMAT {
            return Err(format!("it has format {format:?}, and this weedpack reads format {FORMAT}; update weedpack"));
        }
        let scale = network.metadata("mm_per_pixel").and_then(|text| text.parse().ok());
        let mm_per_pixel = scale.filter(|scale| (0.1..=10.0).contains(scale));
        let mm_per_pixel = mm_per_pixel.ok_or("its metadata has no mm_per_pixel from 0.1 to 10; train it again")?;
        Ok(StemFinder { mm_per_pixel, weed_score: min_score.unwrap_or(WEED_SCORE) })
    }

    pub fn find(&self, network: &Network, image: &RgbImage) -> Result<Findings, String> {
        let (columns, rows) = (image.width().div_ceil(CELL) as usize, image.height().div_ceil(CELL) as usize);
        let mut maps = Maps { columns, rows, cells: vec![[0.0; CHANNELS]; columns * rows] };
        for top in (0..image.height()).step_by(TILE as usize) {
            for left in (0..image.width()).step_by(TILE as usize) {
                maps.fill_tile(network, image, [left, top])?;
            }
        }
        let mut findings = maps.findings(self.weed_score);
        for Detection { stem: [x, y], .. } in &mut findings.plants {
            (*x, *y) = (x.clamp(0.0, image.width() as f32), y.clamp(0.0, image.height() as f32));
        }
        Ok(findings)
    }
}

struct Maps {
    columns: usize,
    rows: usize,
    cells: Vec<[f32; CHANNELS]>,
}

impl Maps {
    fn fill_tile(&mut self, network: &Network, image: &RgbImage, corner: [u32; 2]) -> Result<(), String> {
        let start = corner.map(|at| at.saturating_sub(OVERLAP));
        let side = |axis: usize, size: u32| {
            ((corner[axis] + TILE + OVERLAP).min(size) - start[axis]).next_multiple_of(SIDE_STEP)
        };
        let size = [side(0, image.width()), side(1, image.height())];
        let colour = |x, y| image.get_pixel_checked(start[0] + x, start[1] + y).map_or(BLANK, |pixel| pixel.0);
        let outputs = network.run(size, colour)?;

        let [corner, start, [width, height]] = [corner, start, size].map(|pair| pair.map(|at| (at / CELL) as usize));
        let expected = [1, CHANNELS, height, width];
        let Some(output) = outputs.first().filter(|output| output.shape == expected) else {
            let shapes: Vec<_> = outputs.iter().map(|output| &output.shape).collect();
            return Err(format!("its outputs have the shapes {shapes:?}, and a stem finder's is {expected:?}"));
        };
        let tile = (TILE / CELL) as usize;
        for row in corner[1]..(corner[1] + tile).min(self.rows) {
            for column in corner[0]..(corner[0] + tile).min(self.columns) {
                let index = (row - start[1]) * width + column - start[0];
                self.cells[row * self.columns + column] =
                    std::array::from_fn(|c| output.values[c * width * height + index]);
            }
        }
        Ok(())
    }

    fn findings(&self, weed_score: f32) -> Findings {
        let mut plants = Vec::new();
        for (index, cell) in self.cells.iter().enumerate() {
            if cell[CROP_STEM] >= CROP_SCORE && self.is_peak(index, CROP_STEM) {
                plants.push(self.plant(index, PlantKind::Crop, cell[CROP_STEM]));
            }
            // Where the crop's score is high too, the plant might be crop, and its own peak reports it as such.
            if cell[WEED_STEM] >= weed_score && cell[CROP_STEM] < CROP_SCORE && self.is_peak(index, WEED_STEM) {
                plants.push(self.plant(index, PlantKind::Weed, cell[WEED_STEM]));
            }
        }
        let cells = self.cells.iter().map(|cell| cell[CROP_LEAF] >= LEAF_SCORE).collect();
        Findings { plants: thin_out(plants), crop_leaves: Leaves { columns: self.columns, cells } }
    }

    fn is_peak(&self, index: usize, channel: usize) -> bool {
        let around = |at: usize, size: usize| at.saturating_sub(1)..(at + 2).min(size);
        around(index / self.columns, self.rows).all(|row| {
            around(index % self.columns, self.columns)
                .all(|column| self.cells[row * self.columns + column][channel] <= self.cells[index][channel])
        })
    }

    fn plant(&self, index: usize, kind: PlantKind, score: f32) -> Detection {
        let at = |cell: usize, offset: usize| (cell as f32 + 0.5 + self.cells[index][offset]) * CELL as f32;
        Detection { kind, score, stem: [at(index % self.columns, OFFSET_X), at(index / self.columns, OFFSET_Y)] }
    }
}

fn thin_out(mut peaks: Vec<Detection>) -> Vec<Detection> {
    peaks.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut kept: Vec<Detection> = Vec::new();
    for peak in peaks {
        let spacing = if peak.kind == PlantKind::Crop { CROP_SPACING } else { WEED_SPACING };
        if !kept.iter().any(|better| better.kind == peak.kind && better.distance_to(peak.stem) < spacing) {
            kept.push(peak);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plants(cells: &[(usize, usize, [f32; CHANNELS])]) -> Vec<(PlantKind, [f32; 2])> {
        let mut maps = Maps { columns: 20, rows: 10, cells: vec![[0.0; CHANNELS]; 200] };
        cells.iter().for_each(|&(column, row, values)| maps.cells[row * 20 + column] = values);
        maps.findings(0.5).plants.iter().map(|plant| (plant.kind, plant.stem)).collect()
    }

    #[test]
    fn a_peak_and_its_offset_give_one_stem() {
        let weed = |score| [score, 0.0, 0.0, 0.0, 0.25, -0.5];
        let found = plants(&[(3, 2, weed(0.9)), (4, 2, weed(0.8)), (5, 2, weed(0.85)), (19, 9, weed(0.4))]);
        assert_eq!(found, [(PlantKind::Weed, [15.0, 8.0])]);
    }

    #[test]
    fn a_plant_that_might_be_crop_is_crop() {
        assert_eq!(plants(&[(0, 0, [0.9, 0.35, 0.0, 0.0, 0.0, 0.0])]), [(PlantKind::Crop, [2.0, 2.0])]);
    }
}
