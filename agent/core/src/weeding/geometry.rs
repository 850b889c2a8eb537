//! Small helpers for points in the stance frame.

use geo::Coord;
use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_field::Pose;

use super::tuning::stance::{MAX_DIP_M, MIN_OFF_GROUND_M};

/// Lengths and times below these are rounding errors.
pub const EPSILON_M: f64 = 1e-6;
pub const EPSILON_S: f64 = 1e-6;

/// Makes `point` a command that cuts, where `ground_z` is the commanded height that meets the ground.
pub fn plunge_point(point: Point3<f64>, ground_z: f64, depth_m: f64) -> Point3<f64> {
    at_height(on_ground(point), point.z.max(ground_z - depth_m - MAX_DIP_M).min(ground_z - MIN_OFF_GROUND_M))
}

/// Makes `point` a command that does not cut.
pub fn hover_point(point: Point3<f64>, ground_z: f64) -> Point3<f64> {
    at_height(on_ground(point), point.z.max(ground_z + MIN_OFF_GROUND_M))
}

pub fn on_ground(point: Point3<f64>) -> Coord {
    Coord { x: point.x, y: point.y }
}

pub fn at_height(point: Coord, z: f64) -> Point3<f64> {
    Point3::new(point.x, point.y, z)
}

pub fn is_within(offset: Coord, radius_m: f64) -> bool {
    offset.x * offset.x + offset.y * offset.y < radius_m * radius_m
}

/// How far a line along `gravity` gets over the ground, for each metre that it rises. No robot works on a wall.
pub fn plumb_lean(gravity: Vector3<f64>) -> Option<Coord> {
    (gravity.xy().norm() < -gravity.z).then(|| Coord { x: gravity.x, y: gravity.y } / gravity.z)
}

/// A direction of the plane, in the frame of something that faces `yaw`.
pub fn turned_into(yaw: f64, direction: Coord) -> Coord {
    Pose { at: Coord::zero(), yaw }.to_own(direction)
}

pub fn to_isometry(pose: Pose) -> Isometry3<f64> {
    Isometry3::new(Vector3::new(pose.at.x, pose.at.y, 0.0), Vector3::z() * pose.yaw)
}
