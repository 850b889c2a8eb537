//! When to look, and from where, so that the camera shows the workspace and the rows beside it with few detours.

use geo::Coord;
use nalgebra::{Point3, Vector3};
use weedpack_field::distance;

use super::{
    situation::Situation,
    way::{above_canopy, above_crop_z},
};
use crate::{
    kinematics::{Tool, View},
    weeding::{
        geometry::{at_height, on_ground},
        tuning::{looking::*, priors::ROOT_EXTENT_SDS},
    },
};

/// The time between looks on the way to a weed.
pub fn interval_s(Situation { scene, tip, .. }: Situation, now: f64) -> f64 {
    let has_just_cut = tip.state().clear_at().is_none_or(|clear_at| now < clear_at + CHECK_CUT_FOR_S);
    if (has_just_cut && scene.plants.has_unchecked_cut()) || scene.unseen.is_near(tip.position()) {
        0.0
    } else if scene.detector.hit_rate() < RELIABLE_HIT_RATE {
        UNRELIABLE_LOOK_EVERY_S
    } else {
        LOOK_EVERY_S
    }
}

/// Points of the rows at the strip's edges that one look must show. From low down the camera misses the hearts there,
/// and the crop map would lack those plants.
pub fn edge_row_points(Situation { context, scene, .. }: Situation) -> Vec<Point3<f64>> {
    if !(scene.sees_rows() && scene.rows.has_seen_crop()) {
        return Vec::new();
    }
    let workspace = context.workspace;
    let on_rows = [-1.0, 1.0].map(|side| {
        let near_edge =
            workspace.point(workspace.near + EDGE_ROW_AHEAD_M, side * context.layout.strips.width_m() / 2.0);
        scene.rows.nearest_on_row(&context.rows, near_edge)
    });
    let at_edges = on_rows.into_iter().filter(|&on_row| EDGE_ROW_INSIDE_M.contains(&context.area.room_m(on_row)));
    at_edges.map(|on_row| scene.heart_above(on_row, scene.rows.crop_top_m())).collect()
}

/// A place in a row where crop may stand unseen, and which the bit would come near on its way to mill at `aim`.
///
/// From low down the camera sees little at the height of the crop's hearts.
pub fn unseen_crop_towards(situation: Situation, aim: Coord, root_sd: Option<f64>) -> Option<Point3<f64>> {
    let Situation { context, scene, tip } = situation;
    let rows = &scene.rows;
    let from = on_ground(tip.position());
    let milled_m = root_sd.filter(|_| rows.has_rows())? * ROOT_EXTENT_SDS * MILLED_EXTENT_SHARE;
    let steps = (distance(from, aim) / ROW_CHECK_STEP_M).ceil().max(1.0);
    let way = (1..=steps as u32).map(|step| (from + (aim - from) * (f64::from(step) / steps), 0.0));
    let near_rows = way.chain([(aim, milled_m)]).filter_map(|(at, spread_m)| {
        let on_row = rows.nearest_on_row(&context.rows, at);
        let near_m = NEAR_ROW_M + spread_m + rows.doubt_m();
        let half_chord_m = (near_m.powi(2) - distance(at, on_row).powi(2)).sqrt().min(NEAR_ROW_M + spread_m);
        (distance(at, on_row) < near_m)
            .then(|| [0.0, -1.0, 1.0].map(|side| on_row + context.rows.direction * side * half_chord_m))
    });
    let open = near_rows.flatten().filter(|&at| !rows.is_taken(at, scene.plants.crops()));
    let mut hearts = open.map(|at| scene.heart_above(at, scene.crop_top_z(at)));
    hearts.find(|&heart| scene.unseen.contains(&context.view, heart))
}

/// A place within the crop margin of `aim` that no look has shown. The camera sees little ahead of the tip, so with a
/// wide margin crop may stand there.
pub fn unseen_margin_around(Situation { context, scene, .. }: Situation, aim: Coord) -> Option<Point3<f64>> {
    scene.unseen.on_circle(&context.view, aim, context.settings.crop_margin_m)
}

