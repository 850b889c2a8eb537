//! One plant, as all looks at it have shown it.

use geo::Coord;
use nalgebra::Point3;
use serde::{Deserialize, Serialize};
use weedpack_field::distance;

use super::{
    calibration::{Calibration, Sensitivity},
    root::{RootBelief, crop_root_sd_m, weed_root_sd_m},
};
use crate::{
    devices::{PlantKind, Shape},
    weeding::context::on_ground,
};

/// No number of looks makes a place surer than this, so newer looks always count.
const MIN_SD_M: f64 = 0.001;
/// The share of small things taken for weeds that no cut will make go away: stones, straw, stains.
const DECOY_SHARE: f64 = 0.11;
const DECOY_SIZE_M: f64 = 0.05;
/// A plant is forgotten once it would be missed so often with less than this probability.
const FORGET_WEED: f64 = 0.01;
const FORGET_CROP: f64 = 1e-5;
/// A plant's own record of hits counts beside so many looks at the eyes' usual rate.
const USUAL_RATE_LOOKS: f64 = 3.0;
/// The root's belief is laid anew when the heart's place has moved this far.
const REDRAW_M: f64 = 0.0015;

pub type TrackId = u32;

/// One plant in one look.
pub struct Sighted {
    pub kind: PlantKind,
    pub is_unfamiliar: bool,
    pub shape: Option<Shape>,
    pub uncorrected: Point3<f64>,
    pub sensitivity: Sensitivity,
    pub at: Point3<f64>,
    pub range_m2: f64,
    pub variance: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Track {
    pub id: TrackId,
    /// On the soil below its heart.
    pub at: Point3<f64>,
    pub variance: f64,
    /// The weighted means of its uncorrected sightings.
    pub sighted: Point3<f64>,
    pub sensitivity: Sensitivity,
    pub shape: Option<Shape>,
    /// Only for a plant with a shape. Any other stands where it is seen.
    pub root: Option<RootBelief>,

    /// Looks that showed it, and those that should have.
    pub hits: u32,
    chances: u32,
    crop_hits: u32,
    unfamiliar_hits: u32,
    sheltered_hits: u32,
    /// Looks in a row that should have shown it, and did not.
    pub misses: u32,
    /// The probability of all that was seen since its last hit, if it still stands.
    likelihood: f64,
    /// The probability that the bit has taken its root since its last hit, and when the last of that was over.
    struck: f64,
    struck_until: f64,

    /// Its size and its place in the row say that it is crop.
    pub is_due_as_crop: bool,
    /// An earlier pass saw crop here, and no other plant is that one.
    pub was_crop: bool,
    /// It is on the crop map.
    pub is_mapped: bool,
    /// It lies flat where a weed was cut.
    pub is_fallen: bool,
    pub cuts: u8,
    /// How often the tip has set out for it at this stance.
    pub visits: u8,
    /// It is on record as left standing.
    pub is_left: bool,
}

impl Track {
    pub fn new(id: TrackId, sighted: &Sighted) -> Self {
        Track {
            id,
            at: sighted.at,
            variance: sighted.variance.max(MIN_SD_M * MIN_SD_M),
            sighted: sighted.uncorrected,
            sensitivity: sighted.sensitivity,
            shape: sighted.shape,
            root: None,
            hits: 1,
            chances: 1,
            crop_hits: u32::from(sighted.kind == PlantKind::Crop),
            unfamiliar_hits: u32::from(sighted.is_unfamiliar),
            sheltered_hits: u32::from(sighted.kind == PlantKind::ShelteredWeed),
            misses: 0,
            likelihood: 1.0,
            struck: 0.0,
            struck_until: f64::NEG_INFINITY,
            is_due_as_crop: false,
            was_crop: false,
            is_mapped: false,
            is_fallen: false,
            cuts: 0,
            visits: 0,
            is_left: false,
        }
    }

    pub fn place(&self) -> Coord {
        on_ground(self.at)
    }

    pub fn sd(&self) -> f64 {
        self.variance.sqrt()
    }

    pub fn height_m(&self) -> f64 {
        self.shape.map_or(0.0, |shape| shape.height_m)
    }

    /// The eyes say so. A minority of looks is enough, because a plant in doubt is crop.
    pub fn seems_crop(&self) -> bool {
        4 * self.crop_hits >= self.hits
    }

    pub fn is_crop(&self) -> bool {
        self.seems_crop() || self.is_due_as_crop || self.was_crop
    }

    /// It is spared as crop, but only because the eyes do not know it.
    pub fn is_unfamiliar(&self) -> bool {
        self.seems_crop() && 2 * self.unfamiliar_hits > self.crop_hits
    }

    pub fn is_sheltered(&self) -> bool {
        3 * self.sheltered_hits >= self.hits
    }

    /// How far the root of a crop plant may be from its place, beyond what more looks could tell.
    pub fn crop_root_sd_m(&self) -> f64 {
        self.shape.map_or(0.0, crop_root_sd_m)
    }

