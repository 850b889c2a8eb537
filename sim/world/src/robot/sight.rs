//! What a look shows.

use geo::{Coord, Rect};
use nalgebra::{Isometry3, Point3, Rotation3, Vector3};
use weedpack_agent::robot::{self as agent, Observation, PlantKind, RobotTrouble, Shape};
use weedpack_field::{Grid, distance};

use crate::{
    cell::{bounds, widened},
    chance::Chance,
    geometry::Lens,
    ground::Ground,
    plant::{Leaves, Plant},
    scenario::Scenario,
    soil::Soil,
};

/// No plant is made out further away than this.
const MAX_RANGE_M: f64 = 2.0;
/// A detection this near a plant's heart counts as having seen it.
const DETECTED_M: f64 = 0.02;
/// No soil in view lies further outside the view of flat ground.
const MAX_SOIL_SHIFT_M: f64 = 0.04;
/// Every look shows soil at least this densely. The flat worlds show no more, since theirs has no shape.
const COARSE_SOIL_GRID_M: f64 = 0.12;
const FINE_SOIL_GRID_M: f64 = 0.02;

/// All that a picture taken now depends on.
#[derive(Clone, Debug)]
pub struct Shot {
    /// The true pose of the camera frame (see [`Lens`]) over the ground.
    pub camera: Isometry3<f64>,
    /// The way that it makes over the ground while the frame is exposed.
    pub smear: Vector3<f64>,
    /// The field of view, and where on the body the camera is meant to be.
    pub view: Lens,
    /// The body in the stance frame, as the robot itself reads it back.
    pub body: Isometry3<f64>,
    pub is_settled: bool,
    pub rows: Option<Grid>,
    pub soil: Soil,
    /// Where the bit has milled: what is in view, and some more.
    pub cuts: Vec<Coord>,
    /// The roots of the removed weeds: those in view, and some more.
    pub removed: Vec<Coord>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CameraFault {
    /// Looks succeed and show nothing.
    Blind,
    /// Looks show the soil, but no plant.
    MissesPlants,
    /// A look never returns.
    Hung,
}

/// What the body is doing at an exposure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steadiness {
    Settled,
    Moving,
    /// Also while it goes into the carriage of a walk that looks, and out of it.
    Walking,
}

/// Stands in for the built-in sight.
pub trait Camera {
    /// What it finds, in the body frame. The time of exposure is not its to say.
    fn observe(&mut self, shot: &Shot, soil_spacing_m: f64) -> Result<Observation, RobotTrouble>;

    /// The crops that it tells from weeds.
    fn crops(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The box around the flat ground in view.
pub fn footprint(view: &Lens, camera: &Isometry3<f64>) -> Rect {
    bounds([(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)].map(|(right, down)| {
        let ray = camera * Vector3::new(right * view.half_across, down * view.half_along, 1.0);
        let depth = if ray.z < 0.0 { (camera.translation.z / -ray.z).clamp(0.0, MAX_RANGE_M) } else { MAX_RANGE_M };
        Coord { x: camera.translation.x + ray.x * depth, y: camera.translation.y + ray.y * depth }
    }))
}

/// The box around the roots of all plants that may be in view.
pub fn roots_in_view(view: &Lens, camera: &Isometry3<f64>, ground: &Ground) -> Rect {
    widened(footprint(view, camera), ground.spread_m())
}

/// The built-in sight, for one frame.
pub struct Exposure<'a> {
    rules: &'a Scenario,
    view: &'a Lens,
    camera: Isometry3<f64>,
    to_camera: Rotation3<f64>,
    steadiness: Steadiness,
    /// The hearts of the plants near the view, with the radii of their leaves.
    canopy: Vec<(Coord, f64)>,
}

impl<'a> Exposure<'a> {
    pub fn new(rules: &'a Scenario, view: &'a Lens, camera: Isometry3<f64>, steadiness: Steadiness) -> Self {
        let to_camera = camera.rotation.inverse().to_rotation_matrix();
        Exposure { rules, view, camera, to_camera, steadiness, canopy: Vec::new() }
    }

    pub fn mark_shown(&self, ground: &mut Ground) {
        let shows = |at, z| self.view.shows(self.in_camera(at, z), self.rules.sight.hidden_radius_m);
        ground.mark_shown(widened(footprint(self.view, &self.camera), MAX_SOIL_SHIFT_M), shows);
    }

