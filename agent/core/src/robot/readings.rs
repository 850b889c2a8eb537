//! What the eyes and the receiver tell the agent.

use std::sync::Arc;

use nalgebra::{Isometry3, Point3};
use serde::{Deserialize, Serialize};
use weedpack_field::GeoPose;

use crate::kinematics::Intrinsics;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PlantKind {
    Weed,
    /// Crop, or a plant that might be.
    Crop,
    /// A weed that the eyes rule out as a target, because it stands among the crop's leaves.
    ShelteredWeed,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plant {
    pub kind: PlantKind,
    /// Where its stem seems to meet the ground, in the body frame at the moment of exposure. For a plant that is
    /// seen from above, that is the soil straight below its heart: the centre of its leaves.
    pub stem: Point3<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    /// The longer side of its leaves, seen from above.
    pub size_m: f64,
    /// Of its heart, above the soil. A look on the walk may give 0, and only its size is used.
    pub height_m: f64,
}

/// What one look shows: the plants, their shapes and the soil. Start from the default, or from a `Sighting`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Observation {
    pub exposed: f64,
    pub plants: Vec<(Plant, Option<Shape>)>,
    /// The indices of the `plants` that are unlike both the crop and the weeds that the eyes know. Give them as
    /// [`PlantKind::Crop`]: they are spared as crop is, and counted apart.
    pub unfamiliar: Vec<usize>,
    /// Points on bare soil, in the body frame at the moment of exposure.
    pub soil: Vec<Point3<f32>>,
    /// The tops of all that the depth shows above the soil, be it a plant or not, about 15 mm apart and in the same
    /// frame. With `Some`, the bit travels over them, and high over ground where it has neither these nor soil.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub canopy: Option<Vec<Point3<f32>>>,
    /// The operator's pictures are cut from it. No decision rests on it.
    #[serde(skip)]
    pub photo: Option<Arc<Photo>>,
}

/// What some looks have shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seen {
    pub plants: bool,
    pub crop: bool,
}

impl Seen {
    pub fn in_look(observation: &Observation) -> Seen {
        let crops = observation.plants.iter().filter(|(plant, _)| plant.kind == PlantKind::Crop);
        Seen { plants: !observation.plants.is_empty(), crop: crops.count() > observation.unfamiliar.len() }
    }

    pub fn or(self, other: Seen) -> Seen {
        Seen { plants: self.plants || other.plants, crop: self.crop || other.crop }
    }
}

/// The colour frame of a look.
#[derive(Clone, Debug, PartialEq)]
pub struct Photo {
    /// Three bytes a pixel, row after row.
    pub rgb: Vec<u8>,
    pub intrinsics: Intrinsics,
    /// The camera in the body frame. Its own has x to the right of the picture, y down it and z along the view.
    pub lens: Isometry3<f64>,
    pub plants: Vec<PlantInPhoto>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlantInPhoto {
    pub kind: PlantKind,
    /// The detector's confidence, from 0 to 1.
    pub score: f32,
    /// The x and y of its heart in the camera frame, at z = 1.
    pub ray: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    /// The stance, or the walking body.
    pub pose: GeoPose,
    pub taken: f64,
}
