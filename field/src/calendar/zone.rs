//! A named time zone, and the moments that dates stand for in it.

use std::{fmt, str::FromStr};

use jiff::{
    Span, SpanRelativeTo, Timestamp, Unit,
    civil::{Date, DateTime, Time},
};

use super::DAY_S;
use super::error::CalendarError;

#[derive(Clone, Debug, PartialEq)]
pub struct TimeZone(jiff::tz::TimeZone);

impl TimeZone {
    pub const UTC: TimeZone = TimeZone(jiff::tz::TimeZone::UTC);

    pub fn of_this_machine() -> TimeZone {
        TimeZone(jiff::tz::TimeZone::system())
    }

    pub fn date_at(&self, unix_s: f64) -> Date {
        self.0.to_datetime(timestamp(unix_s)).date()
    }

    /// When the clocks show this many seconds past the midnight that begins `date`. It may be a later day.
    pub fn moment(&self, date: Date, second_of_day: u32) -> f64 {
        self.when_clocks_show(date.to_datetime(Time::midnight()).saturating_add(Span::new().seconds(second_of_day)))
    }

    /// Whole days keep the time of day, also across a change to summer time.
    pub fn after(&self, unix_s: f64, seconds: f64) -> f64 {
        let days = seconds / f64::from(DAY_S);
        match Span::new().try_days(days as i64).ok().filter(|_| days.fract() == 0.0) {
            Some(days) => self.when_clocks_show(self.0.to_datetime(timestamp(unix_s)).saturating_add(days)),
            None => unix_s + seconds,
        }
    }

    /// Reads a date, a date and a time, or a length of time from `now_unix_s`. A date stands for its start.
    pub fn read_moment(&self, text: &str, now_unix_s: f64) -> Option<f64> {
        let text = text.trim();
        let with_offset = || text.parse::<Timestamp>().ok().map(|time| time.as_second() as f64);
        let on_the_clock = || text.parse::<DateTime>().ok().map(|time| self.when_clocks_show(time));
        let length_s = || text.parse::<Span>().ok()?.total((Unit::Second, SpanRelativeTo::days_are_24_hours())).ok();
        with_offset().or_else(on_the_clock).or_else(|| Some(now_unix_s + length_s()?))
    }

    /// Such as "Mon 2027-03-29 06:00 (Europe/Amsterdam)".
    pub fn describe(&self, unix_s: f64) -> String {
        format!("{} ({self})", self.0.to_datetime(timestamp(unix_s)).strftime("%a %Y-%m-%d %H:%M"))
    }

    /// A time that the clocks skip counts as the hour after, and one that they show twice as the first.
    fn when_clocks_show(&self, time: DateTime) -> f64 {
        self.0.to_timestamp(time).unwrap_or(Timestamp::MAX).as_second() as f64
    }
}

fn timestamp(unix_s: f64) -> Timestamp {
    Timestamp::from_second(unix_s as i64).unwrap_or(if unix_s < 0.0 { Timestamp::MIN } else { Timestamp::MAX })
}

impl FromStr for TimeZone {
    type Err = CalendarError;

    fn from_str(name: &str) -> Result<Self, CalendarError> {
        let zone = jiff::tz::TimeZone::get(name.trim()).ok().filter(|zone| zone.iana_name().is_some());
        zone.map(TimeZone).ok_or(CalendarError::BadTimeZone)
    }
}

impl fmt::Display for TimeZone {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0.iana_name().unwrap_or("the coordinator's local time"))
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn a_week_later_is_the_same_time_of_day_across_a_change_of_the_clocks() {
        let zone: TimeZone = "europe/amsterdam".parse().unwrap();
        let before = zone.moment(date(2027, 3, 24), 6 * 3600);
        let after = zone.after(before, 7.0 * 86_400.0);
        assert_eq!(zone.describe(after), "Wed 2027-03-31 06:00 (Europe/Amsterdam)");
        assert_eq!((after - before, zone.after(before, 90.0) - before), (167.0 * 3600.0, 90.0));
    }

    #[test]
    fn a_moment_is_a_date_a_time_or_a_length() {
        let zone: TimeZone = "America/Chicago".parse().unwrap();
        let now = zone.moment(date(2027, 6, 1), 0);
        let hours = |text| zone.read_moment(text, now).map(|unix_s| (unix_s - now) / 3600.0);
        let texts = ["2027-06-02", "2027-06-02 06:30", "2027-06-02T06:30", "2027-06-01T06:00Z", "90m", "2d"];
        assert_eq!(texts.map(hours), [24.0, 30.5, 30.5, 1.0, 1.5, 48.0].map(Some));
        assert_eq!(["", "soon", "2027-02-30", "5"].map(hours), [None; 4]);
        assert_eq!("Mars/Olympus".parse::<TimeZone>(), Err(CalendarError::BadTimeZone));
    }
}
