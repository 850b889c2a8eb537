//! Where the camera and the tool's shaft sit, in the body frame: x ahead, y left, z up, in metres.

use nalgebra::{Isometry3, Matrix3, Point3, Rotation3, UnitQuaternion, Vector3};
use serde::{Deserialize, Serialize};
use weedpack_agent::kinematics::Tool;

use crate::{Error, Intrinsics};

/// With all angles 0 the camera looks straight down, and the top of its picture is ahead.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mount {
    /// The middle of the casing's front.
    pub position_m: [f64; 3],
    /// About the body's y. Positive turns the view towards the body.
    pub tilt_deg: f64,
    /// About the body's x.
    #[serde(default)]
    pub roll_deg: f64,
    /// About the body's z.
    #[serde(default)]
    pub yaw_deg: f64,
    /// Without one, the lens is taken to be at `position_m`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<Reference>,
}

/// A mark on the shaft and where the camera sees it, which tells where in the casing the lens is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reference {
    pub point_m: [f64; 3],
    pub pixel: [f64; 2],
    /// The camera's depth reading there. Without one, the lens is taken to be flush with the casing's front.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub depth_m: Option<f64>,
}

/// A rod from `base_m` to `tip_m`, with the bit as a ball at its tip.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shaft {
    pub base_m: [f64; 3],
    pub tip_m: [f64; 3],
    pub radius_m: f64,
    pub bit_radius_m: f64,
}

impl Mount {
    /// Where the tool's dimensions put the camera.
    pub fn on(tool: &Tool) -> Self {
        let position_m = (tool.tip() + Vector3::z() * tool.camera_above_tip_m).into();
        Mount { position_m, tilt_deg: tool.camera_tilt_deg, roll_deg: 0.0, yaw_deg: 0.0, reference: None }
    }

    /// The mount that has its camera frame here in the body frame.
    pub fn of_lens(lens: &Isometry3<f64>) -> Self {
        let (roll, tilt, yaw) = (lens.rotation * looking_down().inverse()).euler_angles();
        let [roll_deg, tilt_deg, yaw_deg] = [roll, tilt, yaw].map(f64::to_degrees);
        Mount { position_m: lens.translation.vector.into(), tilt_deg, roll_deg, yaw_deg, reference: None }
    }

    /// The camera frame in the body frame, if the lens lies at `position_m`.
    pub fn casing(&self) -> Isometry3<f64> {
        let [roll, tilt, yaw] = [self.roll_deg, self.tilt_deg, self.yaw_deg].map(f64::to_radians);
        Isometry3::from_parts(
            self.position_m.into(),
            UnitQuaternion::from_euler_angles(roll, tilt, yaw) * looking_down(),
        )
    }

    /// The camera frame in the body frame.
    pub fn lens(&self, intrinsics: &Intrinsics) -> Isometry3<f64> {
        let rotation = self.casing().rotation;
        let casing = Vector3::from(self.position_m);
        let position = self.reference.map_or(casing, |reference| {
            let mark = Vector3::from(reference.point_m);
            let depth = reference.depth_m.unwrap_or_else(|| (rotation.inverse() * (mark - casing)).z);
            mark - rotation * intrinsics.ray(reference.pixel) * depth
        });
        Isometry3::from_parts(position.into(), rotation)
    }

    /// [`Mount::lens`], unless the reference puts it outside any casing, as a pixel of another resolution would.
    pub(crate) fn checked_lens(&self, intrinsics: &Intrinsics) -> Result<Isometry3<f64>, Error> {
        let lens = self.lens(intrinsics);
        let off = (lens.translation.vector - Vector3::from(self.position_m)).norm();
        if off < 0.06 {
            return Ok(lens);
        }
        Err(Error::Settings(format!(
            "the mount's reference puts the lens {:.0} mm from position_m: measure its point_m, and its pixel in a {} × {} frame, again",
            off * 1e3,
            intrinsics.width,
            intrinsics.height
        )))
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        on_the_robot("the mount's position_m", self.position_m)?;
        if self.tilt_deg.abs() <= 60.0 && self.roll_deg.abs() <= 60.0 && self.yaw_deg.is_finite() {
            return Ok(());
        }
        Err(Error::Settings("the camera must look down: keep the mount's tilt_deg and roll_deg within ±60".into()))
    }
}

impl Shaft {
    /// From its axis, for a point of the body frame.
    pub(crate) fn distance_to(&self, point: &Point3<f64>) -> f64 {
        let [base, tip] = [self.base_m, self.tip_m].map(Point3::from);
        let share = (point - base).dot(&(tip - base)) / (tip - base).norm_squared();
        (point - base.lerp(&tip, share.clamp(0.0, 1.0))).norm()
    }

    /// The simulated robot's: it slants up towards the body.
    pub fn ending_at(tip: Point3<f64>) -> Self {
        Shaft { base_m: [tip.x - 0.3, tip.y, tip.z + 0.2], tip_m: tip.into(), radius_m: 0.005, bit_radius_m: 0.015 }
    }

