//! Where a plant's root may be. The eyes see its heart, and a plant leans more the taller it is.
//!
//! The belief is a normal distribution around its likeliest place, held as weighted points. Those that the bit has
//! passed over are struck out.

use std::sync::LazyLock;

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use crate::{
    robot::Shape,
    weeding::{
        geometry::is_within,
        tuning::priors::{FINER_ROOT_ABOVE_SD_M, ROOT_EXTENT_SDS},
    },
};

/// A wide belief needs more points, or the bit could pass between them. These are the sizes, in words of 64 points.
const SPIRAL_WORDS: [usize; 3] = [1, 2, MAX_WORDS];
const MAX_WORDS: usize = 6;

static SPIRALS: LazyLock<[Vec<(Coord, f64)>; 3]> = LazyLock::new(|| SPIRAL_WORDS.map(|words| spiral(64 * words)));

/// A Vogel spiral, which spreads points evenly over a disc, with the weights of a unit normal distribution.
fn spiral(points: usize) -> Vec<(Coord, f64)> {
    let golden_angle = std::f64::consts::PI * (3.0 - 5.0_f64.sqrt());
    let point = |index: usize| {
        let radius = ROOT_EXTENT_SDS * ((index as f64 + 0.5) / points as f64).sqrt();
        let (sin, cos) = (golden_angle * index as f64).sin_cos();
        (Coord { x: cos, y: sin } * radius, (-radius * radius / 2.0).exp())
    };
    let total: f64 = (0..points).map(|index| point(index).1).sum();
    (0..points).map(point).map(|(at, weight)| (at, weight / total)).collect()
}

/// A bit for each point of a spiral.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct PointSet([u64; MAX_WORDS]);

impl PointSet {
    fn whole(spiral: usize) -> Self {
        PointSet(std::array::from_fn(|word| if word < SPIRAL_WORDS[spiral] { u64::MAX } else { 0 }))
    }

    fn contains(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    fn remove(&mut self, index: usize) {
        self.0[index / 64] &= !(1 << (index % 64));
    }

    fn indices(self) -> impl Iterator<Item = usize> + Clone {
        let mut words = self.0;
        let mut word = 0;
        std::iter::from_fn(move || {
            while *words.get(word)? == 0 {
                word += 1;
            }
            let bit = words[word].trailing_zeros() as usize;
            words[word] &= words[word] - 1;
            Some(64 * word + bit)
        })
    }
}

/// The mean of a plant's size and its height.
pub fn bulk_m(shape: Shape) -> f64 {
    shape.size_m.midpoint(shape.height_m)
}

/// Weighted sums, in deviations from the belief's centre.
pub struct Moments {
    pub weight: f64,
    pub offset: Coord,
    /// Of the squared distance, over its usual 2.
    pub excess: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RootBelief {
    pub centre: Coord,
    pub sd: f64,
    /// Which of the spirals it is laid on.
    spiral: usize,
    /// The points that are not struck out.
    unmilled: PointSet,
    /// The same, when the plant was last seen to stand.
    unrefuted: PointSet,
    /// Their weight together.
    pub remaining: f64,
}

impl RootBelief {
    pub fn new(centre: Coord, sd: f64) -> Self {
        RootBelief::on_spiral(FINER_ROOT_ABOVE_SD_M.iter().filter(|&&above_m| sd > above_m).count(), centre, sd)
    }

    fn on_spiral(spiral: usize, centre: Coord, sd: f64) -> Self {
        let whole = PointSet::whole(spiral);
        RootBelief { centre, sd, spiral, unmilled: whole, unrefuted: whole, remaining: 1.0 }
    }

    /// Lays it anew with nothing struck out, but still knowing which points the plant has outlasted.
    pub fn moved_to(self, centre: Coord, sd: f64) -> Self {
        if self.unrefuted == PointSet::whole(self.spiral) {
            return RootBelief::new(centre, sd);
        }
        RootBelief { unrefuted: self.unrefuted, ..RootBelief::on_spiral(self.spiral, centre, sd) }
    }

    /// The plant stands, so its root is in none of the places that are struck out.
    pub fn note_standing(&mut self) {
        self.unrefuted = self.unmilled;
    }

    /// Sums over the places that the root may still have, or have had. `if_standing` is the likelihood of all that was
    /// seen since the plant last stood, if it still does.
    pub fn moments(&self, if_standing: f64) -> Moments {
        // The normal distribution goes on beyond the spiral, where the bit never seeks.
        let beyond = (-ROOT_EXTENT_SDS.powi(2) / 2.0).exp() * if_standing;
        let mut moments = Moments { weight: beyond, offset: Coord::zero(), excess: ROOT_EXTENT_SDS.powi(2) * beyond };
        for (index, &(at, prior)) in SPIRALS[self.spiral].iter().enumerate() {
            let has = |points: PointSet| points.contains(index);
            let weight = if has(self.unmilled) { prior * if_standing } else { prior * f64::from(has(self.unrefuted)) };
            moments.weight += weight;
            moments.offset = moments.offset + at * weight;
            moments.excess += (at.magnitude_squared() - 2.0) * weight;
        }
        moments
    }

    pub fn is_untouched(&self) -> bool {
        self.unmilled == PointSet::whole(self.spiral)
    }

    /// The places that are left with their probabilities, likeliest first.
    pub fn places(&self) -> impl Iterator<Item = (Coord, f64)> + Clone {
        let spiral = SPIRALS[self.spiral].as_slice();
        self.unmilled.indices().map(|index| (self.centre + spiral[index].0 * self.sd, spiral[index].1))
    }

    /// Returns the probability that it struck out.
    pub fn strike_out(&mut self, at: Coord, radius_m: f64) -> f64 {
        if !is_within(at - self.centre, radius_m + ROOT_EXTENT_SDS * self.sd) {
            return 0.0;
        }
        let spiral = SPIRALS[self.spiral].as_slice();
        let mut struck = 0.0;
        for index in self.unmilled.indices() {
            if is_within(self.centre + spiral[index].0 * self.sd - at, radius_m) {
                self.unmilled.remove(index);
                struck += spiral[index].1;
            }
        }
        self.remaining = (self.remaining - struck).max(0.0);
        struck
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
