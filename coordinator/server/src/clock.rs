//! Reads both of the core's clocks.

use std::{
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Instant,
};

use weedpack_coordinator::Now;
use weedpack_messages::{CoordinatorTime, WallTime};

/// Clones are the same clock.
#[derive(Clone)]
pub struct Clock {
    started: Instant,
    ahead_ms: Arc<AtomicI64>,
}

impl Clock {
    pub fn start() -> Self {
        Clock { started: Instant::now(), ahead_ms: Arc::default() }
    }

    pub fn now(&self) -> Now {
        let wall_ms = jiff::Timestamp::now().as_millisecond() + self.ahead_ms.load(Relaxed);
        Now {
            steady: CoordinatorTime::from_seconds(self.started.elapsed().as_secs_f64()),
            wall: WallTime::from_seconds(wall_ms as f64 / 1e3),
        }
    }

    /// For a demo that hurries through a season. Timers run on as before.
    pub fn set_wall(&self, time: WallTime) {
        self.ahead_ms.fetch_add(((time - self.now().wall) * 1e3) as i64, Relaxed);
    }
}
