//! The soil as a plane in the stance frame.

use nalgebra::{Isometry3, Matrix3, Point3, Vector3};

use crate::{Frame, pixels::is_green};

const SAMPLES_ACROSS: u32 = 32;
/// Depth further than this from the feet's plane is a leg, a tall plant or a false reading.
const FURTHEST_FROM_FEET: f64 = 0.1;
const STEEPEST_SLOPE: f64 = 0.3;
/// With less than this share of the picture on soil of known depth, the feet are the better guide.
const LEAST_SHARE: f64 = 0.05;

/// The plane z = slope · (x, y) + height. The default is the plane of the feet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ground {
    slope: [f64; 2],
    height: f64,
}

impl Ground {
    /// Fits the soil that `frame` shows from `camera`. `is_hidden` says which pixels show the shaft.
    pub fn seen_in(frame: &Frame, camera: &Isometry3<f64>, is_hidden: impl Fn(u32, u32) -> bool) -> Ground {
        let (width, height) = frame.rgb.dimensions();
        let step = (width / SAMPLES_ACROSS).max(1);
        let spread = move |size: u32| (step / 2..size).step_by(step as usize);
        let soil: Vec<Point3<f64>> = spread(height)
            .flat_map(|row| spread(width).map(move |column| (column, row)))
            .filter(|&(column, row)| !is_hidden(column, row) && !is_green(frame.rgb[(column, row)].0))
            .filter_map(|(column, row)| {
                let depth = frame.depth_at(column, row)?;
                Some(camera * Point3::from(frame.intrinsics.ray([column, row].map(f64::from)) * depth))
            })
            .filter(|point| point.z.abs() < FURTHEST_FROM_FEET)
            .collect();
        let enough = soil.len() as f64 > LEAST_SHARE * (spread(width).count() * spread(height).count()) as f64;
        enough.then(|| Ground::fit(&soil)).flatten().unwrap_or_default()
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
        let (lens, direction) = (Point3::from(camera.translation.vector), camera * ray);
        let (height, descent) = (self.height_of(&lens), self.height_of(&lens) - self.height_of(&(lens + direction)));
        (height > 0.0 && descent > 1e-6).then(|| lens + direction * (height / descent))
    }
}

pub fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
