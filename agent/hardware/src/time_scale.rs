//! The time that the agent sees. The drivers keep real time, and convert at their edge.

use std::time::{Duration, Instant};

/// Seconds since the start. They pass faster than real ones only against hurried simulated devices.
#[derive(Clone, Copy, Debug)]
pub struct TimeScale {
    start: Instant,
    speed: f64,
}

impl TimeScale {
    pub fn new(speed: f64) -> Self {
        TimeScale { start: Instant::now(), speed }
    }

    pub fn is_hurried(self) -> bool {
        self.speed != 1.0
    }

    pub fn time_of(self, instant: Instant) -> f64 {
        seconds_between(self.start, instant) * self.speed
    }

    pub fn instant_of(self, time: f64) -> Instant {
        self.start + self.real(time)
    }

    /// How long `seconds` of the devices' time really last.
    pub fn real(self, seconds: f64) -> Duration {
        const CENTURY_S: f64 = 3.2e9;
        Duration::try_from_secs_f64((seconds / self.speed).clamp(0.0, CENTURY_S)).unwrap_or_default()
    }

    /// How many seconds of the devices' time pass in a real while.
    pub fn seconds_of(self, real: Duration) -> f64 {
        real.as_secs_f64() * self.speed
    }

    /// The pause between two questions to a moving device.
    pub fn poll(self) -> Duration {
        self.real(0.05).max(Duration::from_millis(15))
    }
}

/// Negative if `to` is the earlier.
pub fn seconds_between(from: Instant, to: Instant) -> f64 {
    to.saturating_duration_since(from).as_secs_f64() - from.saturating_duration_since(to).as_secs_f64()
}

/// `seconds` before `instant`, or as near to that as the clock can tell.
pub fn earlier(instant: Instant, seconds: f64) -> Instant {
    instant.checked_sub(Duration::try_from_secs_f64(seconds).unwrap_or_default()).unwrap_or(instant)
}
