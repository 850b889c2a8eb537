//! Makes sure that the camera has shown the workspace and the crop rows beside it, with as few detours as possible.

use geo::Coord;
use nalgebra::{Isometry3, Point3, Vector3};
use serde::{Deserialize, Serialize};
use tracing::debug;
use weedpack_field::{Pose, distance};

use super::{Sweep, root::EXTENT_SDS};
use crate::{
    devices::{Robot, Trouble},
    kinematics::{Tool, View, Workspace},
    weeding::context::{at_height, on_ground},
};

/// One look may overlook a plant.
const LOOKS_NEEDED: usize = 2;
const MAX_DETOURS: u8 = 3;
/// The looks of so many stances count, since what they showed is remembered too.
const STANCES_REMEMBERED: usize = 3;
/// A lookout has its spot this far inside the picture.
const BORDER_M: f64 = 0.04;
/// The least height from which the tip looks for ground that it has not seen.
pub const LOW_LOOKOUT_M: f64 = 0.06;
/// The bit goes this near a row only where the crop is known.
const NEAR_ROW_M: f64 = 0.05;
/// A lookout keeps this far from a row, whose crop it may not know, or else so many times as high as most crop.
const OFF_ROW_M: f64 = 0.1;
const OVER_ROW: f64 = 1.4;
const ROW_STEP_M: f64 = 0.05;

/// The ground that has not been shown often enough.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Unseen {
    /// On the workspace's outline.
    spots: Vec<Spot>,
    /// The points of this stance that need only one look.
    glances: Vec<Point3<f64>>,
    /// For each stance, newest last: what takes the present stance's frame to its own, and that to its looks' cameras.
    stances: Vec<(Isometry3<f64>, Vec<Isometry3<f64>>)>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Spot {
    at: Point3<f64>,
    looks: usize,
    detours: u8,
}

impl Unseen {
    /// `step` led here from the last stance, if that is known. Weeds must be shown up to `height_m`,
    /// on the lines that run ahead at these distances to the left.
    pub fn begin_stance(
        &mut self,
        step: Option<Pose>,
        (workspace, view): (&Workspace, &View),
        (lines_m, height_m): (&[f64], f64),
    ) {
        let step = step.map(|step| Isometry3::new(Vector3::new(step.at.x, step.at.y, 0.0), Vector3::z() * step.yaw));
        let kept = if step.is_some() { STANCES_REMEMBERED - 1 } else { 0 };
        self.stances.drain(..self.stances.len().saturating_sub(kept));
        self.stances.iter_mut().for_each(|(to_stance, _)| *to_stance *= step.unwrap_or_default());
        self.stances.push((Isometry3::identity(), Vec::with_capacity(64)));

        self.glances.clear();
        let spots = lines_m.iter().flat_map(|left_m| {
            let left_m = left_m.clamp(-workspace.half_width, workspace.half_width);
            [workspace.near, workspace.far].map(|ahead| at_height(workspace.point(ahead, left_m), height_m))
        });
        self.spots =
            spots.filter(|&at| self.contains(view, at, true)).map(|at| Spot { at, looks: 0, detours: 0 }).collect();
    }

    /// Adds a point that one look must show, unless one has.
    pub fn glance_at(&mut self, view: &View, at: Point3<f64>) {
        if self.looks_at(view, at, true).next().is_none() {
            self.glances.push(at);
            self.spots.push(Spot { at, looks: LOOKS_NEEDED - 1, detours: MAX_DETOURS - 1 });
        }
    }

    pub fn note_look(&mut self, view: &View, to_camera: Isometry3<f64>) {
        if let Some((_, looks)) = self.stances.last_mut() {
            looks.push(to_camera);
        }
        self.spots.retain_mut(|spot| {
            spot.looks += usize::from(view.frames(to_camera * spot.at, 0.0));
            spot.looks < LOOKS_NEEDED
        });
    }

    /// Whether a detour for this point must go on.
    fn lacks(&self, view: &View, at: Point3<f64>) -> bool {
        if self.glances.contains(&at) {
            self.spots.iter().any(|spot| spot.at == at)
        } else {
            self.contains(view, at, false)
        }
    }

