//! Looking while walking. A survey walks some metres ahead with the camera raised. The robot then goes back to stand
//! where there is something to cut, and the ground between those stances is finished by having been shown.
//!
//! [`pace`] says how to walk. [`shown`] counts the looks at each slice of the strip, [`sightings`] fuses and judges
//! the plants, and [`stops`] places the stances. Nothing here calls a device. Distances are forward along the strip.

mod pace;
mod shown;
mod sightings;
mod stops;
#[cfg(test)]
mod tests;

use geo::Coord;
use nalgebra::Isometry3;
use serde::{Deserialize, Serialize};
use weedpack_field::{Pose, Span, distance};
use weedpack_messages::LeftReason;

pub use self::{pace::Pace, shown::Settle, stops::Stop};
use self::{
    shown::ShownGround,
    sightings::{Finding, Sighting, Sightings},
    stops::Target,
};
use super::{
    context::Layout,
    geometry::{is_within, on_ground},
    log::StanceLog,
    logged_weed::LoggedWeed,
    tuning::{crop_map::MAPPED_BESIDE_STRETCH_M, stance::INSET_M, survey::*},
};
use crate::{
    kinematics::{View, Workspace},
    robot::{Observation, Seen},
};

/// What stances have taught of the plants, in the errand's frame. A walk's looks cannot tell it.
#[derive(Clone, Copy, Default)]
pub struct PlantHabits {
    /// From below the heart of a usual plant to its root.
    pub to_weed_root: Coord,
    pub to_crop_root: Coord,
    pub weed_root_sd_m: f64,
    /// How far to the left of the job's rows the crop stands. `None` if it stands in no such rows.
    pub row_offset_m: Option<f64>,
}

/// All that is given for judging what a walk shows.
pub struct Terms<'a> {
    pub layout: &'a Layout,
    pub workspace: Workspace,
    /// A stance is to have a weed this far inside its near edge, beside the doubt about the root.
    pub near_margin_m: f64,
    pub crop_margin_m: f64,
    pub habits: PlantHabits,
}

/// The survey of a stretch, from the last stance on that searched its whole workspace.
#[derive(Clone, Serialize, Deserialize)]
pub struct Survey {
    shown: ShownGround,
    sightings: Sightings,
    targets: Vec<Target>,
    /// Each waits for the report of its ground.
    crop: Vec<Coord>,
    #[serde(default)]
    left: Vec<LoggedWeed>,
    /// That stance, with the workspace that it had. What still shows there has been dealt with.
    searched: Option<(Pose, Workspace)>,
    has_looked: bool,
}

impl Survey {
    pub fn new(start: f64, end: f64, searched: Option<(Pose, Workspace)>) -> Self {
        Survey {
            shown: ShownGround::new(start, end),
            sightings: Sightings::default(),
            targets: Vec::new(),
            crop: Vec::new(),
            left: Vec::new(),
            searched,
            has_looked: false,
        }
    }

    /// All ground before this has been judged.
    pub fn settled_to(&self) -> f64 {
        self.shown.settled_to()
    }

    /// The ground before this needs no stance.
    pub fn clear_to(&self) -> f64 {
        self.targets.iter().map(|target| target.forward - BEFORE_TARGET_M).fold(self.settled_to(), f64::min)
    }

    pub fn latest_stance(&self) -> Option<f64> {
        stops::latest_stance(&self.targets)
    }

    /// The next stance, once all the ground that it could serve has been judged.
    pub fn next_stop(&self, layout: &Layout, workspace: &Workspace) -> Option<Stop> {
        let reached_to = (self.latest_stance()? + workspace.point(workspace.far, 0.0).x).min(layout.ends()[1]);
        // Between narrower rows the feet have no room to spare.
        let is_wide = layout.rows.width_m().min(layout.strips.width_m()) >= MIN_WIDTH_TO_STAND_ASIDE_M;
        let max_aside_m = if is_wide { MAX_ASIDE_M } else { 0.0 };
        stops::next_stop(&self.targets, workspace, max_aside_m)
            .filter(|_| self.has_looked && self.settled_to() >= reached_to)
    }

    /// The crop plants that it has lately seen, by their likely roots.
    pub fn recent_crop(&self, habits: &PlantHabits) -> Vec<Coord> {
        self.sightings.crop().map(|heart| heart + habits.to_crop_root).collect()
    }

    /// `body` is in the errand's frame.
    pub fn note_look(&mut self, layout: &Layout, view: &View, observation: &Observation, body: &Isometry3<f64>) {
        self.has_looked = true;
        self.shown.note_look(layout, view, &(body * view.mount), Seen::in_look(observation));
        let plants = observation.plants.iter().enumerate().filter(|(_, (plant, _))| plant.stem.coords.norm() < RANGE_M);
        let look = plants.map(|(index, (plant, shape))| {
            let mut seen =
                Sighting::new(on_ground(body * plant.stem), plant.kind, observation.unfamiliar.contains(&index));
            seen.size_m = shape.map(|shape| shape.size_m);
            seen
        });
        let open_from = self.shown.settled_to() - BESIDE_STRETCH_M;
        self.sightings.note_look(look, |at| layout.forward(at) > open_from);
    }

