//! `plan --sown`, and the weather files that it reads.

use std::{fs, process::Command};

use serde_json::Value;

use super::{hupsel, square};
use crate::support::{describe, json, number, refusal, refusal_code, shared_data, weedpack};

fn plan(folder: &tempfile::TempDir, flags: &str) -> Command {
    let mut command = weedpack();
    command.arg("plan").arg(square(folder.path(), 1.0)).args(["--row-spacing", "0.75"]).args(flags.split(' '));
    command
}

#[test]
fn it_answers_without_a_weather_file_and_does_not_flatter_the_cost() {
    let folder = tempfile::tempdir().unwrap();
    let season = &json(&mut plan(&folder, "--sown 2027-05-01 --robot-price 74500 --wage 20"))["season"];
    let [first, last] = ["first_day", "last_day"].map(|key| season[key].as_str().unwrap());
    assert!("2027-05-05" < first && first < last && last < "2027-07-01", "{season}");
    let robots = number(&season["robots_needed"]);
    assert!((1.0..=5.0).contains(&robots) && number(&season["control"]) >= 0.85, "{season}");
    assert!(number(&season["hectares_per_robot"]) * robots >= 0.99 && number(&season["batteries"]) > robots);
    assert!(number(&season["chargers"]) >= 1.0 && number(&season["person_hours"]) <= number(&season["robot_hours"]));
    let controls = season["control_by_robots"].as_array().unwrap().iter().map(|point| number(&point["control"]));
    assert!(controls.take(3).is_sorted_by(|a, b| a < b), "{season}");
    assert!(number(&season["cost"]["robots_per_ha"]) > number(&season["cost"]["hand_weeding_per_ha"]));
}

#[test]
fn many_years_give_the_usual_one_and_the_worst_in_ten() {
    let (folder, Some(hupsel)) = (tempfile::tempdir().unwrap(), hupsel()) else { return };
    let years = &json(plan(&folder, "--sown 2027-05-01 --weather").arg(hupsel))["season"]["years"];
    let hectares = |key: &str| number(&years[key]["hectares_per_robot"]);
    assert!(years["count"] == 30 && hectares("worst_in_ten") < hectares("usual"), "{years}");
}

#[test]
fn each_publishers_file_gives_its_own_figures() {
    let Some(folder) = shared_data("weather") else { return };
    for (file, date, expected) in [
        ("knmi-283-hupsel-1996-2025.csv", "2025-12-31", [-3.0, 5.3, 0.4]),
        ("brussels_climate.txt", "1976-01-02", [4.1, 11.8, 2.7]),
        ("formats/etmgeg_273_2023-2025.txt", "2025-12-31", [0.3, 5.9, 0.4]),
        ("formats/dwd-klima-tag-mannheim-9-days.txt", "2003-08-02", [16.2, 34.5, 0.0]),
        ("formats/open-meteo-daily-berlin.csv", "2000-01-01", [-0.3, 2.2, -1.0]),
        ("formats/open-meteo-hourly-berlin.csv", "2025-05-17", [7.6, 16.4, 1.7]),
        ("formats/open-meteo-forecast.json", "2025-07-25", [23.0, 32.5, 9.8]),
        ("formats/ghcn-long-USW00014922.csv", "2014-01-01", [-22.1, -17.1, 0.0]),
    ] {
        let weather = weedpack_season::weather::read(&fs::read(folder.join(file)).unwrap()).unwrap().weather;
        let day = weather[&date.parse().unwrap()];
        let read = [day.min_c, day.max_c, day.rain_mm.unwrap_or(-1.0)].map(|value| (10.0 * value).round() / 10.0);
        assert_eq!(read, expected, "{file}");
    }
    let field = tempfile::tempdir().unwrap();
    let mut lacking = plan(&field, "--sown 2027-05-01 --weather");
    assert_eq!(
        refusal_code(lacking.arg(folder.join("formats/tageswerte_KL_00011_akt.zip"))),
        "weather_lacks_temperatures"
    );
}

#[test]
fn wrong_units_are_refused_and_gaps_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let with = |row: &str| {
        let path = folder.path().join("weather.csv");
        fs::write(&path, format!("date,tmin,tmax,rain\n2027-05-01,{row}\n")).unwrap();
        let mut command = plan(&folder, "--sown 2027-05-01 --weather");
        command.arg(path);
        command
    };
    assert_eq!(refusal_code(&mut with("50,72,0")), "weather_wrong_units");
    let output = with("10,22,0").output().unwrap();
    let warns = String::from_utf8_lossy(&output.stderr).contains("2027-05-02");
    assert!(output.status.success() && warns, "{}", describe(&output));
    assert!(refusal(&mut plan(&folder, "--weather weather.csv")).contains("--sown"));
}

#[test]
fn another_crop_takes_a_file() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(refusal_code(&mut plan(&folder, "--sown 2027-05-01 --crop beet")), "no_crop_calendar");
    let beet = folder.path().join("beet.toml");
    fs::write(&beet, "base_c = 3\ncomes_up_at = 120\ntoo_tall_at = 800\ncloses_at = 900\n").unwrap();
    let last_day = |plan: Value| plan["season"]["last_day"].as_str().unwrap().to_owned();
    let with_beet = json(plan(&folder, "--sown 2027-05-01 --robots 1 --crop beet --crop-file").arg(beet));
    assert!(last_day(with_beet) > last_day(json(&mut plan(&folder, "--sown 2027-05-01 --robots 1"))));
}
