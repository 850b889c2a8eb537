//! The weeds of one job that robots gave up on, and that still stand as far as anyone knows.
//!
//! Weeds that were spared because crop is near are not here. They are many, and no later try changes them.

use std::collections::BTreeMap;

use weedpack_field::Span;
use weedpack_messages::{LeftReason, LeftWeed};

#[derive(Default)]
pub struct LeftWeeds {
    by_strip: BTreeMap<i32, Vec<Entry>>,
    counts: BTreeMap<LeftReason, u64>,
}

struct Entry {
    weed: LeftWeed,
    along_m: f64,
    /// Its ground is to be worked again. That stance will cut it or report it anew.
    awaits_rework: bool,
}

impl LeftWeeds {
    pub fn add(&mut self, strip: i32, along_m: f64, weed: LeftWeed) {
        if weed.reason != LeftReason::NearCrop {
            let awaits_rework = weed.reason == LeftReason::Interrupted;
            self.by_strip.entry(strip).or_default().push(Entry { weed, along_m, awaits_rework });
            *self.counts.entry(weed.reason).or_default() += 1;
        }
    }

    pub fn reopen(&mut self, strip: i32, span: Span) {
        for entry in self.by_strip.get_mut(&strip).into_iter().flatten() {
            entry.awaits_rework |= entry.is_in(span);
        }
    }

    /// Call it before adding the weeds of the stance that has finished `span`.
    pub fn finish(&mut self, strip: i32, span: Span) {
        let Some(entries) = self.by_strip.get_mut(&strip) else { return };
        for entry in entries.extract_if(.., |entry| entry.awaits_rework && entry.is_in(span)) {
            self.counts.entry(entry.weed.reason).and_modify(|count| *count -= 1);
        }
    }

    pub fn counts(&self) -> impl Iterator<Item = (LeftReason, u64)> {
        self.counts.iter().map(|(&reason, &count)| (reason, count))
    }

    pub fn on_strip(&self, strip: i32) -> impl Iterator<Item = LeftWeed> {
        self.by_strip.get(&strip).into_iter().flatten().map(|entry| entry.weed)
    }

    pub fn iter(&self) -> impl Iterator<Item = LeftWeed> {
        self.by_strip.values().flatten().map(|entry| entry.weed)
    }
}

impl Entry {
    fn is_in(&self, span: Span) -> bool {
        (span.from..=span.to).contains(&self.along_m)
    }
}
