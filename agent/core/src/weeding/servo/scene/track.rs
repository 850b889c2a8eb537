//! One plant, as all looks at it have shown it: where it is, what it is, and whether it still stands.

use geo::Coord;
use nalgebra::{Point3, Rotation3, Vector3};
use serde::{Deserialize, Serialize};
use weedpack_field::{Pose, distance};

use super::{
    calibration::{Calibration, Sensitivity, without_sinking},
    detection::Detection,
    habits::{Lesson, Priors},
    root::{RootBelief, bulk_m},
};
use crate::{
    robot::{PlantKind, Shape},
    weeding::{
        geometry::{at_height, on_ground},
        tuning::{
            priors::{WORTH_GROWS_ABOVE_M, WORTH_POWER},
            track::*,
        },
    },
};

pub type TrackId = u32;

/// What a plant is taken for. The bit keeps away from all but a `Weed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Identity {
    /// The eyes call it crop. A minority of looks is enough, because a plant in doubt is crop.
    Crop,
    /// The eyes call it crop only because they do not know it.
    Unfamiliar,
    /// The eyes call it a weed, but its place says that it is crop: see [`CropPlace`].
    PresumedCrop,
    Weed,
}

/// The two ways in which a plant's place can say that it is crop.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct CropPlace {
    /// It is large, and stands in a row where a crop plant is due.
    pub is_due_in_row: bool,
    /// An earlier pass saw crop here, and no other plant is that one.
    pub is_on_earlier_map: bool,
}

/// What the logs of this stretch's stances say of a plant, so that none says it again.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Logged {
    pub as_crop: bool,
    pub as_left: bool,
}

/// How many looks said what.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Votes {
    crop: u32,
    unfamiliar: u32,
    sheltered: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Track {
    pub id: TrackId,
    /// On the soil below its heart.
    pub at: Point3<f64>,
    pub variance: f64,
    /// The weighted means of its detections' own. With the calibration they give `at`.
    uncorrected: Point3<f64>,
    sensitivity: Sensitivity,
    pub shape: Option<Shape>,
    /// Only for a plant with a shape. Any other stands where it is seen.
    pub root: Option<RootBelief>,
    /// From `at` to the likeliest place of its root.
    to_root: Coord,
    /// How far from there the root may be if it is crop, beyond what more looks could tell.
    pub crop_root_sd_m: f64,
    /// That it would outlast any cut.
    decoy_odds: f64,

    votes: Votes,
    pub crop_place: CropPlace,
    /// It first showed lying flat where the bit had worked, so it is what is left of a weed.
    pub is_fallen: bool,

    /// Looks that showed it, and those that should have.
    pub hits: u32,
    chances: u32,
    /// Looks in a row that should have shown it, and did not.
    misses: u32,
    /// The probability of all that was seen since its last hit, if it still stands.
    likelihood: f64,
    /// The probability that the bit has taken its root since its last hit, and when the last of that was over.
    struck: f64,
    struck_until: Option<f64>,

    pub cuts: u8,
    /// What its cuts have shown has been learnt.
    has_taught: bool,
    /// How often the tip has set out for it at this stance.
    pub visits: u8,
    pub(super) logged: Logged,
}

impl Votes {
    fn add(&mut self, detection: &Detection) {
        self.crop += u32::from(detection.kind == PlantKind::Crop);
        self.unfamiliar += u32::from(detection.is_unfamiliar);
        self.sheltered += u32::from(detection.kind == PlantKind::ShelteredWeed);
    }
}

/// What is known of it.
impl Track {
    /// Where its root likeliest is.
    pub fn place(&self) -> Coord {
        self.below_heart() + self.to_root
    }

    pub fn below_heart(&self) -> Coord {
        on_ground(self.at)
    }

    pub fn sd(&self) -> f64 {
        self.variance.sqrt()
    }

    pub fn height_m(&self) -> f64 {
        self.shape.map_or(0.0, |shape| shape.height_m)
    }

    pub fn size_m(&self) -> f64 {
        self.shape.map_or(0.0, |shape| shape.size_m)
    }

    /// How many small weeds its removal is worth.
    pub fn worth(&self) -> f64 {
        self.shape.map_or(1.0, |shape| (bulk_m(shape) / WORTH_GROWS_ABOVE_M).max(1.0).powi(WORTH_POWER))
    }

    pub fn identity(&self) -> Identity {
        if self.looks_like_crop() {
            if 2 * self.votes.unfamiliar > self.votes.crop { Identity::Unfamiliar } else { Identity::Crop }
        } else if self.crop_place.is_due_in_row || self.crop_place.is_on_earlier_map {
            Identity::PresumedCrop
        } else {
            Identity::Weed
        }
    }

