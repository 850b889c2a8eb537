//! How many weeds the strip has lately had, which decides between stepping and surveying.

use serde::{Deserialize, Serialize};

use super::tuning::density::*;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct WeedDensity {
    /// Both fade with the distance since.
    weeds: f64,
    length_m: f64,
}

impl Default for WeedDensity {
    fn default() -> Self {
        WeedDensity { weeds: 0.0, length_m: FIRST_LENGTH_M }
    }
}

impl WeedDensity {
    pub fn add(&mut self, weeds: usize, length_m: f64) {
        let kept = (-length_m / MEMORY_M).exp();
        self.weeds = self.weeds * kept + weeds as f64;
        self.length_m = self.length_m * kept + length_m;
    }

    /// Nearly every step would be a stop, so a survey would save none.
    pub fn is_dense(&self) -> bool {
        self.weeds / self.length_m > DENSE_PER_M
    }

    /// Few weeds share a stance.
    pub fn are_few(&self) -> bool {
        self.weeds / self.length_m < FEW_PER_M
    }

    /// How far a survey goes on beyond the first stance that it finds. Each survey takes time to start and to end, and
    /// each metre of this must be walked back.
    pub fn overrun_m(&self) -> f64 {
        if self.is_dense() || self.weeds / self.length_m < SPARSE_PER_M { MIN_OVERRUN_M } else { MAX_OVERRUN_M }
    }
}
