//! Where plants stand.

use geo::{Coord, Rect};
use weedpack_field::Grid;

use crate::{
    chance::{Chance, Purpose, Waves},
    scenario::{Crop, Scenario, Weeds},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stem {
    pub at: Coord,
    pub is_crop: bool,
}

/// Sows the plane, one small cell at a time.
pub trait PlantSource {
    /// The plants in `cell`, the same and in the same order whenever it is asked. It may include some from outside.
    /// `rows` is the field's grid, once that is known.
    fn plants(&self, cell: Rect, rows: Option<&Grid>) -> Vec<Stem>;
}

/// Poisson weeds, and a crop row along every strip edge.
pub struct RandomPlants {
    seed: u64,
    weeds: Weeds,
    crop: Crop,
    patches: Waves,
}

impl RandomPlants {
    pub fn new(scenario: &Scenario, seed: u64) -> Self {
        // With this length the typical wave is two patches long: a dense one and a sparse one.
        let patches = Waves::new(&mut Chance::new(seed, Purpose::Patches, [0, 0]), scenario.weeds.patch_m / 2.5);
        RandomPlants { seed, weeds: scenario.weeds, crop: scenario.crop, patches }
    }

    fn weeds_per_m2(&self, at: Coord) -> f64 {
        let log_sd = self.weeds.patch_contrast.ln() / 4.0;
        self.weeds.per_m2 * (log_sd * self.patches.at([at.x, at.y, 0.0]) - log_sd * log_sd / 2.0).exp()
    }

    fn weeds(&self, cell: Rect) -> Vec<Stem> {
        let corner_mm = [cell.min().x, cell.min().y].map(|metres| (metres * 1000.0) as i64);
        let mut chance = Chance::new(self.seed, Purpose::Weeds, corner_mm);
        let count = chance.poisson(self.weeds_per_m2(cell.center()) * cell.width() * cell.height());
        let mut offset = || Coord { x: chance.uniform() * cell.width(), y: chance.uniform() * cell.height() };
        (0..count).map(|_| Stem { at: cell.min() + offset(), is_crop: false }).collect()
    }

    fn add_crop(&self, cell: Rect, grid: &Grid, plants: &mut Vec<Stem>) {
        let radius = cell.width().hypot(cell.height()) / 2.0 + 6.0 * self.crop.scatter_sd_m;
        let near = |centre: f64, spacing: f64| {
            ((centre - radius) / spacing).ceil() as i64..=((centre + radius) / spacing).floor() as i64
        };
        for row in near(grid.across(cell.center()), grid.width_m) {
            for place in near(grid.along(cell.center()), self.crop.spacing_m) {
                let mut chance = Chance::new(self.seed, Purpose::Crop, [row, place]);
                let along = place as f64 * self.crop.spacing_m + chance.normal(self.crop.scatter_sd_m);
                let across = row as f64 * grid.width_m + chance.normal(self.crop.scatter_sd_m);
                plants.push(Stem { at: grid.point(along, across), is_crop: true });
            }
        }
    }
}

impl PlantSource for RandomPlants {
    fn plants(&self, cell: Rect, rows: Option<&Grid>) -> Vec<Stem> {
        let mut plants = self.weeds(cell);
        if let Some(grid) = rows.filter(|_| self.crop.rows) {
            self.add_crop(cell, grid, &mut plants);
        }
        plants
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patches_keep_the_mean_density_and_span_about_ten_to_one() {
        let plants = RandomPlants::new(&Scenario::default(), 1);
        let places = (0..40_000).map(|i| Coord { x: f64::from(i % 200), y: f64::from(i / 200) });
        let mut densities: Vec<f64> = places.map(|at| plants.weeds_per_m2(at)).collect();
        densities.sort_by(f64::total_cmp);
        assert!((densities.iter().sum::<f64>() / 40_000.0 - 30.3).abs() < 1.0);
        assert!((8.0..12.0).contains(&(densities[39_080] / densities[920])));
    }
}
