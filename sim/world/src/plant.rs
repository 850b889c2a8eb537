//! One plant: what it is, how it has grown, and how the built-in sight gets it wrong.

use geo::Coord;
use serde::Serialize;

use crate::{chance::Chance, scenario::Outdoor};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub enum Species {
    #[default]
    Weed,
    Crop,
    /// It looks like a young weed, and is none.
    Decoy,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Plant {
    /// Where the bit must go.
    pub root: Coord,
    pub species: Species,
    pub leaves: Leaves,
    /// Its leaves once it is removed, if they stay.
    pub lying: Option<Leaves>,
    pub(crate) appearance: Appearance,
    /// It has yet to come up.
    #[serde(skip)]
    pub(crate) is_underground: bool,
}

/// The default is a point on the ground.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Leaves {
    /// From the root to the heart, which is the centre of the leaves as seen from above.
    pub lean: Coord,
    pub size_m: f64,
    pub height_m: f64,
}

/// What is the same in every look.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Appearance {
    /// In each look. With 1 it is never found.
    pub miss_probability: f64,
    pub walking_miss_probability: f64,
    pub heart_error: Coord,
    /// As shares of the true values.
    pub size_error: f64,
    pub height_error: f64,
    pub always_seems_weed: bool,
}

impl Plant {
    /// A point on the ground.
    pub fn point(root: Coord, species: Species) -> Self {
        Plant { root, species, ..Plant::default() }
    }

    /// A labelled plant of a photograph, which gives its size. `key` tells it from all others.
    pub fn of_size(root: Coord, species: Species, size_m: f64, outdoor: &Outdoor, seed: u64, key: [i64; 2]) -> Self {
        let rules = &outdoor.plants;
        let chance = &mut Chance::new(seed, crate::chance::Purpose::Growth, key);
        let height_m = match species {
            Species::Crop => size_m / rules.size_per_height,
            _ => size_m * chance.between(rules.young_height_share),
        };
        Plant::grown(root, species, [size_m, height_m], outdoor, chance)
    }

    /// A random plant of the outdoor world.
    pub(crate) fn drawn(root: Coord, species: Species, outdoor: &Outdoor, chance: &mut Chance) -> Self {
        let rules = &outdoor.plants;
        let detection = &outdoor.detection;
        let of_height = |height_m: f64| [rules.size_per_height * height_m, height_m];
        let (shape, missed) = match species {
            Species::Crop => {
                let share = 1.0 + chance.between([-1.0, 1.0]) * rules.crop_height_spread;
                (of_height(rules.crop_height_m * share), [1.0 - detection.crop_probability; 2])
            }
            Species::Weed if rules.overgrown => (of_height(chance.between(rules.overgrown_height_m)), [0.0; 2]),
            Species::Weed | Species::Decoy => {
                let size_m = rules.young_size_m * chance.normal(rules.young_size_log_sd).exp();
                let found = |size_m| detection.weed_probability_at(size_m);
                let missed = Plant::miss_probabilities(species, size_m, chance.uniform(), outdoor, found);
                ([size_m, size_m * chance.between(rules.young_height_share)], missed)
            }
        };
        Plant::as_seen(root, species, shape, missed, outdoor, chance)
    }

    /// In a look from a stance, and in one on a walk. With little `luck` a weed is among those never found.
    pub(crate) fn miss_probabilities(
        species: Species,
        size_m: f64,
        luck: f64,
        outdoor: &Outdoor,
        share_found: impl Fn(f64) -> f64,
    ) -> [f64; 2] {
        let [standing, walking] = [1.0, outdoor.looking.size_share].map(|share| {
            let found = share_found(share * size_m);
            // A decoy is a false report, so there is none that is never reported.
            let is_never_found = luck < (1.0 - found) / 2.0 && species == Species::Weed;
            if is_never_found { 1.0 } else { 1.0 - 2.0 * found / (1.0 + found) }
        });
        // The table falls for the largest weeds, and walking must make none easier to find.
        [standing, walking.max(standing)]
    }

    /// Draws how a plant of this size and height leans, and what the sight gets wrong about it.
    pub(crate) fn as_seen(
        root: Coord,
        species: Species,
        shape: [f64; 2],
        [miss_probability, walking_miss_probability]: [f64; 2],
        outdoor: &Outdoor,
        chance: &mut Chance,
    ) -> Self {
        let detection = &outdoor.detection;
        let plant = Plant::grown(root, species, shape, outdoor, chance);
        let appearance = Appearance {
            miss_probability,
            walking_miss_probability,
            heart_error: chance.normal_2d(detection.heart_sd * plant.leaves.size_m),
            size_error: chance.normal(detection.shape_sd).max(-0.9),
            height_error: chance.normal(detection.shape_sd).max(-0.9),
            always_seems_weed: chance.uniform() < detection.crop_always_weed_probability,
        };
        let is_stubborn = species == Species::Decoy && chance.uniform() >= detection.decoy_cleared_probability;
        let lying = if species == Species::Decoy { is_stubborn.then_some(plant.leaves) } else { plant.lying };
        Plant { appearance, lying, ..plant }
    }

    fn grown(
        root: Coord,
        species: Species,
        [size_m, height_m]: [f64; 2],
        outdoor: &Outdoor,
        chance: &mut Chance,
    ) -> Self {
        let rules = &outdoor.plants;
        let lean_sd = if species == Species::Crop { rules.crop_lean_sd } else { rules.weed_lean_sd };
        let lean = (outdoor.common_lean() + chance.normal_2d(lean_sd)) * height_m;
        let leaves = Leaves { lean, size_m, height_m };
        let (sin, cos) = chance.between([0.0, std::f64::consts::TAU]).sin_cos();
        let shift = Coord { x: cos, y: sin } * rules.lying_shift_m * chance.uniform().sqrt();
        let lying = Leaves { lean: leaves.lean + shift, size_m, height_m: rules.lying_height_m };
        Plant { leaves, lying: (size_m > rules.lying_size_m).then_some(lying), ..Plant::point(root, species) }
    }

    pub fn is_crop(&self) -> bool {
        self.species == Species::Crop
    }

    pub fn is_weed(&self) -> bool {
        self.species == Species::Weed
    }

    /// What is there to see, before or after the bit has hit it. Damaged crop still stands.
    pub fn leaves_in_sight(&self, is_hit: bool) -> Option<Leaves> {
        if is_hit && !self.is_crop() { self.lying } else { (!self.is_underground).then_some(self.leaves) }
    }

    pub(crate) fn is_findable(&self) -> bool {
        self.appearance.miss_probability < 1.0
    }
}
