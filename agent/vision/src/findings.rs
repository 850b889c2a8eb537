//! What any model finds, and the rule that spares weeds near the crop.

use weedpack_agent::devices::PlantKind;

/// The side of a cell of [`Leaves`], in the model's pixels.
pub const CELL: u32 = 4;
/// A cut within 21 mm of a crop's stem damages it. The rest allows for the errors of both stems.
const STEM_CLEARANCE_MM: f32 = 32.0;
/// The bit's radius.
const LEAF_CLEARANCE_MM: f32 = 11.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detection {
    pub kind: PlantKind,
    pub score: f32,
    /// In pixels from the picture's top left corner, so the first pixel's centre is (0.5, 0.5).
    pub stem: [f32; 2],
}

impl Detection {
    pub(crate) fn distance_to(&self, [x, y]: [f32; 2]) -> f32 {
        ((self.stem[0] - x).powi(2) + (self.stem[1] - y).powi(2)).sqrt()
    }
}

/// In the model's pixels.
pub struct Findings {
    pub plants: Vec<Detection>,
    pub crop_leaves: Leaves,
}

/// The cells that the crop covers, row after row.
pub struct Leaves {
    pub columns: usize,
    pub cells: Vec<bool>,
}

impl Findings {
    /// The plants, best first, with the weeds that cannot be cut without harm to the crop marked as sheltered.
    pub fn spare_crop(self, mm_per_pixel: f32) -> Vec<Detection> {
        let Findings { mut plants, crop_leaves } = self;
        let crops: Vec<_> = plants.iter().filter(|plant| plant.kind == PlantKind::Crop).map(|crop| crop.stem).collect();
        for weed in plants.iter_mut().filter(|plant| plant.kind == PlantKind::Weed) {
            let near_stem = crops.iter().any(|&crop| weed.distance_to(crop) < STEM_CLEARANCE_MM / mm_per_pixel);
            if near_stem || crop_leaves.come_within(LEAF_CLEARANCE_MM / mm_per_pixel, weed) {
                weed.kind = PlantKind::ShelteredWeed;
            }
        }
        plants.sort_by(|a, b| b.score.total_cmp(&a.score));
        plants
    }
}

impl Leaves {
    fn come_within(&self, pixels: f32, plant: &Detection) -> bool {
        let cell = CELL as f32;
        let reach = pixels.max(cell);
        let span =
            |at: f32, cells: usize| ((at - reach) / cell) as usize..(((at + reach) / cell).ceil() as usize).min(cells);
        span(plant.stem[1], self.cells.len() / self.columns).any(|row| {
            span(plant.stem[0], self.columns).any(|column| {
                let centre = [column, row].map(|index| (index as f32 + 0.5) * cell);
                self.cells[row * self.columns + column] && plant.distance_to(centre) <= reach
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind_of_weed_at(stem: [f32; 2], mm_per_pixel: f32) -> PlantKind {
        let crop = Detection { kind: PlantKind::Crop, score: 0.5, stem: [50.0, 50.0] };
        let mut crop_leaves = Leaves { columns: 50, cells: vec![false; 2500] };
        crop_leaves.cells[49 * 50 + 49] = true;
        let plants = vec![crop, Detection { kind: PlantKind::Weed, score: 0.9, stem }];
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
