//! Finds the marks in a frame. They are blue, which neither soil nor plants are.

use nalgebra::{Point3, Vector3};
use weedpack_vision::Frame;

const DIAMETERS_M: std::ops::Range<f64> = 0.015..0.07;
/// Anything beside a mark that is this much nearer may hide a part of it, and so shift its middle.
const IN_FRONT_M: f64 = 0.05;

/// The middle of each mark that is seen whole, in the camera frame.
pub fn find(frame: &Frame) -> Vec<Point3<f64>> {
    let width = frame.rgb.width() as usize;
    let is_blue = |[red, green, blue]: [u8; 3]| blue > 60 && f32::from(blue) > 1.3 * f32::from(red.max(green));
    let mut unvisited: Vec<bool> = frame.rgb.pixels().map(|pixel| is_blue(pixel.0)).collect();
    let count = unvisited.len();
    let mut marks = Vec::new();
    for first in 0..count {
        if !std::mem::take(&mut unvisited[first]) {
            continue;
        }
        let mut blob = vec![first];
        let mut around = Vec::new();
        let mut next = 0;
        let mut is_whole = true;
        while let Some(&at) = blob.get(next) {
            next += 1;
            if at < width || at + width >= count || at % width == 0 || at % width == width - 1 {
                is_whole = false;
                continue;
            }
            for beside in [at - 1, at + 1, at - width, at + width] {
                if std::mem::take(&mut unvisited[beside]) { blob.push(beside) } else { around.push(beside) }
            }
        }
        marks.extend(locate(frame, &blob, &around).filter(|_| is_whole));
    }
    marks
}

fn locate(frame: &Frame, blob: &[usize], around: &[usize]) -> Option<Point3<f64>> {
    let depth = frame.depth.as_ref()?;
    let lens = &frame.intrinsics;
    let metres = |&at: &usize| Some(f64::from(*depth.counts.get(at)?) * depth.metres_per_count).filter(|&z| z > 0.0);
    let depths: Vec<f64> = blob.iter().filter_map(metres).collect();
    let z = depths.iter().sum::<f64>() / depths.len() as f64;
    let diameter_m = 2.0 * z * (blob.len() as f64 / (lens.fx * lens.fy) / std::f64::consts::PI).sqrt();
    let is_hidden = around.iter().filter_map(metres).any(|beside| beside < z - IN_FRONT_M);
    if depths.len() * 2 < blob.len() || is_hidden || !DIAMETERS_M.contains(&diameter_m) {
        return None;
    }
    let width = lens.width as usize;
    let rays = blob.iter().map(|at| lens.ray([(at % width) as f64, (at / width) as f64]));
    Some((rays.sum::<Vector3<f64>>() * z / blob.len() as f64).into())
}
