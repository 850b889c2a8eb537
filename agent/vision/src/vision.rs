//! From a frame to where its plants meet the ground, how large they are, and how the soil lies.

use std::sync::Arc;

use image::RgbImage;
use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_agent::robot::{Observation, Photo, Plant, PlantInPhoto, PlantKind, Shape};

use crate::{
    Detection, Detector, Error, Frame, Intrinsics, Mount, Shaft, canopy,
    ground::{self, Ground, sample_pixels},
    pixels::{BLANK, is_green},
    relief::Relief,
    top_view::TopView,
};

/// The shaft bends and shakes, so its mask is this much thicker, in metres.
const SHAFT_MARGIN: f64 = 0.002;
/// Depth bleeds beyond an edge, so what seems this near the shaft's axis is the shaft.
const SHAFT_HALO_M: f64 = 0.025;
/// A weed this near the frame's edge, as a share of its width, may be part of a plant that stands outside it.
const EDGE: f64 = 0.03;
/// The heights at which a depth reading is taken for the heart of a plant, and not for noise.
const PLANT_HEIGHTS: std::ops::Range<f64> = 0.005..0.4;
/// The heart's depth is read within so many pixels of the stem.
const HEART_PIXELS: u32 = 3;
/// A plant's outline is sought along so many lines through its stem, across gaps of this width, and up to this size.
const SPOKES: u32 = 6;
const LEAF_GAP_M: f64 = 0.005;
const MAX_SIZE_M: f64 = 0.3;
/// A leaf is of the same plant within this depth of its heart, and this share of its height.
const LEAF_DEPTH_M: f64 = 0.006;
const LEAF_DEPTH_SHARE: f64 = 0.3;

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
        mount.validate()?;
        shaft.validate()?;
        detector.require_fit()?;
        if detector.crops().is_empty() {
            let advice = r#"the model does not say which crops it was trained on: list them, as in crops = ["maize"]"#;
            return Err(Error::Settings(advice.into()));
        }
        Ok(Vision { detector, mount, shaft, optics: None })
    }

    pub fn detector(&self) -> &Detector {
        &self.detector
    }

    pub fn use_detector(&mut self, detector: Detector) {
        self.detector = detector;
    }

    pub fn crops(&self) -> &[String] {
        self.detector.crops()
    }

    /// The plants and the soil in `frame`, in the body frame. `body` is the body's pose over the plane of the feet at the exposure.
    /// This computes for tens of milliseconds.
    pub fn observe(&mut self, frame: &Frame, body: &Isometry3<f64>) -> Result<Observation, Error> {
        frame.validate()?;
        let optics = match &mut self.optics {
            Some(optics) if optics.intrinsics == frame.intrinsics => optics,
            stale => stale.insert(Optics::new(frame.intrinsics, &self.mount, &self.shaft)?),
        };
        let scene = Scene::new(frame, optics, body);
        let stems = scene.detect(&self.detector)?;
        let mut observation = Observation::default();
        let to_body = body.inverse();
        observation.exposed = frame.exposed;
        let in_photo = |(found, ray): &(Detection, Vector3<f64>)| PlantInPhoto {
            kind: found.kind,
            score: found.score,
            ray: [ray.x, ray.y],
        };
        observation.photo = Some(Arc::new(Photo {
            rgb: frame.rgb.to_vec(),
            intrinsics: frame.intrinsics,
            lens: optics.lens,
            plants: stems.iter().map(in_photo).collect(),
        }));
        for (found, ray) in stems {
            let Some((mut plant, shape)) = scene.plant(found.kind, &ray) else { continue };
            if found.is_unfamiliar {
                plant.kind = PlantKind::Crop;
                observation.unfamiliar.push(observation.plants.len());
            }
            observation.plants.push((plant, shape));
        }
        observation.soil = scene.relief.points().map(|point| (to_body * point).cast()).collect();
        observation.canopy = (!observation.soil.is_empty()).then(|| scene.canopy(&to_body, &self.shaft));
        Ok(observation)
    }
}

