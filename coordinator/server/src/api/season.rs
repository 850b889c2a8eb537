//! A season's settings and its view, in the API's types.

use weedpack_coordinator::{Effort, ExpectedPlot, JobSpec, SeasonDay, SeasonSpec, SeasonView};
use weedpack_field::{Date, Notice, Setting, TimeZone, text};
use weedpack_messages::WallTime;
use weedpack_proto::api;
use weedpack_season::{CropCalendar, weather::Source};

use super::{
    job_notice::RequestError,
    status::{write_effort, write_job},
};

const YEARS: std::ops::Range<i16> = 1900..2200;

pub(super) fn read_season(
    sown: &str,
    own: Option<api::CropCalendar>,
    crop: Option<&str>,
) -> Result<SeasonSpec, Notice> {
    let sown =
        sown.trim().parse().ok().filter(|date: &Date| YEARS.contains(&date.year())).ok_or(RequestError::BadSown)?;
    let crop = match own {
        Some(api::CropCalendar { base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c }) => {
            let own = CropCalendar { base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c };
            own.validate().map(|()| own)
        }
        None => CropCalendar::built_in(crop),
    };
    Ok(SeasonSpec { sown, crop: crop.map_err(|error| error.notice())? })
}

/// A mistyped year would otherwise only show as robots that never start.
pub(super) fn season_warning(spec: &JobSpec, now: WallTime, own_zone: &TimeZone) -> Option<Notice> {
    let sown = spec.season?.sown;
    let days_ago = (spec.depot.time_zone.as_ref().unwrap_or(own_zone).date_at(now.seconds()) - sown).get_days();
    let text = text![Setting::Sown, format!(" {sown} is more than half a year from today; check its year")];
    (days_ago.abs() > 183).then(|| Notice::new("sown_far_from_today", text))
}

/// A built-in one is left out, so that it follows a change of the crop.
pub(super) fn write_own_calendar(calendar: CropCalendar, crop: Option<&str>) -> Option<api::CropCalendar> {
    let CropCalendar { base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c } = calendar;
    let own = api::CropCalendar { base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c };
    (CropCalendar::built_in(crop) != Ok(calendar)).then_some(own)
}

pub fn write_season(view: &SeasonView, weather_from_open_meteo: bool) -> api::Season {
    let totals = || view.passes.iter().map(|pass| &pass.totals);
    let effort = totals().filter_map(|totals| totals.effort).fold(Effort::default(), Effort::plus);
    api::Season {
        field_id: view.field_id.0,
        field: view.field.clone(),
        sown: view.spec.sown.to_string(),
        time_zone: view.time_zone.to_string(),
        unix_s: view.now.seconds(),
        comes_up_unix_s: view.comes_up.seconds(),
        work_ends_unix_s: view.work_ends.seconds(),
        closes_unix_s: view.closes.seconds(),
        days: view.days.iter().map(write_day).collect(),
        weather_notice: view.weather_notice.as_ref().map(Into::into),
        weather_from_open_meteo,
        passes: view.passes.iter().map(write_job).collect(),
        scheduled: view.is_scheduled,
        wait: view.wait.map(|reason| (&reason.notice()).into()),
        next_visit_unix_s: view.next_visit.map(WallTime::seconds),
        control_so_far: view.control_so_far,
        expected_control: view.expected_control,
        doubling_degree_days: view.doubling_heat,
        plots: view.plots.iter().map(write_plot).collect(),
        effort: Some(write_effort(effort)),
        weeds_removed: totals().map(|totals| totals.weeds_removed).sum(),
    }
}

fn write_day(&SeasonDay { date, weather, source, is_wet, crop_height_m }: &SeasonDay) -> api::SeasonDay {
    let source = match source {
        Source::Measured => api::WeatherSource::Measured,
        Source::Forecast => api::WeatherSource::Forecast,
        Source::Normal => api::WeatherSource::Normal,
    };
    api::SeasonDay {
        date: date.to_string(),
        min_c: weather.min_c,
        max_c: weather.max_c,
        rain_mm: weather.rain_mm,
        source: source.into(),
        wet: is_wet,
        crop_height_m,
    }
}

fn write_plot(plot: &ExpectedPlot) -> api::ExpectedPlot {
    api::ExpectedPlot {
        outline: Some(plot.outline.iter().copied().collect()),
        weeds_per_m2: plot.weeds_per_m2,
        last_visit_unix_s: plot.last_visit.map(WallTime::seconds),
    }
}
