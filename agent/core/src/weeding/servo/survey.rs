//! The plants around the robot, fused from every look, in the stance frame.

use geo::Coord;
use nalgebra::{Isometry3, Rotation3, Vector3};
use serde::{Deserialize, Serialize};
use weedpack_field::{Pose, distance};

use super::{
    calibration::{Calibration, Viewpoint, without_sinking},
    eyesight::{Eyesight, lies_flat},
    root::is_within,
    track::{Sighted, Track, TrackId},
};
use crate::{
    devices::{Observation, PlantKind},
    kinematics::View,
    weeding::context::at_height,
};

/// What a step adds to the doubt about a place.
const STEP_SD_M: f64 = 0.005;
/// A sighting belongs to a known plant within so many deviations, plus what a detector's stem wanders.
const GATE_SDS: f64 = 3.5;
const GATE_M: f64 = 0.01;
const GATE_PER_SIZE: f64 = 0.15;
/// A plant this near the line of the bit may be hidden by it.
const HIDDEN_M: f64 = 0.018;
/// The share of a plant's height that the eyes may have wrong.
const HEIGHT_DOUBT: f64 = 0.15;
/// What is further from the body or from the feet's plane is no stem in the ground.
const MAX_RANGE_M: f64 = 5.0;
const MAX_HEIGHT_M: f64 = 0.15;
/// Bounds the work per look if the eyes run wild.
const MAX_TRACKS: usize = 600;
/// A cut weed comes to lie within this distance of where its heart was, and of the cut.
const FALLS_FROM_HEART_M: f64 = 0.045;
const FALLS_FROM_CUT_M: f64 = 0.08;
/// The share of the bit's radius that is counted on, since the tip's place is not exact.
const SURE_SHARE: f64 = 0.92;

#[derive(Clone, Serialize, Deserialize)]
pub struct Survey {
    pub tracks: Vec<Track>,
    /// Where the bit has plunged.
    pub cuts: Vec<Coord>,
    /// Where it has been at depth, and how far around that it has surely milled.
    milled: Vec<Coord>,
    pub milled_radius_m: f64,
    next_id: TrackId,
}

/// One look, with what is known of the moment of its exposure.
pub struct Look<'a> {
    pub observation: &'a Observation,
    pub viewpoint: &'a Viewpoint,
    pub is_settled: bool,
    pub view: &'a View,
    /// Whether a place is so near the edge of the stretch that work beyond it may have felled a plant there.
    pub is_near_edge: &'a dyn Fn(Coord, f64) -> bool,
}

impl Survey {
    pub fn new(bit_radius_m: f64) -> Self {
        let milled_radius_m = SURE_SHARE * bit_radius_m;
        Survey { tracks: Vec::new(), cuts: Vec::new(), milled: Vec::new(), milled_radius_m, next_id: 0 }
    }

    pub fn track(&self, id: TrackId) -> Option<&Track> {
        self.tracks.iter().find(|track| track.id == id)
    }

    pub fn track_mut(&mut self, id: TrackId) -> Option<&mut Track> {
        self.tracks.iter_mut().find(|track| track.id == id)
    }

