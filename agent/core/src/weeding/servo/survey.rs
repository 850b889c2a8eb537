//! The plants around the robot, fused from every look, in the stance frame.

use geo::Coord;
use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_field::{Pose, distance};

use super::calibration::{Calibration, Sensitivity};
use crate::{
    devices::{Plant, PlantKind},
    kinematics::View,
    weeding::site::{at_height, on_ground},
};

/// Of one sighting, as a share of its range.
const SIGHT_SD: f64 = 0.006;
const UNSETTLED_FACTOR: f64 = 3.0;
/// No number of looks makes a place surer than this, so newer looks always count.
const LEAST_SD_M: f64 = 0.001;
/// What a step adds to the doubt about a place.
const STEP_SD_M: f64 = 0.005;
/// A sighting belongs to a known plant within so many deviations, plus what a detector's stem wanders.
const GATE_SDS: f64 = 3.5;
const GATE_M: f64 = 0.005;
/// A plant this near the line of the bit may be hidden by it.
const HIDDEN_M: f64 = 0.018;
/// What is further from the body or from the feet's plane is no stem in the ground.
const MOST_RANGE_M: f64 = 5.0;
const MOST_HEIGHT_M: f64 = 0.15;
/// Bounds the work per look if the eyes run wild.
const MOST_TRACKS: usize = 600;

pub type TrackId = u32;

/// One plant.
#[derive(Clone, Debug)]
pub struct Track {
    pub id: TrackId,
    pub is_crop: bool,
    pub at: Point3<f64>,
    variance: f64,
    /// The weighted means of its uncorrected sightings.
    sighted: Point3<f64>,
    sensitivity: Sensitivity,
    /// Looks that showed it, since it was last cut.
    pub hits: u32,
    sheltered_hits: u32,
    /// Looks in a row that should have shown it, and did not.
    pub misses: u32,
    pub cuts: u8,
    /// How often the tip has set out for it at this stance.
    pub visits: u8,
    pub is_spared: bool,
}

#[derive(Default)]
pub struct Survey {
    pub tracks: Vec<Track>,
    /// Where the bit has been.
    pub cuts: Vec<Coord>,
    next_id: TrackId,
}

struct Sighted {
    kind: PlantKind,
    uncorrected: Point3<f64>,
    sensitivity: Sensitivity,
    variance: f64,
}

impl Track {
    pub fn place(&self) -> Coord {
        on_ground(self.at)
    }

    pub fn sd(&self) -> f64 {
        self.variance.sqrt()
    }

    pub fn is_sheltered(&self) -> bool {
        self.sheltered_hits > 0 && 3 * self.sheltered_hits >= self.hits
    }

    /// It was cut, and no look has shown it since.
    pub fn seems_removed(&self) -> bool {
        self.hits == 0
    }

    /// It takes longer to stop believing in crop, and in what was often seen.
    fn is_gone(&self) -> bool {
        self.misses >= if self.is_crop { 2 + self.hits.min(10) } else { 2 + (self.hits / 2).min(3) }
    }

    fn absorb(&mut self, sighted: &Sighted, calibration: &mut Calibration) {
        let (apart, sensitivities_apart) = (sighted.uncorrected - self.sighted, sighted.sensitivity - self.sensitivity);
        let joint_variance = self.variance + sighted.variance;
        calibration.compare(apart, &sensitivities_apart, 1.0 / joint_variance);
        let gain = self.variance / joint_variance;
        self.sighted += apart * gain;
        self.sensitivity += sensitivities_apart * gain;
        self.variance = (self.variance * (1.0 - gain)).max(LEAST_SD_M * LEAST_SD_M);
        self.hits += 1;
        self.sheltered_hits += u32::from(sighted.kind == PlantKind::ShelteredWeed);
        self.misses = 0;
    }
}

impl Survey {
    pub fn track(&self, id: TrackId) -> Option<&Track> {
        self.tracks.iter().find(|track| track.id == id)
    }

    pub fn track_mut(&mut self, id: TrackId) -> Option<&mut Track> {
        self.tracks.iter_mut().find(|track| track.id == id)
    }

