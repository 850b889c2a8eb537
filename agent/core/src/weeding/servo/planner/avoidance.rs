//! The geometry of taking a straight way around crop plants, or over them.

use geo::Vector2DOps;
use nalgebra::Point3;
use weedpack_field::distance;

use super::bounds::CropZone;
use crate::weeding::{
    geometry::{EPSILON_M, at_height, on_ground},
    tuning::way::*,
};

/// A crop plant that the tip must go around, or above `top_z`.
#[derive(Clone, Copy)]
pub struct Obstacle {
    pub zone: CropZone,
    pub top_z: f64,
}

/// Into how many legs of at most `leg_m` a straight way is split.
pub fn leg_count(from: Point3<f64>, to: Point3<f64>, leg_m: f64) -> f64 {
    ((to - from).norm() / leg_m).ceil().clamp(1.0, MAX_LEGS)
}

pub fn is_in_the_way(crop: &Obstacle, from: Point3<f64>, to: Point3<f64>) -> bool {
    let start = on_ground(from);
    let way = on_ground(to) - on_ground(from);
    let centre = crop.zone.centre;
    let length_m = way.magnitude().max(EPSILON_M);
    let nearest = ((centre - start).dot_product(way) / (length_m * length_m)).clamp(0.0, 1.0);
    if distance(start + way * nearest, centre) >= crop.zone.radius_m {
        return false;
    }
    CROSSING_SAMPLES.into_iter().any(|radii| {
        let point = from.lerp(&to, (nearest + radii * crop.zone.radius_m / length_m).clamp(0.0, 1.0));
        point.z < crop.top_z && distance(on_ground(point), centre) < radius_at(crop, point, [from, to]) - GRAZE_M
    })
}

/// How far from a plant a way keeps at this point. It may begin and end nearer than it would pass.
fn radius_at(crop: &Obstacle, point: Point3<f64>, ends: [Point3<f64>; 2]) -> f64 {
    let allowed =
        |end: Point3<f64>| distance(on_ground(end), crop.zone.centre) + SPIRAL_SLOPE * (end - point).xy().norm();
    ends.into_iter().filter(|end| end.z < crop.top_z).map(allowed).fold(crop.zone.radius_m, f64::min)
}

/// Pushes the points of a straight way sideways, past each plant on the side that is nearer.
/// False if plants leave no gap.
pub fn bend_around(points: &mut [Point3<f64>], ends: [Point3<f64>; 2], obstacles: &[Obstacle]) -> bool {
    let Some(along) = (on_ground(ends[1]) - on_ground(ends[0])).try_normalize() else { return false };
    let left = along.left();
    for point in points {
        let mut min_left_m = f64::NEG_INFINITY;
        let mut max_left_m = f64::INFINITY;
        for crop in obstacles.iter().filter(|crop| point.z < crop.top_z) {
            let off = crop.zone.centre - on_ground(*point);
            let half_chord_squared = radius_at(crop, *point, ends).powi(2) - off.dot_product(along).powi(2);
            match off.dot_product(left) {
                _ if half_chord_squared <= 0.0 => {}
                beside_m @ ..0.0 => min_left_m = min_left_m.max(beside_m + half_chord_squared.sqrt()),
                beside_m => max_left_m = max_left_m.min(beside_m - half_chord_squared.sqrt()),
            }
        }
        if min_left_m > max_left_m + 2.0 * SQUEEZE_M {
            return false;
        }
        let pushed_m = if min_left_m > max_left_m {
            min_left_m.midpoint(max_left_m)
        } else {
            0.0_f64.clamp(min_left_m, max_left_m)
        };
        *point = at_height(on_ground(*point) + left * pushed_m, point.z);
    }
    true
}

/// A way that begins or ends over a plant is no lower than that end while it is near the plant.
pub fn stay_high_over_crop(points: &mut [Point3<f64>], ends: [Point3<f64>; 2], obstacles: &[Obstacle]) {
    for Obstacle { zone, top_z } in obstacles {
        let is_near = |point: &Point3<f64>| distance(on_ground(*point), zone.centre) < zone.radius_m - SQUEEZE_M;
        let Some(end_z) = ends.iter().filter(|end| is_near(end)).map(|end| end.z).reduce(f64::min) else { continue };
        let is_over = |point: &Point3<f64>| distance(on_ground(*point), zone.centre) < zone.radius_m + CLIMB_EARLY_M;
        points.iter_mut().filter(|point| is_over(point)).for_each(|point| point.z = point.z.max(end_z.min(*top_z)));
    }
}

/// Straight up, across, and straight down.
pub fn over(obstacles: &[Obstacle], from: Point3<f64>, to: Point3<f64>) -> Vec<Point3<f64>> {
    let low = |point: Point3<f64>| at_height(on_ground(point), f64::MIN_POSITIVE);
    let crossed = obstacles.iter().filter(|crop| is_in_the_way(crop, low(from), low(to)));
    let top_z = crossed.map(|crop| crop.top_z).fold(from.z.max(to.z), f64::max);
    let [up, down] = [from, to].map(|end| at_height(on_ground(end), top_z));
    in_legs(&[from, up, down, to], STRAIGHT_LEG_M).skip(1).collect()
}

/// The start of each leg of at most `leg_m` along a way.
pub fn in_legs(corners: &[Point3<f64>], leg_m: f64) -> impl Iterator<Item = Point3<f64>> {
    corners.array_windows().flat_map(move |&[start, end]| {
        let legs = leg_count(start, end, leg_m);
        (0..legs as u32).map(move |leg| start.lerp(&end, f64::from(leg) / legs))
    })
}

#[cfg(test)]
mod tests {
    use geo::Coord;

    use super::*;

    fn plant(x: f64, y: f64) -> Obstacle {
        Obstacle { zone: CropZone { centre: Coord { x, y }, radius_m: 0.06 }, top_z: 0.1 }
    }

    #[test]
    fn a_way_down_from_over_a_plant_first_leaves_it() {
        let ends = [Point3::new(0.7, 0.0, 0.09), Point3::new(0.7, 0.1, 0.01)];
        let mut points = [0.2, 0.8, 0.9].map(|share| ends[0].lerp(&ends[1], share));
        stay_high_over_crop(&mut points, ends, &[plant(0.7, 0.0)]);
        assert_eq!(points.map(|point| (point.z * 1e3).round()), [90.0, 90.0, 18.0]);
    }

    #[test]
    fn a_way_goes_through_a_gap_in_the_row_and_over_a_row_that_has_none() {
        let ends = [Point3::new(0.72, -0.15, 0.02), Point3::new(0.72, 0.15, 0.02)];
        let straight: Vec<_> = (1..24).map(|leg| ends[0].lerp(&ends[1], f64::from(leg) / 24.0)).collect();
        let mut points = straight.clone();
        let row = [plant(0.55, 0.0), plant(0.7, 0.0), plant(0.85, 0.0)];
        assert!(is_in_the_way(&row[1], ends[0], ends[1]) && bend_around(&mut points, ends, &row));
        let clears = |point: &Point3<f64>, crop: &Obstacle| {
            distance(on_ground(*point), crop.zone.centre) > 0.0599 || point.z >= 0.1
        };
        assert!(points.iter().all(|point| row.iter().all(|crop| clears(point, crop))));

        let hedge = [plant(0.62, 0.0), plant(0.7, 0.0), plant(0.78, 0.0)];
        assert!(!bend_around(&mut straight.clone(), ends, &hedge));
        let way = over(&hedge, ends[0], ends[1]);
        assert!(way.len() > 3 && way.iter().all(|point| hedge.iter().all(|crop| clears(point, crop))));
    }
}