    /// By the eyes alone. The estimators go by this, so that what they presume does not feed back into them.
    pub(super) fn looks_like_crop(&self) -> bool {
        CROP_VOTE_ONE_IN * self.votes.crop >= self.hits
    }

    /// The share of the looks at its place that showed a weed.
    pub fn score(&self) -> f64 {
        f64::from(self.hits.saturating_sub(self.votes.crop)) / f64::from(self.chances.max(self.hits).max(1))
    }

    /// It stands among the crop's leaves.
    pub fn is_sheltered(&self) -> bool {
        SHELTERED_VOTE_ONE_IN * self.votes.sheltered >= self.hits
    }

    /// More than one look has shown it, so it is no passing error of the eyes.
    pub fn is_confirmed(&self) -> bool {
        self.hits >= CONFIRMING_HITS
    }

    /// The latest looks should have shown it, and did not.
    pub fn is_missing(&self) -> bool {
        self.misses >= MISSING_AFTER_MISSES
    }

    pub fn is_logged_as_left(&self) -> bool {
        self.logged.as_left
    }

    /// The weight of all that would keep it standing: the places not yet milled, and its being a decoy.
    pub fn unresolved(&self) -> f64 {
        self.root.map_or(0.0, |root| root.remaining) + self.decoy_odds
    }

    /// It stands, though the bit has been nearly everywhere that its root could be.
    pub fn seems_decoy(&self) -> bool {
        let is_small = self.root.is_some() && self.size_m() < MAX_DECOY_SIZE_M;
        is_small && self.cuts > 0 && self.standing_probability() * self.decoy_odds > SURE_DECOY * self.unresolved()
    }

    /// By Bayes' rule, from what was milled and what was seen since its last hit.
    pub fn standing_probability(&self) -> f64 {
        let standing = self.likelihood * self.unresolved();
        if self.struck > 0.0 { standing / (standing + self.struck) } else { 1.0 }
    }

    pub fn seems_removed(&self) -> bool {
        self.standing_probability() < REMOVED_BELOW
    }

    /// The bit may have taken it, and no look has told yet.
    pub fn is_unchecked(&self) -> bool {
        let is_in_doubt = (SURELY_REMOVED_BELOW..REMOVED_BELOW).contains(&self.standing_probability());
        self.struck > 0.0 && !self.is_missing() && is_in_doubt
    }

    /// So many looks have missed it that it is to be forgotten. That takes more of them for crop.
    pub(super) fn is_gone(&self) -> bool {
        self.likelihood < if self.looks_like_crop() && self.is_confirmed() { FORGET_CROP } else { FORGET_WEED }
    }
}

/// What changes it. Only the scene does.
impl Track {
    pub(super) fn new(id: TrackId, detection: &Detection) -> Self {
        let mut votes = Votes::default();
        votes.add(detection);
        Track {
            id,
            at: detection.at,
            variance: detection.variance.max(MIN_SD_M * MIN_SD_M),
            uncorrected: detection.uncorrected,
            sensitivity: detection.sensitivity,
            shape: detection.shape,
            root: None,
            to_root: Coord::zero(),
            crop_root_sd_m: 0.0,
            decoy_odds: STEM_OUTLASTS_ODDS,
            votes,
            crop_place: CropPlace::default(),
            is_fallen: false,
            hits: 1,
            chances: 1,
            misses: 0,
            likelihood: 1.0,
            struck: 0.0,
            struck_until: None,
            cuts: 0,
            has_taught: false,
            visits: 0,
            logged: Logged::default(),
        }
    }

    /// A Kalman update of its place. How far the plant seems to have moved also teaches the calibration.
    pub(super) fn note_hit(&mut self, detection: &Detection, exposed: f64, calibration: &mut Calibration) {
        let apart = detection.uncorrected - self.uncorrected;
        let sensitivities_apart = detection.sensitivity - self.sensitivity;
        let joint_variance = self.variance + detection.variance;
        calibration.compare(apart, &sensitivities_apart, 1.0 / joint_variance);
        let gain = self.variance / joint_variance;
        self.uncorrected += apart * gain;
        self.sensitivity += sensitivities_apart * gain;
        self.variance = (self.variance * (1.0 - gain)).max(MIN_SD_M * MIN_SD_M);

        self.hits += 1;
        self.chances += 1;
        self.votes.add(detection);
        if let (Some(mean), Some(seen)) = (&mut self.shape, detection.shape) {
            let share = 1.0 / f64::from(self.hits.min(SHAPE_OVER_LOOKS));
            mean.size_m += (seen.size_m - mean.size_m) * share;
            mean.height_m += (seen.height_m - mean.height_m) * share;
        }
        self.misses = 0;
        self.likelihood = 1.0;
        if self.struck_until.is_none_or(|until| exposed >= until) {
            self.struck = 0.0;
            self.root.iter_mut().for_each(RootBelief::note_standing);
        }
    }