/// Where to take the tip so that the camera shows `unseen`, on the way to `then`.
pub fn viewing_position(situation: Situation, unseen: Point3<f64>, then: Point3<f64>) -> Point3<f64> {
    let Situation { context, scene, .. } = situation;
    let tip = situation.tip.position();
    let min_z = (MIN_VIEWING_HEIGHT_M + VIEWING_HEIGHT_PER_ROUGHNESS * scene.soil.roughness_m()).max(unseen.z);
    let candidates = DETOUR_STARTS.map(|share| {
        let from = tip + (then - tip) * share;
        let from = at_height(off_row(situation, on_ground(from)), from.z.max(min_z));
        raised_over_crop(situation, bring_into_view(&context.settings.tool, &context.view, from, unseen))
    });
    // Height costs extra, because the tip must come down again for any weed that the look finds.
    let cost = |via: &Point3<f64>| (via - tip).norm() + (then - via).norm() + DETOUR_HEIGHT_COST * via.z;
    candidates.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(candidates[0])
}

/// Above the crop that is known at a position, any that a row there may hold, and the canopy.
fn raised_over_crop(situation: Situation, position: Point3<f64>) -> Point3<f64> {
    let at = on_ground(position);
    let is_over_row = distance(off_row(situation, at), at) > OFF_ROW_TOLERANCE_M;
    let over_row_z = if is_over_row { OVER_ROW_FACTOR * situation.scene.crop_top_z(at) } else { 0.0 };
    let z = position.z.max(over_row_z);
    above_canopy(situation, at_height(at, above_crop_z(situation, at).map_or(z, |top_z| z.max(top_z))))
}

/// The nearest point that is well clear of the row, towards the middle of the workspace.
fn off_row(Situation { context, scene, .. }: Situation, at: Coord) -> Coord {
    let on_row = scene.rows.nearest_on_row(&context.rows, at);
    let is_near = scene.sees_rows() && distance(at, on_row) < OFF_ROW_M;
    if is_near { Coord { x: at.x, y: on_row.y - OFF_ROW_M.copysign(on_row.y) } } else { at }
}

/// A position for the tip, at the height of `from` and near it, from which the camera shows `point`.
fn bring_into_view(tool: &Tool, view: &View, from: Point3<f64>, point: Point3<f64>) -> Point3<f64> {
    let mut tip = from;
    for _ in 0..VIEWING_ITERATIONS {
        let camera = tool.body(tool.posture_for(tip)) * view.mount;
        let seen = camera.inverse_transform_point(&point);
        let depth = seen.z.max(MIN_VIEWING_DEPTH_M);
        let held = |offset: f64, half: f64| offset.abs().min((depth * half - VIEW_BORDER_M).max(0.0)).copysign(offset);
        let ray = camera * Vector3::new(held(seen.x, view.half_across), held(seen.y, view.half_along), depth);
        let along_ray = (camera.translation.z - point.z) / (-ray.z).max(MIN_VIEWING_DEPTH_M);
        let shown = camera.translation.vector + ray * along_ray;
        tip += Vector3::new(point.x - shown.x, point.y - shown.y, 0.0) * VIEWING_GAIN;
    }
    tip
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kinematics::Workspace;

    #[test]
    fn every_point_of_the_workspaces_outline_can_be_brought_into_view() {
        let tool = Tool::default();
        let view = View::of(&tool);
        for height_m in [0.0, 0.15] {
            for point in Workspace::of(&tool).outline().into_iter().map(|at| at_height(at, height_m)) {
                for [x, y, z] in [[0.8, 0.0, 0.2], [0.6, 0.0, 0.06], [0.5, -0.39, 0.06], [0.7, 0.3, 0.06]] {
                    let tip = bring_into_view(&tool, &view, Point3::new(x, y, height_m.max(z)), point);
                    let camera = tool.body(tool.posture_for(tip)) * view.mount;
                    assert!(view.frames(camera.inverse_transform_point(&point), 0.01), "{x} {y} {z} {point}");
                }
            }
        }
    }
}
