//! What a file of weather holds, and the days of one season.

use jiff::ToSpan;
use weedpack_field::{Date, Notice};

use super::{Day, Normals, Weather};

/// No crop takes longer to close.
const SEASON_DAYS: usize = 366;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct WeatherFile {
    pub weather: Weather,
    pub warnings: Vec<Notice>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Measured,
    Forecast,
    Normal,
}

/// Every day of a season.
#[derive(Clone, Debug, PartialEq)]
pub struct SeasonWeather {
    /// The day before sowing, whose rain can make the first day wet.
    pub first: Date,
    pub days: Vec<(Day, Source)>,
}

impl SeasonWeather {
    /// What is `known` of the days after `today` is a forecast.
    pub fn new(sown: Date, known: &Weather, normals: &Normals, today: Date) -> SeasonWeather {
        let first = sown.saturating_sub(1.day());
        let day = |date: Date| match known.get(&date) {
            Some(&day) => (day, if date <= today { Source::Measured } else { Source::Forecast }),
            None => (normals.on(date), Source::Normal),
        };
        SeasonWeather { first, days: first.series(1.day()).take(SEASON_DAYS).map(day).collect() }
    }

    pub fn dated(&self) -> impl Iterator<Item = (Date, Day, Source)> {
        self.first.series(1.day()).zip(&self.days).map(|(date, &(day, source))| (date, day, source))
    }

    pub fn is_for(&self, sown: Date) -> bool {
        self.first == sown.saturating_sub(1.day())
    }

    /// Keeps the days that `earlier` knew and this does not, since a server tells only of the last months.
    pub fn over(mut self, earlier: &SeasonWeather) -> SeasonWeather {
        let pairs = self.days.iter_mut().zip(&earlier.days).filter(|_| self.first == earlier.first);
        pairs
            .filter(|(new, old)| new.1 == Source::Normal && old.1 != Source::Normal)
            .for_each(|(new, old)| *new = *old);
        self
    }

    /// Says which days from sowing until `last` go by the normal weather, if any do.
    pub fn gaps_until(&self, last: Date) -> Option<Notice> {
        let days = self.dated().skip(1).take_while(|&(date, ..)| date <= last);
        let gaps: Vec<Date> = days.filter(|day| day.2 == Source::Normal).map(|day| day.0).collect();
        let which = match gaps[..] {
            [] => return None,
            [only] => format!("{only}"),
            [first, .., last] => format!("{} days from {first} to {last}", gaps.len()),
        };
        Some(Notice::new("weather_gaps", format!("the weather of {which} is unknown, so the normal weather is taken")))
    }
}