    /// What its cuts say of the weeds of this field, once.
    pub(super) fn take_lesson(&mut self) -> Option<Lesson> {
        let (root, shape) = self.root.zip(self.shape).filter(|_| self.cuts > 0 && self.identity() == Identity::Weed)?;
        if std::mem::replace(&mut self.has_taught, true) {
            return None;
        }
        let if_standing = if self.struck > 0.0 { self.likelihood } else { 1.0 };
        let moments = root.moments(if_standing);
        let decoy = self.decoy_odds * if_standing;
        let total = moments.weight + decoy;
        Some(Lesson {
            shape,
            root_sd_m: root.sd,
            offset: moments.offset / total,
            excess: moments.excess / total,
            decoy_surprise: decoy / total - self.decoy_odds / (1.0 + self.decoy_odds),
        })
    }

    /// `usual_rate` is the share of plants in view that the eyes find.
    pub(super) fn note_miss(&mut self, usual_rate: f64) {
        // The misses in this run must not lower the rate that they are judged by.
        let looks = f64::from(self.chances - self.misses - 1) + USUAL_RATE_LOOKS;
        let rate = (f64::from(self.hits - 1) + USUAL_RATE_LOOKS * usual_rate) / looks;
        self.likelihood *= 1.0 - rate.clamp(MIN_OWN_HIT_RATE, MAX_OWN_HIT_RATE);
        self.chances += 1;
        self.misses += 1;
    }

    /// Something of its size has turned up lying flat beside it.
    pub(super) fn note_fallen_beside(&mut self) {
        if self.cuts > 0 || self.struck > 0.0 {
            self.likelihood *= FALLEN_BESIDE_LIKELIHOOD;
            self.struck = self.struck.max(FALLEN_BESIDE_STRUCK_SHARE * self.unresolved());
        }
    }

    /// The bit has milled this far around `at`, or will have by `until`.
    pub(super) fn note_milled(&mut self, at: Coord, radius_m: f64, until: f64) {
        let struck = match &mut self.root {
            Some(root) => root.strike_out(at, radius_m),
            None => f64::from(u8::from(distance(on_ground(self.at), at) < radius_m)),
        };
        if struck > 0.0 {
            self.note_struck(struck, until);
        }
    }

    pub(super) fn note_struck(&mut self, probability: f64, until: f64) {
        if self.struck == 0.0 {
            // Whatever was missed before says nothing of this cut.
            self.misses = 0;
            self.likelihood = 1.0;
        }
        self.struck += probability;
        self.struck_until = Some(until);
    }

    /// Moves into the frame of the stance that `step` leads to.
    pub(super) fn carry_over(&mut self, step: Pose, calibration: &Calibration) {
        let turn = Rotation3::from_axis_angle(&Vector3::z_axis(), -step.yaw);
        self.at = at_height(step.to_own(self.below_heart()), self.at.z);
        self.sensitivity = turn * without_sinking(self.sensitivity);
        self.uncorrected = self.at - self.sensitivity * calibration.errors;
        self.variance += STEP_SD_M * STEP_SD_M;
        self.visits = 0;
    }

    /// Follows the calibration, and keeps the root's belief under the heart.
    pub(super) fn refresh(&mut self, calibration: &Calibration, priors: &Priors, milled: &[Coord], radius_m: f64) {
        self.at = self.uncorrected + self.sensitivity * calibration.errors;
        let Some(shape) = self.shape else { return };
        self.to_root = priors.way_to_root(shape.height_m);
        self.crop_root_sd_m = priors.crop_root_sd_m(shape);
        if self.looks_like_crop() || self.is_fallen {
            return;
        }
        self.decoy_odds = priors.decoy_odds(shape);
        let centre = self.place();
        let sd = (priors.weed_root_sd_m(shape).powi(2) + self.variance).sqrt();
        if self.root.is_none_or(|root| distance(root.centre, centre) + (root.sd - sd).abs() > REDRAW_ROOT_M) {
            let moved = self.root.map_or(RootBelief::new(centre, sd), |root| root.moved_to(centre, sd));
            let root = self.root.insert(moved);
            for &at in milled {
                root.strike_out(at, radius_m);
            }
        }
    }
}
