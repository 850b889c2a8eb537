//! Carrying the turning bit: out of the soil, above its bumps, and around or over the crop.

use geo::{Coord, Vector2DOps};
use nalgebra::Point3;
use weedpack_field::distance;

use super::{
    Sweep,
    bounds::{KeepOut, Manoeuvre},
    root::bulk_m,
    track::Track,
};
use crate::{
    devices::{MoveTimes, Robot, Shape, Trouble},
    weeding::context::{at_height, hover_point, on_ground},
};

/// The bit mills its way out this far sideways by the time that it has its clearance, unless crop is near.
const SLANT_M: f64 = 0.016;
/// A body that swings more than this gets less of that.
const STEADY_SWING_M: f64 = 0.005;
/// A way is commanded as points this far apart, where it bends and where it does not. The tip moves on a curve between
/// two postures, which over the longer leg is a millimetre off the straight line.
const BENT_LEG_M: f64 = 0.025;
const STRAIGHT_LEG_M: f64 = 0.08;
/// The clearance grows by this share of the soil's roughness.
const ROUGHNESS_SHARE: f64 = 0.15;
/// The bit passes over a plant at this multiple of its measured height, and this much more. A large plant that is
/// measured as low is likely to be taller.
const HEIGHT_FACTOR: f64 = 1.35;
const OVER_CROP_M: f64 = 0.02;
/// A way that ends nearer to a plant than it would pass gains this much distance for each metre from that end.
const SPIRAL_SLOPE: f64 = 0.5;
/// Between two plants, the way may cut this far into the ground that is kept around each.
const SQUEEZE_M: f64 = 0.008;
/// A lagging body rounds the corner of a climb, so the climb ends this much before the ground that is kept.
const CLIMB_EARLY_M: f64 = 0.027;
const HIDDEN_RADIUS_M: f64 = 0.05;

/// A crop plant that the tip must go around, or above `top_z`.
#[derive(Clone, Copy)]
struct Obstacle {
    keep_out: KeepOut,
    top_z: f64,
}

impl<R: Robot> Sweep<'_, '_, R> {
    pub fn clearance_m(&self) -> f64 {
        self.context.settings.clearance_m + ROUGHNESS_SHARE * self.memory.soil.roughness_m()
    }

    /// The point to command so that the tip hovers at `goal`.
    pub fn hover_for(&self, goal: Point3<f64>) -> Point3<f64> {
        let command = self.command_for(goal);
        if self.memory.soil.is_rough() {
            command
        } else {
            hover_point(command, self.memory.calibration.commanded_ground_z())
        }
    }

    pub async fn head_for(&mut self, goal: Point3<f64>) -> Result<MoveTimes, Trouble> {
        self.travel(goal, self.hover_for(goal)).await
    }

    /// Takes the tip to `goal`, for which `end` is the command, first out of the ground if it is in it.
    pub async fn travel(&mut self, goal: Point3<f64>, end: Point3<f64>) -> Result<MoveTimes, Trouble> {
        let lift = self.hole.filter(|_| self.now() < self.lifted).map(|surface_z| self.lift_towards(goal, surface_z));
        let way = self.way(lift.unwrap_or(self.commanded_tip()), goal);
        let points: Vec<_> = lift.into_iter().chain(way).map(|point| self.command_for(point)).chain([end]).collect();
        let times = self.command(&points).await?;
        if lift.is_some() {
            self.lifted = self.commands.time_of_point(points.len() - 1) + self.memory.response.lateness_s();
        }
        Ok(times)
    }

