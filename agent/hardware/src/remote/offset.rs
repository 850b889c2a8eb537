//! How far the quadruped's clock is ahead of the agent's.

/// Each answer was made between its question and its arrival. The estimate moves only as far as that demands, so a slow
/// answer does not disturb it, and it follows a clock that drifts or starts anew.
#[derive(Clone, Copy, Default)]
pub struct ClockOffset(f64);

impl ClockOffset {
    pub fn note(&mut self, asked: f64, their_time: f64, answered: f64) {
        self.0 = self.0.max(their_time - answered).min(their_time - asked);
    }

    pub fn theirs(self, our_time: f64) -> f64 {
        our_time + self.0
    }

    pub fn ours(self, their_time: f64) -> f64 {
        their_time - self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_answer_changes_nothing_and_a_new_clock_is_followed() {
        let mut offset = ClockOffset::default();
        offset.note(1.0, 501.001, 1.002);
        offset.note(2.0, 502.001, 2.4);
        offset.note(3.0, 503.399, 3.4);
        assert!((offset.theirs(4.0) - 504.0).abs() < 0.0011);
        offset.note(5.0, 0.001, 5.002);
        assert!((offset.ours(1.0) - 6.0).abs() < 0.0011);
    }
}
