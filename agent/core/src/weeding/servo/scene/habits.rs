//! How this field's weeds lean, and how many of them are none, learnt from which cuts make them fall.
//!
//! Each weed that was cut gives the slope of its log-likelihood, and each estimate follows those slopes: recursive
//! maximum likelihood. Estimates are offsets from the settings, so a changed setting still has its effect.

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use super::root::bulk_m;
use crate::{
    robot::Shape,
    weeding::{
        context::StanceContext,
        geometry::turned_into,
        tuning::{
            habits::*,
            priors::{DECOY_SIZE_M, HEART_SD_PER_SIZE, HEIGHT_DOUBT},
        },
    },
};

const SIZE_CLASSES: usize = SIZE_CLASS_BOUNDS_M.len() + 1;

/// It lasts from stance to stance. Its directions are in the errand's frame.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Habits {
    /// The logarithm of the factor on `weed_lean_sd`.
    spread: Estimate,
    /// East and north, in deviations of `common_lean_sd`.
    common: [Estimate; 2],
    /// The logarithm of the factor on the odds of `decoy_share`.
    decoys: [Estimate; SIZE_CLASSES],
    /// From root to heart for each metre of height, as it was at the latest stance.
    latest_lean: Coord,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Estimate {
    value: f64,
    /// Fisher's, without the prior's.
    information: f64,
}

/// What is expected of a plant at one stance, in its frame.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Priors {
    /// From root to heart, for each metre of height.
    lean: Coord,
    /// What each plant adds to that, as a deviation.
    weed_spread: f64,
    crop_spread: f64,
    decoy_odds: [f64; SIZE_CLASSES],
}

/// What has become of a weed that was cut.
#[derive(Clone)]
pub struct Lesson {
    pub shape: Shape,
    pub root_sd_m: f64,
    /// Where its root likely was from where it was expected, in deviations, and by how much the square of that distance
    /// exceeds the usual one. Both are 0 for a decoy.
    pub offset: Coord,
    pub excess: f64,
    /// How much likelier it is a decoy than it was before the cut.
    pub decoy_surprise: f64,
}

impl Habits {
    pub fn priors(&self, context: &StanceContext) -> Priors {
        let settings = context.settings;
        let common = Coord::from(self.common.map(|axis| axis.value)) * settings.common_lean_sd;
        let lean = context.plumb_lean + turned_into(context.stance.yaw, common);
        let common_doubt = settings.common_lean_sd / (1.0 + self.common[0].information).sqrt();
        let doubt = common_doubt.hypot(HEIGHT_DOUBT * lean.magnitude());
        let decoy_odds = settings.decoy_share / (1.0 - settings.decoy_share);
        Priors {
            lean,
            weed_spread: settings.weed_lean_sd * self.spread.value.exp(),
            crop_spread: settings.crop_lean_sd.hypot(doubt),
            decoy_odds: self.decoys.map(|class| decoy_odds * class.value.exp()),
        }
    }

    pub fn latest_lean(&self) -> Coord {
        self.latest_lean
    }

    /// `priors` are those that the stance has worked with.
    pub fn learn(&mut self, context: &StanceContext, priors: &Priors, lessons: impl Iterator<Item = Lesson>) {
        let to_errand = |direction: Coord| turned_into(-context.stance.yaw, direction);
        self.latest_lean = to_errand(priors.lean);
        for Lesson { shape, root_sd_m, offset, excess, decoy_surprise } in lessons {
            let own_share = (priors.weed_spread * shape.height_m / root_sd_m).powi(2);
            self.spread.add(excess * own_share, SPREAD);
            let slopes = to_errand(offset) * (-context.settings.common_lean_sd * shape.height_m / root_sd_m);
            self.common[0].add(slopes.x, COMMON);
            self.common[1].add(slopes.y, COMMON);
            self.decoys[size_class(shape)].add(decoy_surprise, DECOYS);
        }
        let (spread, decoys) = (priors.weed_spread, priors.decoy_odds);
        tracing::trace!(spread, self.latest_lean.x, self.latest_lean.y, ?decoys, "expects of the weeds");
    }
}

impl Estimate {
    fn add(&mut self, slope: f64, Learning { first_sd, final_sd, max }: Learning) {
        if slope.is_finite() {
            self.information = (self.information + slope * slope).min(final_sd.powi(-2));
            self.value = (self.value + slope / (first_sd.powi(-2) + self.information)).clamp(-max, max);
        }
    }
}

impl Priors {
    /// From below the heart of a plant of this height to its root.
    pub fn way_to_root(&self, height_m: f64) -> Coord {
        -self.lean * height_m
    }

    pub fn weed_root_sd_m(&self, shape: Shape) -> f64 {
        ((self.weed_spread * shape.height_m).powi(2) + (HEART_SD_PER_SIZE * shape.size_m).powi(2)).sqrt()
    }

    /// A plant's height alone is measured too badly for this, so its size counts too.
    pub fn crop_root_sd_m(&self, shape: Shape) -> f64 {
        (self.crop_spread.powi(2) + HEART_SD_PER_SIZE.powi(2)).sqrt() * bulk_m(shape)
    }

    /// That it would outlast any cut.
    pub fn decoy_odds(&self, shape: Shape) -> f64 {
        self.decoy_odds[size_class(shape)] / (1.0 + (shape.size_m / DECOY_SIZE_M).powi(4))
    }
}

fn size_class(shape: Shape) -> usize {
    SIZE_CLASS_BOUNDS_M.iter().filter(|&&bound_m| shape.size_m >= bound_m).count()
}
