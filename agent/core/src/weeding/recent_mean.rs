//! An average that keeps up with change.

use serde::{Deserialize, Serialize};

use super::tuning::stance::{GUESS_WEIGHT, MEAN_OVER_VALUES};

/// An exponential moving average that soon forgets its first guess.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RecentMean {
    pub value: f64,
    weight: f64,
    max_weight: f64,
}

impl RecentMean {
    pub fn guess(value: f64) -> Self {
        RecentMean { value, weight: GUESS_WEIGHT, max_weight: MEAN_OVER_VALUES }
    }

    /// It is 0 until the first value.
    pub fn unknown() -> Self {
        RecentMean { weight: 0.0, ..RecentMean::guess(0.0) }
    }

    /// Makes it follow about this many of the latest values.
    pub fn over(self, values: u32) -> Self {
        RecentMean { max_weight: values.into(), ..self }
    }

    pub fn is_known(&self) -> bool {
        self.weight > 0.0
    }

    /// One value that is no number would spoil it for good, so that is left out.
    pub fn add(&mut self, value: f64) {
        if value.is_finite() {
            self.weight = (self.weight + 1.0).min(self.max_weight);
            self.value += (value - self.value) / self.weight;
        }
    }
}
