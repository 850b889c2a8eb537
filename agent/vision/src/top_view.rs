//! A frame redrawn as if from straight above the ground, at the scale that the stem finder was trained on.

use std::borrow::Cow;

use image::{RgbImage, imageops};
use nalgebra::{Isometry3, Point3, Vector3};

use crate::{
    Intrinsics,
    ground::Ground,
    pixels::{BLANK, sample},
};

/// A larger view is drawn coarser, which bounds the time of a look...
const PIXEL_BUDGET: f64 = 640.0 * 480.0;
/// ...but not coarser than the model has seen in training.
const COARSEST: f64 = 1.3;
/// Few different sizes spare the runtime's caches.
const SIDE_STEP: f64 = 32.0;
/// No tool on a body reaches further than this from its camera, in metres.
const FURTHEST: f64 = 0.8;

pub struct TopView {
    pub image: RgbImage,
    pub mm_per_pixel: f64,
    /// The top left corner and the steps of one pixel, in the camera frame.
    corner: Vector3<f64>,
    right: Vector3<f64>,
    down: Vector3<f64>,
}

impl TopView {
    /// `None` if the camera shows no ground beneath it.
    pub fn of(
        rgb: &RgbImage,
        intrinsics: &Intrinsics,
        camera: &Isometry3<f64>,
        ground: &Ground,
        mm_per_pixel: f64,
    ) -> Option<TopView> {
        let into_ground = camera.inverse_transform_vector(&-ground.normal());
        let beneath = camera.inverse_transform_point(&ground.hit(camera, &into_ground)?).coords;
        let down = into_ground.cross(&Vector3::x()).try_normalize(1e-6)?;
        let right = down.cross(&into_ground);

        // Beyond 45° a plant is seen from the side, and its leaves no longer surround its stem.
        let (height, reach) = (beneath.norm(), beneath.norm().min(FURTHEST));
        let outline = intrinsics.outline().map(|pixel| intrinsics.ray(pixel));
        let span = |axis: Vector3<f64>| {
            let along =
                outline.map(|ray| (height * ray.dot(&axis) / ray.dot(&into_ground).max(1e-6)).clamp(-reach, reach));
            let (low, high) = (along.into_iter().fold(reach, f64::min), along.into_iter().fold(-reach, f64::max));
            (axis * (low + high) / 2.0, high - low)
        };
        let ((to_middle_column, width), (to_middle_row, length)) = (span(right), span(down));
        let wanted = mm_per_pixel / 1e3;
        let pixel = (width * length / PIXEL_BUDGET).sqrt().max(wanted).min(wanted * COARSEST);
        let [columns, rows] = [width, length].map(|side| (side / pixel / SIDE_STEP).round() * SIDE_STEP);
        if into_ground.z <= 0.0 || columns * rows == 0.0 {
            return None;
        }
        let (right, down) = (right * pixel, down * pixel);
        let corner = beneath + to_middle_column + to_middle_row - right * columns / 2.0 - down * rows / 2.0;
        let image = RgbImage::new(columns as u32, rows as u32);
        let mut view = TopView { image, mm_per_pixel: pixel * 1e3, corner, right, down };
        let widest = outline.iter().map(|ray| ray.xy().norm_squared()).fold(0.0, f64::max);
        view.draw(rgb, intrinsics, widest, (intrinsics.fx * pixel / height) as u32);
        Some(view)
    }

    /// The point of the ground at a position in the view, in the camera frame.
    pub fn point(&self, [x, y]: [f32; 2]) -> Point3<f64> {
        (self.corner + self.right * f64::from(x) + self.down * f64::from(y)).into()
    }

    /// Rays further out than the square root of `widest` are left blank, since distortion can fold them back into the
    /// frame. A frame `finer` times as fine as the view is averaged down first, or gravel would turn into noise.
    fn draw(&mut self, rgb: &RgbImage, intrinsics: &Intrinsics, widest: f64, finer: u32) {
        let (width, height) = rgb.dimensions();
        let source = match finer {
            0 | 1 => Cow::Borrowed(rgb),
            _ => Cow::Owned(imageops::thumbnail(rgb, width.div_ceil(finer), height.div_ceil(finer))),
        };
        let (width, height) = (f64::from(width), f64::from(height));
        let shrink = [f64::from(source.width()) / width, f64::from(source.height()) / height];
        let (step, row_bytes): ([f64; 3], _) = (self.right.into(), self.image.width() as usize * 3);
        for (row, bytes) in self.image.chunks_exact_mut(row_bytes).enumerate() {
            let [mut x, mut y, mut z] = (self.corner + self.down * (row as f64 + 0.5) - self.right / 2.0).into();
            for colour in bytes.as_chunks_mut().0 {
                (x, y, z) = (x + step[0], y + step[1], z + step[2]);
                let ray = [x / z, y / z];
                let [column, row] = intrinsics.pixel(ray[0], ray[1]);
                let (column, row) = (column + 0.5, row + 0.5);
                let in_frame = (0.0..width).contains(&column) && (0.0..height).contains(&row);
                *colour = if in_frame && z > 0.0 && ray[0] * ray[0] + ray[1] * ray[1] <= widest {
                    sample(&source, (column * shrink[0] - 0.5) as f32, (row * shrink[1] - 0.5) as f32)
                } else {
                    BLANK
                };
            }
        }
    }
}
