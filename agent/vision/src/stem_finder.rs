//! Models of format 1: one network for one crop, which gives maps of stems and leaves.

use weedpack_agent::robot::PlantKind;

use crate::{
    Detection,
    cells::{CELL, Cells, Window},
    findings::{Findings, thin_out},
    network::Network,
};

/// A cell's values. The weeds' leaves, at 3, serve only in training.
const CHANNELS: usize = 6;
const WEED_STEM: usize = 0;
const CROP_STEM: usize = 1;
const CROP_LEAF: usize = 2;
const OFFSET_X: usize = 4;
const OFFSET_Y: usize = 5;

/// Chosen on held-out training photographs. A doubtful plant counts as crop, so those two are the lower.
pub const WEED_SCORE: f32 = 0.37;
const CROP_SCORE: f32 = 0.25;
const LEAF_SCORE: f32 = 0.25;
/// Peaks nearer than these, in pixels, are one plant.
const WEED_SPACING: f32 = 9.0;
const CROP_SPACING: f32 = 16.0;

type Maps = Cells<[f32; CHANNELS]>;

pub fn look(network: &Network, window: &Window) -> Result<Maps, String> {
    let outputs = window.run(network)?;
    let [columns, rows] = window.cells();
    let expected = [1, CHANNELS, rows, columns];
    let Some(output) = outputs.first().filter(|output| output.shape == expected) else {
        let shapes: Vec<_> = outputs.iter().map(|output| &output.shape).collect();
        return Err(format!("its outputs have the shapes {shapes:?}, and a stem finder's is {expected:?}"));
    };
    let cell = |index| std::array::from_fn(|channel| output.values[channel * columns * rows + index]);
    Ok(Cells::from_fn([columns, rows], cell))
}

pub fn findings(maps: &Maps, weed_score: f32) -> Findings {
    let mut peaks = Vec::new();
    for (index, cell) in maps.values.iter().enumerate() {
        let plant = |kind, score| {
            let [x, y] = maps.centre(index);
            let stem = [x + cell[OFFSET_X] * CELL as f32, y + cell[OFFSET_Y] * CELL as f32];
            Detection { kind, score, stem, is_unfamiliar: false }
        };
        if cell[CROP_STEM] >= CROP_SCORE && maps.is_peak(index, |cell| cell[CROP_STEM]) {
            peaks.push((plant(PlantKind::Crop, cell[CROP_STEM]), CROP_SPACING));
        }
        // Where the crop's score is high too, the plant might be crop, and its own peak reports it as such.
        if cell[WEED_STEM] >= weed_score && cell[CROP_STEM] < CROP_SCORE && maps.is_peak(index, |cell| cell[WEED_STEM])
        {
            peaks.push((plant(PlantKind::Weed, cell[WEED_STEM]), WEED_SPACING));
        }
    }
    Findings { plants: thin_out(peaks), crop_leaves: maps.map(|cell| cell[CROP_LEAF] >= LEAF_SCORE) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plants(cells: &[(usize, usize, [f32; CHANNELS])]) -> Vec<(PlantKind, [f32; 2])> {
        let mut maps = Maps::from_fn([20, 10], |_| [0.0; CHANNELS]);
        cells.iter().for_each(|&(column, row, values)| maps[row * 20 + column] = values);
        findings(&maps, 0.5).plants.iter().map(|plant| (plant.kind, plant.stem)).collect()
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
