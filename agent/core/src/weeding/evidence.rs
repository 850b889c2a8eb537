//! Chooses the frames that show a cut before and after, or a weed that is left. It has no say in the work.

use std::sync::Arc;

use geo::Coord;
use nalgebra::{Isometry3, Point3};
use weedpack_field::distance;
use weedpack_messages::LeftReason;

use super::{
    geometry::{at_height, on_ground},
    logged_weed::LoggedWeed,
    tuning::stance::SAME_WEED_M,
};
use crate::robot::{Observation, Photo};

/// A frame takes a megabyte or more.
const MAX_LOOKS: usize = 24;
/// A place is worth showing this far from the frame's edge and from the shaft, and best shown at the second distance.
const BORDER_M: [f64; 2] = [0.012, 0.08];
const BESIDE_SHAFT_M: [f64; 2] = [0.02, 0.05];
/// The other terms of a look's worth. The two distances above each add 1 at their best.
const WORTH_OF_STILLNESS: f64 = 0.3;
const WORTH_OF_SAME_STANCE: f64 = 1.0;
const COST_PER_M: f64 = 1.5;
const COST_PER_S: f64 = 0.02;

/// A frame, and where it was taken from.
#[derive(Debug)]
pub struct Look {
    pub photo: Arc<Photo>,
    /// In the errand's frame, with z up from the plane of the feet.
    pub camera: Isometry3<f64>,
    exposed: f64,
    is_settled: bool,
    stance: u64,
    /// In the camera frame.
    tip: Point3<f64>,
    stems: Vec<Point3<f64>>,
}

/// What there is to show of one cut, or of one weed that is left.
#[derive(Clone, Debug)]
pub struct Evidence {
    /// The aim of the cut, or the weed, in the errand's frame.
    pub at: Coord,
    /// `None` for a cut.
    pub left: Option<LeftReason>,
    /// The weed stood after this cut.
    pub not_removed: bool,
    pub before: Arc<Look>,
    pub after: Option<Arc<Look>>,
}

#[derive(Clone, Default)]
pub struct EvidencePicker {
    stance: u64,
    looks: Vec<Arc<Look>>,
    open_cuts: Vec<OpenCut>,
}

#[derive(Clone)]
struct OpenCut {
    evidence: Evidence,
    plunged: f64,
    stance: u64,
}

impl EvidencePicker {
    /// `body` is in the errand's frame, and `tip` in the body's.
    pub fn note_look(&mut self, seen: &Observation, body: Isometry3<f64>, tip: Point3<f64>, is_settled: bool) {
        let Some(photo) = seen.photo.clone() else { return };
        self.looks.push(Arc::new(Look {
            camera: body * photo.lens,
            exposed: seen.exposed,
            is_settled,
            stance: self.stance,
            tip: photo.lens.inverse_transform_point(&tip),
            stems: seen.plants.iter().map(|(plant, _)| body * plant.stem).collect(),
            photo,
        }));
        if self.looks.len() > MAX_LOOKS {
            self.forget_most_redundant();
        }
    }

    pub fn note_cut(&mut self, at: Coord, is_retry: bool, plunged: f64) {
        let mut since = None;
        let tried = self.open_cuts.iter().rposition(|cut| is_retry && is_same_weed(cut.evidence.at, at));
        if let Some(index) = tried {
            let OpenCut { evidence, plunged, .. } = &self.open_cuts[index];
            since = Some(*plunged);
            let after = self.best_look(evidence.at, since);
            let evidence = &mut self.open_cuts[index].evidence;
            evidence.not_removed = true;
            evidence.after = after;
        }
        if let Some(before) = self.best_look(at, since).or_else(|| self.best_look(at, None)) {
            let evidence = Evidence { at, left: None, not_removed: false, before, after: None };
            self.open_cuts.push(OpenCut { evidence, plunged, stance: self.stance });
        }
    }

    /// Returns what is complete. A cut that no look has shown since waits for the next stance, if `has_next`.
    pub fn close_stance(&mut self, left: &[LoggedWeed], has_next: bool) -> Vec<Evidence> {
        let mut complete = Vec::new();
        for OpenCut { mut evidence, plunged, stance } in std::mem::take(&mut self.open_cuts) {
            evidence.after = evidence.after.take().or_else(|| self.best_look(evidence.at, Some(plunged)));
            evidence.not_removed |=
                left.iter().any(|weed| weed.reason.has_outlasted_cuts() && is_same_weed(weed.at, evidence.at));
            if evidence.after.is_none() && has_next && stance == self.stance {
                self.open_cuts.push(OpenCut { evidence, plunged, stance });
            } else {
                complete.push(evidence);
            }
        }
        // There are so many of those that their pictures would crowd out all others.
        for &LoggedWeed { at, reason, .. } in left.iter().filter(|weed| weed.reason != LeftReason::TooSmall) {
            let not_removed = reason.has_outlasted_cuts();
            let show = |before| Evidence { at, left: Some(reason), not_removed, before, after: None };
            complete.extend(self.best_look(at, None).map(show));
        }
        self.looks.retain(|look| has_next && look.stance == self.stance);
        self.stance += 1;
        complete
    }