    /// Whether too few looks have shown a point: at this stance, or with `ever`, at the last few.
    fn contains(&self, view: &View, at: Point3<f64>, ever: bool) -> bool {
        self.looks_at(view, at, ever).nth(LOOKS_NEEDED - 1).is_none()
    }

    fn looks_at(&self, view: &View, at: Point3<f64>, ever: bool) -> impl Iterator<Item = &Isometry3<f64>> {
        let stances = self.stances.iter().rev().take(if ever { STANCES_REMEMBERED } else { 1 });
        stances.flat_map(move |(to_stance, looks)| {
            let there = to_stance * at;
            looks.iter().rev().filter(move |&to_camera| view.frames(to_camera * there, 0.0))
        })
    }

    /// A point that is unseen on this circle.
    pub fn around(&self, view: &View, centre: Coord, radius_m: f64) -> Option<Point3<f64>> {
        let ways = [(1.0, 0.0), (0.7, 0.7), (0.7, -0.7), (0.0, 1.0), (0.0, -1.0), (-1.0, 0.0)];
        let points = ways.map(|way| at_height(centre + Coord::from(way) * radius_m, 0.0));
        points.into_iter().find(|&point| self.contains(view, point, false))
    }

    /// Whether a spot may come into view at any moment.
    pub fn is_near(&self, tip: Point3<f64>) -> bool {
        self.spots.iter().any(|spot| (spot.at.y - tip.y).abs() < 0.2 + 0.7 * tip.z)
    }

    /// The outermost spot on the left if `side` is positive, and otherwise on the right. Failing that, any other.
    pub fn outermost(&self, side: f64) -> Option<Point3<f64>> {
        let outwards = |at: &Point3<f64>| (if at.y * side > 0.0 { 100.0 } else { 0.0 }) + 10.0 * at.y.abs() + at.x;
        self.spots.iter().map(|spot| spot.at).max_by(|a, b| outwards(a).total_cmp(&outwards(b)))
    }

    /// Gives up on a spot that the camera will not show.
    fn note_detour(&mut self, at: Point3<f64>) {
        self.spots.retain_mut(|spot| {
            spot.detours += u8::from(spot.at == at);
            spot.detours < MAX_DETOURS
        });
    }
}

impl<R: Robot> Sweep<'_, '_, R> {
    /// A place in a row where crop may stand unseen, and which the bit would come near on its way to mill at `aim`.
    ///
    /// From low down the camera sees little at the height of the crop's hearts.
    pub fn unseen_crop_towards(&self, aim: Coord, root_sd: Option<f64>) -> Option<Point3<f64>> {
        let model = &self.memory.rows;
        let from = on_ground(self.tip);
        let milled_m = root_sd.filter(|_| model.has_rows())? * EXTENT_SDS / 2.0;
        let steps = (distance(from, aim) / ROW_STEP_M).ceil().max(1.0);
        let way = (1..=steps as u32).map(|step| (from + (aim - from) * (f64::from(step) / steps), 0.0));
        let near_rows = way.chain([(aim, milled_m)]).filter_map(|(at, spread_m)| {
            let on_row = model.nearest_on_row(&self.rows, at);
            let near_m = NEAR_ROW_M + spread_m + model.doubt_m();
            let half_chord_m = (near_m.powi(2) - distance(at, on_row).powi(2)).sqrt().min(NEAR_ROW_M + spread_m);
            (distance(at, on_row) < near_m)
                .then(|| [0.0, -1.0, 1.0].map(|side| on_row + self.rows.direction * side * half_chord_m))
        });
        let open = near_rows.flatten().filter(|&at| !model.is_taken(at, self.survey.crops()));
        let mut spots = open.map(|at| at_height(at, self.crop_top_z(at)));
        spots.find(|&spot| self.unseen.contains(&self.view, spot, true))
    }

