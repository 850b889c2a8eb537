//! What a look shows.

use geo::{Coord, Rect};
use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_agent::{
    devices::{Plant, PlantKind, Trouble},
    kinematics::View,
};
use weedpack_field::{Grid, distance};

use crate::{
    chance::Chance,
    ground::{Ground, bounds},
    scenario,
};

/// No plant is made out further away than this.
const MOST_RANGE_M: f64 = 2.0;
/// A detection this near a stem counts as having seen it.
const DETECTED_M: f64 = 0.02;

/// All that a picture taken now depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct Shot {
    /// The true pose of the camera frame (see [`View`]) over the ground, whose surface is z = 0.
    pub camera: Isometry3<f64>,
    /// The field of view, and where on the body the agent believes the camera to be.
    pub view: View,
    /// The tip in the camera frame.
    pub tip: Point3<f64>,
    /// The body in the stance frame, as the robot itself reads it back.
    pub body: Isometry3<f64>,
    pub is_settled: bool,
    pub rows: Option<Grid>,
    /// Those in view, and some more.
    pub cuts: Vec<Coord>,
}

/// Stands in for the built-in sight.
pub trait Camera {
    /// The plants that it finds, in the body frame.
    fn look(&mut self, shot: &Shot) -> Result<Vec<Plant>, Trouble>;

    /// The crops that it tells from weeds.
    fn crops(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The box around the ground in view.
pub fn footprint(view: &View, camera: &Isometry3<f64>) -> Rect {
    bounds([(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)].map(|(right, down)| {
        let ray = camera * Vector3::new(right * view.half_across, down * view.half_along, 1.0);
        let depth = if ray.z < 0.0 { (camera.translation.z / -ray.z).clamp(0.0, MOST_RANGE_M) } else { MOST_RANGE_M };
        Coord { x: camera.translation.x + ray.x * depth, y: camera.translation.y + ray.y * depth }
    }))
}

/// Every living plant in view, with noise.
pub fn sense(
    rules: &scenario::Sight,
    ground: &mut Ground,
    chance: &mut Chance,
    (view, camera): (&View, &Isometry3<f64>),
    is_settled: bool,
) -> Vec<Plant> {
    let noise_sd = rules.noise_sd * if is_settled { 1.0 } else { rules.unsettled_factor };
    let (to_camera, lens) = (camera.rotation.inverse().to_rotation_matrix(), camera.translation.vector);
    let mut plants = Vec::with_capacity(24);
    ground.visit(footprint(view, camera), |stem, fate| {
        if fate.hit && !stem.is_crop {
            return;
        }
        let seen = to_camera * Point3::new(stem.at.x - lens.x, stem.at.y - lens.y, -lens.z);
        let is_shown = view.frames(seen, 0.0) && !view.is_behind_bit(seen, rules.hidden_radius_m);
        if is_shown && chance.uniform() >= rules.miss_probability {
            fate.seen = true;
            let kind = if stem.is_crop { PlantKind::Crop } else { PlantKind::Weed };
            plants.push(Plant { kind, stem: view.mount * seen + chance.normal_3d(noise_sd * seen.coords.norm()) });
        }
    });
    plants
}

/// Notes which plants another camera found.
pub fn mark_detected(ground: &mut Ground, shot: &Shot, plants: &[Plant]) {
    let to_ground = shot.camera * shot.view.mount.inverse();
    let found: Vec<Coord> = plants.iter().map(|plant| to_ground * plant.stem).map(|at| (at.x, at.y).into()).collect();
    ground.visit(footprint(&shot.view, &shot.camera), |stem, fate| {
        fate.seen |= found.iter().any(|&at| distance(at, stem.at) < DETECTED_M);
    });
}
