//! Finds the times in which this machine ran nothing of ours, as when its host took the cores away.

use std::{
    ops::Range,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

const SLEEP: Duration = Duration::from_millis(5);
/// Shorter delays are ordinary scheduling, which the agent must cope with.
const MIN_STALL: Duration = Duration::from_millis(50);

/// Filled by a thread that does nothing but sleep, and notes when it wakes late.
pub struct Stalls(Arc<Mutex<Vec<Range<Instant>>>>);

impl Stalls {
    pub fn watch() -> Stalls {
        let stalls = Arc::<Mutex<Vec<_>>>::default();
        let shared = Arc::downgrade(&stalls);
        thread::spawn(move || {
            while let Some(stalls) = shared.upgrade() {
                let due = Instant::now() + SLEEP;
                thread::sleep(SLEEP);
                if due.elapsed() > MIN_STALL {
                    stalls.lock().unwrap().push(due..Instant::now());
                }
            }
        });
        Stalls(stalls)
    }

    pub fn within(&self, span: Range<Instant>) -> Duration {
        let overlap =
            |stall: &Range<Instant>| stall.end.min(span.end).saturating_duration_since(stall.start.max(span.start));
        self.0.lock().unwrap().iter().map(overlap).sum()
    }
}
