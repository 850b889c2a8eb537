//! The protocol's messages, and the checks on the numbers in them.

use std::{fmt::Display, ops::RangeInclusive};

use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};
use weedpack_field::{Pose, printable};
use weedpack_messages::{Device, RobotTrouble, TroubleCode};

#[allow(clippy::all, reason = "generated")]
pub mod pb {
    tonic::include_proto!("weedpack.quadruped.v1");
}

pub type Checked<T> = Result<T, RobotTrouble>;

/// No age, and no time that anything takes, is longer.
const MAX_SPAN_S: f64 = 3600.0;
/// No point in the robot's own frames is further out.
const MAX_OFFSET_M: f64 = 100.0;
const MAX_DETAIL_CHARS: usize = 300;

pub fn trouble(detail: impl Display) -> RobotTrouble {
    Device::Quadruped.trouble(TroubleCode::Body, detail)
}

pub fn unreachable(detail: impl Display) -> RobotTrouble {
    Device::Quadruped.trouble(TroubleCode::BodyLink, detail)
}

/// `name` is the field's in the protocol.
pub fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Checked<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(trouble(format!("its {name} is {value}, and must be from {} to {}", range.start(), range.end())))
}

pub fn seconds(name: &str, value: f64) -> Checked<f64> {
    within(name, value, 0.0..=MAX_SPAN_S)
}

pub fn present<T>(name: &str, value: Option<T>) -> Checked<T> {
    value.ok_or_else(|| trouble(format!("it leaves out {name}")))
}

pub fn offset(name: &str, metres: f64) -> Checked<f64> {
    within(name, metres, -MAX_OFFSET_M..=MAX_OFFSET_M)
}

pub fn vector(name: &str, vector: Option<pb::Vector>) -> Checked<Vector3<f64>> {
    let pb::Vector { x, y, z } = present(name, vector)?;
    Ok(Vector3::new(offset(name, x)?, offset(name, y)?, offset(name, z)?))
}

pub fn read_body_pose(pose: pb::BodyPose) -> Checked<Isometry3<f64>> {
    let pb::Quaternion { x, y, z, w } = present("BodyPose.rotation", pose.rotation)?;
    let rotation = Quaternion::new(w, x, y, z);
    within("BodyPose.rotation's length", rotation.norm(), 0.99..=1.01)?;
    let position = vector("BodyPose.position", pose.position)?;
    Ok(Isometry3::from_parts(position.into(), UnitQuaternion::from_quaternion(rotation)))
}

pub fn write_pose(Pose { at, yaw }: Pose) -> pb::Pose {
    pb::Pose { x: at.x, y: at.y, yaw }
}

pub fn read_trouble(trouble: &pb::Trouble) -> RobotTrouble {
    let code = match trouble.kind() {
        pb::TroubleKind::Unspecified => TroubleCode::Body,
        pb::TroubleKind::Fallen => TroubleCode::Fallen,
        pb::TroubleKind::FlatBattery => TroubleCode::FlatBattery,
        pb::TroubleKind::TakenOver => TroubleCode::TakenOver,
        pb::TroubleKind::Camera => TroubleCode::Camera,
        pb::TroubleKind::Spindle => TroubleCode::Spindle,
    };
    Device::Quadruped.trouble(code, short_line(&trouble.detail))
}

pub fn short_line(text: &str) -> String {
    printable(&text.chars().take(MAX_DETAIL_CHARS).collect::<String>())
}
