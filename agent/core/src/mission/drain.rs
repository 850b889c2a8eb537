//! How fast work empties the battery, as measured.

/// Spot's 72 minutes with the tool, until there is a measurement.
const NOMINAL_PER_S: f64 = 1.0 / (72.0 * 60.0);
const NOMINAL_WEIGHT_S: f64 = 60.0;
/// Long enough to smooth a gauge that reads whole percent.
const MEMORY_S: f64 = 600.0;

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
        self.used = self.used * kept + used.max(0.0);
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
}
