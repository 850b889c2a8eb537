//! Where plants stand.

use geo::{Coord, Rect};
use weedpack_field::Grid;

use crate::{
    chance::{Chance, Purpose, Waves},
    plant::{Plant, Species},
    scenario::{Crop, Outdoor, Scenario, Weeds},
};

/// Sows the plane, one small cell at a time.
pub trait PlantSource {
    /// The plants in `cell`, the same and in the same order whenever it is asked. It may include some from outside.
    /// The job's crop rows lie on the edges of the strips of `rows`, once that is known.
    fn plants(&self, cell: Rect, rows: Option<&Grid>) -> Vec<Plant>;

    /// How far the true row lies to the left of this point of the job's.
    fn row_offset_m(&self, _at: Coord) -> f64 {
        0.0
    }
}

/// Poisson weeds and decoys, and crop in rows.
pub struct RandomPlants {
    seed: u64,
    weeds: Weeds,
    crop: Crop,
    outdoor: Option<Outdoor>,
    patches: Waves,
    wander: Waves,
}

impl RandomPlants {
    pub fn new(scenario: &Scenario, seed: u64) -> Self {
        let Scenario { weeds, crop, outdoor, .. } = *scenario;
        // With this length the typical wave is two patches long: a dense one and a sparse one.
        let patches = Waves::new(&mut Chance::new(seed, Purpose::Patches, [0, 0]), weeds.patch_m / 2.5);
        let wander_length_m = outdoor.map_or(1.0, |outdoor| outdoor.rows.wander_length_m);
        let wander = Waves::new(&mut Chance::new(seed, Purpose::Rows, [0, 0]), wander_length_m);
        RandomPlants { seed, weeds, crop, outdoor, patches, wander }
    }

    fn weeds_per_m2(&self, at: Coord) -> f64 {
        let log_sd = self.weeds.patch_contrast.ln() / 4.0;
        self.weeds.per_m2 * (log_sd * self.patches.at([at.x, at.y, 0.0]) - log_sd * log_sd / 2.0).exp()
    }

    fn grow(&self, root: Coord, species: Species, chance: &mut Chance) -> Plant {
        match &self.outdoor {
            Some(outdoor) => Plant::drawn(root, species, outdoor, chance),
            None => Plant::point(root, species),
        }
    }

    /// Calls `plant` with each root, and with the luck of the cell.
    pub(crate) fn scatter(&self, cell: Rect, purpose: Purpose, per_m2: f64, mut plant: impl FnMut(Coord, &mut Chance)) {
        let corner_mm = [cell.min().x, cell.min().y].map(|metres| (metres * 1000.0) as i64);
        let mut chance = Chance::new(self.seed, purpose, corner_mm);
        for _ in 0..chance.poisson(per_m2 * cell.width() * cell.height()) {
            let root = cell.min() + Coord { x: chance.uniform() * cell.width(), y: chance.uniform() * cell.height() };
            plant(root, &mut chance);
        }
    }

    pub(crate) fn add_decoys(&self, cell: Rect, plants: &mut Vec<Plant>) {
        if let Some(outdoor) = &self.outdoor {
            self.scatter(cell, Purpose::Decoys, outdoor.detection.decoys_per_m2, |root, chance| {
                plants.push(self.grow(root, Species::Decoy, chance));
            });
        }
    }

    /// Calls `plant` with each root that may lie within `margin_m` of the cell, and with that plant's luck.
    pub(crate) fn add_crop(
        &self,
        cell: Rect,
        rows: Option<&Grid>,
        margin_m: f64,
        mut plant: impl FnMut(Coord, &mut Chance),
    ) {
        let Some(grid) = rows.filter(|_| self.crop.rows) else { return };
        let radius = cell.width().hypot(cell.height()) / 2.0 + 6.0 * self.crop.scatter_sd_m + margin_m;
        // Eight waves add up to four deviations at most.
        let max_offset_m =
            self.outdoor.map_or(0.0, |Outdoor { rows, .. }| rows.offset_m.abs() + 4.0 * rows.wander_sd_m);
        let near = |centre: f64, radius: f64, spacing: f64| {
            ((centre - radius) / spacing).ceil() as i64..=((centre + radius) / spacing).floor() as i64
        };
        for row in near(grid.across(cell.center()), radius + max_offset_m, grid.width_m) {
            for place in near(grid.along(cell.center()), radius, self.crop.spacing_m) {
                let mut chance = Chance::new(self.seed, Purpose::Crop, [row, place]);
                let along = place as f64 * self.crop.spacing_m + chance.normal(self.crop.scatter_sd_m);
                let across = row as f64 * grid.width_m + chance.normal(self.crop.scatter_sd_m);
                let root = grid.point(along, across + self.row_offset_m(grid.point(along, across)));
                if self.outdoor.is_none_or(|outdoor| chance.uniform() >= outdoor.plants.crop_missing_probability) {
                    plant(root, &mut chance);
                }
            }
        }
    }
}

impl PlantSource for RandomPlants {
    fn row_offset_m(&self, at: Coord) -> f64 {
        self.outdoor
            .map_or(0.0, |Outdoor { rows, .. }| rows.offset_m + rows.wander_sd_m * self.wander.at([at.x, at.y, 0.0]))
    }

    fn plants(&self, cell: Rect, rows: Option<&Grid>) -> Vec<Plant> {
        let mut plants = Vec::new();
        self.scatter(cell, Purpose::Weeds, self.weeds_per_m2(cell.center()), |root, chance| {
            plants.push(self.grow(root, Species::Weed, chance));
        });
        self.add_decoys(cell, &mut plants);
        self.add_crop(cell, rows, 0.0, |root, chance| plants.push(self.grow(root, Species::Crop, chance)));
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
