//! The plants around the robot, fused from every look, and where the bit has worked among them.

use geo::Coord;
use nalgebra::{Isometry3, Vector3};
use serde::{Deserialize, Serialize};
use weedpack_field::{Pose, distance};

use super::{
    calibration::Calibration,
    detection::{Detection, Exposure},
    detector_stats::{DetectorStats, lies_flat},
    habits::{Lesson, Priors},
    track::{Identity, Track, TrackId},
};
use crate::{
    kinematics::Workspace,
    robot::PlantKind,
    weeding::{
        context::StanceContext,
        geometry::is_within,
        tuning::{
            plants::*,
            priors::{FALLS_FROM_CUT_M, FALLS_FROM_HEART_M, HEIGHT_DOUBT},
        },
    },
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Plants {
    tracks: Vec<Track>,
    /// Where the bit has plunged.
    cuts: Vec<Coord>,
    /// Where it has been at depth.
    milled: Vec<Coord>,
    milled_radius_m: f64,
    newest_id: TrackId,
    pub(super) priors: Priors,
    /// From the weeds that were cut and have since been forgotten.
    #[serde(skip)]
    lessons: Vec<Lesson>,
}

impl Plants {
    pub(super) fn new(bit_radius_m: f64) -> Self {
        let milled_radius_m = SURELY_MILLED_SHARE * bit_radius_m;
        Plants { milled_radius_m, ..Plants::default() }
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn track(&self, id: TrackId) -> Option<&Track> {
        self.tracks.iter().find(|track| track.id == id)
    }

    /// All that the bit keeps away from.
    pub fn crops(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| track.identity() != Identity::Weed)
    }

    pub fn weeds(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| is_upright_weed(track))
    }

    pub fn has_unchecked_cut(&self) -> bool {
        self.weeds().any(Track::is_unchecked)
    }

    /// Later tracks have greater ids.
    pub fn newest_id(&self) -> TrackId {
        self.newest_id
    }

    /// How far around its axis the bit surely mills.
    pub fn milled_radius_m(&self) -> f64 {
        self.milled_radius_m
    }

    pub fn count_cuts_within(&self, radius_m: f64, place: Coord) -> usize {
        self.cuts.iter().filter(|&&cut| distance(cut, place) < radius_m).count()
    }

    pub fn note_visits(&mut self, id: TrackId, visits: u8) {
        if let Some(weed) = self.track_mut(id) {
            weed.visits += visits;
        }
    }

    /// The bit has plunged at `tip` for this weed.
    pub fn note_cut(&mut self, id: TrackId, tip: Coord) {
        self.cuts.push(tip);
        if let Some(weed) = self.track_mut(id) {
            weed.cuts = weed.cuts.saturating_add(1);
            weed.visits = 0;
        }
    }

    /// The bit has milled at `tip`, or will have by `until`.
    pub fn note_milled(&mut self, tip: Coord, until: f64) {
        self.milled.push(tip);
        for weed in self.tracks.iter_mut().filter(|track| !track.looks_like_crop() && !track.is_fallen) {
            weed.note_milled(tip, self.milled_radius_m, until);
        }
    }

    /// The bit has come down on the stem of this weed, and will have cut it by `until`.
    pub fn note_stem_struck(&mut self, id: TrackId, until: f64) {
        if let Some(weed) = self.track_mut(id) {
            weed.note_struck(1.0, until);
        }
    }

    pub fn note_logged_as_left(&mut self, id: TrackId) {
        if let Some(weed) = self.track_mut(id) {
            weed.logged.as_left = true;
        }
    }

    pub(super) fn tracks_mut(&mut self) -> &mut [Track] {
        &mut self.tracks
    }

    pub(super) fn take_lessons(&mut self) -> impl Iterator<Item = Lesson> {
        self.lessons.drain(..).chain(self.tracks.iter_mut().filter_map(Track::take_lesson))
    }

    /// Moves into the frame of the next stance, and forgets what lies far behind its workspace.
    pub(super) fn carry_over(&mut self, step: Pose, calibration: &Calibration, workspace: &Workspace) {
        let near_x = workspace.point(workspace.near, workspace.half_width).x;
        let min_weed_x = near_x - WEEDS_KEPT_BEHIND_M;
        let min_crop_x = near_x - CROP_KEPT_BEHIND_M;
        for places in [&mut self.cuts, &mut self.milled] {
            places.iter_mut().for_each(|place| *place = step.to_own(*place));
            places.retain(|place| place.x > min_weed_x - FALLS_FROM_CUT_M);
        }
        for track in &mut self.tracks {
            track.carry_over(step, calibration);
            track.refresh(calibration, &self.priors, &self.milled, self.milled_radius_m);
        }
        self.tracks
            .retain(|track| track.at.x > if track.identity() == Identity::Weed { min_weed_x } else { min_crop_x });
    }

    /// Takes in one look, and returns what takes the stance frame to its camera's.
    pub(super) fn fuse(
        &mut self,
        context: &StanceContext,
        exposure: &Exposure,
        is_settled: bool,
        calibration: &mut Calibration,
        detector: &mut DetectorStats,
    ) -> Isometry3<f64> {
        let view = &context.view;
        let detections = exposure.detections(view, calibration, detector.scatter_per_range(is_settled));
        let owners = self.associate(&detections);
        let to_camera = (calibration.corrected(&exposure.viewpoint) * view.mount).inverse();
        let rotation = to_camera.rotation.to_rotation_matrix();
        let shift = to_camera.translation.vector;
        for (index, track) in self.tracks.iter_mut().enumerate() {
            let heart = rotation * (track.at + Vector3::z() * track.height_m()) + shift;
            let doubt = track.sd() + HEIGHT_DOUBT * track.height_m() / 2.0;
            if view.frames(heart, IN_VIEW_SDS * doubt) && !view.is_behind_bit(heart, HIDDEN_BY_BIT_M + doubt) {
                let is_hit = owners.contains(&Some(index));
                detector.note_chance(track, is_hit);
                if !is_hit {
                    track.note_miss(detector.hit_rate());
                }
            }
        }
        for (detection, owner) in detections.iter().zip(owners) {
            match owner {
                Some(index) => {
                    detector.note_scatter(detection, &self.tracks[index], is_settled);
                    self.tracks[index].note_hit(detection, exposure.observation.exposed, calibration);
                }
                None => self.add(context, detection, detector),
            }
        }
        let gone = self.tracks.extract_if(.., |track| track.is_gone());
        self.lessons.extend(gone.filter_map(|mut track| track.take_lesson()));
        calibration.solve();
        for track in &mut self.tracks {
            track.refresh(calibration, &self.priors, &self.milled, self.milled_radius_m);
        }
        to_camera
    }

    fn track_mut(&mut self, id: TrackId) -> Option<&mut Track> {
        self.tracks.iter_mut().find(|track| track.id == id)
    }

    /// The track that each detection is of, by greedy nearest neighbours: the likeliest pairs are made first.
    fn associate(&self, detections: &[Detection]) -> Vec<Option<usize>> {
        let mut pairs = Vec::with_capacity(2 * detections.len());
        for (i, detection) in detections.iter().enumerate() {
            let wander_m = detection.shape.map_or(GATE_M, |shape| GATE_M.max(GATE_PER_SIZE * shape.size_m));
            for (index, track) in self.tracks.iter().enumerate() {
                let apart_squared = (detection.at.x - track.at.x).powi(2) + (detection.at.y - track.at.y).powi(2);
                let variance = track.variance + detection.variance;
                if apart_squared < GATE_SDS * GATE_SDS * variance + wander_m * wander_m {
                    let cost = mismatch_cost(detection, track);
                    pairs.extend(cost.map(|cost| (apart_squared / variance + cost, i, index)));
                }
            }
        }
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut owners = vec![None; detections.len()];
        for (_, i, index) in pairs {
            if owners[i].is_none() && !owners.contains(&Some(index)) {
                owners[i] = Some(index);
            }
        }
        owners
    }

    fn add(&mut self, context: &StanceContext, detection: &Detection, detector: &mut DetectorStats) {
        if self.tracks.len() == MAX_TRACKS {
            return;
        }
        self.newest_id = self.newest_id.wrapping_add(1);
        let mut track = Track::new(self.newest_id, detection);
        if let Some(shape) = detection.shape.filter(|_| detection.kind != PlantKind::Crop) {
            // Work beyond the edge of the stretch may have felled a plant too.
            let is_near_work = context.area.room_m(track.place()) < FALLS_FROM_CUT_M
                || self.milled.iter().any(|&at| is_within(at - track.place(), FALLS_FROM_CUT_M));
            track.is_fallen = is_near_work && lies_flat(shape) && detector.weeds_stand_upright();
            if !is_near_work {
                detector.note_untouched_weed(shape);
            }
        }
        if track.is_fallen {
            self.note_fall(&track);
        }
        self.tracks.push(track);
    }

    /// Finds the weed that a plant which lies flat has been.
    fn note_fall(&mut self, fallen: &Track) {
        let may_be_it = |weed: &&mut Track| {
            is_upright_weed(weed)
                && FALLEN_SIZE_RATIO.contains(&(weed.size_m() / fallen.size_m()))
                && distance(weed.below_heart(), fallen.below_heart()) < FALLS_FROM_HEART_M
        };
        let size_apart_m = |weed: &Track| (weed.size_m() - fallen.size_m()).abs();
        let candidates = self.tracks.iter_mut().filter(may_be_it);
        if let Some(weed) = candidates.min_by(|a, b| size_apart_m(a).total_cmp(&size_apart_m(b))) {
            weed.note_fallen_beside();
        }
    }
}