    pub fn crops(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| track.is_crop)
    }

    pub fn weeds(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| !track.is_crop)
    }

    /// Later tracks have greater ids.
    pub fn newest(&self) -> TrackId {
        self.next_id
    }

    /// The bit was at `tip` for this weed. If it milled, it should have removed that and all within `milled_m`.
    pub fn note_cut(&mut self, id: TrackId, tip: Coord, milled_m: Option<f64>) {
        self.cuts.push(tip);
        for weed in self.tracks.iter_mut().filter(|track| !track.is_crop) {
            weed.cuts = weed.cuts.saturating_add(u8::from(weed.id == id));
            if milled_m.is_some_and(|radius| weed.id == id || distance(weed.place(), tip) < radius) {
                (weed.hits, weed.sheltered_hits, weed.misses) = (0, 0, 0);
            }
        }
    }

    /// Moves into the frame of the next stance, and forgets what lies behind `least_x` there.
    pub fn carry_over(&mut self, step: Pose, calibration: &Calibration, least_x: f64) {
        let turn = Isometry3::rotation(Vector3::z() * -step.yaw).rotation.to_rotation_matrix();
        for track in &mut self.tracks {
            track.at = at_height(step.to_own(track.place()), track.at.z);
            // The old stance's sinking is now part of the place.
            track.sensitivity.column_mut(0).fill(0.0);
            track.sensitivity = turn * track.sensitivity;
            track.sighted = track.at - track.sensitivity * calibration.errors;
            track.variance += STEP_SD_M * STEP_SD_M;
            track.visits = 0;
        }
        self.tracks.retain(|track| track.at.x > least_x);
        self.cuts.iter_mut().for_each(|cut| *cut = step.to_own(*cut));
        self.cuts.retain(|cut| cut.x > least_x);
    }

    /// Takes in one look, with the pose at its exposure, and returns what takes the stance frame to its camera's.
    pub fn fuse(
        &mut self,
        plants: &[Plant],
        (pose, is_settled): (Isometry3<f64>, bool),
        view: &View,
        calibration: &mut Calibration,
    ) -> Isometry3<f64> {
        let viewpoint = calibration.viewpoint(pose);
        let sd_per_m = SIGHT_SD * if is_settled { 1.0 } else { UNSETTLED_FACTOR };
        let usable = plants
            .iter()
            .filter(|plant| plant.stem.coords.norm() < MOST_RANGE_M && (pose * plant.stem).z.abs() < MOST_HEIGHT_M);
        let sightings: Vec<Sighted> = (usable.take(MOST_TRACKS))
            .map(|plant| {
                let (uncorrected, sensitivity) = viewpoint.place(plant.stem);
                let range_squared = (plant.stem.coords - view.mount.translation.vector).norm_squared();
                Sighted { kind: plant.kind, uncorrected, sensitivity, variance: sd_per_m * sd_per_m * range_squared }
            })
            .collect();

        let to_camera = (calibration.corrected(&viewpoint) * view.mount).inverse();
        let (rotation, shift) = (to_camera.rotation.to_rotation_matrix(), to_camera.translation.vector);
        let owners = self.owners(&sightings, calibration);
        for track in &mut self.tracks {
            let (seen, doubt) = (rotation * track.at + shift, track.sd());
            track.misses += u32::from(view.frames(seen, 2.0 * doubt) && !view.is_behind_bit(seen, HIDDEN_M + doubt));
        }
        for (sighted, owner) in sightings.iter().zip(owners) {
            match owner {
                Some(index) => self.tracks[index].absorb(sighted, calibration),
                None => self.add(sighted),
            }
        }
        self.tracks.retain(|track| !track.is_gone());
        calibration.solve();
        for track in &mut self.tracks {
            track.at = track.sighted + track.sensitivity * calibration.errors;
        }
        to_camera
    }

    /// The track that each sighting is of. The likeliest pairs are made first.
    fn owners(&self, sightings: &[Sighted], calibration: &Calibration) -> Vec<Option<usize>> {
        let mut pairs = Vec::with_capacity(2 * sightings.len());
        for (i, sighted) in sightings.iter().enumerate() {
            let at = sighted.uncorrected + sighted.sensitivity * calibration.errors;
            for (index, track) in self.tracks.iter().enumerate() {
                let apart_squared = (at.x - track.at.x).powi(2) + (at.y - track.at.y).powi(2);
                let variance = track.variance + sighted.variance;
                if apart_squared < GATE_SDS * GATE_SDS * variance + 4.0 * GATE_M * GATE_M
                    && track.is_crop == (sighted.kind == PlantKind::Crop)
                {
                    // A plant that is known to be there has the better claim.
                    let doubt = if track.seems_removed() { 12.0 } else { 4.0 / f64::from(track.hits) };
                    pairs.push((apart_squared / variance + doubt, i, index));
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

    fn add(&mut self, sighted: &Sighted) {
        if self.tracks.len() == MOST_TRACKS {
            return;
        }
        self.next_id = self.next_id.wrapping_add(1);
        self.tracks.push(Track {
            id: self.next_id,
            is_crop: sighted.kind == PlantKind::Crop,
            at: sighted.uncorrected,
            variance: sighted.variance.max(LEAST_SD_M * LEAST_SD_M),
            sighted: sighted.uncorrected,
            sensitivity: sighted.sensitivity,
            hits: 1,
            sheltered_hits: u32::from(sighted.kind == PlantKind::ShelteredWeed),
            misses: 0,
            cuts: 0,
            visits: 0,
            is_spared: false,
        });
    }
}
