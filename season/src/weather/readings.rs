//! From the values of any format to days, with the checks that all formats share.

use std::collections::BTreeMap;

use weedpack_field::{Date, Notice};

use super::{Day, Weather, WeatherError, WeatherFile, columns::Quantity};

/// The world's records lie within these.
const TEMPERATURES_C: std::ops::RangeInclusive<f64> = -70.0..=57.0;
const MAX_RAIN_MM: f64 = 1000.0;
/// No farmland has more a day, over so many days.
const MAX_MEAN_RAIN_MM: f64 = 18.0;
const DAYS_FOR_A_MEAN: usize = 60;
/// It rains on many days and never more than this, so the rain is likely in inches.
const MAX_INCHES: f64 = 3.5;
/// A day with a smaller share of the usual number of rows would miss its night or its afternoon.
const WHOLE_DAY_SHARE: f64 = 0.8;

/// In °C and mm.
pub struct Readings {
    rows: usize,
    /// Whether a day has many rows.
    is_hourly: bool,
    days: BTreeMap<Date, Sums>,
}

#[derive(Default)]
struct Sums {
    min_c: Option<f64>,
    max_c: Option<f64>,
    rain_mm: Option<f64>,
    temperatures: usize,
}

impl Readings {
    pub fn new(rows: usize, is_hourly: bool) -> Readings {
        Readings { rows, is_hourly, days: BTreeMap::new() }
    }

    pub fn add(&mut self, date: Date, quantity: Quantity, value: f64) -> Result<(), WeatherError> {
        match quantity {
            Quantity::Rain if value > MAX_RAIN_MM => return Err(WeatherError::RainUnit(value)),
            Quantity::Rain => {}
            _ if !TEMPERATURES_C.contains(&value) => return Err(WeatherError::TemperatureUnit { date, value }),
            _ => {}
        }
        let day = self.days.entry(date).or_default();
        let is_hourly = self.is_hourly;
        let merge = |known: &mut Option<f64>, value: f64, with: fn(f64, f64) -> f64| {
            let old = known.replace(known.map_or(value, |old| with(old, value)));
            if is_hourly || old.is_none() { Ok(()) } else { Err(WeatherError::Twice(date)) }
        };
        day.temperatures += usize::from(quantity != Quantity::Rain);
        match quantity {
            Quantity::MinTemperature => merge(&mut day.min_c, value, f64::min),
            Quantity::MaxTemperature => merge(&mut day.max_c, value, f64::max),
            Quantity::Temperature if is_hourly => {
                merge(&mut day.min_c, value, f64::min).and(merge(&mut day.max_c, value, f64::max))
            }
            Quantity::Temperature => Ok(()),
            // KNMI writes -1 for a trace.
            Quantity::Rain => merge(&mut day.rain_mm, value.max(0.0), |a, b| a + b),
        }
    }

    pub fn finish(self) -> Result<WeatherFile, WeatherError> {
        let mut counts: Vec<usize> = self.days.values().map(|day| day.temperatures).collect();
        counts.sort_unstable();
        let usual = counts.get(counts.len() / 2).copied().filter(|_| self.is_hourly).unwrap_or(0);
        let whole = self.days.iter().filter(|(_, day)| day.temperatures as f64 >= WHOLE_DAY_SHARE * usual as f64);
        let day = |(&date, sums): (&Date, &Sums)| {
            Some((date, Day { min_c: sums.min_c?, max_c: sums.max_c?, rain_mm: sums.rain_mm }))
        };
        let (weather, crossed): (Weather, Weather) = whole.filter_map(day).partition(|(_, day)| day.min_c <= day.max_c);
        if crossed.len() > weather.len() {
            return Err(WeatherError::Swapped);
        }
        if weather.is_empty() {
            return Err(WeatherError::NoTemperatures(self.rows));
        }
        let crossed = crossed.first_key_value().map(|(first, _)| {
            let text = format!("days whose lowest temperature is above their highest are left out, first {first}");
            Notice::new("weather_days_left_out", text)
        });
        let warnings = crossed.into_iter().chain(check_rain(&weather)?).collect();
        Ok(WeatherFile { weather, warnings })
    }
}

fn check_rain(weather: &Weather) -> Result<Option<Notice>, WeatherError> {
    let rain_mm: Vec<f64> = weather.values().filter_map(|day| day.rain_mm).collect();
    if rain_mm.is_empty() {
        return Ok(Some(Notice::new("weather_lacks_rain", "it has no rain, so wet days are unknown")));
    }
    if rain_mm.len() < DAYS_FOR_A_MEAN {
        return Ok(None);
    }
    let mean_mm = rain_mm.iter().sum::<f64>() / rain_mm.len() as f64;
    if mean_mm > MAX_MEAN_RAIN_MM {
        return Err(WeatherError::RainUnit(mean_mm));
    }
    let rains_often = 5 * rain_mm.iter().filter(|&&mm| mm > 0.0).count() > rain_mm.len();
    let text = "it rains often and never much; if that is in inches, name the column \"rain (inch)\"";
    Ok((rains_often && rain_mm.iter().all(|&mm| mm < MAX_INCHES)).then(|| Notice::new("weather_rain_in_doubt", text)))
}
