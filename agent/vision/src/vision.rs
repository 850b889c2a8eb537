//! From a frame to the points where its plants meet the ground.

use image::RgbImage;
use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_agent::devices::{Plant, PlantKind};

use crate::{
    Detector, Error, Frame, Intrinsics, Mount, Shaft,
    ground::{Ground, median},
    pixels::BLANK,
    top_view::TopView,
};

/// The shaft bends and shakes, so its mask is this much thicker, in metres.
const SHAFT_MARGIN: f64 = 0.002;
/// A weed this near the frame's edge, as a share of its width, may be part of a plant that stands outside it.
const EDGE: f64 = 0.03;
/// The heights at which a depth reading is taken for the heart of a plant, and not for noise.
const PLANT_HEIGHTS: std::ops::Range<f64> = 0.005..0.4;

/// A detector behind a mounted camera.
#[derive(Clone)]
pub struct Vision {
    detector: Detector,
    mount: Mount,
    shaft: Shaft,
    optics: Option<Optics>,
}

impl Vision {
    pub fn new(detector: Detector, mount: Mount, shaft: Shaft) -> Result<Vision, Error> {
        mount.check()?;
        shaft.check()?;
        if detector.crops().is_empty() {
            let advice = r#"the model does not say which crops it was trained on: list them, as in crops = ["maize"]"#;
            return Err(Error::Settings(advice.into()));
        }
        Ok(Vision { detector, mount, shaft, optics: None })
    }

    pub fn crops(&self) -> &[String] {
        self.detector.crops()
    }

    /// The plants in `frame`, in the body frame. `body` is the body's pose over the plane of the feet at the exposure.
    /// This computes for tens of milliseconds.
    pub fn plants(&mut self, frame: &Frame, body: &Isometry3<f64>) -> Result<Vec<Plant>, Error> {
        frame.check()?;
        let optics = match &mut self.optics {
            Some(optics) if optics.intrinsics == frame.intrinsics => optics,
            stale => stale.insert(Optics::new(frame.intrinsics, &self.mount, &self.shaft)?),
        };
        let scene = Scene::new(frame, optics, body);
        let stems = scene.detect(&self.detector)?;
        Ok(stems.into_iter().filter_map(|(kind, ray)| scene.plant(kind, &ray)).collect())
    }
}

/// What stays the same from frame to frame.
#[derive(Clone)]
struct Optics {
    intrinsics: Intrinsics,
    lens: Isometry3<f64>,
    /// The indices of the pixels that show the shaft, in order.
    hidden: Vec<usize>,
}

impl Optics {
    fn new(intrinsics: Intrinsics, mount: &Mount, shaft: &Shaft) -> Result<Optics, Error> {
        let lens = mount.checked_lens(&intrinsics)?;
        let depths = shaft.depths(&lens, &intrinsics, SHAFT_MARGIN);
        Ok(Optics { intrinsics, lens, hidden: (0..depths.len()).filter(|&index| depths[index].is_some()).collect() })
    }

    fn is_hidden(&self, column: u32, row: u32) -> bool {
        self.hidden.binary_search(&((row * self.intrinsics.width + column) as usize)).is_ok()
    }

    fn without_shaft(&self, rgb: &RgbImage) -> RgbImage {
        let mut masked = rgb.clone();
        let colours = masked.as_chunks_mut().0;
        self.hidden.iter().for_each(|&index| colours[index] = BLANK);
        masked
    }
}

/// One frame, placed in the stance frame.
struct Scene<'a> {
    frame: &'a Frame,
    optics: &'a Optics,
    camera: Isometry3<f64>,
    ground: Ground,
}

impl<'a> Scene<'a> {
    fn new(frame: &'a Frame, optics: &'a Optics, body: &Isometry3<f64>) -> Self {
        let camera = body * optics.lens;
        let ground = Ground::seen_in(frame, &camera, |column, row| optics.is_hidden(column, row));
        Scene { frame, optics, camera, ground }
    }

    /// Each stem's ray, with z = 1.
    fn detect(&self, detector: &Detector) -> Result<Vec<(PlantKind, Vector3<f64>)>, Error> {
        let Scene { frame: Frame { intrinsics, .. }, camera, ground, .. } = self;
        let no_ground = || Error::Picture("the camera does not face the ground: check its mount".into());
        let rgb = self.optics.without_shaft(&self.frame.rgb);
        if let Some(mm_per_pixel) = detector.mm_per_pixel() {
            let view = TopView::of(&rgb, intrinsics, camera, ground, mm_per_pixel).ok_or_else(no_ground)?;
            let found = detector.detect_at_own_scale(&view.image, view.mm_per_pixel)?;
            let ray = |point: Point3<f64>| point.coords / point.z;
            return Ok(found.iter().map(|plant| (plant.kind, ray(view.point(plant.stem)))).collect());
        }
        // A user's model was trained on frames as the camera gives them.
        let middle = ground.hit(camera, &Vector3::z()).ok_or_else(no_ground)?;
        let found = detector.detect(&rgb, 1e3 * camera.inverse_transform_point(&middle).z / intrinsics.fx)?;
        Ok(found.iter().map(|plant| (plant.kind, intrinsics.ray(plant.stem.map(|at| f64::from(at) - 0.5)))).collect())
    }

    /// `None` for a weed whose stem is not in plain view.
    fn plant(&self, kind: PlantKind, ray: &Vector3<f64>) -> Option<Plant> {
        let Intrinsics { width, height, .. } = self.frame.intrinsics;
        let [column, row] = self.frame.intrinsics.pixel(ray.x, ray.y).map(f64::round);
        let edge = (EDGE * f64::from(width)).max(3.0);
        let inside = |at: f64, size: u32| (edge..f64::from(size) - edge).contains(&at);
        let in_view = inside(column, width) && inside(row, height) && !self.optics.is_hidden(column as u32, row as u32);
        if !in_view && kind != PlantKind::Crop {
            return None;
        }
        let heart = in_view.then(|| self.raised_heart(ray, column as u32, row as u32)).flatten();
        let foot = heart.map(|heart| self.ground.below(&heart)).or_else(|| self.ground.hit(&self.camera, ray))?;
        Some(Plant { kind, stem: self.optics.lens * self.camera.inverse_transform_point(&foot) })
    }

    /// A ray through the heart of a tall plant meets the ground beyond its root, so the depth there is needed.
    fn raised_heart(&self, ray: &Vector3<f64>, column: u32, row: u32) -> Option<Point3<f64>> {
        let depths = (row - 2..=row + 2)
            .flat_map(|row| (column - 2..=column + 2).map(move |column| (column, row)))
            .filter(|&(column, row)| !self.optics.is_hidden(column, row))
            .filter_map(|(column, row)| self.frame.depth_at(column, row));
        let heart = self.camera * Point3::from(ray * median(depths.collect())?);
        PLANT_HEIGHTS.contains(&self.ground.height_of(&heart)).then_some(heart)
    }
}

#[cfg(test)]
mod tests;
