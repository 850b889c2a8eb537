//! Makes sure that the camera has shown the whole workspace, with as few detours as possible.

use geo::Coord;
use nalgebra::{Isometry3, Point3, Vector3};

use crate::{
    kinematics::{Tool, View, Workspace},
    weeding::site::at_height,
};

/// One look may overlook a plant.
const LOOKS_NEEDED: usize = 2;
const MOST_DETOURS: u8 = 3;
/// A lookout has its spot this far inside the picture.
const BORDER_M: f64 = 0.04;

/// The ground that has not been shown often enough.
pub struct Unseen {
    /// On the workspace's outline.
    spots: Vec<Spot>,
    /// What took the stance frame to the camera's, for each look.
    looks: Vec<Isometry3<f64>>,
}

struct Spot {
    at: Point3<f64>,
    looks: usize,
    detours: u8,
}

impl Unseen {
    pub fn new(workspace: &Workspace, strip_width_m: f64) -> Self {
        let half_width = workspace.half_width.min(strip_width_m / 2.0 + 0.01);
        let spots = [-1.0, -0.5, 0.0, 0.5, 1.0].into_iter().flat_map(|share| {
            [workspace.near, workspace.far].map(|ahead| at_height(workspace.point(ahead, share * half_width), 0.0))
        });
        Unseen { spots: spots.map(|at| Spot { at, looks: 0, detours: 0 }).collect(), looks: Vec::with_capacity(64) }
    }

    pub fn note_look(&mut self, view: &View, to_camera: Isometry3<f64>) {
        self.looks.push(to_camera);
        self.spots.retain_mut(|spot| {
            spot.looks += usize::from(view.frames(to_camera * spot.at, 0.0));
            spot.looks < LOOKS_NEEDED
        });
    }

    pub fn contains(&self, view: &View, at: Point3<f64>) -> bool {
        self.looks.iter().rev().filter(|&to_camera| view.frames(to_camera * at, 0.0)).nth(LOOKS_NEEDED - 1).is_none()
    }

    /// A point that is unseen on this circle.
    pub fn around(&self, view: &View, centre: Coord, radius_m: f64) -> Option<Point3<f64>> {
        let ways = [(1.0, 0.0), (0.7, 0.7), (0.7, -0.7), (0.0, 1.0), (0.0, -1.0), (-1.0, 0.0)];
        let points = ways.map(|way| at_height(centre + Coord::from(way) * radius_m, 0.0));
        points.into_iter().find(|&point| self.contains(view, point))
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
    pub fn note_detour(&mut self, at: Point3<f64>) {
        self.spots.retain_mut(|spot| {
            spot.detours += u8::from(spot.at == at);
            spot.detours < MOST_DETOURS
        });
    }
}

/// A place for the tip, at the height of `from` and near it, from which the camera shows `spot`.
pub fn lookout(tool: &Tool, view: &View, from: Point3<f64>, spot: Point3<f64>) -> Point3<f64> {
    let mut tip = from;
    for _ in 0..4 {
        let camera = tool.body(tool.posture_for(tip)) * view.mount;
        let seen = camera.inverse_transform_point(&spot);
        let depth = seen.z.max(0.1);
        let held = |offset: f64, half: f64| offset.abs().min((depth * half - BORDER_M).max(0.0)).copysign(offset);
        let ray = camera * Vector3::new(held(seen.x, view.half_across), held(seen.y, view.half_along), depth);
        let shown = camera.translation.vector + ray * (camera.translation.z / (-ray.z).max(0.1));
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
        let view = View::of(&tool);
        for spot in Unseen::new(&Workspace::of(&tool), 0.8).spots {
            for from in [[0.8, 0.0, 0.2], [0.6, 0.0, 0.06], [0.5, -0.39, 0.06], [0.7, 0.3, 0.06]] {
                let tip = lookout(&tool, &view, from.into(), spot.at);
                let camera = tool.body(tool.posture_for(tip)) * view.mount;
                assert!(view.frames(camera.inverse_transform_point(&spot.at), 0.01), "{from:?} {}", spot.at);
            }
        }
    }
}
