//! Users' YOLO exports: detect, segment and pose, in the raw and the final layout.

mod candidates;
mod letterbox;
mod mask;
mod metadata;

use image::RgbImage;
use weedpack_agent::robot::PlantKind;

pub use self::metadata::names as class_names;
use self::{
    candidates::Candidate,
    letterbox::Letterbox,
    mask::Prototypes,
    metadata::{Export, Task},
};
use crate::{
    Detection, ModelSettings,
    cells::{CELL, Cells},
    findings::Findings,
    network::Network,
};

/// YOLO's own default. Asking more of weeds never asks more of crop.
const SCORE: f32 = 0.25;
const VISIBLE: f32 = 0.5;

pub struct Yolo {
    export: Export,
    weed_score: f32,
}

impl Yolo {
    pub fn new(network: &Network, settings: &ModelSettings) -> Result<Yolo, String> {
        let export = Export::read(|key| network.metadata(key), network.size, &settings.weed_classes)?;
        Ok(Yolo { export, weed_score: settings.min_score.unwrap_or(SCORE) })
    }

    pub fn flaw(&self) -> Option<&'static str> {
        self.export.has_nms.then_some(
            "it was exported with nms=True, so a plant that scores as both weed and crop may be cut: export it without",
        )
    }

    pub fn detect(&self, network: &Network, image: &RgbImage, mm_per_pixel: f32) -> Result<Vec<Detection>, String> {
        let size = self.export.size;
        let letterbox = Letterbox::new([image.width(), image.height()], size);
        let outputs = network.run(size, |x, y| letterbox.colour(image, x, y))?;
        let prototypes =
            (self.export.task == Task::Segment).then(|| Prototypes::new(outputs.get(1), size)).transpose()?;
        let extras = match self.export.task {
            Task::Detect => 0,
            Task::Segment => prototypes.as_ref().map_or(0, Prototypes::count),
            Task::Pose { points, values } => points * values,
        };
        let output = outputs.first().ok_or("it has no output")?;
        let candidates = candidates::read(output, &self.export, extras, self.weed_score, self.weed_score.min(SCORE))?;

        let mut crop_leaves = Cells::from_fn(size.map(|side| side.div_ceil(CELL) as usize), |_| false);
        let locate = |candidate| self.locate(candidate, prototypes.as_ref(), &letterbox, &mut crop_leaves);
        let mut plants: Vec<_> = candidates.iter().filter_map(locate).collect();
        plants.retain(|plant| plant.kind == PlantKind::Crop || letterbox.shows(plant.stem));
        let plants = Findings { plants, crop_leaves }.spare_crop(mm_per_pixel / letterbox.zoom());
        Ok(plants.into_iter().map(|plant| Detection { stem: letterbox.undo(plant.stem), ..plant }).collect())
    }

    /// Finds a candidate's stem, and notes what a crop covers: its mask, or else its box.
    fn locate(
        &self,
        candidate: &Candidate,
        prototypes: Option<&Prototypes>,
        letterbox: &Letterbox,
        leaves: &mut Cells<bool>,
    ) -> Option<Detection> {
        let Candidate { kind, score, ref extras, .. } = *candidate;
        let in_box = candidate.pixels(self.export.size);
        let mut mask = prototypes.map(|prototypes| prototypes.mask(extras, in_box.clone())).unwrap_or_default();
        // A mask may spill into the padding, which would pull its centroid off the plant.
        mask.retain(|pixel| letterbox.shows(pixel.map(|at| at as f32 + 0.5)));
        if kind == PlantKind::Crop {
            let mut cover =
                |[x, y]: [u32; 2]| leaves.values[(y / CELL) as usize * leaves.columns + (x / CELL) as usize] = true;
            if mask.is_empty() { in_box.for_each(cover) } else { mask.iter().for_each(|&pixel| cover(pixel)) }
        }
        let stem = match self.export.task {
            Task::Detect => Some(candidate.centre()),
            Task::Segment => mask::centroid(&mask),
            Task::Pose { values, .. } => (values == 2 || extras[2] >= VISIBLE).then(|| [extras[0], extras[1]]),
        };
        // A weed without a stem gives nothing to aim at, but a crop must still be avoided.
        let stem = stem.filter(|stem| stem.iter().all(|at| at.is_finite()));
        Some(Detection {
            kind,
            score,
            stem: stem.or((kind == PlantKind::Crop).then(|| candidate.centre()))?,
            is_unfamiliar: false,
        })
    }
}
