//! The room that robots need. The constants hold for Spot, and a larger robot adds its [`Disc::extra_m`] to each.

use weedpack_messages::{MAX_ROBOT_RADIUS_M, POSITION_SLACK_M, ROBOT_RADIUS_M};

/// From a claim's path to the edge of the ground that it holds.
pub const CLAIM_RADIUS_M: f64 = ROBOT_RADIUS_M + POSITION_SLACK_M;
/// Between the paths of two claims.
pub const SEPARATION_M: f64 = 2.0 * CLAIM_RADIUS_M;
/// Each size has roads of its own, so sizes come in steps.
const STEPS_PER_M: f64 = 10.0;

/// The circle around its centre that a robot stays in. The default is Spot's, which is the smallest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Disc(u8);

impl Disc {
    pub const USUAL: Disc = Disc(0);
    pub const LARGER_SIZES: usize = ((MAX_ROBOT_RADIUS_M - ROBOT_RADIUS_M) * STEPS_PER_M) as usize;

    /// The smallest that holds this radius, or else the largest.
    pub fn holding(radius_m: f64) -> Disc {
        let steps = ((radius_m - ROBOT_RADIUS_M) * STEPS_PER_M - 1e-9).ceil();
        Disc(steps.clamp(0.0, Disc::LARGER_SIZES as f64) as u8)
    }

    pub fn extra_m(self) -> f64 {
        f64::from(self.0) / STEPS_PER_M
    }

    pub fn radius_m(self) -> f64 {
        ROBOT_RADIUS_M + self.extra_m()
    }

    /// Between the paths of their claims.
    pub fn separation_m(self, other: Disc) -> f64 {
        SEPARATION_M + self.extra_m() + other.extra_m()
    }

    /// Its place among the larger sizes.
    pub fn larger_index(self) -> Option<usize> {
        usize::from(self.0).checked_sub(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_radius_is_rounded_up_and_a_stored_one_comes_back_the_same() {
        assert_eq!([0.3, 1.0, 1.01, 1.3, 9.0].map(Disc::holding), [0, 0, 1, 3, 10].map(Disc));
        assert!((0..=10).map(Disc).all(|disc| Disc::holding(disc.radius_m()) == disc));
    }
}
