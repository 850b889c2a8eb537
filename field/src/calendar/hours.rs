//! The hours of the week in which robots may work.

use std::{fmt, ops::Range, str::FromStr};

use jiff::{Span, civil::Date};

use super::error::CalendarError;
use super::{DAY_S, TimeZone};

const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const WEEK_S: u32 = 7 * DAY_S;
const MAX_WINDOWS: usize = 50;

/// At least one window, and no two that overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WorkingHours(Vec<WorkWindow>);

/// In seconds of the local day. An end before the start is on the next day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WorkWindow {
    /// The days on which it starts. The lowest bit is Monday.
    pub weekdays: u8,
    pub start_s: u32,
    pub end_s: u32,
}

impl WorkWindow {
    pub const EVERY_DAY: u8 = 0x7f;

    fn starts_on(self, weekday: u32) -> bool {
        self.weekdays >> weekday & 1 == 1
    }

    fn length_s(self) -> u32 {
        self.end_s + if self.end_s < self.start_s { DAY_S } else { 0 } - self.start_s
    }

    fn is_sound(self) -> bool {
        let has_days = (1..=Self::EVERY_DAY).contains(&self.weekdays);
        has_days && self.start_s < DAY_S && self.end_s <= DAY_S && self.start_s != self.end_s
    }
}

impl WorkingHours {
    pub fn new(windows: Vec<WorkWindow>) -> Result<WorkingHours, CalendarError> {
        if !(1..=MAX_WINDOWS).contains(&windows.len()) || !windows.iter().all(|window| window.is_sound()) {
            return Err(CalendarError::BadHours);
        }
        let hours = WorkingHours(windows);
        // An eighth day shows Sunday night against Monday morning.
        let week: Vec<_> = (0..8).flat_map(|day| hours.on(day % 7).map(move |span| (day * DAY_S, span))).collect();
        let are_apart = week.array_windows().all(|[(day, a), (next_day, b)]| day + a.end <= next_day + b.start);
        if are_apart { Ok(hours) } else { Err(CalendarError::OverlappingHours) }
    }

    pub fn windows(&self) -> &[WorkWindow] {
        &self.0
    }

    /// The first moment from `unix_s` on that lies within them.
    pub fn next_opening(&self, unix_s: f64, zone: &TimeZone) -> f64 {
        self.spans_from(unix_s, zone).next().map_or(f64::INFINITY, |span| span.start)
    }

    pub fn contains(&self, unix_s: f64, zone: &TimeZone) -> bool {
        self.next_opening(unix_s, zone) == unix_s
    }

    /// How long `work_s` of work takes on the clock, from this moment.
    pub fn elapsed_s(&self, unix_s: f64, zone: &TimeZone, work_s: f64) -> f64 {
        let weekly_s = 7.0 * 3600.0 * self.hours_per_day();
        let whole_weeks = ((work_s / weekly_s).ceil() - 1.0).max(0.0);
        let mut rest_s = work_s - whole_weeks * weekly_s;
        let end = self.spans_from(unix_s, zone).take(8 * MAX_WINDOWS).find_map(|span| {
            rest_s -= span.end - span.start;
            (rest_s <= 0.0).then_some(span.end + rest_s)
        });
        end.map_or(f64::INFINITY, |end| end - unix_s + whole_weeks * f64::from(WEEK_S))
    }

    /// The parts of this time that lie within them, in order.
    pub fn spans_within(&self, time: Range<f64>, zone: &TimeZone) -> impl Iterator<Item = Range<f64>> {
        let begun = self.spans_from(time.start, zone).take_while(move |span| span.start < time.end);
        begun.map(move |span| span.start..span.end.min(time.end))
    }

    /// The mean over a week.
    pub fn hours_per_day(&self) -> f64 {
        f64::from(self.0.iter().map(|window| window.length_s() * window.weekdays.count_ones()).sum::<u32>()) / 25_200.0
    }

    /// In seconds from the start of that day, in order.
    fn on(&self, weekday: u32) -> impl Iterator<Item = Range<u32>> + use<> {
        let windows = self.0.iter().filter(|window| window.starts_on(weekday));
        let mut spans: Vec<_> = windows.map(|window| window.start_s..window.start_s + window.length_s()).collect();
        spans.sort_by_key(|span| span.start);
        spans.into_iter()
    }

    fn spans_from(&self, unix_s: f64, zone: &TimeZone) -> impl Iterator<Item = Range<f64>> {
        let of_date = move |date: Date| {
            let spans = self.on(date.weekday().to_monday_zero_offset() as u32);
            spans.map(move |span| zone.moment(date, span.start).max(unix_s)..zone.moment(date, span.end))
        };
        let day = Span::new().days(1);
        zone.date_at(unix_s).saturating_sub(day).series(day).flat_map(of_date).filter(|span| !span.is_empty())
    }
}

/// Such as "06:00-21:00", or "Mon-Fri 06:00-12:00, 13:00-21:00; Sat 08:00-12:00".
impl FromStr for WorkingHours {
    type Err = CalendarError;

    fn from_str(text: &str) -> Result<Self, CalendarError> {
        let mut windows = Vec::new();
        for group in text.split(';') {
            let group = group.split(['-', '–']).map(str::trim).collect::<Vec<_>>().join("-");
            let (mut weekdays, mut named) = (WorkWindow::EVERY_DAY, 0);
            for word in group.split([',', ' ', '\t']).filter(|word| !word.is_empty()) {
                if let Some(days) = read_weekdays(word) {
                    named |= days;
                    continue;
                }
                if named != 0 {
                    weekdays = std::mem::take(&mut named);
                }
                let (start_s, end_s) = read_times(word).ok_or(CalendarError::BadHours)?;
                windows.push(WorkWindow { weekdays, start_s, end_s });
            }
            if named != 0 {
                return Err(CalendarError::BadHours);
            }
        }
        WorkingHours::new(windows)
    }
}

