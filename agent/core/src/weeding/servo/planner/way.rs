//! The way of the turning bit through the air: out of the soil, above its bumps, around or over the crop, and over all
//! that the depth shows.

use geo::{Coord, Vector2DOps};
use nalgebra::Point3;
use weedpack_field::distance;

use super::{
    avoidance::{Obstacle, bend_around, in_legs, is_in_the_way, leg_count, over, stay_high_over_crop},
    bounds::{CropZone, Manoeuvre, is_near_crop},
    situation::Situation,
};
use crate::{
    robot::Shape,
    weeding::{
        geometry::{EPSILON_M, at_height, on_ground},
        servo::{
            scene::{Track, bulk_m},
            tip::Way,
        },
        tuning::way::*,
    },
};

/// The way from where the tip is at `now` to `goal`.
pub fn to(situation: Situation, goal: Point3<f64>, now: f64) -> Way {
    let Situation { scene, tip, .. } = situation;
    let commanded = tip.commanded_position(scene, now);
    // A reading of a body that swings is further from where it will settle than its command is.
    let in_soil_at = on_ground(if tip.response().swings() { commanded } else { tip.position() });
    let lift = tip.state().surface_to_leave(now).map(|surface_z| lift(situation, in_soil_at, surface_z, goal));
    let from = lift.unwrap_or(commanded);
    let via = between(situation, from, goal);
    Way { lift, via: if scene.canopy.is_seen() { over_canopy(situation, from, &via, goal) } else { via } }
}

/// Whether a straight way from the tip to `goal` keeps clear of all crop.
pub fn is_straight_to(situation: Situation, goal: Point3<f64>) -> bool {
    obstacles(situation).all(|crop| !is_in_the_way(&crop, situation.tip.position(), goal))
}

/// The height at which the tip is clear of all crop near a place, if there is any.
pub fn above_crop_z(situation: Situation, at: Coord) -> Option<f64> {
    let near = obstacles(situation).filter(|crop| distance(crop.zone.centre, at) < crop.zone.radius_m);
    near.map(|crop| crop.top_z).reduce(f64::max)
}

/// How far sideways the bit may go between its depth and its clearance. A swing takes up some of that.
pub fn slant_m(situation: Situation, at: Coord) -> f64 {
    if is_near_crop(situation, at) {
        return 0.0;
    }
    let excess_swing_m = (situation.tip.response().swing_sd_m() - STEADY_SWING_M).max(0.0);
    (SLANT_M - SLANT_LOST_PER_SWING * excess_swing_m).max(0.0)
}

/// Whether a driver may take the body straight to neutral from here, with the bit still coasting. `commanded_z` is the
/// height of the commanded point that the body has got to.
pub fn is_free_to_walk(situation: Situation, commanded_z: f64) -> bool {
    let Situation { context, scene, tip } = situation;
    let position = tip.position();
    let neutral = context.neutral_tip();
    let soil_z = scene.soil.top_at(on_ground(position));
    let is_clear = position.z >= soil_z + context.settings.clearance_m && commanded_z >= soil_z + SURELY_CLEAR_M;
    let is_above_crop =
        above_crop_z(situation, on_ground(neutral)).is_none_or(|top_z| top_z < position.z.min(commanded_z));
    let clears_canopy = |point: Point3<f64>| point.z >= above_canopy(situation, point).z.min(neutral.z - GRAZE_M);
    let lowest = at_height(on_ground(position), position.z.min(commanded_z));
    let is_above_canopy =
        || !scene.canopy.is_seen() || in_legs(&[lowest, neutral], OVER_BUMPS_LEG_M).all(clears_canopy);
    is_clear && is_above_crop && is_straight_to(situation, neutral) && is_above_canopy()
}

/// The point, or the lowest one above it that clears all that the depth shows there, and what no look has shown.
pub fn above_canopy(situation: Situation, point: Point3<f64>) -> Point3<f64> {
    let at = on_ground(point);
    at_height(at, situation.scene.canopy.clear_z(at).map_or(point.z, |clear_z| clear_z.max(point.z)))
}

/// Where a bit that is in the soil at `from` comes out, on its way to `goal`.
fn lift(situation: Situation, from: Coord, surface_z: f64, goal: Point3<f64>) -> Point3<f64> {
    let towards = on_ground(goal) - from;
    let share = (slant_m(situation, from) / towards.magnitude().max(EPSILON_M)).min(1.0);
    at_height(from + towards * share, surface_z + situation.clearance_m())
}

