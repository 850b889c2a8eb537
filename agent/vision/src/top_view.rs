//! A frame redrawn as if from straight above the ground, at the scale that the stem finder was trained on.

use std::borrow::Cow;

use image::RgbImage;
use nalgebra::{Isometry3, Point3, Vector3};

use crate::{
    Intrinsics,
    ground::Ground,
    pixels::{BLANK, sample, shrunk},
};

/// A larger view is drawn coarser, which bounds the time of a look...
const PIXEL_BUDGET: f64 = 640.0 * 480.0;
/// ...but not coarser than the model has seen in training.
const COARSEST: f64 = 1.3;
/// Few different sizes spare the runtime's caches.
const SIDE_STEP: f64 = 32.0;
/// No tool on a body reaches further than this from its camera, in metres.
const FURTHEST: f64 = 0.8;
/// Over so many pixels, lens and perspective bend a line by far less than a pixel, so only the ends are projected.
const RUN: usize = 8;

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
        let height = beneath.norm();
        let reach = beneath.norm().min(FURTHEST);
        let outline = intrinsics.outline().map(|pixel| intrinsics.ray(pixel));
        let span = |axis: Vector3<f64>| {
            let along =
                outline.map(|ray| (height * ray.dot(&axis) / ray.dot(&into_ground).max(1e-6)).clamp(-reach, reach));
            let low = along.into_iter().fold(reach, f64::min);
            let high = along.into_iter().fold(-reach, f64::max);
            (axis * (low + high) / 2.0, high - low)
        };
        let (to_middle_column, width) = span(right);
        let (to_middle_row, length) = span(down);
        let wanted = mm_per_pixel / 1e3;
        let pixel = (width * length / PIXEL_BUDGET).sqrt().max(wanted).min(wanted * COARSEST);
        let [columns, rows] = [width, length].map(|side| (side / pixel / SIDE_STEP).round() * SIDE_STEP);
        if into_ground.z <= 0.0 || columns * rows == 0.0 {
            return None;
        }
        let right = right * pixel;
        let down = down * pixel;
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
        let source = match finer {
            0 | 1 => Cow::Borrowed(rgb),
            _ => Cow::Owned(shrunk(rgb, finer)),
        };
        let shrink = (finer.max(1) as f32).recip();
        let in_source = |point: Vector3<f64>| {
            let ray = point.xy() / point.z;
            let [column, row] = intrinsics.pixel(ray.x, ray.y);
            let at = [column, row].map(|at| (at as f32 + 0.5) * shrink);
            (point.z > 0.0 && ray.norm_squared() <= widest).then_some(at)
        };
        let row_bytes = self.image.width() as usize * 3;
        for (row, bytes) in self.image.chunks_exact_mut(row_bytes).enumerate() {
            let mut point = self.corner + self.down * (row as f64 + 0.5) + self.right / 2.0;
            let mut start = in_source(point);
            for run in bytes.as_chunks_mut().0.chunks_mut(RUN) {
                point += self.right * RUN as f64;
                let end = in_source(point);
                run.fill(BLANK);
                if let Some((start, end)) = start.zip(end) {
                    draw_run(run, &source, start, end);
                }
                start = end;
            }
        }
    }
}

/// `end` is where in `source` the next run starts.
fn draw_run(run: &mut [[u8; 3]], source: &RgbImage, start: [f32; 2], end: [f32; 2]) {
    let width = source.width() as f32;
    let height = source.height() as f32;
    for (index, colour) in run.iter_mut().enumerate() {
        let share = index as f32 / RUN as f32;
        let x = start[0] + (end[0] - start[0]) * share;
        let y = start[1] + (end[1] - start[1]) * share;
        if (0.0..width).contains(&x) && (0.0..height).contains(&y) {
            *colour = sample(source, x - 0.5, y - 0.5);
        }
    }
}
