//! How far the tip reaches at this stance. Uneven ground shortens that, and only a plunge shows by how much.

use geo::Coord;

use crate::{
    kinematics::Workspace,
    weeding::{geometry::EPSILON_M, recent_mean::RecentMean, tuning::reach::*},
};

pub struct Reach {
    /// As far as is known.
    pub workspace: Workspace,
    flat: Workspace,
    /// The furthest that the tip has been under ground, ahead of the arc.
    proven: f64,
    usual_loss_m: f64,
}

impl Reach {
    pub fn new(flat: Workspace, loss_m: &RecentMean) -> Self {
        Reach { workspace: flat, flat, proven: flat.near, usual_loss_m: loss_m.value * UNNOTICED_FACTOR }
    }

    pub fn note_reached(&mut self, tip: Coord) {
        self.proven = self.proven.max(self.flat.ahead_of_arc(tip));
    }

    /// Whether a tip that was sent to `aim` has met the edge of the reach, rather than missed by its usual error.
    pub fn is_held_back(&self, aim: Coord, tip: Coord, error_sd_m: f64) -> bool {
        let reached = self.flat.ahead_of_arc(tip);
        let is_likely = reached > self.far_after(MAX_LOSS_PER_MEAN * self.usual_loss_m + SHORTFALL_M);
        let shortfall = self.flat.ahead_of_arc(aim) - reached;
        let min_shortfall = if is_likely {
            (SHORTFALL_SDS * error_sd_m).max(SHORTFALL_M)
        } else {
            (SURPRISING_SHORTFALL_SDS * error_sd_m).max(SURPRISING_SHORTFALL_M)
        };
        reached > self.proven - SHORTFALL_M && shortfall > min_shortfall
    }

    /// The tip was held back here.
    pub fn note_edge(&mut self, tip: Coord) {
        self.workspace = self.flat.shrunk_by(self.flat.far - self.flat.ahead_of_arc(tip));
        self.proven = self.workspace.far;
    }

    /// Whether a point is so far out that the next stance is the cheaper way to it.
    pub fn is_doubtful(&self, point: Coord) -> bool {
        self.flat.ahead_of_arc(point) > self.far_after(DOUBTFUL_LOSS_SHARE * self.usual_loss_m)
    }

    /// How far short of `aim` the tip may come down.
    pub fn max_shortfall_m(&self, aim: Coord) -> f64 {
        (self.flat.ahead_of_arc(aim) - self.far_after(MAX_LOSS_PER_MEAN * self.usual_loss_m)).max(0.0)
    }

    pub fn likely_loss_m(&self) -> f64 {
        self.flat.far - self.far_after(self.usual_loss_m)
    }

    /// A stance that did not find its edge shows only that it lost less than was left beyond the tip. It then counts
    /// with the mean of an exponential distribution that is cut off there, as in the EM algorithm for censored data.
    pub fn update_mean_loss(&self, loss_m: &mut RecentMean) {
        let mean_m = loss_m.value.max(MIN_MEAN_LOSS_M);
        let bound_m = (self.flat.far - self.proven).max(EPSILON_M);
        let is_found = self.workspace.far < self.flat.far;
        loss_m.add(if is_found { bound_m } else { mean_m - bound_m / (bound_m / mean_m).exp_m1() });
    }

    fn far_after(&self, loss_m: f64) -> f64 {
        (self.flat.far - loss_m).max(self.proven).min(self.workspace.far)
    }
}