/// The points to pass between two, which are left out.
fn between(situation: Situation, from: Point3<f64>, to: Point3<f64>) -> Vec<Point3<f64>> {
    let soil = &situation.scene.soil;
    let obstacles: Vec<Obstacle> = obstacles(situation).collect();
    let is_blocked = obstacles.iter().any(|crop| is_in_the_way(crop, from, to));
    let leg_m = if is_blocked {
        AROUND_CROP_LEG_M
    } else if soil.is_rough() {
        OVER_BUMPS_LEG_M
    } else {
        STRAIGHT_LEG_M
    };
    let legs = leg_count(from, to, leg_m);
    let mut points: Vec<_> = (1..legs as u32).map(|leg| from.lerp(&to, f64::from(leg) / legs)).collect();
    if is_blocked && !bend_around(&mut points, [from, to], &obstacles) {
        return over(&obstacles, from, to);
    }
    stay_high_over_crop(&mut points, [from, to], &obstacles);
    if soil.is_rough() {
        for point in &mut points {
            point.z = point.z.max(soil.top_at(on_ground(*point)) + situation.clearance_m());
        }
        bridge_dips(&mut points, from.z, to.z);
    }
    points
}

/// Raises a way over the canopy. From an end that lies in it, the way goes straight up.
fn over_canopy(situation: Situation, from: Point3<f64>, via: &[Point3<f64>], to: Point3<f64>) -> Vec<Point3<f64>> {
    let corners = [&[from], via, &[to]].concat();
    let way = in_legs(&corners, OVER_BUMPS_LEG_M).chain([to]);
    let mut points: Vec<_> = way.map(|point| above_canopy(situation, point)).collect();
    if let [first, between @ .., last] = &mut points[..] {
        bridge_dips(between, first.z, last.z);
    }
    points.retain(|point| (point - from).norm() > GRAZE_M && (point - to).norm() > GRAZE_M);
    points.dedup_by(|next, last| (*next - *last).norm() < GRAZE_M);
    points
}

fn obstacles(situation: Situation<'_>) -> impl Iterator<Item = Obstacle> {
    let min_height_m = OBSTACLE_CLEARANCE_SHARE * situation.context.settings.clearance_m;
    let obstacle = move |crop: &Track| Obstacle {
        zone: CropZone::of(situation, crop, Manoeuvre::Travelling),
        top_z: crop.at.z + CROP_HEIGHT_FACTOR * crop.shape.map_or(0.0, likely_height_m) + OVER_CROP_M,
    };
    let tall = situation.scene.plants.crops().filter(move |crop| crop.height_m() > min_height_m);
    tall.map(obstacle).chain(hidden_crop(situation))
}

/// The bit hides what stands right under it in the neutral posture. Over a row, that may be crop.
fn hidden_crop(Situation { context, scene, .. }: Situation) -> Option<Obstacle> {
    let under = on_ground(context.neutral_tip());
    let is_over_row =
        scene.rows.has_seen_crop() && scene.rows.beside_row_m(&context.rows, under).abs() < HIDDEN_RADIUS_M;
    let zone = CropZone { centre: under, radius_m: HIDDEN_RADIUS_M };
    is_over_row.then(|| Obstacle { zone, top_z: scene.crop_top_z(under) + OVER_CROP_M })
}

/// A large plant that is measured as low is likely to be taller.
fn likely_height_m(shape: Shape) -> f64 {
    bulk_m(shape).clamp(shape.height_m, MAX_HEIGHT_PER_MEASURED * shape.height_m)
}

/// Keeps a way from dipping between bumps: its heights become their upper convex hull.
fn bridge_dips(points: &mut [Point3<f64>], from_z: f64, to_z: f64) {
    let mut last_z = from_z;
    for index in 0..points.len() {
        let ahead = points[index..].iter().map(|point| point.z).chain([to_z]).zip(1_u32..);
        let climb = ahead.map(|(z, legs)| (z - last_z) / f64::from(legs)).fold(f64::NEG_INFINITY, f64::max);
        last_z += climb;
        points[index].z = last_z;
    }
}
