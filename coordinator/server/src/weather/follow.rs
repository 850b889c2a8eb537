//! Tells the coordinator of each season's weather: when it begins, each day, and whenever the source has news.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant, SystemTime},
};

use tokio::task::spawn_blocking;
use weedpack_coordinator::{FieldId, WeatherWanted};
use weedpack_field::{Date, LonLat, Notice};
use weedpack_season::weather::{Normals, SeasonWeather, WeatherFile, open_meteo_query};

use super::WeatherSource;
use crate::Fleet;

const LOOK_EVERY: Duration = Duration::from_secs(1);
/// Open-Meteo's models are renewed about hourly, and its free host takes 10,000 calls a day.
const ASK_EVERY: Duration = Duration::from_secs(3600);
const FIRST_RETRY: Duration = Duration::from_secs(5);
const MAX_RETRY: Duration = Duration::from_secs(900);

/// What the source last gave for one place.
struct Reading {
    outcome: Result<WeatherFile, Notice>,
    taken: Instant,
    holds_for: Duration,
    day: Date,
    file_stamp: Option<(SystemTime, u64)>,
    /// The fields that have been told of it.
    told: Vec<FieldId>,
}

/// Returns when the coordinator has gone.
pub async fn follow(source: WeatherSource, fleet: Fleet) -> Result<(), tonic::Status> {
    let mut readings = BTreeMap::new();
    loop {
        let mut earlier = std::mem::take(&mut readings);
        for wanted in fleet.weather_wanted().await? {
            let place = source.is_server().then(|| open_meteo_query(wanted.at));
            let mut reading = match readings.remove(&place).or_else(|| earlier.remove(&place)) {
                Some(reading) if Reading::holds(&reading, &source, wanted.today) => reading,
                stale => Reading::take(&source, wanted.at, wanted.today, stale).await,
            };
            if wanted.is_new || !reading.told.contains(&wanted.field) {
                let (weather, trouble) = reading.for_season(&wanted);
                fleet.note_weather(wanted.field, weather, trouble).await?;
                reading.told.push(wanted.field);
            }
            readings.insert(place, reading);
        }
        tokio::time::sleep(LOOK_EVERY).await;
    }
}

impl Reading {
    async fn take(source: &WeatherSource, at: LonLat, day: Date, before: Option<Reading>) -> Reading {
        let (own, file_stamp) = (source.clone(), file_stamp(source));
        let outcome = spawn_blocking(move || own.read(at)).await;
        let outcome = outcome.unwrap_or_else(|error| Err(Notice::new("weather_unreadable", error.to_string())));
        let last_failure = before.and_then(|before| Some((before.outcome.err()?, before.holds_for)));
        let holds_for = match (&outcome, last_failure) {
            (Ok(_), _) => ASK_EVERY,
            (Err(_), Some((_, waited))) => MAX_RETRY.min(2 * waited),
            (Err(cause), None) => {
                tracing::warn!(code = cause.code, "{cause}; the fleet goes by the season's normal weather");
                FIRST_RETRY
            }
        };
        Reading { outcome, taken: Instant::now(), holds_for, day, file_stamp, told: Vec::new() }
    }

    /// Fields in other time zones begin their day at other times, so only a later day counts.
    fn holds(&self, source: &WeatherSource, today: Date) -> bool {
        self.taken.elapsed() < self.holds_for && today <= self.day && self.file_stamp == file_stamp(source)
    }

    fn for_season(
        &self,
        &WeatherWanted { at, sown, today, .. }: &WeatherWanted,
    ) -> (Option<SeasonWeather>, Option<Notice>) {
        let WeatherFile { weather, warnings } = match &self.outcome {
            Ok(file) => file,
            Err(cause) => return (None, Some(cause.clone())),
        };
        let season = SeasonWeather::new(sown, weather, &Normals::new(weather, at.lat), today);
        // Today's weather decides whether robots go out, so only its lack is worth an alert.
        let trouble = match weather.get(&today) {
            _ if today < sown => None,
            None => Some(Notice::new("weather_gaps", format!("its source has none for today, {today}"))),
            Some(day) if day.rain_mm.is_none() => {
                Some(Notice::new("weather_lacks_rain", "its source has no rain for today"))
            }
            Some(_) => warnings.iter().find(|warning| warning.code == "weather_rain_in_doubt").cloned(),
        };
        (Some(season), trouble)
    }
}

fn file_stamp(source: &WeatherSource) -> Option<(SystemTime, u64)> {
    let WeatherSource::File(path) = source else { return None };
    path.metadata().ok().and_then(|file| Some((file.modified().ok()?, file.len())))
}
