//! What the camera shows in a world without photographs: flat, grainy ground on which nothing grows.

use geo::Coord;
use nalgebra::{Point3, Vector3};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use weedpack_field::Pose;
use weedpack_vision::{Depth, Frame, Intrinsics, RgbImage};
use weedpack_world::Shot;

const METRES_PER_COUNT: f64 = 0.00025;
/// From where the tip hangs, as someone would drop them.
const MARKS_M: [[f64; 2]; 4] = [[-0.06, 0.08], [-0.07, -0.09], [-0.22, 0.1], [-0.21, -0.07]];
const MARK_RADIUS_M: f64 = 0.015;
const MARK_COLOUR: [u8; 3] = [30, 70, 200];
const BIT_RADIUS_M: f64 = 0.013;
const SHAFT_RADIUS_M: f64 = 0.005;
/// From the tip, in the body frame.
const SHAFT_M: [f64; 3] = [-0.3, 0.0, 0.2];
const DEPTH_NOISE_M: f64 = 0.003;

/// Renders what the camera faces, with depth.
pub type Painter = Box<dyn FnMut(&Shot) -> Frame + Send>;

pub fn bare_soil(shot: &Shot) -> Frame {
    paint(shot, 160, |ray| {
        let (at, depth) = on_ground(shot, ray);
        (soil_colour(at), depth)
    })
}

/// For `weedpack calibrate`: four blue discs before a robot that stands at `start`, the tool, and noise in the depth.
pub fn marked_floor(start: Pose, tip_ahead_m: f64) -> Painter {
    let marks = MARKS_M.map(|[x, y]| start.to_plane(Coord { x: tip_ahead_m + x, y }));
    let mut chance = SmallRng::seed_from_u64(1);
    Box::new(move |shot| {
        paint(shot, 480, |ray| {
            let (at, depth) = on_ground(shot, ray);
            let is_marked =
                marks.iter().any(|mark| (mark.x - at.x).powi(2) + (mark.y - at.y).powi(2) < MARK_RADIUS_M.powi(2));
            let (colour, depth) = match tool_depth(shot, ray) {
                Some(depth) => ([150, 150, 150], depth),
                None => (if is_marked { MARK_COLOUR } else { soil_colour(at) }, depth),
            };
            (colour, depth + chance.random_range(-DEPTH_NOISE_M..DEPTH_NOISE_M))
        })
    })
}

/// `see` gives the colour and the depth along a ray of the camera frame.
fn paint(shot: &Shot, width: u32, mut see: impl FnMut([f64; 2]) -> ([u8; 3], f64)) -> Frame {
    let height = width * 3 / 4;
    let [fx, fy] = [(width, shot.view.half_across), (height, shot.view.half_along)]
        .map(|(size, half)| f64::from(size) / 2.0 / half);
    let [cx, cy] = [width, height].map(|size| f64::from(size - 1) / 2.0);
    let mut counts = Vec::new();
    let rgb = RgbImage::from_fn(width, height, |column, row| {
        let (colour, depth) = see([(f64::from(column) - cx) / fx, (f64::from(row) - cy) / fy]);
        counts.push((depth / METRES_PER_COUNT).round() as u16);
        colour.into()
    });
    let intrinsics = Intrinsics { width, height, fx, fy, cx, cy, distortion: [0.0; 5] };
    Frame { rgb, depth: Some(Depth { counts, metres_per_count: METRES_PER_COUNT }), intrinsics, exposed: 0.0 }
}

fn on_ground(shot: &Shot, [x, y]: [f64; 2]) -> (Coord, f64) {
    let lens = shot.camera.translation.vector;
    let along = shot.camera.rotation * Vector3::new(x, y, 1.0);
    let depth = lens.z / -along.z;
    (Coord { x: lens.x + depth * along.x, y: lens.y + depth * along.y }, depth)
}

/// The bit is a ball. The shaft's depth is that of its axis.
fn tool_depth(shot: &Shot, [x, y]: [f64; 2]) -> Option<f64> {
    let ray = Vector3::new(x, y, 1.0).normalize();
    let beside_squared = |point: Point3<f64>| point.coords.norm_squared() - point.coords.dot(&ray).powi(2);
    let tip = shot.view.tip;
    if beside_squared(tip) < BIT_RADIUS_M.powi(2) {
        return Some((tip.coords.dot(&ray) - (BIT_RADIUS_M.powi(2) - beside_squared(tip)).sqrt()) * ray.z);
    }
    let shaft = shot.view.mount.inverse_transform_vector(&SHAFT_M.into());
    let across = shaft - ray * shaft.dot(&ray);
    let nearest = tip + shaft * (-tip.coords.dot(&across) / across.norm_squared()).clamp(0.0, 1.0);
    (beside_squared(nearest) < SHAFT_RADIUS_M.powi(2)).then_some(nearest.z)
}

/// The grains are fixed to the ground, so the picture changes when the camera moves, and only then.
fn soil_colour(at: Coord) -> [u8; 3] {
    const GRAIN_M: f64 = 0.002;
    let column = (at.x / GRAIN_M) as i64;
    let row = (at.y / GRAIN_M) as i64;
    let mixed = column.wrapping_mul(73_856_093) ^ row.wrapping_mul(19_349_663);
    let shade = mixed.rem_euclid(31) as u8;
    [89 + shade, 67 + shade, 45 + shade]
}
