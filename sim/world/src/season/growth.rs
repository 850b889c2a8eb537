//! The plants of a season on any day. A cell has all its weeds from the start, so a plant's place in it is its identity.

use geo::{Coord, MultiPolygon, Rect};
use weedpack_field::{Grid, distance};

use super::{Season, calendar::Heat};
use crate::{
    chance::{Chance, Purpose, Waves},
    plant::{Plant, Species},
    scenario::{Outdoor, Scenario},
    sowing::RandomPlants,
};

/// The leaves of no crop plant that a robot may meet reach further from its root.
const MAX_SHADE_M: f64 = 0.24;

pub struct Growth {
    pub season: Season,
    /// The plants are as they were then.
    pub day: f64,
    seed: u64,
    outdoor: Outdoor,
    crop_and_decoys: RandomPlants,
    patches: Waves,
    /// Where the patches' map is 0.
    median_per_m2: f64,
    kinds_heat: [Heat; 3],
    growth_heat: Heat,
}

impl Growth {
    /// `area` has the scenario's density of weeds, as its mean.
    pub fn new(season: Season, scenario: &Scenario, outdoor: Outdoor, seed: u64, area: &MultiPolygon) -> Growth {
        let rules = *season.rules();
        let mut growth = Growth {
            day: 0.0,
            seed,
            outdoor,
            crop_and_decoys: RandomPlants::new(scenario, seed),
            patches: Waves::new(&mut Chance::new(seed, Purpose::Patches, [0, 0]), rules.patch_length_m),
            median_per_m2: 1.0,
            kinds_heat: rules.kinds().map(|kind| season.heat_above(kind.base_c)),
            growth_heat: season.heat_above(rules.growth_base_c),
            season,
        };
        let densities = crate::cell::cells_in(area).map(|(cell, _)| growth.weeds_per_m2(cell.rect().center()));
        let (sum, cells) = densities.fold((0.0, 0.0), |(sum, cells), per_m2| (sum + per_m2, cells + 1.0));
        growth.median_per_m2 = scenario.weeds.per_m2 * cells / f64::max(sum, f64::MIN_POSITIVE);
        growth
    }

    pub fn max_cut_height_m(&self) -> f64 {
        self.season.rules().max_cut_height_m
    }

    pub fn still_lies(&self, removed_on: f64) -> bool {
        self.day - removed_on < self.season.rules().lying_days
    }

    /// The weeds and decoys in `cell`, and the crop in and around it.
    pub fn plants(&self, cell: Rect, rows: Option<&Grid>, day: f64) -> Vec<Plant> {
        let mut plants = Vec::new();
        self.crop_and_decoys.scatter(cell, Purpose::Weeds, self.weeds_per_m2(cell.center()), |root, chance| {
            plants.push(self.weed(root, day, chance));
        });
        self.crop_and_decoys.add_decoys(cell, &mut plants);
        let mut outdoor = self.outdoor;
        outdoor.plants.crop_height_m = self.season.crop_height_m(day);
        self.crop_and_decoys.add_crop(cell, rows, MAX_SHADE_M, |root, chance| {
            let is_underground = outdoor.plants.crop_height_m == 0.0;
            plants.push(Plant { is_underground, ..Plant::drawn(root, Species::Crop, &outdoor, chance) });
        });
        plants
    }

    /// Makes the weeds under the crop's leaves harder to find.
    pub fn shade(&self, plants: &mut [Plant]) {
        let crop = plants.iter().filter(|plant| plant.is_crop());
        let leaves: Vec<(Coord, f64)> = crop.map(|plant| (plant.root, plant.leaves.size_m / 2.0)).collect();
        let is_under = |weed: &Plant| leaves.iter().any(|&(root, radius_m)| distance(root, weed.root) < radius_m);
        for weed in plants.iter_mut().filter(|plant| !plant.is_crop() && !plant.is_underground && is_under(plant)) {
            for missed in [&mut weed.appearance.miss_probability, &mut weed.appearance.walking_miss_probability] {
                *missed += (1.0 - *missed) * self.season.rules().hidden_probability;
            }
        }
    }

    fn weeds_per_m2(&self, at: Coord) -> f64 {
        self.median_per_m2 * (self.season.rules().patch_log_sd * self.patches.at([at.x, at.y, 0.0])).exp()
    }

    /// It draws the same numbers on every day.
    fn weed(&self, root: Coord, day: f64, chance: &mut Chance) -> Plant {
        let rules = self.season.rules();
        let came_up = self.day_of_emergence(chance).filter(|&came_up| came_up <= day);
        let rate = rules.growth_rate * chance.normal(rules.growth_log_sd).exp();
        let height_share = chance.between(self.outdoor.plants.young_height_share);
        let id = (chance.uniform() * 1e15) as i64;
        let Some(came_up) = came_up else { return Plant { is_underground: true, ..Plant::point(root, Species::Weed) } };

        let growth = rate * (self.growth_heat.on(day) - self.growth_heat.on(came_up));
        let linear_from = (rules.linear_from_m / rules.seedling_m).ln();
        let size_m = rules.seedling_m * growth.min(linear_from).exp() * (1.0 + (growth - linear_from).max(0.0));
        let doublings = (size_m / rules.seedling_m).log2() as i64;
        let luck = Chance::new(self.seed, Purpose::Findable, [id, doublings]).uniform();
        let detection = &self.outdoor.detection;
        // Unlike in one pass, the table does not fall for the largest.
        let found = |size_m: f64| {
            if size_m < rules.min_visible_m {
                0.0
            } else {
                detection.weed_probability_at(size_m.min(detection.sizes_m[3]))
            }
        };
        let missed = Plant::miss_probabilities(Species::Weed, size_m, luck, &self.outdoor, found);
        let own_chance = &mut Chance::new(self.seed, Purpose::Growth, [id, 0]);
        Plant::as_seen(root, Species::Weed, [size_m, height_share * size_m], missed, &self.outdoor, own_chance)
    }

    fn day_of_emergence(&self, chance: &mut Chance) -> Option<f64> {
        let rules = self.season.rules();
        let (which, share_up) = (chance.uniform(), chance.uniform());
        let number = usize::from(which >= rules.shares[0]) + usize::from(which >= rules.shares[0] + rules.shares[1]);
        let kind = &rules.kinds()[number];
        let heat = rules.first_heat + kind.lag + (-(1.0 - share_up).ln()).powf(1.0 / kind.shape) / kind.rate;
        self.kinds_heat[number].day_of(heat)
    }
}
