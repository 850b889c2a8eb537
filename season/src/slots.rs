//! The working time that a season has left, in a few slots.

use std::ops::Range;

use weedpack_field::{TimeZone, WorkingHours};

use crate::Calendar;

pub const MAX_SLOTS: usize = 12;
/// The next visit also takes in the next day, if less than this share of a day's work is left today.
const MIN_FIRST_SHARE: f64 = 0.5;

/// Time in which a field may be worked, unless it turns out wet.
#[derive(Clone, Debug)]
pub struct Opening {
    pub time: Range<f64>,
    pub dry_share: f64,
    pub day_ends: f64,
}

/// One field's part of a slot.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub begins: f64,
    pub middle: f64,
    /// Less the share that is likely to be wet.
    pub seconds: f64,
}

/// From `now` until the crop is too tall, in order.
pub fn openings(calendar: &Calendar, hours: Option<&WorkingHours>, zone: &TimeZone, now: f64) -> Vec<Opening> {
    let (mut openings, weeds_show) = (Vec::new(), calendar.weeds_show());
    for (_, day) in calendar.days().filter(|(_, day)| !calendar.is_wet(day.start)) {
        let time = day.start.max(now).max(weeds_show)..day.end.min(calendar.work_ends);
        let dry_share = if day.contains(&now) { 1.0 } else { calendar.dry_share(day.start) };
        let opening = |time| Opening { time, dry_share, day_ends: day.end };
        match hours {
            _ if time.is_empty() => {}
            Some(hours) => openings.extend(hours.spans_within(time, zone).map(opening)),
            None => openings.push(opening(time)),
        }
    }
    openings
}

/// When each slot ends. The first holds the next visit, and the others share the remaining days evenly.
pub fn slot_ends(fields: &[Vec<Opening>]) -> Vec<f64> {
    let mut days: Vec<(f64, f64)> = Vec::new();
    for openings in fields {
        let own = openings.chunk_by(|a, b| a.day_ends == b.day_ends);
        days.extend(own.map(|day| (day[0].day_ends, day.iter().map(|it| it.time.end - it.time.start).sum())));
    }
    days.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
    days.dedup_by_key(|day| day.0);
    let first = match days[..] {
        [] => return Vec::new(),
        [today, tomorrow, ..] if today.1 < MIN_FIRST_SHARE * tomorrow.1 => 1,
        _ => 0,
    };
    let later = days.len() - 1 - first;
    let slots = later.min(MAX_SLOTS - 1);
    (0..=slots).map(|slot| days[first + (slot * later).checked_div(slots).unwrap_or(0)].0).collect()
}

/// For each slot, the field's time in it.
pub fn shifts(openings: &[Opening], ends: &[f64]) -> Vec<Option<Shift>> {
    let shift = |slot: usize| {
        let after = slot.checked_sub(1).map_or(f64::MIN, |before| ends[before]);
        let own = || openings.iter().filter(|it| after < it.day_ends && it.day_ends <= ends[slot]);
        let seconds = |opening: &Opening| (opening.time.end - opening.time.start) * opening.dry_share;
        let all_s: f64 = own().map(seconds).sum();
        let middle = own().map(|it| it.time.start.midpoint(it.time.end) * seconds(it) / all_s).sum();
        Some(Shift { begins: own().next()?.time.start, middle, seconds: all_s })
    };
    (0..ends.len()).map(shift).collect()
}
