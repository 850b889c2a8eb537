//! Places the plants of one look in the stance frame.

use nalgebra::Point3;

use super::calibration::{Calibration, Sensitivity, Viewpoint};
use crate::{
    kinematics::View,
    robot::{Observation, PlantKind, Shape},
    weeding::tuning::plants::{MAX_RANGE_M, MAX_STEM_Z_M, MAX_TRACKS},
};

/// One look, with the body's pose when its frame was taken.
pub struct Exposure {
    pub observation: Observation,
    /// The observation's stamp, less the age that frames are known to have.
    pub time: f64,
    pub viewpoint: Viewpoint,
    /// Whether the eyes were asked for the soil's shape.
    pub has_soil: bool,
}

/// One plant in one look.
pub struct Detection {
    pub kind: PlantKind,
    pub is_unfamiliar: bool,
    pub shape: Option<Shape>,
    /// Its place before the calibration's errors are allowed for, and how that moves with them.
    pub uncorrected: Point3<f64>,
    pub sensitivity: Sensitivity,
    pub at: Point3<f64>,
    pub range_m2: f64,
    pub variance: f64,
}

impl Exposure {
    /// Leaves out what cannot be a stem in the ground. `scatter` is the eyes' error, as a share of the range.
    pub(super) fn detections(&self, view: &View, calibration: &Calibration, scatter: f64) -> Vec<Detection> {
        let variance_per_m2 = scatter.powi(2);
        let plants = self.observation.plants.iter().enumerate();
        let in_range = plants.filter(|(_, (plant, _))| plant.stem.coords.norm() < MAX_RANGE_M);
        let placed = in_range.map(|(index, &(plant, shape))| {
            let (uncorrected, sensitivity) = self.viewpoint.place(plant.stem);
            let range_m2 = (plant.stem.coords - view.mount.translation.vector).norm_squared();
            let is_sane = |length_m: f64| (0.0..MAX_RANGE_M).contains(&length_m);
            Detection {
                kind: plant.kind,
                is_unfamiliar: self.observation.unfamiliar.contains(&index),
                shape: shape.filter(|shape| is_sane(shape.size_m) && is_sane(shape.height_m)),
                uncorrected,
                sensitivity,
                at: uncorrected + sensitivity * calibration.errors,
                range_m2,
                variance: variance_per_m2 * range_m2,
            }
        });
        placed.filter(|detection| detection.uncorrected.z.abs() < MAX_STEM_Z_M).take(MAX_TRACKS).collect()
    }
}
