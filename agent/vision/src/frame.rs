//! What a camera delivers. The *camera frame* has its origin in the lens, x right, y down and z along the view.

use image::RgbImage;
use weedpack_agent::robot::Intrinsics;

use crate::Error;

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub rgb: RgbImage,
    pub depth: Option<Depth>,
    pub intrinsics: Intrinsics,
    /// The moment of exposure, on the robot's clock.
    pub exposed: f64,
}

/// The z of what each colour pixel shows, row after row. A count of 0 means unknown.
#[derive(Clone, Debug, PartialEq)]
pub struct Depth {
    pub counts: Vec<u16>,
    pub metres_per_count: f64,
}

impl Frame {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Intrinsics { width, height, fx, fy, .. } = self.intrinsics;
        let fault = if self.rgb.dimensions() != (width, height) || width.min(height) < 32 {
            let (columns, rows) = self.rgb.dimensions();
            format!(
                "it has {columns} × {rows} pixels and is calibrated for {width} × {height}; both must be the same, and at least 32 × 32"
            )
        } else if !(fx > 0.0 && fy > 0.0 && self.intrinsics.is_invertible()) {
            format!("no lens has the calibration {:?}; calibrate the camera again", self.intrinsics)
        } else if self.depth.as_ref().is_some_and(|depth| depth.counts.len() != self.rgb.len() / 3) {
            "its depth and its colour differ in size; align the depth to the colour".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::Picture(format!("the camera's frame cannot be used: {fault}")))
    }

    pub(crate) fn depth_at(&self, column: u32, row: u32) -> Option<f64> {
        let depth = self.depth.as_ref()?;
        let count = *depth.counts.get((row * self.rgb.width() + column) as usize)?;
        (count > 0).then(|| f64::from(count) * depth.metres_per_count)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use nalgebra::Vector3;

    use super::*;

    pub const LENS: Intrinsics = Intrinsics {
        width: 640,
        height: 480,
        fx: 457.0,
        fy: 461.0,
        cx: 322.0,
        cy: 237.0,
        distortion: [0.12, -0.2, 0.002, -0.001, 0.1],
    };

    #[test]
    fn a_point_lands_where_opencv_projects_it_and_comes_back() {
        let pixel = LENS.pixel(0.6, -0.4);
        assert!((pixel[0] - 601.3314).abs() < 1e-3 && (pixel[1] - 49.4687).abs() < 1e-3, "{pixel:?}");
        assert!((LENS.ray(pixel) - Vector3::new(0.6, -0.4, 1.0)).norm() < 1e-6);
    }

    #[test]
    fn frames_that_contradict_themselves_are_refused() {
        let good = Frame { rgb: RgbImage::new(640, 480), depth: None, intrinsics: LENS, exposed: 0.0 };
        good.validate().unwrap();
        let fault = |frame: Frame| frame.validate().unwrap_err().to_string();
        assert!(fault(Frame { rgb: RgbImage::new(320, 240), ..good.clone() }).contains("320 × 240"));
        let depth = Some(Depth { counts: vec![1; 9], metres_per_count: 0.001 });
        assert!(matches!(Frame { depth, ..good.clone() }.validate(), Err(Error::Picture(_))));
        for intrinsics in [Intrinsics { fx: 0.0, ..LENS }, Intrinsics { cx: f64::NAN, ..LENS }] {
            assert!(fault(Frame { intrinsics, ..good.clone() }).contains(&format!("{intrinsics:?}")));
        }
    }
}
