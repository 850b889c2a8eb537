//! The part of a model that is learnt for each crop: which of the finder's plants are crop, weed, or neither.

use nalgebra::DVectorView;
use serde::{Deserialize, Serialize};
use weedpack_agent::robot::PlantKind;

use crate::{
    Detection,
    cells::{CELL, Cells},
    findings::{Findings, thin_out},
    plant_finder::{Cell, DESCRIPTOR_LENGTH, Descriptor, Features},
};

/// The entry of a model's metadata that holds this, as JSON.
pub const CLASSIFIER_KEY: &str = "weedpack_classifier";
/// A cell with less of a stem and of a leaf than this is soil, and is not classified.
const MIN_STEM: f32 = 0.05;
const MIN_LEAF: f32 = 0.3;
const CROP_STEM: f32 = 0.25;
/// Crop scores are averaged over this deviation, in pixels.
const SMOOTHING: f32 = 5.0;
/// Peaks nearer than these, in pixels or as a share of the plant's size, are one plant.
const WEED_SPACING: f32 = 9.0;
const CROP_SPACING: f32 = 16.0;
const SPACING_SHARE: f32 = 0.25;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Classifier {
    pub thresholds: Thresholds,
    pub crop: LogisticRegression,
    pub known_plants: Gaussian,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Thresholds {
    /// A weed is reported if its stem, and the best leaf beside that, score so much.
    pub stem: f32,
    pub leaf: f32,
    /// From this crop score on, a weed is spared and a leaf shelters those near it. From 0.5 on, a plant is crop.
    pub crop: f32,
    /// A weed is spared if leaves of this length join it to the crop's, since it may be a shoot of that plant.
    pub joined_mm: f32,
    /// Leaves with a lower crop score are surely a weed's, so they join nothing to the crop.
    #[serde(default)]
    pub sure_weed: f32,
    /// A plant further than this from the known plants is unfamiliar.
    pub distance: f32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LogisticRegression {
    pub weights: Vec<f32>,
    pub bias: f32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gaussian {
    pub mean: Vec<f32>,
    /// The lower triangle of the inverse of the covariance's Cholesky factor, row by row.
    pub whitening: Vec<Vec<f32>>,
}

/// A finder's cell, with what the classifier makes of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Judged {
    pub found: Cell,
    pub crop: f32,
    /// Only at the peak of a stem.
    pub distance: Option<f32>,
}

impl LogisticRegression {
    pub fn probability(&self, descriptor: &Descriptor) -> f32 {
        self.probability_at(dot(&self.weights, descriptor))
    }

    fn probability_at(&self, weighted_sum: f32) -> f32 {
        1.0 / (1.0 + (-weighted_sum - self.bias).exp())
    }
}

impl Gaussian {
    /// Mahalanobis's.
    pub fn distance(&self, descriptor: &Descriptor) -> f32 {
        let centred = descriptor - Descriptor::from_column_slice(&self.mean);
        self.whitening.iter().map(|row| dot(row, &centred).powi(2)).sum::<f32>().sqrt()
    }
}

fn dot(weights: &[f32], descriptor: &Descriptor) -> f32 {
    DVectorView::from(weights).dot(&DVectorView::from(&descriptor.as_slice()[..weights.len()]))
}

impl Classifier {
    pub(crate) fn read(json: &str) -> Result<Classifier, String> {
        let fits = |Classifier { crop, known_plants: Gaussian { mean, whitening }, .. }: &Classifier| {
            [crop.weights.len(), mean.len()] == [DESCRIPTOR_LENGTH; 2]
                && whitening.iter().map(Vec::len).eq(1..=DESCRIPTOR_LENGTH)
        };
        serde_json::from_str(json)
            .ok()
            .filter(fits)
            .ok_or("its classifier is missing or damaged; train it again".into())
    }

    pub fn judge(&self, features: &Features) -> Cells<Judged> {
        let cells = &features.cells;
        let size = [cells.columns, cells.rows()];
        let is_plant = |index: usize| cells[index].stem >= MIN_STEM || cells[index].leaf >= MIN_LEAF;
        let weighted_sum = features.weighted_by(&self.crop.weights);
        // Each cell's score, and how much it counts.
        let scores = Cells::from_fn(size, |at| {
            if is_plant(at) { (self.crop.probability_at(weighted_sum(at)), cells[at].leaf + 0.05) } else { (0.0, 0.0) }
        });
        let falloff: [f32; 3] =
            [0.0, 1.0, 2.0].map(|cells: f32| (-0.5 * (cells * CELL as f32 / SMOOTHING).powi(2)).exp());
        let smoothed = |index: usize| {
            let mut sum = 0.0;
            let mut weights = 0.0;
            let [column, row] = [index % size[0], index / size[0]];
            let near = |at: usize, cells: usize| at.saturating_sub(2)..(at + 3).min(cells);
            for y in near(row, size[1]) {
                for x in near(column, size[0]) {
                    let (score, own_weight) = scores[y * size[0] + x];
                    let weight = falloff[column.abs_diff(x)] * falloff[row.abs_diff(y)] * own_weight;
                    sum += weight * score;
                    weights += weight;
                }
            }
            sum / weights
        };
        Cells::from_fn(size, |index| {
            let found = cells[index];
            let is_stem =
                found.stem >= self.thresholds.stem.clamp(MIN_STEM, CROP_STEM) && cells.is_peak(index, |cell| cell.stem);
            let distance = is_stem.then(|| self.known_plants.distance(&features.descriptor(index)));
            Judged { found, crop: if is_plant(index) { smoothed(index) } else { 0.0 }, distance }
        })
    }
}

impl Thresholds {
    /// The plants, best first.
    pub fn plants(&self, cells: &Cells<Judged>, mm_per_pixel: f32) -> Vec<Detection> {
        let crop_leaves = cells.map(|cell| cell.found.is_leaf() && cell.crop >= self.crop);
        let steps = (self.joined_mm / mm_per_pixel / CELL as f32) as usize;
        let seeds = cells.indices().filter(|&index| crop_leaves[index]).map(|index| (index, ()));
        let joined = cells.spread(seeds, steps, |cell| cell.found.leaf >= MIN_LEAF && cell.crop >= self.sure_weed);

        let plant = |index: usize| {
            let Judged { found, crop, distance } = cells[index];
            let is_unfamiliar = distance? > self.distance;
            let leaf = cells.around(index, 1).map(|other| cells[other].found.leaf).fold(0.0, f32::max);
            let (kind, is_reported, spacing) = if crop >= 0.5 {
                (PlantKind::Crop, found.stem >= CROP_STEM, CROP_SPACING)
            } else {
                let is_spared = is_unfamiliar || crop >= self.crop || joined[index].is_some();
                let kind = if is_spared { PlantKind::ShelteredWeed } else { PlantKind::Weed };
                (kind, found.stem >= self.stem && leaf >= self.leaf, WEED_SPACING)
            };
            let centre = cells.centre(index);
            let stem = [0, 1].map(|axis| centre[axis] + found.offset[axis]);
            let detection = Detection { kind, score: found.stem, stem, is_unfamiliar };
            is_reported.then_some((detection, spacing.max(SPACING_SHARE * found.size)))
        };
        Findings { plants: thin_out(cells.indices().filter_map(plant).collect()), crop_leaves }.spare_crop(mm_per_pixel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const USUAL: Thresholds =
        Thresholds { stem: 0.3, leaf: 0.5, crop: 0.3, joined_mm: 100.0, sure_weed: 0.0, distance: 20.0 };

    /// A row of leaf from cell 0 to `leaf_to`, which is crop's at 0, and a stem at 20.
    fn plant(thresholds: Thresholds, leaf_to: usize, crop: f32, distance: f32) -> (PlantKind, bool) {
        let cells = Cells::from_fn([30, 1], |index| Judged {
            found: Cell { stem: 0.9, leaf: f32::from(index <= leaf_to || index == 20), ..Default::default() },
            crop: if index == 0 { 1.0 } else { crop * f32::from(index == 20) },
            distance: (index == 20).then_some(distance),
        });
        let [plant] = thresholds.plants(&cells, 1.0)[..] else { panic!("not one plant") };
        (plant.kind, plant.is_unfamiliar)
    }

    #[test]
    fn only_a_familiar_weed_beyond_doubt_that_is_no_shoot_of_the_crop_is_a_target() {
        let target = (PlantKind::Weed, false);
        let spared = (PlantKind::ShelteredWeed, false);
        assert_eq!(plant(USUAL, 18, 0.2, 10.0), target);
        assert_eq!(plant(USUAL, 18, 0.4, 10.0), spared);
        assert_eq!(plant(USUAL, 18, 0.6, 10.0), (PlantKind::Crop, false));
        assert_eq!(plant(USUAL, 18, 0.2, 30.0), (PlantKind::ShelteredWeed, true));
        assert_eq!(plant(USUAL, 19, 0.2, 10.0), spared);
        assert_eq!(plant(Thresholds { joined_mm: 70.0, ..USUAL }, 19, 0.2, 10.0), target);
        assert_eq!(plant(Thresholds { sure_weed: 0.01, ..USUAL }, 19, 0.2, 10.0), target);
    }
}
