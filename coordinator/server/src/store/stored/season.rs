use serde::{Deserialize, Serialize};
use weedpack_coordinator::SeasonSpec;
use weedpack_field::Date;
use weedpack_season::{
    CropCalendar, PlotVisit, SIZE_CLASSES, VisitReason, WeedCounts,
    weather::{Day, SeasonWeather, Source},
};

use super::{Document, calendar::Parsed};

#[derive(Serialize, Deserialize)]
pub(super) struct StoredSeason {
    sown: Parsed<Date>,
    #[serde(with = "StoredCrop")]
    crop: CropCalendar,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "CropCalendar")]
struct StoredCrop {
    base_c: f64,
    comes_up_at: f64,
    ten_cm_at: Option<f64>,
    too_tall_at: f64,
    closes_at: f64,
    closing_base_c: f64,
}

impl From<SeasonSpec> for StoredSeason {
    fn from(SeasonSpec { sown, crop }: SeasonSpec) -> Self {
        Self { sown: Parsed(sown), crop }
    }
}

impl From<StoredSeason> for SeasonSpec {
    fn from(StoredSeason { sown, crop }: StoredSeason) -> Self {
        Self { sown: sown.0, crop }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredVisit(#[serde(with = "StoredReason")] pub VisitReason);

#[derive(Serialize, Deserialize)]
#[serde(remote = "VisitReason")]
struct StoredReason {
    area_m2: f64,
    unvisited_share: f64,
    days_since: f64,
    weeds_per_m2: f64,
    size_m: f64,
    min_size_m: f64,
}

/// A list, since a pass has thousands: x, y, the time, the area, the weeds by size, and those without one.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredPlot(f32, f32, i64, f32, [u32; SIZE_CLASSES], u32);

impl From<PlotVisit> for StoredPlot {
    fn from(PlotVisit { at, unix_s, area_m2, seen }: PlotVisit) -> Self {
        Self(at.x as f32, at.y as f32, unix_s.ceil() as i64, area_m2 as f32, seen.by_size, seen.without_size)
    }
}

impl From<StoredPlot> for PlotVisit {
    fn from(StoredPlot(x, y, unix_s, area_m2, by_size, without_size): StoredPlot) -> Self {
        let at = (f64::from(x), f64::from(y)).into();
        Self { at, unix_s: unix_s as f64, area_m2: area_m2.into(), seen: WeedCounts { by_size, without_size } }
    }
}

impl Document for SeasonWeather {
    type Stored = StoredWeather;
}

#[derive(Serialize, Deserialize)]
pub struct StoredWeather {
    first: Parsed<Date>,
    days: Vec<StoredDay>,
}

/// The lowest and highest °C, and the rain in mm.
#[derive(Serialize, Deserialize)]
struct StoredDay(f64, f64, Option<f64>, #[serde(with = "StoredSource")] Source);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Source")]
enum StoredSource {
    #[serde(rename = "measured")]
    Measured,
    #[serde(rename = "forecast")]
    Forecast,
    #[serde(rename = "normal")]
    Normal,
}

impl From<SeasonWeather> for StoredWeather {
    fn from(SeasonWeather { first, days }: SeasonWeather) -> Self {
        let day = |(Day { min_c, max_c, rain_mm }, source)| StoredDay(min_c, max_c, rain_mm, source);
        Self { first: Parsed(first), days: days.into_iter().map(day).collect() }
    }
}

impl From<StoredWeather> for SeasonWeather {
    fn from(StoredWeather { first, days }: StoredWeather) -> Self {
        let day = |StoredDay(min_c, max_c, rain_mm, source)| (Day { min_c, max_c, rain_mm }, source);
        Self { first: first.0, days: days.into_iter().map(day).collect() }
    }
}
