//! The tool on the body, with the forward and inverse kinematics of the paper's section 3.1.2.

use nalgebra::{Isometry3, Point3, Translation3, UnitQuaternion};
use serde::{Deserialize, Serialize};

/// The three degrees of freedom that aim the tool, from the neutral pose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Posture {
    pub x: f64,
    pub pitch: f64,
    pub yaw: f64,
}

/// The dimensions of the tool and its camera. The defaults reproduce the paper's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tool {
    /// In the body frame.
    pub tip_m: [f64; 3],
    /// Of the neutral body centre, above the ground.
    pub body_height_m: f64,
    pub bit_radius_m: f64,
    pub workspace_width_m: f64,
    pub workspace_depth_m: f64,
    /// Along the body's z.
    pub camera_above_tip_m: f64,
    /// From straight down, towards the body.
    pub camera_tilt_deg: f64,
    pub view_across_deg: f64,
    pub view_along_deg: f64,
}

impl Default for Tool {
    fn default() -> Self {
        Tool {
            tip_m: [0.8, 0.0, -0.3],
            body_height_m: 0.5,
            bit_radius_m: 0.011,
            workspace_width_m: 0.8,
            workspace_depth_m: 0.206,
            camera_above_tip_m: 0.26,
            camera_tilt_deg: 15.0,
            view_across_deg: 70.0,
            view_along_deg: 55.0,
        }
    }
}

impl Tool {
    /// The tip in the body frame.
    pub fn tip(&self) -> Point3<f64> {
        self.tip_m.into()
    }

    /// The body in the stance frame.
    pub fn body(&self, posture: Posture) -> Isometry3<f64> {
        Isometry3::from_parts(
            Translation3::new(posture.x, 0.0, self.body_height_m),
            UnitQuaternion::from_euler_angles(0.0, posture.pitch, posture.yaw),
        )
    }

    /// Forward kinematics: the tip in the stance frame.
    pub fn tip_at(&self, posture: Posture) -> Point3<f64> {
        let [x, y, z] = self.tip_m;
        let (sin_pitch, cos_pitch) = posture.pitch.sin_cos();
        let (sin_yaw, cos_yaw) = posture.yaw.sin_cos();
        let ahead = cos_pitch * x + sin_pitch * z;
        let height = self.body_height_m - sin_pitch * x + cos_pitch * z;
        Point3::new(posture.x + cos_yaw * ahead - sin_yaw * y, sin_yaw * ahead + cos_yaw * y, height)
    }

    /// Inverse kinematics. A point that no pitch or yaw reaches gives the nearest that does.
    pub fn posture_for(&self, tip: Point3<f64>) -> Posture {
        let [x, y, z] = self.tip_m;
        let arm_squared = x * x + z * z;
        let rise = (tip.z - self.body_height_m).clamp(-arm_squared.sqrt(), arm_squared.sqrt());
        let ahead = (arm_squared - rise * rise).max(0.0).sqrt();
        let reach_x = (ahead * ahead + y * y - tip.y * tip.y).max(0.0).sqrt();
        Posture {
            x: tip.x - reach_x,
            pitch: (z * ahead - x * rise).atan2(x * ahead + z * rise),
            yaw: (tip.y * ahead - reach_x * y).atan2(reach_x * ahead + tip.y * y),
        }
    }

    /// How far from the body's centre the tip meets the ground.
    pub fn ground_reach_m(&self) -> f64 {
        (self.tip().coords.norm_squared() - self.body_height_m.powi(2)).sqrt()
    }

    /// How far from the stance's centre the bit can get, seen from above.
    pub fn radius_m(&self) -> f64 {
        let [x, y, z] = self.tip_m;
        // Pitching down swings a tip that is above the body's centre outwards, and any other inwards.
        x.hypot(z.max(0.0)).hypot(y) + self.workspace_depth_m / 2.0 + self.bit_radius_m
    }

    /// Says which dimension makes no sense.
    pub fn validate(&self) -> Result<(), String> {
        let ranges = [
            ("tip_m's x", self.tip_m[0], 0.1, 2.0),
            ("tip_m's y", self.tip_m[1], -0.2, 0.2),
            ("tip_m's z", self.tip_m[2], -2.0, 1.0),
            ("body_height_m", self.body_height_m, 0.1, 2.0),
            ("bit_radius_m", self.bit_radius_m, 0.002, 0.1),
            ("workspace_width_m", self.workspace_width_m, 0.1, 2.0),
            ("workspace_depth_m", self.workspace_depth_m, 0.05, 1.0),
            ("camera_above_tip_m", self.camera_above_tip_m, 0.05, 2.0),
            ("camera_tilt_deg", self.camera_tilt_deg, -45.0, 45.0),
            ("view_across_deg", self.view_across_deg, 20.0, 130.0),
            ("view_along_deg", self.view_along_deg, 20.0, 130.0),
        ];
        for (name, value, min, max) in ranges {
            if !(min..=max).contains(&value) {
                return Err(format!("tool.{name} is {value}: give a value from {min} to {max}"));
            }
        }
        if self.body_height_m + self.tip_m[2] < 0.05 {
            return Err("tool.tip_m is under 5 cm above the ground while walking: raise it or body_height_m".into());
        }
        let reach = self.ground_reach_m();
        if reach.is_nan() || reach < 0.6 * self.workspace_width_m {
            return Err("tool.tip_m is too near the body to reach across workspace_width_m: change either".into());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn reproduces_the_papers_table_2() {
        let tool = Tool::default();
        let posture = Posture { x: 0.08, pitch: PI / 10.0, yaw: PI / 10.0 };
        let off_mm = |tip: Point3<f64>, printed: [f64; 3]| (tip * 1000.0 - Point3::from(printed)).amax();
        assert!(off_mm(tool.tip_at(posture), [715.44, 206.47, -32.53]) < 0.05);

        let biased = Isometry3::from_parts(
            Translation3::new(0.08 + 1.11e-3, 4.79e-3, 0.5 + 0.33e-3),
            UnitQuaternion::from_euler_angles(0.84e-3, posture.pitch + 3.34e-3, posture.yaw - 1.78e-3),
        );
        assert!(off_mm(biased * tool.tip(), [715.14, 209.85, -34.41]) < 0.05);
    }

    #[test]
    fn inverse_kinematics_undo_forward_kinematics() {
        for tip_m in [[0.8, 0.0, -0.3], [0.7, 0.05, -0.35]] {
            let tool = Tool { tip_m, ..Tool::default() };
            for [x, y, z] in [[0.69, 0.0, 0.0], [0.5, 0.4, -0.02], [0.75, -0.3, 0.05], [0.8, 0.1, 0.2]] {
                let tip = Point3::new(x, y, z);
                let posture = tool.posture_for(tip);
                assert!((tool.tip_at(posture) - tip).norm() < 1e-12);
                assert!((tool.body(posture) * tool.tip() - tip).norm() < 1e-12);
            }
        }
    }

    #[test]
    fn pitching_sweeps_an_arc() {
        let tool = Tool::default();
        assert!((tool.posture_for(Point3::new(0.7, 0.0, 0.0)).pitch - 0.2664).abs() < 1e-4);
        for (height, reach) in [(0.0, 0.6928), (0.05, 0.726), (-0.02, 0.678)] {
            assert!(tool.posture_for(Point3::new(reach, 0.0, height)).x.abs() < 5e-4);
        }
    }
}