fn is_upright_weed(track: &Track) -> bool {
    track.identity() == Identity::Weed && !track.is_fallen
}

/// What speaks against a detection being of a track, beside its place. `None` if it cannot be.
fn mismatch_cost(detection: &Detection, track: &Track) -> Option<f64> {
    let is_other_kind = track.looks_like_crop() != (detection.kind == PlantKind::Crop);
    // A plant that is known to be there has the better claim.
    let doubt = if track.seems_removed() { REMOVED_COST } else { SINGLE_HIT_COST / f64::from(track.hits) };
    let Some((seen, known)) = detection.shape.zip(track.shape) else { return (!is_other_kind).then_some(doubt) };
    let mismatch = |a: f64, b: f64| (a - b).abs() / (a.max(b) + SHAPE_FLOOR_M);
    let in_height = mismatch(seen.height_m, known.height_m);
    let in_size = mismatch(seen.size_m, known.size_m);
    let has_fallen = lies_flat(seen) != lies_flat(known) && in_height > FALLEN_HEIGHT_MISMATCH;
    let kind_cost = if is_other_kind { OTHER_KIND_COST } else { 0.0 };
    (!has_fallen).then(|| doubt + SHAPE_COST * (in_height.powi(2) + in_size.powi(2)) + kind_cost)
}