fn read_times(word: &str) -> Option<(u32, u32)> {
    let seconds = |time: &str| {
        let (hour, minute) = time.split_once(':')?;
        let minute = minute.parse::<u8>().ok().filter(|minute| *minute < 60)?;
        Some(u32::from(hour.parse::<u8>().ok()?) * 3600 + u32::from(minute) * 60)
    };
    word.split_once('-').and_then(|(start, end)| seconds(start).zip(seconds(end)))
}

fn read_weekdays(word: &str) -> Option<u8> {
    let number = |name: &str| {
        let name = name.to_lowercase();
        WEEKDAYS.iter().position(|day| name.len() >= 2 && day.to_lowercase().starts_with(&name))
    };
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    let (first, last) = (number(first)?, number(last)?);
    Some((0..=(last + 7 - first) % 7).map(|later| 1 << ((first + later) % 7)).sum())
}

impl fmt::Display for WorkingHours {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let times = |window: &WorkWindow| {
            [window.start_s, window.end_s].map(|s| format!("{:02}:{:02}", s / 3600, s / 60 % 60)).join("-")
        };
        let group = |windows: &[WorkWindow]| {
            weekday_names(windows[0]) + &windows.iter().map(times).collect::<Vec<_>>().join(", ")
        };
        formatter.write_str(&self.0.chunk_by(|a, b| a.weekdays == b.weekdays).map(group).collect::<Vec<_>>().join("; "))
    }
}

/// With a space after them, and nothing for every day.
fn weekday_names(window: WorkWindow) -> String {
    if window.weekdays == WorkWindow::EVERY_DAY {
        return String::new();
    }
    let days: Vec<u32> = (0..7).filter(|&day| window.starts_on(day)).collect();
    let name = |day: u32| &WEEKDAYS[day as usize][..3];
    let run = |days: &[u32]| match *days {
        [first, .., last] => format!("{}-{}", name(first), name(last)),
        _ => name(days[0]).to_owned(),
    };
    days.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(",") + " "
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    fn hours(text: &str) -> WorkingHours {
        text.parse().unwrap()
    }

    /// So many hours after the start of Monday, 7 June 2027.
    fn at(hours: f64) -> f64 {
        TimeZone::UTC.moment(date(2027, 6, 7), 0) + hours * 3600.0
    }

    #[test]
    fn work_ends_later_by_the_nights_and_weekends_in_it() {
        let elapsed_h = |text, from_h, work_h: f64| {
            (hours(text).elapsed_s(at(from_h), &TimeZone::UTC, work_h * 3600.0) / 3600.0).round()
        };
        let days = [(8.0, 10.0), (8.0, 11.0), (20.0, 1.0), (5.0, 25.0)];
        assert_eq!(days.map(|(from_h, work_h)| elapsed_h("06:00-18:00", from_h, work_h)), [10.0, 23.0, 11.0, 50.0]);
        assert_eq!([40.0, 41.0].map(|work_h| elapsed_h("mon-fri 08:00-16:00", 8.0, work_h)), [104.0, 169.0]);
    }

    #[test]
    fn a_window_may_wrap_midnight_and_belongs_to_the_day_on_which_it_starts() {
        let night = hours("Sun 22:30-6:00");
        let inside = [-1.6, -1.5, 0.0, 5.9, 6.0, 23.0].map(|hour| night.contains(at(hour), &TimeZone::UTC));
        assert_eq!(inside, [false, true, true, true, false, false]);
        assert_eq!((hours("22:30-6:00").hours_per_day(), hours("00:00-24:00").hours_per_day()), (7.5, 24.0));
    }

    #[test]
    fn hours_follow_the_clocks_of_their_zone() {
        let zone: TimeZone = "Europe/Amsterdam".parse().unwrap();
        let opening = |day| hours("06:00-21:00").next_opening(zone.moment(date(2027, 3, day), 0), &zone);
        assert_eq!((opening(28) - opening(27), opening(29) - opening(28)), (23.0 * 3600.0, 24.0 * 3600.0));
    }

    #[test]
    fn hours_are_written_as_they_are_read() {
        for (given, written) in [
            ("6:00 - 21:00", "06:00-21:00"),
            (
                "mon-fri 06:00-12:00,13:00-21:00, saturday 08:00-12:00",
                "Mon-Fri 06:00-12:00, 13:00-21:00; Sat 08:00-12:00",
            ),
            ("Sat-Mon,Wed 08:00-09:00; 20:00-21:00", "Mon,Wed,Sat-Sun 08:00-09:00; 20:00-21:00"),
        ] {
            assert_eq!((hours(given).to_string().as_str(), hours(written)), (written, hours(given)));
        }
        for bad in ["", "6-21", "06:00-06:00", "06:60-21:00", "25:00-26:00", "06:00", "Mon", "06:00-21:00 Mon"] {
            assert_eq!(bad.parse::<WorkingHours>(), Err(CalendarError::BadHours), "{bad}");
        }
        for overlapping in ["06:00-12:00, 11:00-13:00", "Sun 22:00-06:00; Mon 05:00-07:00"] {
            assert_eq!(overlapping.parse::<WorkingHours>(), Err(CalendarError::OverlappingHours));
        }
    }
}
