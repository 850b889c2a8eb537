//! The season's figures in `docs/results.md`.

use std::{path::Path, process::Command};

use serde_json::Value;

use super::{hupsel, square};
use crate::support::{json, number, weedpack};

fn season(command: &str, weather: &Path, field: &Path, flags: &str) -> Command {
    let mut season = weedpack();
    season.arg(command).arg(field).args(["--row-spacing", "0.75", "--weather"]).arg(weather);
    season.args(flags.split_whitespace());
    season
}

/// For 2021 to 2025 with one robot: the control in `sim` and in `plan`, and the crop that was harmed, all in percent.
fn five_years(weather: &Path, hectares: f64, flags: &str) -> [[f64; 5]; 3] {
    let folder = tempfile::tempdir().unwrap();
    let field = square(folder.path(), hectares);
    let years = [1, 2, 3, 4, 5].map(|seed| {
        let flags = format!("--robots 1 --sown {}-05-01 {flags}", 2020 + seed);
        let sim = json(season("sim", weather, &field, &flags).args(["--seed", &seed.to_string()]));
        let plan = json(&mut season("plan", weather, &field, &flags));
        let harmed = (number(&sim["crops_damaged"]) + number(&sim["crops_trodden"])) / number(&sim["crops"]);
        [number(&sim["season"]["control"]), number(&plan["season"]["control"]), harmed]
    });
    let figures = [0, 1, 2].map(|figure| years.map(|year| 100.0 * year[figure]));
    println!("{hectares} ha {flags}: {figures:.1?}");
    figures
}

fn mean(years: [f64; 5]) -> f64 {
    years.iter().sum::<f64>() / 5.0
}

#[test]
#[ignore = "slow"]
fn one_robot_keeps_half_a_hectare_clean() {
    let Some(weather) = hupsel() else { return };
    let [control, planned, harmed] = five_years(&weather, 0.5, "");
    // The aim is no year under 78. This holds the figure in docs/results.md.
    assert!(mean(control) >= 85.0 && control.iter().all(|&year| year >= 69.0), "{control:?}");
    assert!(mean(harmed) <= 1.5 && (mean(planned) - mean(control)).abs() <= 5.0, "{harmed:?} {planned:?}");
}

#[test]
#[ignore = "slow"]
fn the_scheduler_beats_weekly_passes_on_three_quarters_of_a_hectare() {
    let Some(weather) = hupsel() else { return };
    let [scheduled, weekly] = ["", "--every 7d"].map(|flags| five_years(&weather, 0.75, flags).map(mean));
    // The aim is 7 points. This holds the figure in docs/results.md.
    assert!(scheduled[0] >= weekly[0] + 5.5, "{scheduled:?} {weekly:?}");
    assert!([scheduled, weekly].iter().all(|[control, planned, _]| (control - planned).abs() <= 5.0));
}

#[test]
#[ignore = "slow"]
fn three_robots_end_twenty_seasons_of_chaos_clean() {
    let (folder, Some(weather)) = (tempfile::tempdir().unwrap(), hupsel()) else { return };
    let flags = "--robots 3 --chaos --runs 20 --sown 2021-05-01";
    let scores = json(&mut season("sim", &weather, &square(folder.path(), 0.05), flags));
    let is_clean = |score: &&Value| score["state"] == "done" && score["violations"] == Value::Array(Vec::new());
    assert_eq!(scores.as_array().unwrap().iter().filter(is_clean).count(), 20, "{scores}");
}
