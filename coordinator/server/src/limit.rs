//! Rate limits.

use std::{collections::HashMap, hash::Hash, time::Instant};

/// A token bucket for each sender.
pub struct RateLimit<Sender> {
    per_second: f64,
    burst: f64,
    buckets: HashMap<Sender, (f64, Instant)>,
}

/// Beyond this, senders that have been quiet are forgotten, and then new ones refused.
const MAX_SENDERS: usize = 8192;

impl<Sender: Hash + Eq> RateLimit<Sender> {
    pub fn new(per_second: f64, burst: f64) -> Self {
        RateLimit { per_second, burst, buckets: HashMap::new() }
    }

    pub fn allows(&mut self, sender: Sender, cost: f64, now: Instant) -> bool {
        let (per_second, burst) = (self.per_second, self.burst);
        let level = |&(tokens, at): &(f64, Instant)| burst.min(tokens + (now - at).as_secs_f64() * per_second);
        if self.buckets.len() >= MAX_SENDERS && !self.buckets.contains_key(&sender) {
            self.buckets.retain(|_, bucket| level(bucket) < burst);
            if self.buckets.len() >= MAX_SENDERS {
                return false;
            }
        }
        let bucket = self.buckets.entry(sender).or_insert((burst, now));
        let tokens = level(bucket);
        *bucket = (if tokens >= cost { tokens - cost } else { tokens }, now);
        tokens >= cost
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_flood_is_cut_to_the_rate_and_costs_others_nothing() {
        let (mut limit, start) = (RateLimit::new(10.0, 5.0), Instant::now());
        let at = |ms| start + Duration::from_millis(ms);
        assert_eq!((0..2050).filter(|&ms| limit.allows("flood", 1.0, at(ms))).count(), 5 + 20);
        assert!(limit.allows("honest", 1.0, at(2050)));
    }

    #[test]
    fn memory_is_bounded() {
        let (mut limit, now) = (RateLimit::new(1.0, 1.0), Instant::now());
        assert_eq!((0..MAX_SENDERS + 9).filter(|&sender| limit.allows(sender, 1.0, now)).count(), MAX_SENDERS);
        assert!(limit.allows(usize::MAX, 1.0, now + Duration::from_secs(2)));
    }
}