/// What stays the same from frame to frame.
#[derive(Clone)]
struct Optics {
    intrinsics: Intrinsics,
    lens: Isometry3<f64>,
    /// The indices of the pixels that show the shaft, in order.
    hidden: Vec<usize>,
    soil_samples: Vec<([u32; 2], Vector3<f64>)>,
    canopy_samples: Vec<([u32; 2], Vector3<f64>)>,
}

impl Optics {
    fn new(intrinsics: Intrinsics, mount: &Mount, shaft: &Shaft) -> Result<Optics, Error> {
        let lens = mount.checked_lens(&intrinsics)?;
        let depths = shaft.depths(&lens, &intrinsics, SHAFT_MARGIN);
        let hidden = (0..depths.len()).filter(|&index| depths[index].is_some()).collect();
        let is_in_view =
            |([column, row], _): &([u32; 2], _)| depths[(row * intrinsics.width + column) as usize].is_none();
        let [soil_samples, canopy_samples] = [ground::SAMPLES_ACROSS, canopy::SAMPLES_ACROSS]
            .map(|across| sample_pixels(&intrinsics, across).filter(is_in_view).collect());
        Ok(Optics { intrinsics, lens, hidden, soil_samples, canopy_samples })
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
    relief: Relief,
}

impl<'a> Scene<'a> {
    fn new(frame: &'a Frame, optics: &'a Optics, body: &Isometry3<f64>) -> Self {
        let camera = body * optics.lens;
        let (ground, soil) = Ground::seen_in(frame, &camera, &optics.soil_samples);
        Scene { frame, optics, camera, ground, relief: Relief::of(&soil, ground) }
    }

    /// Each stem's ray, with z = 1.
    fn detect(&self, detector: &Detector) -> Result<Vec<(Detection, Vector3<f64>)>, Error> {
        let Scene { frame: Frame { intrinsics, .. }, camera, ground, .. } = self;
        let no_ground = || Error::Picture("the camera does not face the ground: check its mount".into());
        let rgb = self.optics.without_shaft(&self.frame.rgb);
        if let Some(mm_per_pixel) = detector.mm_per_pixel() {
            let view = TopView::of(&rgb, intrinsics, camera, ground, mm_per_pixel).ok_or_else(no_ground)?;
            let found = detector.detect_at_own_scale(&view.image, view.mm_per_pixel)?;
            let ray = |point: Point3<f64>| point.coords / point.z;
            return Ok(found.iter().map(|&plant| (plant, ray(view.point(plant.stem)))).collect());
        }
        // A user's model was trained on frames as the camera gives them.
        let middle = ground.hit(camera, &Vector3::z()).ok_or_else(no_ground)?;
        let found = detector.detect(&rgb, 1e3 * camera.inverse_transform_point(&middle).z / intrinsics.fx)?;
        Ok(found.iter().map(|&plant| (plant, intrinsics.ray(plant.stem.map(|at| f64::from(at) - 0.5)))).collect())
    }

    /// In the body frame.
    fn canopy(&self, to_body: &Isometry3<f64>, shaft: &Shaft) -> Vec<Point3<f32>> {
        let seen = |&([column, row], ray): &([u32; 2], Vector3<f64>)| {
            Some(self.camera * Point3::from(ray * self.frame.depth_at(column, row)?))
        };
        let tops = canopy::tops(self.optics.canopy_samples.iter().filter_map(seen), &self.ground);
        let tops = tops.map(|top| to_body * top).filter(|top| shaft.distance_to(top) > SHAFT_HALO_M);
        tops.map(|top| top.cast()).collect()
    }

