//! Where to stand so that few stances reach all that a walk has found: a greedy cover of intervals along the strip.

use geo::Coord;
use serde::{Deserialize, Serialize};

use crate::{kinematics::Workspace, weeding::tuning::survey::ROOM_AHEAD_SHARE};

/// Something that a stance must reach.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Target {
    /// In the errand's frame.
    pub at: Coord,
    pub forward: f64,
    pub left: f64,
    /// It is to lie so far inside the workspace's near edge and its far one.
    pub margins_m: [f64; 2],
    /// The stances on the strip's middle that reach it lie between these, forward.
    pub earliest: f64,
    pub latest: f64,
    /// It is ground that the walk did not show, and no plant.
    pub is_unshown: bool,
}

/// Where to stand, forward and to the left of the strip's middle.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    pub forward: f64,
    pub left: f64,
}

impl Target {
    pub fn new(at: Coord, [forward, left]: [f64; 2], workspace: &Workspace, margins_m: [f64; 2]) -> Self {
        let target = Target { at, forward, left, margins_m, earliest: 0.0, latest: 0.0, is_unshown: false };
        let [earliest, latest] = target.stances(workspace, 0.0);
        Target { earliest, latest, ..target }
    }

    /// The earliest and the latest that reach it from this far to the left.
    fn stances(&self, workspace: &Workspace, from_left: f64) -> [f64; 2] {
        let left = (self.left - from_left).clamp(-workspace.half_width, workspace.half_width);
        let latest = self.forward - workspace.point(workspace.near + self.margins_m[0], left).x;
        let earliest = self.forward - workspace.point(workspace.far - self.margins_m[1], left).x;
        let middle = earliest.midpoint(latest);
        [earliest.min(middle), latest.max(middle)]
    }
}

/// The stance may be no later than this, or a target would be passed.
pub fn latest_stance(targets: &[Target]) -> Option<f64> {
    targets.iter().map(|target| target.latest).reduce(f64::min)
}

/// It reaches as many targets as the latest stance would. It lies up to `max_aside_m` towards them, which shortens the
/// tip's ways.
pub fn next_stop(targets: &[Target], workspace: &Workspace, max_aside_m: f64) -> Option<Stop> {
    let latest = latest_stance(targets)?;
    let served = || targets.iter().filter(move |target| target.earliest <= latest);
    let from = |left: f64| {
        let windows = served().map(|target| target.stances(workspace, left));
        let [earliest, latest] = windows.reduce(|a, b| [a[0].max(b[0]), a[1].min(b[1])])?;
        (earliest <= latest).then_some(Stop { forward: earliest + ROOM_AHEAD_SHARE * (latest - earliest), left })
    };
    let lefts = || served().map(|target| target.left);
    let middle = lefts().reduce(f64::min)?.midpoint(lefts().reduce(f64::max)?);
    let aside = from(middle.clamp(-max_aside_m, max_aside_m)).filter(|_| served().all(|target| !target.is_unshown));
    aside.or_else(|| from(0.0))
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
        let (mut served, mut lefts) = (Vec::new(), Vec::new());
        while let Some(Stop { forward, left }) = next_stop(&targets, &workspace, 0.08) {
            let is_reached = |target: &mut Target| workspace.contains(target.at - Coord { x: forward, y: left });
            served.push(targets.extract_if(.., is_reached).count());
            lefts.push(left);
            assert_ne!(served.last(), Some(&0));
        }
        assert!(served.len() == 3 && lefts[2] == 0.08, "{served:?} {lefts:?}");
    }
}
