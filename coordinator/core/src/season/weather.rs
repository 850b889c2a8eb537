//! Taking in the weather, which the shell reads or fetches.

use weedpack_field::{Date, LonLat, Notice};
use weedpack_season::weather::SeasonWeather;

use crate::{Alert, Coordinator, FieldId, Now, Record, state::seasons::Season};

/// A field whose season needs weather.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeatherWanted {
    pub field: FieldId,
    pub at: LonLat,
    pub sown: Date,
    pub today: Date,
    /// It has not been told of any since the start, or since its sowing was changed.
    pub is_new: bool,
}

impl Coordinator {
    /// For each season that is not over, and once for each that is.
    pub fn weather_wanted(&mut self, now: Now) -> Vec<WeatherWanted> {
        self.seasons.follow_fields(&self.passes);
        let wanted = |(field, season): (FieldId, &Season)| {
            let at = self.passes.field(field).ok()?.spec.field.centroid();
            Some(WeatherWanted {
                field,
                at,
                sown: season.spec.sown,
                today: season.date_at(now.wall),
                is_new: !season.is_weather_told,
            })
        };
        // By the normal weather a season may seem to be over, which the true one has drawn out.
        let is_recent = |season: &Season| now.wall.seconds() < season.calendar.closes + 60.0 * 86_400.0;
        self.seasons.iter().filter(|(_, it)| is_recent(it) || !it.is_weather_told).filter_map(wanted).collect()
    }

    /// With a `trouble`, the days that are known stay so, and the others go by the normal weather.
    pub fn note_weather(&mut self, field: FieldId, weather: Option<SeasonWeather>, trouble: Option<Notice>) {
        self.seasons.follow_fields(&self.passes);
        let Some(season) = self.seasons.get_mut(field) else { return };
        (season.weather_trouble, season.is_weather_told) = (trouble, true);
        if weather.is_some_and(|weather| season.take_weather(weather)) {
            self.journal.add(Record::Weather(field, season.weather().clone()));
        }
    }

    /// Its season, unless that still waits to hear whether the day is wet.
    pub(crate) fn season_with_weather(&self, field: FieldId) -> Option<&Season> {
        self.seasons.get(field).filter(|season| season.is_weather_told || !self.settings.has_weather_source)
    }

    pub(crate) fn weather_alert(&self) -> Option<Alert> {
        let mut under_way = self.seasons.iter().filter(|(_, it)| it.is_under_way(self.now.wall));
        let (field, cause) = under_way.find_map(|(field, season)| Some((field, season.weather_trouble.clone()?)))?;
        Some(Alert::WeatherMissing { field: self.field_name(field).to_owned(), cause })
    }
}
