//! Which ground the camera has not shown often enough. Weeds there would be skipped, and crop there would be hit.

use geo::Coord;
use nalgebra::{Isometry3, Point3};
use serde::{Deserialize, Serialize};
use weedpack_field::Pose;

use super::track::{Identity, Track};
use crate::{
    kinematics::{View, Workspace},
    weeding::{
        geometry::{at_height, is_within, on_ground, to_isometry},
        tuning::unseen::*,
    },
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct UnseenGround {
    /// The points that the camera must still show at this stance.
    required: Vec<RequiredPoint>,
    /// The points of this stance that need another number of looks than ground does.
    counted: Vec<Point3<f64>>,
    /// Newest last.
    stances: Vec<StanceLooks>,
}

#[derive(Clone, Serialize, Deserialize)]
struct RequiredPoint {
    at: Point3<f64>,
    looks_left: usize,
    detours: u8,
    /// A walk has shown a weed here, so finding that is enough.
    is_weed: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct StanceLooks {
    /// Takes the present stance's frame to this one's.
    to_stance: Isometry3<f64>,
    /// Each takes this stance's frame to the camera's of one look.
    to_cameras: Vec<Isometry3<f64>>,
}

/// Whose looks count.
#[derive(Clone, Copy)]
enum Since {
    ThisStance,
    RecentStances,
}

impl UnseenGround {
    /// Whether too few looks of the last few stances have shown a point.
    pub fn contains(&self, view: &View, at: Point3<f64>) -> bool {
        self.lacks_looks(view, at, Since::RecentStances)
    }

    /// Whether a detour for this point must go on.
    pub fn needs_look_at(&self, view: &View, at: Point3<f64>) -> bool {
        if self.counted.contains(&at) {
            self.required.iter().any(|point| point.at == at)
        } else {
            self.lacks_looks(view, at, Since::ThisStance)
        }
    }

    pub fn is_sought_weed(&self, at: Point3<f64>) -> bool {
        self.required.iter().any(|point| point.is_weed && point.at == at)
    }

    /// A point on this circle that too few looks of this stance have shown.
    pub fn on_circle(&self, view: &View, centre: Coord, radius_m: f64) -> Option<Point3<f64>> {
        let points = CIRCLE_DIRECTIONS.map(|direction| at_height(centre + Coord::from(direction) * radius_m, 0.0));
        points.into_iter().find(|&point| self.lacks_looks(view, point, Since::ThisStance))
    }

    /// Whether a required point may come into view at any moment.
    pub fn is_near(&self, tip: Point3<f64>) -> bool {
        self.required.iter().any(|point| (point.at.y - tip.y).abs() < SOON_IN_VIEW_M + SOON_IN_VIEW_PER_HEIGHT * tip.z)
    }

    /// The outermost required point on the left if `side` is positive, and otherwise on the right.
    /// Failing that, any other.
    pub fn outermost(&self, side: f64) -> Option<Point3<f64>> {
        let rank = |at: &Point3<f64>| {
            let for_side = if at.y * side > 0.0 { RANK_OF_SIDE } else { 0.0 };
            for_side + RANK_PER_M_OUTWARDS * at.y.abs() + at.x
        };
        self.required.iter().map(|point| point.at).max_by(|a, b| rank(a).total_cmp(&rank(b)))
    }

    /// Adds a point that one look must show, unless one has.
    pub fn require_one_look(&mut self, view: &View, at: Point3<f64>) {
        if self.looks_at(view, at, Since::RecentStances).next().is_none() {
            self.counted.push(at);
            self.required.push(RequiredPoint { at, looks_left: 1, detours: MAX_DETOURS - 1, is_weed: false });
        }
    }

    /// Counts a detour for a point, and in the end gives up on one that the camera will not show.
    pub fn note_detour(&mut self, at: Point3<f64>) {
        self.required.retain_mut(|point| {
            point.detours += u8::from(point.at == at);
            point.detours < MAX_DETOURS
        });
    }

    /// `step` led here from the last stance, if that is known.
    pub(super) fn begin_stance(&mut self, step: Option<Pose>) {
        match step.map(to_isometry) {
            Some(step) => {
                self.stances.drain(..self.stances.len().saturating_sub(STANCES_REMEMBERED - 1));
                self.stances.iter_mut().for_each(|stance| stance.to_stance *= step);
            }
            None => self.stances.clear(),
        }
        self.stances.push(StanceLooks::default());
        self.counted.clear();
        self.required.clear();
    }

    /// Weeds must be shown up to `height_m`, at both ends of the lines that cross the workspace at these distances to
    /// the left.
    pub(super) fn require_lines(&mut self, view: &View, workspace: &Workspace, lines_m: &[f64], height_m: f64) {
        for left_m in lines_m {
            let left_m = left_m.clamp(-workspace.half_width, workspace.half_width);
            for ahead in [workspace.near, workspace.far] {
                let at = at_height(workspace.point(ahead, left_m), height_m);
                if self.contains(view, at) {
                    self.required.push(RequiredPoint { at, looks_left: LOOKS_NEEDED, detours: 0, is_weed: false });
                }
            }
        }
    }

    pub(super) fn note_look(&mut self, view: &View, to_camera: Isometry3<f64>) {
        if let Some(stance) = self.stances.last_mut() {
            stance.to_cameras.push(to_camera);
        }
        self.required.retain_mut(|point| {
            let border_m = if point.is_weed { SOUGHT_BORDER_M } else { 0.0 };
            point.looks_left -= usize::from(view.frames(to_camera * point.at, border_m));
            point.looks_left > 0
        });
    }

    /// Looks must show this heart until they have found a plant there, or have shown that there is none.
    pub(super) fn seek_weed(&mut self, at: Point3<f64>) {
        self.counted.push(at);
        self.required.push(RequiredPoint { at, looks_left: LOOKS_FOR_A_WEED, detours: 0, is_weed: true });
    }

    pub(super) fn note_found(&mut self, tracks: &[Track]) {
        let is_found = |at: Coord| {
            let is_weed = |track: &&Track| track.identity() != Identity::Crop && track.is_confirmed();
            tracks.iter().filter(is_weed).any(|track| is_within(track.below_heart() - at, FOUND_M))
        };
        self.required.retain(|point| !(point.is_weed && is_found(on_ground(point.at))));
    }

    fn lacks_looks(&self, view: &View, at: Point3<f64>, since: Since) -> bool {
        self.looks_at(view, at, since).nth(LOOKS_NEEDED - 1).is_none()
    }

    fn looks_at(&self, view: &View, at: Point3<f64>, since: Since) -> impl Iterator<Item = &Isometry3<f64>> {
        let count = match since {
            Since::ThisStance => 1,
            Since::RecentStances => STANCES_REMEMBERED,
        };
        self.stances.iter().rev().take(count).flat_map(move |stance| {
            let there = stance.to_stance * at;
            stance.to_cameras.iter().rev().filter(move |&to_camera| view.frames(to_camera * there, 0.0))
        })
    }
}
