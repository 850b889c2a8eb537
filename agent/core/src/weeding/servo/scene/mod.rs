//! What has been seen, in the stance frame. It calls no device: whoever has a look hands it to [`Scene::note_look`].

mod calibration;
mod canopy;
mod crop_map;
mod detection;
mod detector_stats;
mod habits;
mod plants;
mod root;
mod rows;
mod soil;
mod track;
mod unseen;

use geo::Coord;
use nalgebra::Point3;
use serde::{Deserialize, Serialize};
use weedpack_field::Pose;

pub use self::{
    calibration::{Calibration, Viewpoint},
    detection::Exposure,
    root::{RootBelief, bulk_m},
    track::{Identity, Track, TrackId},
};
use self::{
    canopy::Canopy, detector_stats::DetectorStats, habits::Habits, plants::Plants, rows::RowModel, soil::SoilMap,
    unseen::UnseenGround,
};
use crate::{
    kinematics::Tool,
    weeding::{
        context::StanceContext,
        geometry::at_height,
        survey::PlantHabits,
        tuning::unseen::{BEYOND_STRIP_M, LINES_ACROSS_STRIP, MAX_WEED_TOP_M},
    },
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Scene {
    pub plants: Plants,
    pub rows: RowModel,
    pub soil: SoilMap,
    #[serde(default)]
    pub canopy: Canopy,
    pub unseen: UnseenGround,
    pub calibration: Calibration,
    pub detector: DetectorStats,
    habits: Habits,
    /// Whether the eyes have ever given a plant's size and height.
    sees_shapes: bool,
    /// Whether a look of this stance has shown any plant.
    has_seen_plants: bool,
    /// After a stance that was broken off, nobody knows how far the robot has moved from what it saw.
    is_stance_finished: bool,
}

impl Scene {
    pub fn new(tool: &Tool) -> Self {
        Scene {
            plants: Plants::new(tool.bit_radius_m),
            rows: RowModel::default(),
            soil: SoilMap::around(Coord { x: tool.ground_reach_m(), y: 0.0 }),
            canopy: Canopy::default(),
            unseen: UnseenGround::default(),
            calibration: Calibration::new(tool),
            detector: DetectorStats::default(),
            habits: Habits::default(),
            sees_shapes: false,
            has_seen_plants: false,
            is_stance_finished: false,
        }
    }

    /// Moves into the frame of a new stance. Without the `step` that led there, it forgets the plants.
    pub fn begin_stance(&mut self, context: &StanceContext, step: Option<Pose>) {
        let step = step.filter(|_| self.is_stance_finished);
        self.is_stance_finished = false;
        self.has_seen_plants = false;
        if step.is_none() {
            self.plants = Plants::new(context.settings.tool.bit_radius_m);
        }
        self.plants.priors = self.habits.priors(context);
        if let Some(step) = step {
            self.plants.carry_over(step, &self.calibration, &context.workspace);
        }
        self.unseen.begin_stance(step);
        match &context.sighted {
            Some(weeds) => {
                weeds.iter().for_each(|&root| self.unseen.seek_weed(self.heart_above(root, self.weed_top_m())))
            }
            None => self.require_whole_workspace(context),
        }
        self.calibration.begin_stance();
        self.soil.begin_stance();
        self.canopy.begin_stance(step);
    }

    pub fn require_whole_workspace(&mut self, context: &StanceContext) {
        let lines_m = self.lines_to_see_m(context);
        self.unseen.require_lines(&context.view, &context.workspace, &lines_m, self.weed_top_m());
    }

    /// Another field has other rows, and its plants have other habits.
    pub fn forget_field(&mut self) {
        self.rows.forget();
        self.habits = Habits::default();
    }

    pub fn plant_habits(&self) -> PlantHabits {
        let weed = self.detector.usual_weed();
        PlantHabits {
            to_weed_root: -self.habits.latest_lean() * weed.height_m,
            to_crop_root: -self.habits.latest_lean() * self.rows.usual_height_m(),
            weed_root_sd_m: self.usual_root_sd_m(),
            row_offset_m: self.rows.has_rows().then(|| self.rows.offset_m()),
        }
    }

    pub fn usual_root_sd_m(&self) -> f64 {
        self.plants.priors.weed_root_sd_m(self.detector.usual_weed())
    }

    /// Where the heart likely is of a plant with this root, that reaches up to `z`.
    pub fn heart_above(&self, root: Coord, z: f64) -> Point3<f64> {
        at_height(root - self.plants.priors.way_to_root(z), z)
    }

    fn weed_top_m(&self) -> f64 {
        self.detector.weed_top_m().min(MAX_WEED_TOP_M)
    }

    /// Runs the estimators in their order. `is_settled` is whether the body was still at the exposure.
    pub fn note_look(&mut self, context: &StanceContext, exposure: &Exposure, is_settled: bool) {
        let to_camera = self.plants.fuse(context, exposure, is_settled, &mut self.calibration, &mut self.detector);
        self.unseen.note_look(&context.view, to_camera);
        self.unseen.note_found(self.plants.tracks());
        self.has_seen_plants |= !exposure.observation.plants.is_empty();
        self.sees_shapes |= exposure.observation.plants.iter().any(|(_, shape)| shape.is_some());
        if self.sees_shapes {
            let is_crop_up = context.layout.limits.min_from_row_m.is_none();
            self.rows.note_look(&context.rows, self.plants.tracks_mut(), is_crop_up);
        }
        if !context.known_crop.is_empty() {
            crop_map::recall(&context.known_crop, self.plants.tracks_mut());
        }
        if let Some(tops) = &exposure.observation.canopy {
            self.canopy.note_look(
                tops,
                &exposure.observation.soil,
                &self.calibration.corrected(&exposure.viewpoint),
                &context.view,
            );
        }
        if exposure.has_soil {
            let lens = context.view.mount.translation.vector.into();
            self.soil.note_look(&exposure.observation.soil, &self.calibration.corrected(&exposure.viewpoint), lens);
        }
    }

    /// Learns from a finished stance, and returns the crop plants that it adds to the crop map.
    pub fn finish_stance(&mut self, context: &StanceContext) -> Vec<Coord> {
        let crop = crop_map::take_passed_crop(context, &self.rows, self.plants.tracks_mut());
        self.rows.note_stance(&context.rows, self.plants.tracks());
        let priors = self.plants.priors;
        self.habits.learn(context, &priors, self.plants.take_lessons());
        self.is_stance_finished = true;
        crop
    }

    pub fn has_seen_plants(&self) -> bool {
        self.has_seen_plants
    }

    /// Whether the crop stands in rows, and the eyes can tell how tall it is.
    pub fn sees_rows(&self) -> bool {
        self.sees_shapes && self.rows.has_rows()
    }

    /// A height that few crop plants at this place would exceed.
    pub fn crop_top_z(&self, at: Coord) -> f64 {
        self.soil.top_at(at).max(0.0) + self.rows.crop_top_m()
    }

    /// The lines ahead that the camera must show, by their distance to the left: across the strip, or across its bands.
    fn lines_to_see_m(&self, context: &StanceContext) -> Vec<f64> {
        let StanceContext { layout, stance, workspace, rows, .. } = context;
        let strips = &layout.strips;
        let half_width = strips.width_m() / 2.0 + BEYOND_STRIP_M;
        let middle_m = stance.to_own(strips.on_strip(layout.stretch.strip, strips.along(stance.at))).y;
        let Some(band_m) = layout.stretch.band_m.filter(|_| self.rows.has_rows()) else {
            return LINES_ACROSS_STRIP.map(|share| middle_m + share * half_width).into();
        };
        let row_m = self.rows.nearest_on_row(rows, workspace.point(workspace.near, middle_m)).y;
        let count = (strips.width_m() / rows.width_m).ceil() as i32;
        let near_rows = (-count..=count).map(|row| row_m + f64::from(row) * rows.width_m);
        let in_strip = near_rows.filter(|row_m| (row_m - middle_m).abs() < half_width + band_m / 2.0);
        let edges = in_strip.flat_map(|row_m| [row_m - band_m / 2.0, row_m + band_m / 2.0]);
        edges.map(|left_m| left_m.clamp(middle_m - half_width, middle_m + half_width)).collect()
    }
}
