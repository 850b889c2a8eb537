//! How far the tip reaches at this stance. Uneven ground shortens that, and only a plunge shows by how much.

use geo::Coord;

use crate::{kinematics::Workspace, weeding::pace::RecentMean};

/// Plunges notice only about half of the loss: it takes a weed well beyond the edge.
const NOTICED_SHARE: f64 = 0.5;
/// A loss is hardly ever more than so many times the mean.
const MOST_MEANS: f64 = 6.0;

/// A tip this far short of its aim was held back, if the ground is known to do that. Otherwise it takes the second.
const SHORTFALL_M: f64 = 0.007;
const SURPRISING_SHORTFALL_M: f64 = 0.016;

pub struct Reach {
    /// As far as is known.
    pub workspace: Workspace,
    flat: Workspace,
    /// The furthest that the tip has been under ground, ahead of the arc.
    proven: f64,
    usual_loss_m: f64,
}

impl Reach {
    pub fn new(flat: Workspace, noticed_loss_m: &RecentMean) -> Self {
        Reach { workspace: flat, flat, proven: flat.near, usual_loss_m: noticed_loss_m.value / NOTICED_SHARE }
    }

    pub fn note_reached(&mut self, tip: Coord) {
        self.proven = self.proven.max(self.flat.ahead_of_arc(tip));
    }

    pub fn held_back(&self, aim: Coord, tip: Coord) -> bool {
        let reached = self.flat.ahead_of_arc(tip);
        let is_likely = reached > self.far_after(MOST_MEANS * self.usual_loss_m + SHORTFALL_M);
        let shortfall = self.flat.ahead_of_arc(aim) - reached;
        reached > self.proven - SHORTFALL_M && shortfall > if is_likely { SHORTFALL_M } else { SURPRISING_SHORTFALL_M }
    }

    /// The tip was held back here.
    pub fn note_edge(&mut self, tip: Coord) {
        self.workspace = self.flat.shrunk_by(self.flat.far - self.flat.ahead_of_arc(tip));
        self.proven = self.workspace.far;
    }

    /// Whether a point is so far out that the next stance is the cheaper way to it.
    pub fn is_doubtful(&self, point: Coord) -> bool {
        self.flat.ahead_of_arc(point) > self.far_after(self.usual_loss_m / 2.0)
    }

    /// How far short of `aim` the tip may come down.
    pub fn most_shortfall_m(&self, aim: Coord) -> f64 {
        (self.flat.ahead_of_arc(aim) - self.far_after(MOST_MEANS * self.usual_loss_m)).max(0.0)
    }

    pub fn likely_loss_m(&self) -> f64 {
        self.flat.far - self.far_after(self.usual_loss_m)
    }

    /// A stance tells something of the ground only if the tip was near the far edge, or found it.
    pub fn teach(&self, noticed_loss_m: &mut RecentMean) {
        if self.workspace.far < self.flat.far || self.proven > self.flat.far - self.flat.depth() / 5.0 {
            noticed_loss_m.add(self.flat.far - self.workspace.far);
        }
    }

    fn far_after(&self, loss_m: f64) -> f64 {
        (self.flat.far - loss_m).max(self.proven).min(self.workspace.far)
    }
}