    pub fn crops(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| track.is_crop())
    }

    pub fn weeds(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| !track.is_crop() && !track.is_fallen)
    }

    /// Later tracks have greater ids.
    pub fn newest(&self) -> TrackId {
        self.next_id
    }

    /// The bit has plunged at `tip` for this weed.
    pub fn note_cut(&mut self, id: TrackId, tip: Coord) {
        self.cuts.push(tip);
        if let Some(weed) = self.track_mut(id) {
            weed.cuts = weed.cuts.saturating_add(1);
        }
    }

    /// The bit has milled at `tip`, or will have by `until`.
    pub fn note_milled(&mut self, tip: Coord, until: f64) {
        self.milled.push(tip);
        for weed in self.tracks.iter_mut().filter(|track| !track.seems_crop() && !track.is_fallen) {
            weed.note_milled(tip, self.milled_radius_m, until);
        }
    }

    /// Moves into the frame of the next stance. It forgets the weeds behind `min_x` there, and crop behind `min_crop_x`.
    pub fn carry_over(&mut self, step: Pose, calibration: &Calibration, [min_x, min_crop_x]: [f64; 2]) {
        let turn = Rotation3::from_axis_angle(&Vector3::z_axis(), -step.yaw);
        for places in [&mut self.cuts, &mut self.milled] {
            places.iter_mut().for_each(|place| *place = step.to_own(*place));
            places.retain(|place| place.x > min_x - FALLS_FROM_CUT_M);
        }
        for track in &mut self.tracks {
            track.at = at_height(step.to_own(track.place()), track.at.z);
            track.sensitivity = turn * without_sinking(track.sensitivity);
            track.sighted = track.at - track.sensitivity * calibration.errors;
            track.variance += STEP_SD_M * STEP_SD_M;
            track.visits = 0;
            track.refresh(calibration, &self.milled, self.milled_radius_m);
        }
        self.tracks.retain(|track| track.at.x > if track.is_crop() { min_crop_x } else { min_x });
    }

    /// Takes in one look, and returns what takes the stance frame to its camera's.
    pub fn fuse(&mut self, look: &Look, calibration: &mut Calibration, eyesight: &mut Eyesight) -> Isometry3<f64> {
        let sightings = sightings(look, calibration, eyesight);
        let owners = self.owners(&sightings);
        let to_camera = (calibration.corrected(look.viewpoint) * look.view.mount).inverse();
        let rotation = to_camera.rotation.to_rotation_matrix();
        let shift = to_camera.translation.vector;
        for (index, track) in self.tracks.iter_mut().enumerate() {
            let heart = rotation * (track.at + Vector3::z() * track.height_m()) + shift;
            let doubt = track.sd() + HEIGHT_DOUBT * track.height_m() / 2.0;
            if look.view.frames(heart, 2.0 * doubt) && !look.view.is_behind_bit(heart, HIDDEN_M + doubt) {
                let is_hit = owners.contains(&Some(index));
                eyesight.note_chance(track, is_hit);
                if !is_hit {
                    track.note_miss(eyesight.hit_rate());
                }
            }
        }
        for (sighted, owner) in sightings.iter().zip(owners) {
            match owner {
                Some(index) => {
                    eyesight.note_scatter(sighted, &self.tracks[index], look.is_settled);
                    self.tracks[index].note_hit(sighted, look.observation.exposed, calibration);
                }
                None => self.add(sighted, look, eyesight),
            }
        }
        self.tracks.retain(|track| !track.is_gone());
        calibration.solve();
        for track in &mut self.tracks {
            track.refresh(calibration, &self.milled, self.milled_radius_m);
        }
        to_camera
    }

    /// The track that each sighting is of, by greedy nearest neighbours: the likeliest pairs are made first.
    fn owners(&self, sightings: &[Sighted]) -> Vec<Option<usize>> {
        let mut pairs = Vec::with_capacity(2 * sightings.len());
        for (i, sighted) in sightings.iter().enumerate() {
            let wander_m = sighted.shape.map_or(GATE_M, |shape| GATE_M.max(GATE_PER_SIZE * shape.size_m));
            for (index, track) in self.tracks.iter().enumerate() {
                let apart_squared = (sighted.at.x - track.at.x).powi(2) + (sighted.at.y - track.at.y).powi(2);
                let variance = track.variance + sighted.variance;
                if apart_squared < GATE_SDS * GATE_SDS * variance + wander_m * wander_m {
                    pairs.extend(unlikeness(sighted, track).map(|cost| (apart_squared / variance + cost, i, index)));
                }
            }
        }
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut owners = vec![None; sightings.len()];
        for (_, i, index) in pairs {
            if owners[i].is_none() && !owners.contains(&Some(index)) {
                owners[i] = Some(index);
            }
        }
        owners
    }

    fn add(&mut self, sighted: &Sighted, look: &Look, eyesight: &mut Eyesight) {
        if self.tracks.len() == MAX_TRACKS {
            return;
        }
        self.next_id = self.next_id.wrapping_add(1);
        let mut track = Track::new(self.next_id, sighted);
        if let Some(shape) = sighted.shape.filter(|_| sighted.kind != PlantKind::Crop) {
            let is_near_work = (look.is_near_edge)(track.place(), FALLS_FROM_CUT_M)
                || self.milled.iter().any(|&at| is_within(at - track.place(), FALLS_FROM_CUT_M));
            track.is_fallen = is_near_work && lies_flat(shape) && eyesight.weeds_stand_upright();
            if !is_near_work {
                eyesight.note_untouched_weed(shape);
            }
        }
        if track.is_fallen {
            self.note_fall(&track);
        }
        self.tracks.push(track);
    }

    /// Finds the weed that a plant which lies flat has been.
    fn note_fall(&mut self, fallen: &Track) {
        let size_m = |track: &Track| track.shape.map_or(0.0, |shape| shape.size_m);
        let is_twin = |weed: &&mut Track| {
            !weed.is_fallen
                && !weed.is_crop()
                && (0.7..1.4).contains(&(size_m(weed) / size_m(fallen)))
                && distance(weed.place(), fallen.place()) < FALLS_FROM_HEART_M
        };
        let unlikeness = |weed: &Track| (size_m(weed) - size_m(fallen)).abs();
        if let Some(weed) =
            self.tracks.iter_mut().filter(is_twin).min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b)))
        {
            weed.note_fallen_twin();
        }
    }
}

