//! The simulated robot's own geometry.
//!
//! The controller has code for the same things. None of it is used here, or one mistake would stand on both sides and
//! cancel.

use std::f64::consts::{FRAC_PI_2, PI};

use geo::Coord;
use nalgebra::{Isometry3, Point3, Quaternion, UnitQuaternion, Vector3};
use serde::{Deserialize, Serialize};
use weedpack_agent::robot::Posture;

/// The tool and its camera, as they are built.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dimensions {
    pub tip_m: [f64; 3],
    pub body_height_m: f64,
    pub bit_radius_m: f64,
    pub workspace_width_m: f64,
    pub workspace_depth_m: f64,
    pub camera_above_tip_m: f64,
    pub camera_tilt_deg: f64,
    pub view_across_deg: f64,
    pub view_along_deg: f64,
}

impl Dimensions {
    /// The paper's robot.
    pub const PAPER: Dimensions = Dimensions {
        tip_m: [0.8, 0.0, -0.3],
        body_height_m: 0.5,
        bit_radius_m: 0.011,
        workspace_width_m: 0.8,
        workspace_depth_m: 0.206,
        camera_above_tip_m: 0.26,
        camera_tilt_deg: 15.0,
        view_across_deg: 70.0,
        view_along_deg: 55.0,
    };

    /// In the body frame.
    pub fn tip(&self) -> Point3<f64> {
        self.tip_m.into()
    }

    /// The body in the stance frame.
    pub fn body(&self, posture: Posture) -> Isometry3<f64> {
        let centre = Vector3::new(posture.x, 0.0, self.body_height_m);
        Isometry3::from_parts(centre.into(), pitch_then_yaw(posture.pitch, posture.yaw))
    }

    /// In the stance frame.
    pub fn tip_at(&self, posture: Posture) -> Point3<f64> {
        self.body(posture) * self.tip()
    }

    pub fn neutral_tip(&self) -> Point3<f64> {
        self.tip() + Vector3::z() * self.body_height_m
    }

    /// The posture that puts the tip at `goal`. Pitch sets the arm's dip, yaw its bearing, and x does the rest.
    pub fn posture_at(&self, goal: Point3<f64>) -> Posture {
        let [ahead, left, up] = self.tip_m;
        let arm = (ahead * ahead + up * up).sqrt();
        let dip_sine = ((self.body_height_m - goal.z) / arm).clamp(-1.0, 1.0);
        let level = arm * (1.0 - dip_sine * dip_sine).sqrt();
        let radius = (level * level + left * left).sqrt();
        let bearing_sine = (goal.y / radius).clamp(-1.0, 1.0);
        Posture {
            x: goal.x - radius * (1.0 - bearing_sine * bearing_sine).sqrt(),
            pitch: dip_sine.asin() + (up / arm).asin(),
            yaw: bearing_sine.asin() - (left / radius).asin(),
        }
    }
}

pub fn pitch_then_yaw(pitch: f64, yaw: f64) -> UnitQuaternion<f64> {
    let (sin_pitch, cos_pitch) = (pitch / 2.0).sin_cos();
    let (sin_yaw, cos_yaw) = (yaw / 2.0).sin_cos();
    let product = Quaternion::new(cos_yaw * cos_pitch, -sin_yaw * sin_pitch, cos_yaw * sin_pitch, sin_yaw * cos_pitch);
    UnitQuaternion::new_unchecked(product)
}

/// Where the tip can be under ground, in the stance frame: a strip of ground along the arc that it sweeps by yaw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Workspace {
    radius_squared: f64,
    half_width: f64,
    behind_arc: f64,
    beyond_arc: f64,
}

impl Workspace {
    /// Uneven ground takes `lost_share` of its depth, from the far edge.
    pub fn new(tool: &Dimensions, lost_share: f64) -> Self {
        Workspace {
            radius_squared: tool.tip().coords.norm_squared() - tool.body_height_m * tool.body_height_m,
            half_width: tool.workspace_width_m / 2.0,
            behind_arc: tool.workspace_depth_m / 2.0,
            beyond_arc: tool.workspace_depth_m * (0.5 - lost_share),
        }
    }

    /// The nearest point of it in y, and then in x.
    pub fn hold(&self, point: Coord) -> Coord {
        let y = point.y.max(-self.half_width).min(self.half_width);
        let arc = (self.radius_squared - y * y).sqrt();
        Coord { x: point.x.min(arc + self.beyond_arc).max(arc - self.behind_arc), y }
    }

