//! How fast work empties the battery, as an exponentially weighted moving average of what was measured.

use serde::{Deserialize, Serialize};

/// Spot's 72 minutes with the tool, until there is a measurement.
const NOMINAL_PER_S: f64 = 1.0 / (72.0 * 60.0);
const NOMINAL_WEIGHT_S: f64 = 60.0;
/// Long enough to smooth a gauge that reads whole percent.
const MEMORY_S: f64 = 600.0;
/// A larger drop is the gauge correcting itself, and says nothing about the work.
const MAX_SURGE: f64 = 4.0;
const GAUGE_STEP: f64 = 0.01;

#[derive(Clone, Serialize, Deserialize)]
pub struct DrainGauge {
    used: f64,
    seconds: f64,
}

impl Default for DrainGauge {
    fn default() -> Self {
        DrainGauge { used: NOMINAL_PER_S * NOMINAL_WEIGHT_S, seconds: NOMINAL_WEIGHT_S }
    }
}

impl DrainGauge {
    pub fn add(&mut self, used: f64, seconds: f64) {
        let kept = MEMORY_S / (MEMORY_S + seconds);
        let plausible = MAX_SURGE * self.used / self.seconds * seconds + GAUGE_STEP;
        self.used = self.used * kept + used.clamp(0.0, plausible);
        self.seconds = self.seconds * kept + seconds;
    }

    pub fn per_hour(&self) -> f64 {
        3600.0 * self.used / self.seconds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_doubled_drain_within_ten_minutes() {
        let mut gauge = DrainGauge::default();
        for _ in 0..30 {
            gauge.add(2.0 * NOMINAL_PER_S * 20.0, 20.0);
        }
        assert!((gauge.per_hour() / (2.0 * 3600.0 * NOMINAL_PER_S) - 1.0).abs() < 0.05);
    }

    #[test]
    fn is_not_thrown_by_a_gauge_that_jumps() {
        let mut gauge = DrainGauge::default();
        gauge.add(0.5, 20.0);
        assert!(gauge.per_hour() < 2.5 * 3600.0 * NOMINAL_PER_S);
    }
}