fn sightings(look: &Look, calibration: &Calibration, eyesight: &Eyesight) -> Vec<Sighted> {
    let variance_per_m2 = eyesight.scatter_per_range(look.is_settled).powi(2);
    let in_range =
        look.observation.plants.iter().enumerate().filter(|(_, (plant, _))| plant.stem.coords.norm() < MAX_RANGE_M);
    let placed = in_range.map(|(index, &(plant, shape))| {
        let (uncorrected, sensitivity) = look.viewpoint.place(plant.stem);
        let range_m2 = (plant.stem.coords - look.view.mount.translation.vector).norm_squared();
        let is_sane = |length_m: f64| (0.0..MAX_RANGE_M).contains(&length_m);
        Sighted {
            kind: plant.kind,
            is_unfamiliar: look.observation.unfamiliar.contains(&index),
            shape: shape.filter(|shape| is_sane(shape.size_m) && is_sane(shape.height_m)),
            uncorrected,
            sensitivity,
            at: uncorrected + sensitivity * calibration.errors,
            range_m2,
            variance: variance_per_m2 * range_m2,
        }
    });
    placed.filter(|sighted| sighted.uncorrected.z.abs() < MAX_HEIGHT_M).take(MAX_TRACKS).collect()
}

/// What speaks against a sighting being of a track, beside its place. `None` if it cannot be.
fn unlikeness(sighted: &Sighted, track: &Track) -> Option<f64> {
    let is_other_kind = track.seems_crop() != (sighted.kind == PlantKind::Crop);
    // A plant that is known to be there has the better claim.
    let doubt = if track.seems_removed() { 12.0 } else { 4.0 / f64::from(track.hits) };
    let Some((seen, known)) = sighted.shape.zip(track.shape) else { return (!is_other_kind).then_some(doubt) };
    let mismatch = |a: f64, b: f64| (a - b).abs() / (a.max(b) + 0.01);
    let in_height = mismatch(seen.height_m, known.height_m);
    let in_size = mismatch(seen.size_m, known.size_m);
    let has_fallen = lies_flat(seen) != lies_flat(known) && in_height > 0.25;
    (!has_fallen).then(|| doubt + 40.0 * (in_height.powi(2) + in_size.powi(2)) + if is_other_kind { 6.0 } else { 0.0 })
}
