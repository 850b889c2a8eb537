//! `weedpack field season`.

use std::time::{Duration, Instant};

use serde_json::{Value, json};
use weedpack_field::TimeZone;
use weedpack_proto::api::{self, Season, SeasonDay, WeatherSource};

use super::{client::ApiArgs, show};
use crate::{failure::Outcome, print};

/// A season that has just been saved waits this long for its weather and its first decision.
const FIRST_DECISION_WITHIN: Duration = Duration::from_secs(3);
const ASK_EVERY: Duration = Duration::from_millis(300);

pub fn show(api: &ApiArgs, field: api::FieldId, json: bool) -> Outcome {
    let asked = Instant::now();
    let season = api.call(async |client| {
        loop {
            let season = client.get_season(field).await?.into_inner();
            let is_undecided = season.wait.as_ref().is_some_and(|wait| wait.code == "undecided");
            if !is_undecided || asked.elapsed() > FIRST_DECISION_WITHIN {
                return Ok(season);
            }
            tokio::time::sleep(ASK_EVERY).await;
        }
    })?;
    print::result(json, &to_json(&season), |_| for_people(&season))
}

pub fn to_json(season: &Season) -> Value {
    let day = |day: &SeasonDay| {
        let source = match day.source() {
            WeatherSource::Measured => "measured",
            WeatherSource::Forecast => "forecast",
            WeatherSource::Normal | WeatherSource::Unspecified => "normal",
        };
        let SeasonDay { date, min_c, max_c, rain_mm, wet, crop_height_m, .. } = day;
        json!({"date": date, "min_c": min_c, "max_c": max_c, "rain_mm": rain_mm, "source": source, "wet": wet, "crop_height_m": crop_height_m})
    };
    let effort = season.effort.unwrap_or_default();
    json!({
        "field_id": season.field_id,
        "field": season.field,
        "sown": season.sown,
        "scheduled": season.scheduled,
        "comes_up_unix_s": season.comes_up_unix_s,
        "work_ends_unix_s": season.work_ends_unix_s,
        "closes_unix_s": season.closes_unix_s,
        "wait": season.wait.as_ref().map(ToString::to_string),
        "wait_code": season.wait.as_ref().map(|notice| &notice.code),
        "next_visit_unix_s": season.next_visit_unix_s,
        "weather_notice": season.weather_notice.as_ref().map(ToString::to_string),
        "weather_notice_code": season.weather_notice.as_ref().map(|notice| &notice.code),
        "control_so_far": season.control_so_far,
        "expected_control": season.expected_control,
        "doubling_degree_days": season.doubling_degree_days,
        "weeds_removed": season.weeds_removed,
        "robot_hours": effort.robot_hours,
        "battery_swaps": effort.battery_swaps,
        "passes": show::jobs_json(&season.passes),
        "days": season.days.iter().map(day).collect::<Value>(),
    })
}

pub fn for_people(season: &Season) -> String {
    let zone: TimeZone = season.time_zone.parse().unwrap_or_else(|_| TimeZone::of_this_machine());
    let [up, tall, closes] =
        [season.comes_up_unix_s, season.work_ends_unix_s, season.closes_unix_s].map(|it| zone.date_at(it));
    let now = match (&season.wait, season.passes.last()) {
        (Some(wait), _) => format!("no robot is sent, since {wait}"),
        (None, pass) => {
            let why = pass.and_then(|pass| pass.standstill.as_ref().or(pass.visit_reason.as_ref()));
            format!("a pass is under way{}", why.map(|why| format!(": {why}")).unwrap_or_default())
        }
    };
    let effort = season.effort.unwrap_or_default();
    let planned =
        season.expected_control.map(|share| format!(", and {:.0}% as planned", 100.0 * share)).unwrap_or_default();
    let credit =
        season.weather_from_open_meteo.then(|| "Weather data by Open-Meteo.com, https://open-meteo.com/".to_owned());
    let rows = [
        ("Field", Some(format!("{}: {}, sown on {}", season.field_id, season.field, season.sown))),
        ("Crop", Some(format!("up on {up}, too tall on {tall}, closed on {closes}"))),
        ("Now", Some(now)),
        ("Next visit", season.next_visit_unix_s.map(|unix_s| zone.describe(unix_s))),
        (
            "Work so far",
            Some(format!("{} weeds removed in {:.0} robot-hours", season.weeds_removed, effort.robot_hours)),
        ),
        ("Weed control", Some(format!("about {:.0}% if no robot came again{planned}", 100.0 * season.control_so_far))),
        ("Weather", season.weather_notice.as_ref().map(ToString::to_string).or(credit)),
    ];
    let rows = rows.into_iter().filter_map(|(label, text)| Some(vec![label.to_owned(), text?]));
    let passes = (!season.passes.is_empty()).then(|| show::jobs_table(&season.passes));
    format!("{}\n{}", print::table(rows), passes.unwrap_or_default())
}