    /// The weight of all that would keep it standing: the places not yet milled, and its being no weed at all.
    pub fn unresolved(&self) -> f64 {
        let size_m = self.shape.map_or(0.0, |shape| shape.size_m);
        // One that outlasts several cuts is the likelier to be none, whatever the arithmetic says is left.
        self.root.map_or(0.0, |root| root.remaining)
            + DECOY_SHARE * f64::from(self.cuts.max(1)) / (1.0 + (size_m / DECOY_SIZE_M).powi(4))
    }

    /// By Bayes' rule, from what was milled and what was seen since its last hit.
    pub fn standing_probability(&self) -> f64 {
        let standing = self.likelihood * self.unresolved();
        if self.struck > 0.0 { standing / (standing + self.struck) } else { 1.0 }
    }

    pub fn seems_removed(&self) -> bool {
        self.standing_probability() < 0.5
    }

    /// The bit may have taken it, and no look has told yet.
    pub fn is_unchecked(&self) -> bool {
        self.struck > 0.0 && self.misses < 2 && (0.002..0.5).contains(&self.standing_probability())
    }

    /// It takes longer to stop believing in crop.
    pub fn is_gone(&self) -> bool {
        self.likelihood < if self.seems_crop() && self.hits > 1 { FORGET_CROP } else { FORGET_WEED }
    }

    pub fn note_hit(&mut self, sighted: &Sighted, exposed: f64, calibration: &mut Calibration) {
        let apart = sighted.uncorrected - self.sighted;
        let sensitivities_apart = sighted.sensitivity - self.sensitivity;
        let joint_variance = self.variance + sighted.variance;
        calibration.compare(apart, &sensitivities_apart, 1.0 / joint_variance);
        let gain = self.variance / joint_variance;
        self.sighted += apart * gain;
        self.sensitivity += sensitivities_apart * gain;
        self.variance = (self.variance * (1.0 - gain)).max(MIN_SD_M * MIN_SD_M);

        self.hits += 1;
        self.chances += 1;
        self.crop_hits += u32::from(sighted.kind == PlantKind::Crop);
        self.unfamiliar_hits += u32::from(sighted.is_unfamiliar);
        self.sheltered_hits += u32::from(sighted.kind == PlantKind::ShelteredWeed);
        if let (Some(mean), Some(seen)) = (&mut self.shape, sighted.shape) {
            let share = 1.0 / f64::from(self.hits.min(8));
            mean.size_m += (seen.size_m - mean.size_m) * share;
            mean.height_m += (seen.height_m - mean.height_m) * share;
        }
        self.misses = 0;
        self.likelihood = 1.0;
        if exposed >= self.struck_until {
            self.struck = 0.0;
        }
    }

    /// `usual_rate` is the share of plants in view that the eyes find.
    pub fn note_miss(&mut self, usual_rate: f64) {
        // The misses in this run must not lower the rate that they are judged by.
        let looks = f64::from(self.chances - self.misses - 1) + USUAL_RATE_LOOKS;
        let rate = (f64::from(self.hits - 1) + USUAL_RATE_LOOKS * usual_rate) / looks;
        self.likelihood *= 1.0 - rate.clamp(0.3, 0.85);
        self.chances += 1;
        self.misses += 1;
    }

    /// Something of its size has turned up lying flat beside it.
    pub fn note_fallen_twin(&mut self) {
        if self.cuts > 0 || self.struck > 0.0 {
            self.likelihood *= 0.05;
            self.struck = self.struck.max(0.1 * self.unresolved());
        }
    }

    /// The bit has milled this far around `at`, or will have by `until`.
    pub fn note_milled(&mut self, at: Coord, radius_m: f64, until: f64) {
        let struck = match &mut self.root {
            Some(root) => root.strike_out(at, radius_m),
            None => f64::from(u8::from(distance(on_ground(self.at), at) < radius_m)),
        };
        if struck > 0.0 {
            self.note_struck(struck, until);
        }
    }

    pub fn note_struck(&mut self, probability: f64, until: f64) {
        if self.struck == 0.0 {
            // Whatever was missed before says nothing of this cut.
            self.misses = 0;
            self.likelihood = 1.0;
        }
        self.struck += probability;
        self.struck_until = until;
    }

    /// Follows the calibration, and keeps the root's belief around the heart.
    pub fn refresh(&mut self, calibration: &Calibration, milled: &[Coord], radius_m: f64) {
        self.at = self.sighted + self.sensitivity * calibration.errors;
        let Some(shape) = self.shape.filter(|_| !self.seems_crop() && !self.is_fallen) else { return };
        let centre = self.place();
        let sd = (weed_root_sd_m(shape).powi(2) + self.variance).sqrt();
        if self.root.is_none_or(|root| distance(root.centre, centre) + (root.sd - sd).abs() > REDRAW_M) {
            let root = self.root.insert(RootBelief::new(centre, sd));
            for &at in milled {
                root.strike_out(at, radius_m);
            }
        }
    }
}