    fn best_look(&self, at: Coord, since: Option<f64>) -> Option<Arc<Look>> {
        let newest = self.looks.last()?.exposed;
        let worth = |look: &Look| {
            let same_stance = if look.stance == self.stance { WORTH_OF_SAME_STANCE } else { 0.0 };
            Some(look.worth(at)? + same_stance - COST_PER_S * (newest - look.exposed))
        };
        let judged = self
            .looks
            .iter()
            .filter(|look| since.is_none_or(|since| look.exposed > since))
            .filter_map(|look| Some((worth(look)?, look)));
        judged.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, look)| look.clone())
    }

    /// Forgets the older of the two looks that were taken nearest together.
    fn forget_most_redundant(&mut self) {
        let place = |index: usize| self.looks[index].camera.translation.vector;
        let pairs = (0..self.looks.len()).flat_map(|newer| (0..newer).map(move |older| (older, newer)));
        let apart = pairs.map(|(older, newer)| ((place(older) - place(newer)).norm(), older));
        if let Some((_, older)) = apart.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.looks.remove(older);
        }
    }
}

impl Look {
    /// The soil at a place, at the height of the nearest stem.
    pub fn soil_at(&self, at: Coord) -> Point3<f64> {
        let away = |stem: &&Point3<f64>| distance(on_ground(**stem), at);
        at_height(at, self.stems.iter().min_by(|a, b| away(a).total_cmp(&away(b))).map_or(0.0, |stem| stem.z))
    }

    /// `None` if the place is not in plain view.
    fn worth(&self, at: Coord) -> Option<f64> {
        let point = self.camera.inverse_transform_point(&self.soil_at(at));
        let lens = &self.photo.intrinsics;
        let column = lens.fx * point.x / point.z + lens.cx;
        let row = lens.fy * point.y / point.z + lens.cy;
        let border = column.min(f64::from(lens.width) - column).min(row).min(f64::from(lens.height) - row);
        // The shaft runs from the tip down the picture.
        let from_tip = point - self.tip * (point.z / self.tip.z);
        let beside_shaft_m = from_tip.x.hypot(from_tip.y.min(0.0));
        let share = |value_m: f64, [min_m, best_m]: [f64; 2]| (value_m > min_m).then(|| (value_m / best_m).min(1.0));
        let view = share(border * point.z.max(0.0) / lens.fx, BORDER_M)? + share(beside_shaft_m, BESIDE_SHAFT_M)?;
        Some(view + if self.is_settled { WORTH_OF_STILLNESS } else { 0.0 } - COST_PER_M * point.coords.norm())
    }
}

fn is_same_weed(a: Coord, b: Coord) -> bool {
    distance(a, b) < 2.0 * SAME_WEED_M
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        kinematics::{Tool, View},
        robot::Intrinsics,
    };

    const WEED: Coord = Coord { x: 0.7, y: 0.0 };

    fn look_with_tip_at(picker: &mut EvidencePicker, exposed: f64, tip: [f64; 3]) {
        let tool = Tool::default();
        let intrinsics =
            Intrinsics { width: 640, height: 480, fx: 457.0, fy: 457.0, cx: 320.0, cy: 240.0, distortion: [0.0; 5] };
        let photo = Photo { rgb: Vec::new(), intrinsics, lens: View::of(&tool).mount, plants: Vec::new() };
        let seen = Observation { exposed, photo: Some(Arc::new(photo)), ..Default::default() };
        picker.note_look(&seen, tool.body(tool.posture_for(tip.into())), tool.tip(), true);
    }

    fn times(evidence: &[Evidence]) -> Vec<(f64, Option<f64>, bool)> {
        let after = |shown: &Evidence| shown.after.as_ref().map(|look| look.exposed);
        evidence.iter().map(|shown| (shown.before.exposed, after(shown), shown.not_removed)).collect()
    }

    #[test]
    fn a_cut_is_shown_by_looks_that_the_bit_does_not_hide_it_in() {
        let mut picker = EvidencePicker::default();
        look_with_tip_at(&mut picker, 1.0, [0.7, 0.08, 0.03]);
        look_with_tip_at(&mut picker, 2.0, [0.7, 0.0, 0.01]);
        picker.note_cut(WEED, false, 3.0);
        look_with_tip_at(&mut picker, 4.0, [0.7, 0.0, -0.02]);
        assert!(picker.close_stance(&[], true).is_empty());
        look_with_tip_at(&mut picker, 5.0, [0.7, -0.08, 0.03]);
        assert_eq!(times(&picker.close_stance(&[], true)), [(1.0, Some(5.0), false)]);
    }

    #[test]
    fn a_retry_starts_from_what_the_first_cut_left() {
        let mut picker = EvidencePicker::default();
        for (time, is_retry) in [(1.0, false), (3.0, true)] {
            look_with_tip_at(&mut picker, time, [0.7, 0.08, 0.03]);
            picker.note_cut(WEED, is_retry, time + 1.0);
        }
        assert_eq!(times(&picker.close_stance(&[], false)), [(1.0, Some(3.0), true), (3.0, None, false)]);
    }

    #[test]
    fn the_only_look_at_a_corner_outlasts_many_at_the_other() {
        let mut picker = EvidencePicker::default();
        look_with_tip_at(&mut picker, 0.0, [0.6, 0.3, 0.03]);
        (1..100).for_each(|look| look_with_tip_at(&mut picker, look.into(), [0.6, -0.3, 0.03]));
        assert_eq!(picker.looks.len(), MAX_LOOKS);
        let left = [((0.6, 0.38), LeftReason::NearCrop), ((3.0, 0.0), LeftReason::OutOfReach)]
            .map(|(at, reason)| LoggedWeed::without_size(at.into(), reason));
        assert_eq!(times(&picker.close_stance(&left, false)), [(0.0, None, false)]);
    }
}
