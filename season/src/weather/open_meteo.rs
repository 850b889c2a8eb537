//! Open-Meteo's forecast API: what to ask, and how to read the reply.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use weedpack_field::LonLat;

use super::{
    WeatherError, WeatherFile,
    columns::{self, Column, Measure},
    dates,
    readings::Readings,
};

/// The most that the API gives.
const PAST_DAYS: u32 = 92;
const FORECAST_DAYS: u32 = 16;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Reply {
    reason: Option<String>,
    daily: BTreeMap<String, Vec<Value>>,
    daily_units: BTreeMap<String, String>,
    hourly: BTreeMap<String, Vec<Value>>,
    hourly_units: BTreeMap<String, String>,
}

/// The place is rounded to a kilometre, which is finer than any weather model, and does not give the field away.
pub fn query(at: LonLat) -> [(&'static str, String); 6] {
    [
        ("latitude", format!("{:.2}", at.lat)),
        ("longitude", format!("{:.2}", at.lon)),
        ("daily", "temperature_2m_min,temperature_2m_max,precipitation_sum".to_owned()),
        ("timezone", "auto".to_owned()),
        ("past_days", PAST_DAYS.to_string()),
        ("forecast_days", FORECAST_DAYS.to_string()),
    ]
}

pub fn read_reply(json: &str) -> Result<WeatherFile, WeatherError> {
    let damaged = |cause: &dyn ToString| WeatherError::Damaged(cause.to_string());
    let reply: Reply =
        serde_json::from_str(json).map_err(|error| damaged(&format!("not Open-Meteo's JSON ({error})")))?;
    if let Some(reason) = reply.reason {
        return Err(WeatherError::Refused(reason));
    }
    let is_hourly = reply.daily.is_empty();
    let (lists, units) = if is_hourly { (reply.hourly, reply.hourly_units) } else { (reply.daily, reply.daily_units) };
    let times = lists.get("time").ok_or_else(|| damaged(&"it has no list of days"))?;
    let text = |time: &Value| time.as_str().map_or_else(|| time.to_string(), str::to_owned);
    let dates = dates::read_column(&Vec::from_iter(times.iter().map(|time| (1, text(time)))))?;
    let measure = |name: &String| match columns::column(&format!("{name} {}", units.get(name)?)) {
        Some(Column::Measure(measure)) => Some(measure),
        _ => None,
    };
    let mut measures: Vec<(Measure, &Vec<Value>)> =
        lists.iter().filter_map(|(name, values)| Some((measure(name)?, values))).collect();
    measures.sort_by_key(|(measure, _)| (measure.quantity as u8, measure.rank));
    measures.dedup_by_key(|(measure, _)| measure.quantity);
    let mut readings = Readings::new(dates.len(), is_hourly);
    for (measure, values) in measures {
        if values.len() != dates.len() || !values.iter().all(|value| value.is_number() || value.is_null()) {
            return Err(damaged(&"its lists are not one number for each day"));
        }
        let known = dates.iter().zip(values).filter_map(|(&date, value)| Some((date, value.as_f64()?)));
        known.into_iter().try_for_each(|(date, value)| readings.add(date, measure.quantity, measure.convert(value)))?;
    }
    readings.finish()
}
