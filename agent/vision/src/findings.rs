//! What any model finds, and the rule that spares weeds near the crop.

use weedpack_agent::robot::PlantKind;

use crate::cells::{CELL, Cells};

/// A cut within 21 mm of a crop's stem damages it. The rest allows for the errors of both stems.
const STEM_CLEARANCE_MM: f32 = 32.0;
/// The bit's radius.
const LEAF_CLEARANCE_MM: f32 = 11.0;
const EDGE_MM: f32 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detection {
    pub kind: PlantKind,
    pub score: f32,
    /// In pixels from the picture's top left corner, so the first pixel's centre is (0.5, 0.5).
    pub stem: [f32; 2],
    /// It is unlike both the crop and the weeds that the model has learnt, so `kind` is a guess, and never a target.
    pub is_unfamiliar: bool,
}

impl Detection {
    pub fn distance_to(&self, [x, y]: [f32; 2]) -> f32 {
        ((self.stem[0] - x).powi(2) + (self.stem[1] - y).powi(2)).sqrt()
    }
}

/// In the model's pixels.
pub struct Findings {
    pub plants: Vec<Detection>,
    pub crop_leaves: Cells<bool>,
}

impl Findings {
    /// The plants, best first, with the weeds that cannot be cut without harm to the crop marked as sheltered.
    pub fn spare_crop(self, mm_per_pixel: f32) -> Vec<Detection> {
        let Findings { mut plants, crop_leaves } = self;
        let crops: Vec<_> = plants.iter().filter(|plant| plant.kind == PlantKind::Crop).map(|crop| crop.stem).collect();
        for weed in plants.iter_mut().filter(|plant| plant.kind == PlantKind::Weed) {
            let near_stem = crops.iter().any(|&crop| weed.distance_to(crop) < STEM_CLEARANCE_MM / mm_per_pixel);
            if near_stem || comes_within(&crop_leaves, LEAF_CLEARANCE_MM / mm_per_pixel, weed) {
                weed.kind = PlantKind::ShelteredWeed;
            }
        }
        plants.sort_by(|a, b| b.score.total_cmp(&a.score));
        plants
    }
}

fn comes_within(leaves: &Cells<bool>, pixels: f32, plant: &Detection) -> bool {
    let reach = pixels.max(CELL as f32);
    let mut near = leaves.around(leaves.index_at(plant.stem), (reach / CELL as f32).ceil() as usize);
    near.any(|index| leaves[index] && plant.distance_to(leaves.centre(index)) <= reach)
}

/// Keeps the best of the weeds, and of the crop, that stand closer than the spacing given with each.
pub fn thin_out(mut peaks: Vec<(Detection, f32)>) -> Vec<Detection> {
    peaks.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));
    let mut kept: Vec<(Detection, f32)> = Vec::new();
    for (peak, spacing) in peaks {
        let is_same = |(better, its_spacing): &(Detection, f32)| {
            (better.kind == PlantKind::Crop) == (peak.kind == PlantKind::Crop)
                && better.distance_to(peak.stem) < spacing.min(*its_spacing)
        };
        if !kept.iter().any(is_same) {
            kept.push((peak, spacing));
        }
    }
    kept.into_iter().map(|(plant, _)| plant).collect()
}

/// What is cut off by the edge of a photograph may be the tip of a crop plant. A robot looks again instead.
pub fn spare_at_edges(plants: &mut [Detection], (width, height): (u32, u32), mm_per_pixel: f32) {
    let edge = EDGE_MM / mm_per_pixel;
    for plant in plants.iter_mut().filter(|plant| plant.kind == PlantKind::Weed) {
        let [x, y] = plant.stem;
        if x.min(y).min(width as f32 - x).min(height as f32 - y) < edge {
            plant.kind = PlantKind::ShelteredWeed;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind_of_weed_at(stem: [f32; 2], mm_per_pixel: f32) -> PlantKind {
        let crop = Detection { kind: PlantKind::Crop, score: 0.5, stem: [50.0, 50.0], is_unfamiliar: false };
        let crop_leaves = Cells::from_fn([50, 50], |index| index == 49 * 50 + 49);
        let plants = vec![crop, Detection { kind: PlantKind::Weed, score: 0.9, stem, ..crop }];
        Findings { plants, crop_leaves }.spare_crop(mm_per_pixel)[0].kind
    }

    #[test]
    fn clearances_are_millimetres() {
        assert_eq!(kind_of_weed_at([80.0, 50.0], 1.0), PlantKind::ShelteredWeed);
        assert_eq!(kind_of_weed_at([80.0, 50.0], 2.0), PlantKind::Weed);
        assert_eq!(kind_of_weed_at([198.0, 189.0], 1.0), PlantKind::ShelteredWeed);
        assert_eq!(kind_of_weed_at([198.0, 189.0], 2.0), PlantKind::Weed);
        assert_eq!(kind_of_weed_at([1.0, 1.0], 1.0), PlantKind::Weed);
    }
}