    pub fn contains(&self, point: Coord) -> bool {
        self.hold(point) == point
    }

    /// The corners of a box around it.
    pub fn corners(&self) -> [Coord; 4] {
        let near = self.hold(Coord { x: 0.0, y: self.half_width }).x;
        let far = self.hold(Coord { x: f64::MAX, y: 0.0 }).x;
        [(near, -1.0), (near, 1.0), (far, -1.0), (far, 1.0)].map(|(x, side)| Coord { x, y: side * self.half_width })
    }
}

/// The camera. Its frame has z along the view, x to the robot's right, and y down the picture, towards the body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    /// In the body frame.
    pub mount: Isometry3<f64>,
    /// Tangents of half the field of view.
    pub half_across: f64,
    pub half_along: f64,
    /// In the camera frame.
    pub tip: Point3<f64>,
}

impl Lens {
    pub fn of(tool: &Dimensions) -> Self {
        let facing_down =
            UnitQuaternion::from_euler_angles(0.0, 0.0, -FRAC_PI_2) * UnitQuaternion::from_euler_angles(PI, 0.0, 0.0);
        let tilt = pitch_then_yaw(tool.camera_tilt_deg.to_radians(), 0.0);
        let place = tool.tip().coords + Vector3::z() * tool.camera_above_tip_m;
        let mount = Isometry3::from_parts(place.into(), tilt * facing_down);
        let [half_across, half_along] =
            [tool.view_across_deg, tool.view_along_deg].map(|degrees| (degrees / 2.0).to_radians().tan());
        Lens { mount, half_across, half_along, tip: mount.inverse_transform_point(&tool.tip()) }
    }

    /// Whether a point of the camera frame is in the picture.
    #[inline]
    pub fn frames(&self, point: Point3<f64>) -> bool {
        point.x.abs() <= point.z * self.half_across && point.y.abs() <= point.z * self.half_along
    }

    /// From and to what distance a line of the camera frame is in the picture. If it never is, the first is the greater.
    pub fn span_in_view(&self, start: Point3<f64>, direction: Vector3<f64>, length_m: f64) -> [f64; 2] {
        let across = self.half_across;
        let along = self.half_along;
        let inwards = [[1.0, 0.0, across], [-1.0, 0.0, across], [0.0, 1.0, along], [0.0, -1.0, along]];
        inwards.into_iter().map(Vector3::from).fold([0.0, length_m], |[from, to], normal| {
            let crossing = -normal.dot(&start.coords) / normal.dot(&direction);
            if normal.dot(&direction) >= 0.0 { [from.max(crossing), to] } else { [from, to.min(crossing)] }
        })
    }

    /// Whether it is in the picture, and further than `hidden_radius_m` from the line through the lens and the tip.
    #[inline]
    pub fn shows(&self, point: Point3<f64>, hidden_radius_m: f64) -> bool {
        // Pythagoras, multiplied through by the tip's squared range to save a division.
        let beyond_squared = point.coords.norm_squared() - hidden_radius_m * hidden_radius_m + 1e-15;
        self.frames(point)
            && beyond_squared * self.tip.coords.norm_squared() >= point.coords.dot(&self.tip.coords).powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tip_is_where_the_papers_table_2_has_it() {
        let tip = Dimensions::PAPER.tip_at(Posture { x: 0.08, pitch: PI / 10.0, yaw: PI / 10.0 });
        assert!((tip * 1000.0 - Point3::new(715.44, 206.47, -32.53)).amax() < 0.05);
    }

    #[test]
    fn the_posture_for_a_point_puts_the_tip_there() {
        let tool = Dimensions { tip_m: [0.7, 0.05, -0.35], ..Dimensions::PAPER };
        for goal in [[0.69, 0.0, 0.0], [0.5, 0.4, -0.02], [0.75, -0.3, 0.25]].map(Point3::from) {
            assert!((tool.tip_at(tool.posture_at(goal)) - goal).norm() < 1e-12);
        }
    }

    #[test]
    fn the_camera_looks_down_and_towards_the_body() {
        let mount = Lens::of(&Dimensions::PAPER).mount;
        assert!((mount * Vector3::z() - Vector3::new(-0.2588, 0.0, -0.9659)).norm() < 1e-4);
        assert!((mount * Vector3::x() + Vector3::y()).norm() < 1e-12);
    }
}
