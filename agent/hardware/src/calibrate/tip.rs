//! Finds the bit: the far end of what keeps its depth while the ground comes and goes.

use nalgebra::{Isometry3, Point3, Vector3};
use serde::Serialize;
use weedpack_vision::{Frame, Intrinsics, Shaft};

use super::estimate::Estimate;

const STEADY_M: f64 = 0.015;
/// From where `robot.toml` has the tip.
const SEARCH_M: f64 = 0.08;
const LONGEST_BIT_M: f64 = 0.04;
const MIN_PIXELS: usize = 20;

#[derive(Debug, Serialize)]
pub struct Tip {
    pub pixel: [f64; 2],
    pub position_m: [f64; 3],
    /// By how much its seen radius differs from the configured one, with the scatter of the depth.
    pub doubt_m: f64,
}

/// The least and the greatest depth that each pixel has shown. An unknown depth counts as 0.
#[derive(Default)]
pub struct DepthRanges(Vec<[f64; 2]>);

impl DepthRanges {
    pub fn add(&mut self, frame: &Frame) {
        let Some(depth) = &frame.depth else { return };
        self.0.resize(depth.counts.len(), [f64::INFINITY, 0.0]);
        for ([least, greatest], &count) in self.0.iter_mut().zip(&depth.counts) {
            let metres = f64::from(count) * depth.metres_per_count;
            *least = least.min(metres);
            *greatest = greatest.max(metres);
        }
    }

    pub fn find_tip(
        &self,
        intrinsics: &Intrinsics,
        lens: &Isometry3<f64>,
        shaft: &Shaft,
        bit_radius_m: f64,
    ) -> Option<Tip> {
        let [base, expected] = [shaft.base_m, shaft.tip_m].map(|end| lens.inverse_transform_point(&end.into()).coords);
        let width = intrinsics.width as usize;
        let steady =
            self.0.iter().enumerate().filter(|(_, [least, greatest])| *least > 0.0 && greatest - least < STEADY_M);
        let point = |(at, [least, greatest]): (usize, &[f64; 2])| {
            intrinsics.ray([(at % width) as f64, (at / width) as f64]) * least.midpoint(*greatest)
        };
        let mut points: Vec<_> = steady.map(point).filter(|point| (point - expected).norm() < SEARCH_M).collect();

        let across = expected.cross(&(expected - base)).try_normalize(1e-9)?;
        let along = across.cross(&expected).normalize();
        let reach = |points: &[Vector3<f64>], axis: Vector3<f64>| {
            points.iter().map(|point| point.dot(&axis)).fold(f64::MIN, f64::max)
        };
        let end = reach(&points, along);
        points.retain(|point| point.dot(&along) > end - LONGEST_BIT_M);
        let radius_m = (reach(&points, across) + reach(&points, -across)) / 2.0;
        points.retain(|point| point.dot(&along) > end - 2.0 * radius_m);
        if points.len() < MIN_PIXELS {
            return None;
        }
        // On average, the near side of a ball lies two thirds of its radius before its middle.
        let surface = points.iter().sum::<Vector3<f64>>() / points.len() as f64;
        let middle = Point3::from(surface + surface.normalize() * radius_m * 2.0 / 3.0);
        let pixel = intrinsics.pixel(middle.x / middle.z, middle.y / middle.z);
        let scatter_m = Estimate::mean_of(&points.iter().map(|point| point.norm()).collect::<Vec<_>>()).doubt;
        Some(Tip { pixel, position_m: (lens * middle).into(), doubt_m: (radius_m - bit_radius_m).hypot(scatter_m) })
    }
}