    pub async fn look_out_for(&mut self, spot: Point3<f64>) -> Result<(), Trouble> {
        debug!(spot.x = spot.x, spot.y = spot.y, "makes a detour to see unseen ground");
        let then = self.next_weed().and_then(|id| self.survey.track(id)).map_or(self.neutral(), |weed| weed.at);
        let min_z = self.min_lookout_z().max(spot.z);
        let places = [0.0, 0.25, 0.5].map(|share| {
            let from = self.tip + (then - self.tip) * share;
            let tool = &self.context.settings.tool;
            let from = at_height(self.off_row(on_ground(from)), from.z.max(min_z));
            let place = lookout(tool, &self.view, from, spot);
            let at = on_ground(place);
            let over_row_z =
                if distance(self.off_row(at), at) > OFF_ROW_M / 4.0 { OVER_ROW * self.crop_top_z(at) } else { 0.0 };
            at_height(at, place.z.max(over_row_z).max(self.above_crop_z(at)))
        });
        // From low down, a weed that turns up is near.
        let way = |via: &Point3<f64>| (via - self.tip).norm() + (then - via).norm() + 0.3 * via.z;
        let place = places.into_iter().min_by(|a, b| way(a).total_cmp(&way(b))).unwrap_or(places[0]);
        let times = self.head_for(place).await?;
        while self.unseen.lacks(&self.view, spot) && self.now() + 1e-6 < times.arrives {
            self.tick(times.arrives, 0.0).await?;
        }
        for _ in 0..2 + (self.memory.response.lateness_s() / self.memory.look_s.max(0.05)) as usize {
            if self.unseen.lacks(&self.view, spot) {
                self.look_from_rest().await?;
            }
        }
        self.unseen.note_detour(spot);
        Ok(())
    }

    pub fn crop_top_z(&self, at: Coord) -> f64 {
        self.memory.soil.top_at(at).max(0.0) + self.memory.rows.crop_top_m()
    }

    /// The nearest point that is well clear of the row, towards the middle of the workspace.
    fn off_row(&self, at: Coord) -> Coord {
        let on_row = self.memory.rows.nearest_on_row(&self.rows, at);
        let is_near = self.memory.sees_shapes && self.memory.rows.has_rows() && distance(at, on_row) < OFF_ROW_M;
        if is_near { Coord { x: at.x, y: on_row.y - OFF_ROW_M.copysign(on_row.y) } } else { at }
    }

    fn min_lookout_z(&self) -> f64 {
        LOW_LOOKOUT_M + 2.0 * self.memory.soil.roughness_m()
    }
}

/// A place for the tip, at the height of `from` and near it, from which the camera shows `spot`.
fn lookout(tool: &Tool, view: &View, from: Point3<f64>, spot: Point3<f64>) -> Point3<f64> {
    let mut tip = from;
    for _ in 0..4 {
        let camera = tool.body(tool.posture_for(tip)) * view.mount;
        let seen = camera.inverse_transform_point(&spot);
        let depth = seen.z.max(0.1);
        let held = |offset: f64, half: f64| offset.abs().min((depth * half - BORDER_M).max(0.0)).copysign(offset);
        let ray = camera * Vector3::new(held(seen.x, view.half_across), held(seen.y, view.half_along), depth);
        let shown = camera.translation.vector + ray * ((camera.translation.z - spot.z) / (-ray.z).max(0.1));
        // The body turns as the tip moves sideways, so a whole correction would overshoot.
        tip += Vector3::new(spot.x - shown.x, spot.y - shown.y, 0.0) * 0.9;
    }
    tip
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spot_is_shown_from_its_lookout() {
        let tool = Tool::default();
        let mut unseen = Unseen::default();
        let view = View::of(&tool);
        for height_m in [0.0, 0.15] {
            unseen.begin_stance(None, (&Workspace::of(&tool), &view), (&[-0.4, -0.2, 0.0, 0.2, 0.4], height_m));
            for spot in &unseen.spots {
                for [x, y, z] in [[0.8, 0.0, 0.2], [0.6, 0.0, 0.06], [0.5, -0.39, 0.06], [0.7, 0.3, 0.06]] {
                    let tip = lookout(&tool, &view, Point3::new(x, y, height_m.max(z)), spot.at);
                    let camera = tool.body(tool.posture_for(tip)) * view.mount;
                    assert!(view.frames(camera.inverse_transform_point(&spot.at), 0.01), "{x} {y} {z} {}", spot.at);
                }
            }
        }
    }
}