    /// The height at which the tip is clear of all crop near a place.
    pub fn above_crop_z(&self, at: Coord) -> f64 {
        let near = self.obstacles().filter(|crop| distance(crop.keep_out.centre, at) < crop.keep_out.radius_m);
        near.map(|crop| crop.top_z).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether a straight way to `goal` keeps clear of all crop.
    pub fn is_straight_to(&self, goal: Point3<f64>) -> bool {
        self.obstacles().all(|crop| !is_in_the_way(&crop, self.tip, goal))
    }

    /// How far sideways the bit may go between its depth and its clearance. A swing takes up some of that.
    pub fn slant_m(&self, at: Coord) -> f64 {
        let [swing_sd_m, _] = self.memory.response.sway_parts_m();
        if self.crop_near(at).next().is_some() {
            0.0
        } else {
            (SLANT_M - 3.0 * (swing_sd_m - STEADY_SWING_M).max(0.0)).max(0.0)
        }
    }

    fn lift_towards(&self, goal: Point3<f64>, surface_z: f64) -> Point3<f64> {
        let from = on_ground(if self.memory.response.is_lively() { self.commanded_tip() } else { self.tip });
        let slant_m = self.slant_m(from);
        let way = on_ground(goal) - from;
        at_height(from + way * (slant_m / way.magnitude().max(1e-6)).min(1.0), surface_z + self.clearance_m())
    }

    fn obstacles(&self) -> impl Iterator<Item = Obstacle> {
        let obstacle = |crop: &Track| Obstacle {
            keep_out: self.keep_out(crop, Manoeuvre::Travelling),
            top_z: crop.at.z + HEIGHT_FACTOR * crop.shape.map_or(0.0, likely_height_m) + OVER_CROP_M,
        };
        self.survey
            .crops()
            .filter(|crop| crop.height_m() > self.context.settings.clearance_m / 2.0)
            .map(obstacle)
            .chain(self.hidden_crop())
    }

    /// The bit hides what stands right under it at rest. Over a row, that may be crop.
    fn hidden_crop(&self) -> Option<Obstacle> {
        let model = &self.memory.rows;
        let under = on_ground(self.neutral());
        let is_over_row = model.has_seen_crop() && model.beside_row_m(&self.rows, under).abs() < HIDDEN_RADIUS_M;
        let keep_out = KeepOut { centre: under, radius_m: HIDDEN_RADIUS_M };
        is_over_row.then(|| Obstacle { keep_out, top_z: self.crop_top_z(under) + OVER_CROP_M })
    }

    /// The points to pass between two, which are left out.
    fn way(&self, from: Point3<f64>, to: Point3<f64>) -> Vec<Point3<f64>> {
        let obstacles: Vec<Obstacle> = self.obstacles().collect();
        let is_blocked = obstacles.iter().any(|crop| is_in_the_way(crop, from, to));
        let leg_m = if is_blocked {
            BENT_LEG_M / 2.0
        } else if self.memory.soil.is_rough() {
            BENT_LEG_M
        } else {
            STRAIGHT_LEG_M
        };
        let legs = ((to - from).norm() / leg_m).ceil().clamp(1.0, 100.0);
        let mut points: Vec<_> = (1..legs as u32).map(|leg| from.lerp(&to, f64::from(leg) / legs)).collect();
        if is_blocked && !bend_around(&mut points, [from, to], &obstacles) {
            return over(&obstacles, from, to);
        }
        stay_high_over_crop(&mut points, [from, to], &obstacles);
        if self.memory.soil.is_rough() {
            points.iter_mut().for_each(|point| {
                point.z = point.z.max(self.memory.soil.top_at(on_ground(*point)) + self.clearance_m())
            });
            bridge_dips(&mut points, [from, to]);
        }
        points
    }
}

fn likely_height_m(shape: Shape) -> f64 {
    bulk_m(shape).clamp(shape.height_m, 1.5 * shape.height_m)
}

fn is_in_the_way(crop: &Obstacle, from: Point3<f64>, to: Point3<f64>) -> bool {
    let start = on_ground(from);
    let way = on_ground(to) - on_ground(from);
    let centre = crop.keep_out.centre;
    let length_m = way.magnitude().max(1e-6);
    let nearest = ((centre - start).dot_product(way) / (length_m * length_m)).clamp(0.0, 1.0);
    if distance(start + way * nearest, centre) >= crop.keep_out.radius_m {
        return false;
    }
    [-0.9, -0.5, 0.0, 0.5, 0.9].into_iter().any(|radii| {
        let point = from.lerp(&to, (nearest + radii * crop.keep_out.radius_m / length_m).clamp(0.0, 1.0));
        point.z < crop.top_z && distance(on_ground(point), centre) < radius_at(crop, point, [from, to]) - 0.002
    })
}

/// How far from a plant a way keeps at this point. It may begin and end nearer than it would pass.
fn radius_at(crop: &Obstacle, point: Point3<f64>, ends: [Point3<f64>; 2]) -> f64 {
    let allowed =
        |end: Point3<f64>| distance(on_ground(end), crop.keep_out.centre) + SPIRAL_SLOPE * (end - point).xy().norm();
    ends.into_iter().filter(|end| end.z < crop.top_z).map(allowed).fold(crop.keep_out.radius_m, f64::min)
}

/// Pushes the points of a straight way sideways, past each plant on the side that is nearer. False if plants leave no gap.
fn bend_around(points: &mut [Point3<f64>], ends: [Point3<f64>; 2], obstacles: &[Obstacle]) -> bool {
    let Some(along) = (on_ground(ends[1]) - on_ground(ends[0])).try_normalize() else { return false };
    let left = along.left();
    for point in points {
        let mut min_left_m = f64::NEG_INFINITY;
        let mut max_left_m = f64::INFINITY;
        for crop in obstacles.iter().filter(|crop| point.z < crop.top_z) {
            let off = crop.keep_out.centre - on_ground(*point);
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
fn stay_high_over_crop(points: &mut [Point3<f64>], ends: [Point3<f64>; 2], obstacles: &[Obstacle]) {
    for Obstacle { keep_out, top_z } in obstacles {
        let is_near =
            |point: &Point3<f64>| distance(on_ground(*point), keep_out.centre) < keep_out.radius_m - SQUEEZE_M;
        let Some(end_z) = ends.iter().filter(|end| is_near(end)).map(|end| end.z).reduce(f64::min) else { continue };
        let is_over =
            |point: &Point3<f64>| distance(on_ground(*point), keep_out.centre) < keep_out.radius_m + CLIMB_EARLY_M;
        points.iter_mut().filter(|point| is_over(point)).for_each(|point| point.z = point.z.max(end_z.min(*top_z)));
    }
}

/// Straight up, across, and straight down.
fn over(obstacles: &[Obstacle], from: Point3<f64>, to: Point3<f64>) -> Vec<Point3<f64>> {
    let low = |point: Point3<f64>| at_height(on_ground(point), f64::MIN_POSITIVE);
    let crossed = obstacles.iter().filter(|crop| is_in_the_way(crop, low(from), low(to)));
    let top_z = crossed.map(|crop| crop.top_z).fold(from.z.max(to.z), f64::max);
    let [up, down] = [from, to].map(|end| at_height(on_ground(end), top_z));
    let corners = [from, up, down, to];
    let legs = corners.array_windows().flat_map(|&[start, end]| {
        let legs = ((end - start).norm() / STRAIGHT_LEG_M).ceil().clamp(1.0, 100.0);
        (0..legs as u32).map(move |leg| start.lerp(&end, f64::from(leg) / legs))
    });
    legs.skip(1).collect()
}

/// Keeps a way from dipping between bumps: its heights become their upper convex hull.
fn bridge_dips(points: &mut [Point3<f64>], [from, to]: [Point3<f64>; 2]) {
    let mut start = (-1.0, from.z);
    for index in 0..points.len() {
        let ahead = points.iter().map(|point| point.z).chain([to.z]).enumerate().skip(index);
        let climb = ahead.map(|(other, z)| (z - start.1) / (other as f64 - start.0)).fold(f64::NEG_INFINITY, f64::max);
        points[index].z = start.1 + climb;
        start = (index as f64, points[index].z);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plant(x: f64, y: f64) -> Obstacle {
        Obstacle { keep_out: KeepOut { centre: Coord { x, y }, radius_m: 0.06 }, top_z: 0.1 }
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
            distance(on_ground(*point), crop.keep_out.centre) > 0.0599 || point.z >= 0.1
        };
        assert!(points.iter().all(|point| row.iter().all(|crop| clears(point, crop))));

        let hedge = [plant(0.62, 0.0), plant(0.7, 0.0), plant(0.78, 0.0)];
        assert!(!bend_around(&mut straight.clone(), ends, &hedge));
        let way = over(&hedge, ends[0], ends[1]);
        assert!(way.len() > 3 && way.iter().all(|point| hedge.iter().all(|crop| clears(point, crop))));
    }
}
