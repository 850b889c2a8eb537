//! How a camera differs from what its owner has measured.

use nalgebra::{Translation3, UnitQuaternion, Vector3};
use weedpack_world::Shot;

#[derive(Clone, Copy, Default)]
pub struct Misalignment {
    /// In the body frame.
    pub offset_m: [f64; 3],
    /// What has to be added to the mount's `roll_deg`, `tilt_deg` and `yaw_deg`.
    pub turn_deg: [f64; 3],
    /// From a frame's exposure to its time stamp.
    pub delay_s: f64,
}

impl Misalignment {
    pub(crate) fn apply(&self, mut shot: Shot) -> Shot {
        let [roll, tilt, yaw] = self.turn_deg.map(f64::to_radians);
        let meant = shot.view.mount;
        let mut mount = Translation3::from(self.offset_m) * meant;
        // Roll is about the picture's upward axis.
        mount.rotation = UnitQuaternion::from_euler_angles(0.0, tilt, yaw)
            * meant.rotation
            * UnitQuaternion::new(Vector3::y() * -roll);
        shot.camera = shot.camera * meant.inverse() * mount;
        shot.view.tip = mount.inverse_transform_point(&(meant * shot.view.tip));
        shot.view.mount = mount;
        shot
    }
}
