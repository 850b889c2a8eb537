//! Spot's legs, after the paper's appendix A, and the kinematic workspace K that they allow.
//!
//! Dimensions and limits are those of the robot description in Boston Dynamics' SDK.

use std::{
    f64::consts::{FRAC_PI_2, FRAC_PI_4, PI},
    ops::RangeInclusive,
};

use nalgebra::{Isometry3, Point3, Vector3};

use super::Tool;

/// Of the front left hip, in the body frame.
const HIP_M: [f64; 2] = [0.29785, 0.055];
const HIP_LINK_M: f64 = 0.1108;
const THIGH_M: f64 = 0.3210;
/// With its joint at zero the thigh points this far ahead of straight down.
const THIGH_OFFSET_RAD: f64 = 0.078;
const SHANK_M: f64 = 0.3353;
const FOOT_RADIUS_M: f64 = 0.033;
/// Hip roll, hip pitch and knee. Where the legs differ, the narrowest.
const LIMITS_RAD: [RangeInclusive<f64>; 3] = [-FRAC_PI_4..=FRAC_PI_4, -0.8988..=2.2436, -2.7929..=-0.256];
/// Ahead and to the left: FL, FR, HL, HR.
const CORNERS: [[f64; 2]; 4] = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
/// K is measured on a grid this fine.
const RASTER_M: f64 = 0.004;

/// K on the ground, as the runs of a raster in the stance frame.
#[derive(Clone, Debug, PartialEq)]
pub struct KinematicWorkspace {
    pub runs: Vec<Run>,
}

/// A rectangle that is one raster cell wide in y.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub x: RangeInclusive<f64>,
    pub y: RangeInclusive<f64>,
}

impl KinematicWorkspace {
    /// With the feet under the neutral hips, raised by so much above the ground that the tip touches: FL, FR, HL, HR.
    pub fn new(tool: &Tool, raised_m: [f64; 4]) -> Self {
        let reach = tool.ground_reach_m();
        let cells = |metres: f64| (metres / RASTER_M) as i32;
        let edge = |cell: i32| f64::from(cell) * RASTER_M;
        let mut runs: Vec<Run> = Vec::new();
        for row in -cells(reach)..cells(reach) {
            let y = edge(row)..=edge(row + 1);
            for column in -cells(THIGH_M + SHANK_M)..cells(reach + THIGH_M + SHANK_M) {
                let tip = Point3::new(edge(column) + RASTER_M / 2.0, edge(row) + RASTER_M / 2.0, 0.0);
                if !can_hold(&tool.body(tool.posture_for(tip)), raised_m) {
                    continue;
                }
                match runs.last_mut().filter(|run| run.y == y && *run.x.end() == edge(column)) {
                    Some(run) => run.x = *run.x.start()..=edge(column + 1),
                    None => runs.push(Run { x: edge(column)..=edge(column + 1), y: y.clone() }),
                }
            }
        }
        KinematicWorkspace { runs }
    }

    pub fn area_m2(&self) -> f64 {
        self.runs.iter().fold(0.0, |area, run| area + (run.x.end() - run.x.start()) * RASTER_M)
    }
}

/// Whether all joints stay within their limits with the body here in the stance frame.
fn can_hold(body: &Isometry3<f64>, raised_m: [f64; 4]) -> bool {
    CORNERS.into_iter().zip(raised_m).all(|([ahead, left], raised)| {
        let foot = Point3::new(ahead * HIP_M[0], left * (HIP_M[1] + HIP_LINK_M), raised + FOOT_RADIUS_M);
        let from_hip = body.inverse_transform_point(&foot) - Point3::new(ahead * HIP_M[0], left * HIP_M[1], 0.0);
        // The right legs mirror the left ones.
        let angles = joint_angles(Vector3::new(from_hip.x, left * from_hip.y, from_hip.z));
        angles.iter().zip(&LIMITS_RAD).all(|(angle, limits)| limits.contains(angle))
    })
}

/// Of a left leg whose foot's centre is here from its hip. An angle is NaN where the foot is out of reach.
fn joint_angles(foot: Vector3<f64>) -> [f64; 3] {
    let a = foot.y.hypot(foot.z);
    let theta_1 = FRAC_PI_2 - (HIP_LINK_M / a).asin() - (-foot.z).atan2(foot.y);
    let l_4 = (a * a - HIP_LINK_M * HIP_LINK_M).sqrt();
    let b = l_4.hypot(foot.x);
    let beta_2 = ((THIGH_M * THIGH_M + b * b - SHANK_M * SHANK_M) / (2.0 * THIGH_M * b)).acos();
    let theta_2 = FRAC_PI_2 - beta_2 + foot.x.atan2(l_4);
    let theta_3 = ((THIGH_M * THIGH_M + SHANK_M * SHANK_M - b * b) / (2.0 * THIGH_M * SHANK_M)).acos();
    // From the paper's angles to Spot's.
    [theta_1, FRAC_PI_2 - theta_2 + THIGH_OFFSET_RAD, theta_3 - PI - THIGH_OFFSET_RAD]
}

#[cfg(test)]
mod tests {
    use nalgebra::Rotation3;

    use super::*;
    use crate::kinematics::Workspace;

    /// The chain of joints, as the robot description gives it.
    fn foot_for([roll, pitch, knee]: [f64; 3]) -> Vector3<f64> {
        let about_y = |angle| Rotation3::from_axis_angle(&Vector3::y_axis(), angle);
        let leg = about_y(pitch) * (Vector3::new(0.025, 0.0, -0.32) + about_y(knee) * Vector3::new(0.0, 0.0, -SHANK_M));
        Rotation3::from_axis_angle(&Vector3::x_axis(), roll) * (Vector3::y() * HIP_LINK_M + leg)
    }

    #[test]
    fn joint_angles_undo_the_chain_of_joints() {
        for angles in [[0.0, 1.04, -1.8], [0.5, 0.2, -0.9], [-0.6, 1.9, -2.4]] {
            let found = joint_angles(foot_for(angles));
            assert!((Vector3::from(found) - Vector3::from(angles)).amax() < 1e-3, "{found:?}");
        }
        assert!(joint_angles(Vector3::new(0.0, 0.11, -0.7))[2].is_nan());
    }

    #[test]
    fn the_usable_workspace_lies_within_the_kinematic_one() {
        let tool = Tool::default();
        let kinematic = KinematicWorkspace::new(&tool, [0.0; 4]);
        for point in Workspace::of(&tool).outline() {
            assert!(kinematic.runs.iter().any(|run| run.x.contains(&point.x) && run.y.contains(&point.y)), "{point:?}");
        }
    }
}