    pub fn observe(mut self, ground: &mut Ground, chance: &mut Chance, soil_m: f64) -> Observation {
        let sight = &self.rules.sight;
        let soil = ground.soil().clone();
        let noise_sd =
            sight.noise_sd * if self.steadiness == Steadiness::Settled { 1.0 } else { sight.unsettled_factor };
        let walking = self.rules.outdoor.as_ref().map(|outdoor| &outdoor.looking).filter(|_| self.is_walking());
        let mut observation = Observation::default();
        observation.plants.reserve(24);
        let in_view = widened(footprint(self.view, &self.camera), MAX_SOIL_SHIFT_M);
        ground.visit(roots_in_view(self.view, &self.camera, ground), |plant, fate| {
            let Some(leaves) = plant.leaves_in_sight(fate.hit) else { return };
            let heart = plant.root + leaves.lean;
            let off = heart - in_view.center();
            let spread_m = leaves.size_m / 2.0;
            if off.x.abs() > in_view.width() / 2.0 + spread_m || off.y.abs() > in_view.height() / 2.0 + spread_m {
                return;
            }
            let seen = self.in_camera(heart, soil.height_at(heart) + leaves.height_m);
            if leaves.size_m > 0.0 {
                self.canopy.push((heart, leaves.size_m / 2.0));
            }
            if self.view.shows(seen, sight.hidden_radius_m) && chance.uniform() >= self.miss_probability(plant) {
                fate.seen = true;
                let below = heart + plant.appearance.heart_error;
                let stem = self.in_camera(below, soil.height_at(below));
                let mut stem = self.view.mount * stem + chance.normal_3d(noise_sd * stem.coords.norm());
                if let Some(walking) = walking {
                    stem += chance.normal_3d(walking.position_sd_m);
                }
                let kind = self.kind_of(plant, chance);
                observation.plants.push((agent::Plant { kind, stem }, self.shape_of(plant, &leaves)));
            }
        });
        if self.is_walking() {
            return observation;
        }
        let detection = self.rules.outdoor.as_ref().map(|outdoor| &outdoor.detection);
        let (grid_m, sd_m) = detection.map_or((COARSE_SOIL_GRID_M, 0.0), |rules| (rules.soil_grid_m, rules.soil_sd_m));
        // Points that the agent has no use for are skipped.
        let step_m = grid_m * (soil_m.min(COARSE_SOIL_GRID_M) / grid_m).floor().max(1.0);
        observation.soil = self.soil_points(&soil, chance, step_m, sd_m);
        if observation.soil.is_empty() && observation.plants.is_empty() {
            // A narrow view may fall between the points, and would pass for a blind one.
            observation.soil = self.soil_points(&soil, chance, grid_m.min(FINE_SOIL_GRID_M), sd_m);
        }
        observation
    }

    fn in_camera(&self, at: Coord, z: f64) -> Point3<f64> {
        self.to_camera * (Point3::new(at.x, at.y, z) - self.camera.translation.vector)
    }

    fn is_walking(&self) -> bool {
        self.steadiness == Steadiness::Walking
    }

    fn miss_probability(&self, Plant { appearance, .. }: &Plant) -> f64 {
        let own = if self.is_walking() { appearance.walking_miss_probability } else { appearance.miss_probability };
        1.0 - (1.0 - self.rules.sight.miss_probability) * (1.0 - own)
    }

    fn kind_of(&self, plant: &Plant, chance: &mut Chance) -> PlantKind {
        let mut is_mistaken = || {
            self.rules.outdoor.as_ref().is_some_and(|outdoor| {
                plant.appearance.always_seems_weed || chance.uniform() < outdoor.detection.crop_once_weed_probability
            })
        };
        if plant.is_crop() && !is_mistaken() { PlantKind::Crop } else { PlantKind::Weed }
    }

    fn shape_of(&self, plant: &Plant, leaves: &Leaves) -> Option<Shape> {
        self.rules.outdoor.is_some().then_some(Shape {
            size_m: leaves.size_m * (1.0 + plant.appearance.size_error),
            height_m: if self.is_walking() { 0.0 } else { leaves.height_m * (1.0 + plant.appearance.height_error) },
        })
    }

    /// The grid's points that are in view and under no leaves.
    fn soil_points(&self, soil: &Soil, chance: &mut Chance, step_m: f64, sd_m: f64) -> Vec<Point3<f32>> {
        let area = widened(footprint(self.view, &self.camera), MAX_SOIL_SHIFT_M);
        let steps = |[from, to]: [f64; 2]| (from / step_m).ceil() as i64..=(to / step_m).floor() as i64;
        let east = self.to_camera * Vector3::x();
        let up = self.to_camera * Vector3::z();
        let turn = self.view.mount.rotation.to_rotation_matrix();
        let lens = self.view.mount.translation.vector;
        let mut points = Vec::with_capacity(if step_m < 0.05 { 512 } else { 32 });
        let mut covered = Vec::new();
        let mut heights = Vec::with_capacity(64);
        for y in steps([area.min().y, area.max().y]).map(|row| row as f64 * step_m) {
            covered.clear();
            for &(heart, radius) in self.canopy.iter().filter(|(heart, radius)| (heart.y - y).abs() < *radius) {
                let half_chord = (radius * radius - (heart.y - y).powi(2)).sqrt();
                covered.push(heart.x - half_chord..heart.x + half_chord);
            }
            let start = self.in_camera(Coord { x: area.min().x, y }, 0.0);
            let span = self.view.span_in_view(start - up * MAX_SOIL_SHIFT_M, east, area.width());
            // The heights of a whole row come first, because a loop without branches is much quicker.
            let columns = steps(span.map(|off| area.min().x + off)).map(|column| column as f64 * step_m);
            heights.clear();
            heights.extend(columns.map(|x| (x, soil.height_at(Coord { x, y }))));
            for &(x, height) in heights.iter().filter(|(x, _)| !covered.iter().any(|leaves| leaves.contains(x))) {
                let seen = start + east * (x - area.min().x) + up * height;
                if self.view.shows(seen, self.rules.sight.hidden_radius_m) {
                    let measured = if sd_m > 0.0 { seen + up * chance.normal(sd_m) } else { seen };
                    let point = turn * measured + lens;
                    points.push(Point3::new(point.x as f32, point.y as f32, point.z as f32));
                }
            }
        }
        points
    }
}

/// Notes which plants another camera found.
pub fn mark_detected(ground: &mut Ground, shot: &Shot, observation: &Observation) {
    let to_ground = shot.camera * shot.view.mount.inverse();
    let stems = observation.plants.iter().map(|(plant, _)| to_ground * plant.stem);
    let found: Vec<Coord> = stems.map(|at| (at.x, at.y).into()).collect();
    ground.visit(roots_in_view(&shot.view, &shot.camera, ground), |plant, fate| {
        fate.seen |= found.iter().any(|&at| distance(at, plant.root + plant.leaves.lean) < DETECTED_M);
    });
}
