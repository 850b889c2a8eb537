//! Flags that make a season, and say where its weather comes from.

use std::path::{Path, PathBuf};

use anyhow::Context;
use weedpack_coordinator::{JobSpec, SeasonSpec};
use weedpack_field::{Date, LonLat, TimeZone};
use weedpack_season::{
    Calendar, CropCalendar,
    weather::{Normals, SeasonWeather, Weather},
};
use weedpack_server::WeatherSource;
use weedpack_sim::SeasonSetup;
use weedpack_world::CropGrowth;

use super::service::seconds;
use crate::{
    failure::{OrBadInput, Outcome},
    print,
};

const MAX_CROP_FILE_BYTES: usize = 1 << 20;
const USUAL_CROP: &str = "maize";

/// For a season that is planned or simulated.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Season")]
pub struct SeasonArgs {
    /// The day of sowing, such as 2027-05-01. It makes it a whole season, of maize unless --crop names another
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub sown: Option<Date>,
    /// How a crop grows that is neither maize nor bean, as a few numbers in a TOML file
    #[arg(long, value_name = "FILE", requires = "sown")]
    crop_file: Option<PathBuf>,
    /// Weed the whole field this often, such as 7d, instead of letting the scheduler decide
    #[arg(long, value_name = "TIME", value_parser = interval, requires = "sown")]
    every: Option<f64>,
    #[command(flatten)]
    weather: WeatherArgs,
}

#[derive(clap::Args, Clone, Debug)]
pub struct WeatherArgs {
    /// Daily temperatures and rain: a file, or the address of an Open-Meteo server [default: the normal weather]
    #[arg(long, value_name = "FILE_OR_URL")]
    weather: Option<PathBuf>,
    /// The server's API key. It is a secret, so prefer the variable
    #[arg(long, value_name = "KEY", env = "WEEDPACK_WEATHER_KEY", hide_env_values = true)]
    weather_key: Option<String>,
}

impl WeatherArgs {
    pub fn source(&self) -> Outcome<Option<WeatherSource>> {
        self.weather
            .as_ref()
            .map(|given| WeatherSource::new(given, self.weather_key.clone()))
            .transpose()
            .or_bad_input()
    }

    /// A file that is wrong is the user's to put right. A server that fails only gets a warning.
    fn record(&self, at: LonLat) -> Outcome<Weather> {
        let Some(source) = self.source()? else {
            eprintln!("note: without --weather, this goes by a rough normal weather for the field's latitude");
            return Ok(Weather::new());
        };
        let file = match source.read(at) {
            Err(cause) if source.is_server() => {
                print::warnings([format!("{cause}; the season's normal weather is taken")]);
                return Ok(Weather::new());
            }
            read => read.or_bad_input()?,
        };
        print::warnings(file.warnings);
        Ok(file.weather)
    }
}

impl SeasonArgs {
    /// Gives the job its season, if there is one, and returns the weather on record.
    pub fn apply_to(&self, job: &mut JobSpec, crop: Option<&str>) -> Outcome<Weather> {
        let Some(sown) = self.sown else {
            let unused =
                self.weather.weather.as_ref().map(|_| anyhow::anyhow!("--weather is for a season: add --sown"));
            return unused.map_or(Ok(Weather::new()), Err).or_bad_input();
        };
        let name = crop.or(self.crop_file.is_none().then_some(USUAL_CROP));
        let crop = crop_calendar(name, self.crop_file.as_deref())?;
        (job.season, job.every_s, job.crop) = (Some(SeasonSpec { sown, crop }), self.every, name.map(str::to_owned));
        let at = job.field.centroid();
        let record = self.weather.record(at)?;
        let weather = SeasonWeather::new(sown, &record, &Normals::new(&record, at.lat), Date::MAX);
        let last_day =
            Calendar::new(crop, f64::INFINITY, &weather, &TimeZone::UTC).days().last().filter(|_| !record.is_empty());
        print::warnings(last_day.and_then(|(last, _)| weather.gaps_until(last)));
        Ok(record)
    }

    /// The same, for a simulation. The world has its own figures for the crops that are built in.
    pub fn simulated(&self, job: &mut JobSpec, crop: Option<&str>) -> Outcome<Option<SeasonSetup>> {
        let record = self.apply_to(job, crop)?;
        let Some(SeasonSpec { sown, crop: given }) = job.season else { return Ok(None) };
        let name = job.crop.as_ref().filter(|_| self.crop_file.is_none()).map(|name| name.trim().to_lowercase());
        let growth = name.and_then(|name| CropGrowth::named(&name)).unwrap_or_else(|| CropGrowth {
            base_c: given.base_c,
            heights: given.heights().collect(),
            closing_base_c: given.closing_base_c,
            closes_at: given.closes_at,
        });
        Ok(Some(SeasonSetup::new(sown, &record, job.field.centroid().lat, growth)))
    }
}

pub fn crop_calendar(name: Option<&str>, file: Option<&Path>) -> Outcome<CropCalendar> {
    let Some(path) = file else { return CropCalendar::built_in(name).map_err(|error| error.notice()).or_bad_input() };
    let place = path.display().to_string();
    let bytes =
        weedpack_files::bounded::read(path, MAX_CROP_FILE_BYTES).with_context(|| place.clone()).or_bad_input()?;
    CropCalendar::read(&bytes).map_err(|error| error.notice().at(place)).or_bad_input()
}

pub fn date(text: &str) -> Result<Date, &'static str> {
    let date = text.trim().parse().ok().filter(|date: &Date| (1900..2200).contains(&date.year()));
    date.ok_or("expected a date as YEAR-MONTH-DAY, such as 2027-08-31")
}

/// A season of shorter ones would hold thousands of passes.
fn interval(text: &str) -> Result<f64, String> {
    let every_s = seconds(text).map_err(|error| error.to_string())?;
    if every_s >= 3600.0 { Ok(every_s) } else { Err("expected an hour or more, such as 7d".to_owned()) }
}
