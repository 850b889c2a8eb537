//! The soil as a plane in the stance frame.

use nalgebra::{Isometry3, Matrix3, Point3, Vector3};

use crate::{Frame, Intrinsics, pixels::is_green};

/// Several to each cell of the soil's relief. The plane needs only every so many of them.
pub const SAMPLES_ACROSS: u32 = 64;
const PLANE_STRIDE: usize = 5;
/// Depth further than this from the feet's plane is a leg, a tall plant or a false reading.
const FURTHEST_FROM_FEET: f64 = 0.1;
const STEEPEST_SLOPE: f64 = 0.3;
/// With less than this share of the picture on soil of known depth, the feet are the better guide.
const MIN_SHARE: f64 = 0.05;

/// The plane z = slope · (x, y) + height. The default is the plane of the feet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ground {
    slope: [f64; 2],
    height: f64,
}

impl Ground {
    /// Fits the soil that `frame` shows from `camera`, and returns the points that may be soil, if there are enough.
    /// `samples` are from [`sample_pixels`], less those that show the shaft.
    pub fn seen_in(
        frame: &Frame,
        camera: &Isometry3<f64>,
        samples: &[([u32; 2], Vector3<f64>)],
    ) -> (Ground, Vec<Point3<f64>>) {
        let soil: Vec<Point3<f64>> = (samples.iter())
            .filter(|&&([column, row], _)| !is_green(frame.rgb[(column, row)].0))
            .filter_map(|&([column, row], ray)| Some(camera * Point3::from(ray * frame.depth_at(column, row)?)))
            .filter(|point| point.z.abs() < FURTHEST_FROM_FEET)
            .collect();
        let enough = soil.len() as f64 > MIN_SHARE * samples.len() as f64;
        let plane =
            enough.then(|| Ground::fit(&soil.iter().step_by(PLANE_STRIDE).copied().collect::<Vec<_>>())).flatten();
        plane.map(|plane| (plane, soil)).unwrap_or_default()
    }

    /// Least squares over the points near the last fit, so that stones and pale leaves drop out.
    fn fit(points: &[Point3<f64>]) -> Option<Ground> {
        let mut ground = Ground { slope: [0.0; 2], height: median(points.iter().map(|point| point.z).collect())? };
        for _ in 0..8 {
            let misfit = |point: &Point3<f64>| ground.height_of(point).abs();
            let limit = (2.0 * median(points.iter().map(misfit).collect())?).max(0.002);
            // The small start keeps the plane level where the points lie along one line.
            let mut normal = Matrix3::from_diagonal(&Vector3::new(1e-3, 1e-3, 0.0));
            let mut sums = Vector3::zeros();
            for point in points.iter().filter(|point| misfit(point) <= limit) {
                let row = Vector3::new(point.x, point.y, 1.0);
                normal += row * row.transpose();
                sums += row * point.z;
            }
            let solved = normal.try_inverse()? * sums;
            ground = Ground { slope: [solved.x, solved.y], height: solved.z };
        }
        (ground.slope[0].hypot(ground.slope[1]) < STEEPEST_SLOPE).then_some(ground)
    }

    pub fn height_of(&self, point: &Point3<f64>) -> f64 {
        point.z - self.slope[0] * point.x - self.slope[1] * point.y - self.height
    }

    pub fn below(&self, point: &Point3<f64>) -> Point3<f64> {
        point - Vector3::z() * self.height_of(point)
    }

    pub fn normal(&self) -> Vector3<f64> {
        Vector3::new(-self.slope[0], -self.slope[1], 1.0).normalize()
    }

    /// Where a ray of the camera frame meets the ground, if it does.
    pub fn hit(&self, camera: &Isometry3<f64>, ray: &Vector3<f64>) -> Option<Point3<f64>> {
        let lens = Point3::from(camera.translation.vector);
        let direction = camera * ray;
        let height = self.height_of(&lens);
        let descent = self.height_of(&lens) - self.height_of(&(lens + direction));
        (height > 0.0 && descent > 1e-6).then(|| lens + direction * (height / descent))
    }
}

/// An even grid of pixels, each with its ray.
pub fn sample_pixels(intrinsics: &Intrinsics, across: u32) -> impl Iterator<Item = ([u32; 2], Vector3<f64>)> {
    let step = (intrinsics.width / across).max(1);
    let spread = move |size: u32| (step / 2..size).step_by(step as usize);
    let pixels =
        spread(intrinsics.height).flat_map(move |row| spread(intrinsics.width).map(move |column| [column, row]));
    pixels.map(|pixel| (pixel, intrinsics.ray(pixel.map(f64::from))))
}

pub fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
