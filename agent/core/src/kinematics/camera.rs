//! What the camera on the tool has in view.

use nalgebra::{Isometry3, Matrix3, Point3, Rotation3, Translation3, UnitQuaternion, Vector3};

use super::Tool;

/// The *camera frame* is the usual optical one: z along the view, x to the robot's right, and y down the picture,
/// which is towards the body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// The camera in the body frame.
    pub mount: Isometry3<f64>,
    /// Tangents of half the field of view.
    pub half_across: f64,
    pub half_along: f64,
    towards_tip: Vector3<f64>,
}

impl View {
    pub fn of(tool: &Tool) -> Self {
        let (sin, cos) = tool.camera_tilt_deg.to_radians().sin_cos();
        let axes = [-Vector3::y(), Vector3::new(-cos, 0.0, sin), Vector3::new(-sin, 0.0, -cos)];
        let rotation = UnitQuaternion::from(Rotation3::from_matrix_unchecked(Matrix3::from_columns(&axes)));
        let lens = tool.tip() + Vector3::z() * tool.camera_above_tip_m;
        View {
            mount: Isometry3::from_parts(Translation3::from(lens), rotation),
            half_across: (tool.view_across_deg.to_radians() / 2.0).tan(),
            half_along: (tool.view_along_deg.to_radians() / 2.0).tan(),
            towards_tip: rotation.inverse() * -Vector3::z(),
        }
    }

    /// Whether a point in the camera frame is in the picture, at least `border_m` from its edges.
    #[inline]
    pub fn frames(&self, point: Point3<f64>, border_m: f64) -> bool {
        point.x.abs() + border_m <= point.z * self.half_across && point.y.abs() + border_m <= point.z * self.half_along
    }

    /// Whether a point in the camera frame is within `radius_m` of the line through the lens and the tip.
    #[inline]
    pub fn is_behind_bit(&self, point: Point3<f64>, radius_m: f64) -> bool {
        point.coords.cross(&self.towards_tip).norm_squared() < radius_m * radius_m
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kinematics::Posture;

    #[test]
    fn the_neutral_view_misses_the_corners_of_the_workspace() {
        let tool = Tool::default();
        let view = View::of(&tool);
        let camera = tool.body(Posture::default()) * view.mount;
        let seen = |x, y| camera.inverse_transform_point(&Point3::new(x, y, 0.0));
        assert!(view.frames(seen(0.39, 0.0), 0.0) && view.frames(seen(0.89, 0.0), 0.0));
        assert!(!view.frames(seen(0.37, 0.0), 0.0) && !view.frames(seen(0.91, 0.0), 0.0));
        assert!(view.frames(seen(0.6, 0.33), 0.0) && !view.frames(seen(0.6, 0.4), 0.0));
        assert!(view.is_behind_bit(seen(0.81, 0.0), 0.015) && !view.is_behind_bit(seen(0.82, 0.0), 0.015));
        assert!(seen(0.7, -0.1).x > 0.0 && seen(0.5, 0.0).y > 0.0);
    }
}
