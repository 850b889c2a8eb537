//! Where a plant's root may be. The eyes see its heart, and a plant leans more the taller it is.
//!
//! The belief is a normal distribution around its likeliest place, held as weighted points. Those that the bit has passed over
//! are struck out.

use std::sync::LazyLock;

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use crate::{
    robot::Shape,
    weeding::{geometry::is_within, tuning::priors::ROOT_EXTENT_SDS},
};

const POINTS: u32 = u128::BITS;

/// A Vogel spiral, which spreads points evenly over a disc, with the weights of a unit normal distribution.
static SPIRAL: LazyLock<Vec<(Coord, f64)>> = LazyLock::new(|| {
    let golden_angle = std::f64::consts::PI * (3.0 - 5.0_f64.sqrt());
    let point = |index: u32| {
        let radius = ROOT_EXTENT_SDS * ((f64::from(index) + 0.5) / f64::from(POINTS)).sqrt();
        let (sin, cos) = (golden_angle * f64::from(index)).sin_cos();
        (Coord { x: cos, y: sin } * radius, (-radius * radius / 2.0).exp())
    };
    let total: f64 = (0..POINTS).map(|index| point(index).1).sum();
    (0..POINTS).map(point).map(|(at, weight)| (at, weight / total)).collect()
});

/// The mean of a plant's size and its height.
pub fn bulk_m(shape: Shape) -> f64 {
    shape.size_m.midpoint(shape.height_m)
}

/// Weighted sums, in deviations from the belief's centre.
#[derive(Default)]
pub struct Moments {
    pub weight: f64,
    pub offset: Coord,
    /// Of the squared distance, over what is usual.
    pub excess: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RootBelief {
    pub centre: Coord,
    pub sd: f64,
    /// A bit for each point that is not struck out.
    unmilled: u128,
    /// The same, when the plant was last seen to stand.
    unrefuted: u128,
    /// Their weight together.
    pub remaining: f64,
}

impl RootBelief {
    pub fn new(centre: Coord, sd: f64) -> Self {
        RootBelief { centre, sd, unmilled: u128::MAX, unrefuted: u128::MAX, remaining: 1.0 }
    }

    /// Lays it anew with nothing struck out, but still knowing which points the plant has outlasted.
    pub fn moved_to(self, centre: Coord, sd: f64) -> Self {
        RootBelief { unrefuted: self.unrefuted, ..RootBelief::new(centre, sd) }
    }

    /// The plant stands, so its root is in none of the places that are struck out.
    pub fn note_standing(&mut self) {
        self.unrefuted = self.unmilled;
    }

    /// Sums over the places that the root may still have, or have had. `if_standing` is the likelihood of all that was
    /// seen since the plant last stood, if it still does.
    pub fn moments(&self, if_standing: f64) -> Moments {
        let usual_square: f64 = SPIRAL.iter().map(|(at, weight)| weight * at.magnitude_squared()).sum();
        let mut moments = Moments::default();
        for (index, &(at, prior)) in SPIRAL.iter().enumerate() {
            let has = |bits: u128| bits >> index & 1 == 1;
            let weight = if has(self.unmilled) { prior * if_standing } else { prior * f64::from(has(self.unrefuted)) };
            moments.weight += weight;
            moments.offset = moments.offset + at * weight;
            moments.excess += (at.magnitude_squared() - usual_square) * weight;
        }
        moments
    }

    pub fn is_untouched(&self) -> bool {
        self.unmilled == u128::MAX
    }

    /// The places that are left with their probabilities, likeliest first.
    pub fn places(&self) -> impl Iterator<Item = (Coord, f64)> + Clone {
        let spiral = SPIRAL.as_slice();
        self.indices().map(|index| (self.centre + spiral[index].0 * self.sd, spiral[index].1))
    }

    /// Returns the probability that it struck out.
    pub fn strike_out(&mut self, at: Coord, radius_m: f64) -> f64 {
        if !is_within(at - self.centre, radius_m + ROOT_EXTENT_SDS * self.sd) {
            return 0.0;
        }
        let spiral = SPIRAL.as_slice();
        let mut struck = 0.0;
        for index in self.indices() {
            if is_within(self.centre + spiral[index].0 * self.sd - at, radius_m) {
                self.unmilled &= !(1 << index);
                struck += spiral[index].1;
            }
        }
        self.remaining = (self.remaining - struck).max(0.0);
        struck
    }

    fn indices(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let first = Some(self.unmilled).filter(|&bits| bits != 0);
        std::iter::successors(first, |bits| Some(bits & (bits - 1)).filter(|&bits| bits != 0))
            .map(|bits| bits.trailing_zeros() as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_takes_the_share_that_the_rayleigh_distribution_gives() {
        for radius_sds in [0.7, 1.0, 2.0] {
            let mut belief = RootBelief::new(Coord::zero(), 0.01);
            let struck = belief.strike_out(Coord::zero(), 0.01 * radius_sds);
            assert!((struck - (1.0 - (-radius_sds * radius_sds / 2.0_f64).exp())).abs() < 0.025);
            assert!((belief.places().map(|place| place.1).sum::<f64>() + struck - 1.0).abs() < 1e-9);
        }
    }
}