    /// Judges more ground, and returns how many targets that adds.
    pub fn settle(&mut self, terms: &Terms, which: Settle) -> usize {
        let Terms { layout, habits, .. } = *terms;
        let targets_before = self.targets.len();
        for forward in self.shown.settle(which) {
            let across = [-0.5, 0.0, 0.5].map(|share| layout.point(forward, share * layout.strips.width_m()));
            self.targets.extend(across.map(|at| Target { is_unshown: true, ..terms.target(at) }));
        }
        let is_all = self.settled_to() >= layout.ends()[1];
        let judged_to = self.settled_to() + if is_all { MAPPED_BESIDE_STRETCH_M } else { 0.0 };
        for (Sighting { at: heart, size_m, .. }, finding) in
            self.sightings.judge_up_to(judged_to, layout, terms.crop_margin_m)
        {
            let is_crop = finding == Finding::Crop;
            let root = heart + if is_crop { habits.to_crop_root } else { habits.to_weed_root };
            match finding {
                Finding::Crop if terms.beside_stretch_m(root) < MAPPED_BESIDE_STRETCH_M => self.crop.push(root),
                _ if is_crop || self.was_searched(root) || !terms.is_to_weed(root) => {}
                Finding::WorthAStop => self.add_weed(terms, root),
                _ if !layout.is_workable(root) => {}
                Finding::TooSmall => self.left.push(LoggedWeed { at: root, reason: LeftReason::TooSmall, size_m }),
                _ => self.left.push(LoggedWeed { at: root, reason: LeftReason::NearCrop, size_m }),
            }
        }
        self.targets.len() - targets_before
    }

    /// Also for a weed that a stance has seen beyond its reach.
    pub fn add_weed(&mut self, terms: &Terms, root: Coord) {
        let is_same = |target: &Target| !target.is_unshown && is_within(target.at - root, SAME_TARGET_M);
        if !self.targets.iter().any(is_same) {
            self.targets.push(terms.target(root));
        }
    }

    /// The weeds that a stance is to serve, in its frame. `None` if it must search its whole workspace.
    pub fn weeds_for(&self, asked: f64, stance: Pose, workspace: &Workspace) -> Option<Vec<Coord>> {
        let served = self.targets.iter().filter(|target| is_served(target, asked, stance, workspace));
        served.map(|target| (!target.is_unshown).then(|| stance.to_own(target.at))).collect()
    }

    pub fn forget_targets_of(&mut self, asked: f64, stance: Pose, workspace: &Workspace) {
        self.targets.retain(|target| !is_served(target, asked, stance, workspace));
    }

    /// A stance has dealt with the weed here.
    pub fn forget_weed_at(&mut self, at: Coord) {
        self.targets.retain(|target| target.is_unshown || !is_within(target.at - at, SAME_TARGET_M));
    }

    /// What the looks at this ground have shown, and what is to go on record with it.
    pub fn take_records(&mut self, layout: &Layout, ground: Span) -> (StanceLog, Seen) {
        let is_due = |at: &mut Coord| layout.forward(*at) < ground.to || ground.to >= layout.ends()[1];
        let log = StanceLog {
            cuts: Vec::new(),
            left: self.left.extract_if(.., |weed| is_due(&mut weed.at)).collect(),
            crop: self.crop.extract_if(.., is_due).collect(),
        };
        // Eyes that failed part of the way vouch for none of it.
        (log, self.shown.seen_before(ground.to))
    }

    fn was_searched(&self, at: Coord) -> bool {
        self.searched.is_some_and(|(stance, reach)| reach.ahead_of_arc(stance.to_own(at)) < reach.far)
    }
}

/// Whether it is one for which this stance was `asked` for, or a weed that it reaches where it has come to stand.
fn is_served(target: &Target, asked: f64, stance: Pose, workspace: &Workspace) -> bool {
    let is_reached = || workspace.ahead_of_arc(stance.to_own(target.at)) < workspace.far - SURELY_REACHED_M;
    target.earliest <= asked || (!target.is_unshown && is_reached())
}

impl Terms<'_> {
    fn target(&self, at: Coord) -> Target {
        let margins = [self.near_margin_m, FAR_MARGIN_M].map(|margin_m| margin_m + self.habits.weed_root_sd_m);
        Target::new(at, [self.layout.forward(at), self.layout.left(at)], &self.workspace, margins)
    }

    /// The nearest point that is just inside the stretch.
    fn hold(&self, at: Coord) -> Coord {
        let [start, end] = self.layout.ends();
        let half_width = self.layout.strips.width_m() / 2.0 - INSET_M;
        let forward = self.layout.forward(at).max(start + INSET_M).min(end - INSET_M);
        self.layout.point(forward, self.layout.left(at).clamp(-half_width, half_width))
    }

    fn beside_stretch_m(&self, at: Coord) -> f64 {
        distance(self.hold(at), at)
    }

    /// Whether it may lie in this stretch, and in its band. The stance will know better.
    fn is_to_weed(&self, at: Coord) -> bool {
        let Layout { rows, stretch, .. } = self.layout;
        let is_in_band = stretch.band_m.zip(self.habits.row_offset_m).is_none_or(|(band_m, offset_m)| {
            let beside_row_m = rows.beside_edge(rows.point(rows.along(at), rows.across(at) - offset_m));
            beside_row_m.abs() < band_m / 2.0 + BESIDE_BAND_M
        });
        is_in_band && self.beside_stretch_m(at) < BESIDE_STRETCH_M && self.layout.is_workable(self.hold(at))
    }
}