    /// For each pixel, row after row, the depth of the shaft's axis if the shaft, thickened by `margin`, is seen there.
    pub fn depths(&self, lens: &Isometry3<f64>, intrinsics: &Intrinsics, margin: f64) -> Vec<Option<f32>> {
        let [base, tip] = [self.base_m, self.tip_m].map(|end| lens.inverse_transform_point(&end.into()).coords);
        let depth = |pixel: [u32; 2]| {
            let ray = intrinsics.ray(pixel.map(f64::from));
            let across = |v: Vector3<f64>| v - ray * (v.dot(&ray) / ray.norm_squared());
            let start = across(tip);
            let along = across(base - tip);
            let share = (-start.dot(&along) / along.norm_squared().max(1e-12)).clamp(0.0, 1.0);
            [(0.0, self.bit_radius_m), (share, self.radius_m)]
                .into_iter()
                .find(|(share, radius)| (start + along * *share).norm() < radius + margin)
                .map(|(share, _)| (tip.z + (base.z - tip.z) * share) as f32)
                .filter(|depth| *depth > 0.0)
        };
        (0..intrinsics.height)
            .flat_map(|row| (0..intrinsics.width).map(move |column| [column, row]))
            .map(depth)
            .collect()
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        on_the_robot("the shaft's base_m", self.base_m)?;
        on_the_robot("the shaft's tip_m", self.tip_m)?;
        if [self.radius_m, self.bit_radius_m].iter().all(|radius| (0.0..=0.1).contains(radius)) {
            return Ok(());
        }
        Err(Error::Settings("the shaft's radius_m and bit_radius_m must be from 0 to 0.1: give them in metres".into()))
    }
}

fn looking_down() -> UnitQuaternion<f64> {
    Rotation3::from_matrix_unchecked(Matrix3::new(0.0, -1.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, -1.0)).into()
}

fn on_the_robot(name: &str, point: [f64; 3]) -> Result<(), Error> {
    if Vector3::from(point).norm() < 3.0 {
        return Ok(());
    }
    Err(Error::Settings(format!("{name} is {point:?}, which is not on the robot: give metres from the body's centre")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::tests::LENS;

    const TIP: Point3<f64> = Point3::new(0.8, 0.0, -0.3);

    fn pixel_of(lens: &Isometry3<f64>, point: Point3<f64>) -> [f64; 2] {
        let seen = lens.inverse_transform_point(&point);
        LENS.pixel(seen.x / seen.z, seen.y / seen.z)
    }

    #[test]
    fn ahead_is_up_and_left_is_left_in_the_picture() {
        let lens = Mount::on(&Tool::default()).lens(&LENS);
        let [column, row] = pixel_of(&lens, TIP);
        assert!((column - LENS.cx).abs() < 0.1 && (LENS.cy - row - 461.0 * 15f64.to_radians().tan()).abs() < 1.0);
        assert!(pixel_of(&lens, TIP + Vector3::y() * 0.05)[0] < column - 50.0);
    }

    #[test]
    fn a_mark_on_the_shaft_locates_the_lens() {
        let casing = Mount::on(&Tool::default());
        let nominal = casing.lens(&LENS);
        for (inset, measured) in [(0.0, false), (-0.004, true)] {
            let truth = nominal * Isometry3::translation(0.012, -0.02, inset);
            let depth_m = measured.then(|| truth.inverse_transform_point(&TIP).z);
            let reference = Some(Reference { point_m: TIP.into(), pixel: pixel_of(&truth, TIP), depth_m });
            let found = Mount { reference, ..casing }.checked_lens(&LENS).unwrap();
            assert!((found.translation.vector - truth.translation.vector).norm() < 1e-6);
        }
        let reference = Some(Reference { point_m: TIP.into(), pixel: [600.0, 400.0], depth_m: None });
        assert!(Mount { reference, ..casing }.checked_lens(&LENS).unwrap_err().to_string().contains("reference"));
    }

    #[test]
    fn the_shaft_hides_its_own_pixels_and_no_others() {
        let lens = Mount::on(&Tool::default()).lens(&LENS);
        let depths = Shaft::ending_at(TIP).depths(&lens, &LENS, 0.0);
        let hidden = |x, y, z| {
            let [column, row] = pixel_of(&lens, TIP + Vector3::new(x, y, z));
            depths[row.round() as usize * 640 + column.round() as usize].is_some()
        };
        assert!(hidden(0.013, 0.0, 0.0) && hidden(0.0, 0.013, 0.0) && hidden(-0.09, 0.004, 0.06));
        assert!(!hidden(0.017, 0.0, 0.0) && !hidden(0.0, -0.017, 0.0) && !hidden(-0.09, 0.007, 0.06));
    }

    #[test]
    fn millimetres_are_not_taken_for_metres() {
        assert!(Mount { position_m: [800.0, 0.0, -40.0], ..Mount::on(&Tool::default()) }.validate().is_err());
        assert!(Mount { tilt_deg: f64::NAN, ..Mount::on(&Tool::default()) }.validate().is_err());
        assert!(Shaft { radius_m: 5.0, ..Shaft::ending_at(TIP) }.validate().is_err());
    }
}