    /// `None` for a weed whose stem is not in plain view. A plant has a shape where the camera has its depth.
    fn plant(&self, kind: PlantKind, ray: &Vector3<f64>) -> Option<(Plant, Option<Shape>)> {
        let Intrinsics { width, height, .. } = self.frame.intrinsics;
        let [column, row] = self.frame.intrinsics.pixel(ray.x, ray.y).map(f64::round);
        let edge = (EDGE * f64::from(width)).max(3.0);
        let inside = |at: f64, size: u32| (edge..f64::from(size) - edge).contains(&at);
        let in_view = inside(column, width) && inside(row, height) && !self.optics.is_hidden(column as u32, row as u32);
        if !in_view && kind != PlantKind::Crop {
            return None;
        }
        let pixel = [column.clamp(0.0, f64::from(width - 1)) as u32, row.clamp(0.0, f64::from(height - 1)) as u32];
        let depth = self.heart_depth(pixel);
        let heart = depth.map(|depth| self.camera * Point3::from(ray * depth));
        let height_m = heart.map(|heart| heart.z - self.relief.below(&heart).z);
        // A ray through the heart of a tall plant meets the ground beyond its root, so the depth there is needed.
        let raised = heart.filter(|_| height_m.is_some_and(|height_m| PLANT_HEIGHTS.contains(&height_m)));
        let on_soil = heart.filter(|_| height_m.is_some_and(|height_m| height_m.abs() < PLANT_HEIGHTS.start));
        let foot = self.relief.below(&raised.or(on_soil).or_else(|| self.ground.hit(&self.camera, ray))?);
        let shape = depth.zip(height_m).filter(|_| raised.or(on_soil).is_some()).map(|(depth, height_m)| {
            let height_m = height_m.max(0.0);
            Shape { size_m: self.size_m(pixel, depth, height_m), height_m }
        });
        Some((Plant { kind, stem: self.optics.lens * self.camera.inverse_transform_point(&foot) }, shape))
    }

    /// Of the nearer readings around a pixel, since soil shows between small leaves.
    fn heart_depth(&self, [column, row]: [u32; 2]) -> Option<f64> {
        let (width, height) = self.frame.rgb.dimensions();
        let around = |at: u32, size: u32| at.saturating_sub(HEART_PIXELS)..(at + HEART_PIXELS + 1).min(size);
        let mut depths: Vec<f64> = around(row, height)
            .flat_map(|row| around(column, width).map(move |column| (column, row)))
            .filter(|&(column, row)| !self.optics.is_hidden(column, row))
            .filter_map(|(column, row)| self.frame.depth_at(column, row))
            .collect();
        depths.sort_by(f64::total_cmp);
        depths.get(depths.len() / 3).copied()
    }

    /// The longest line through the heart that stays on its leaves: green or off the soil, and at about its height.
    fn size_m(&self, [column, row]: [u32; 2], depth: f64, height_m: f64) -> f64 {
        let Scene { frame, camera, .. } = self;
        let pixel_m = depth / frame.intrinsics.fx;
        let tolerance_m = LEAF_DEPTH_M.max(LEAF_DEPTH_SHARE * height_m);
        let up = camera.inverse_transform_vector(&Vector3::z());
        // Over one plant the lens's distortion hardly changes.
        let Intrinsics { fx, fy, cx, cy, .. } = frame.intrinsics;
        let rise = |x: u32, y: u32| up.dot(&Vector3::new((f64::from(x) - cx) / fx, (f64::from(y) - cy) / fy, 1.0));
        let below_lens = |x: u32, y: u32| Some(frame.depth_at(x, y)? * rise(x, y));
        let level = depth * rise(column, row);
        let reach_m = |angle: f64| {
            let (sin, cos) = angle.sin_cos();
            let mut last_leaf_m = 0.0;
            for step in 1.. {
                let x = f64::from(column) + cos * f64::from(step);
                let y = f64::from(row) + sin * f64::from(step);
                let out_m = f64::from(step) * pixel_m;
                let colour = frame.rgb.get_pixel_checked(x as u32, y as u32).filter(|_| x.min(y) >= 0.0);
                let Some(colour) = colour.filter(|_| out_m < (last_leaf_m + LEAF_GAP_M).min(MAX_SIZE_M / 2.0)) else {
                    break;
                };
                let is_level = below_lens(x as u32, y as u32).is_some_and(|here| (here - level).abs() < tolerance_m);
                if is_level && (is_green(colour.0) || height_m > 2.0 * LEAF_DEPTH_M) {
                    last_leaf_m = out_m;
                }
            }
            last_leaf_m
        };
        let angles = (0..SPOKES).map(|spoke| std::f64::consts::PI * f64::from(spoke) / f64::from(SPOKES));
        angles.map(|angle| reach_m(angle) + reach_m(angle + std::f64::consts::PI)).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests;
