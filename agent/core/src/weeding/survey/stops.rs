//! Where to stand so that few stances reach all that a walk has found: a greedy cover of intervals along the strip.

use geo::Coord;
use serde::{Deserialize, Serialize};

use crate::kinematics::Workspace;

/// Something that a stance must reach.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Target {
    /// In the errand's frame.
    pub at: Coord,
    pub forward: f64,
    /// The stances that reach it lie between these, forward.
    pub earliest: f64,
    pub latest: f64,
    /// It is ground that the walk did not show, and no plant.
    pub is_unshown: bool,
}

impl Target {
    /// It is to lie so far inside the workspace's near edge and its far one.
    pub fn new(at: Coord, [forward, left]: [f64; 2], workspace: &Workspace, [near_m, far_m]: [f64; 2]) -> Self {
        let left = left.clamp(-workspace.half_width, workspace.half_width);
        let latest = forward - workspace.point(workspace.near + near_m, left).x;
        let earliest = forward - workspace.point(workspace.far - far_m, left).x;
        let middle = earliest.midpoint(latest);
        Target { at, forward, earliest: earliest.min(middle), latest: latest.max(middle), is_unshown: false }
    }
}

/// The stance may be no later than this, or a target would be passed.
pub fn latest_stance(targets: &[Target]) -> Option<f64> {
    targets.iter().map(|target| target.latest).reduce(f64::min)
}

/// It reaches as many targets as the latest stance would, with the room that is left shared between both edges.
pub fn next_stance(targets: &[Target]) -> Option<f64> {
    let latest = latest_stance(targets)?;
    let earliest = targets.iter().map(|target| target.earliest).filter(|&earliest| earliest <= latest);
    Some(earliest.fold(f64::NEG_INFINITY, f64::max).midpoint(latest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kinematics::Tool;

    #[test]
    fn every_target_is_reached_by_as_few_stances_as_there_can_be() {
        let workspace = Workspace::of(&Tool::default());
        // The workspace curves back at its sides, so the weed at the edge shares a stance with two further on.
        let weeds = [[1.0, 0.39], [1.1, 0.0], [1.2, -0.1], [1.3, 0.0], [3.0, 0.2]];
        let mut targets = weeds.map(|weed| Target::new(weed.into(), weed, &workspace, [0.03, 0.03])).to_vec();
        let mut served = Vec::new();
        while let Some(stance) = next_stance(&targets) {
            let is_reached = |target: &mut Target| workspace.contains(target.at - Coord { x: stance, y: 0.0 });
            served.push(targets.extract_if(.., is_reached).count());
            assert_ne!(served.last(), Some(&0));
        }
        assert_eq!(served, [3, 1, 1]);
    }
}
