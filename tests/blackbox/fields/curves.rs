//! Growers' curves and pivots, from their files to the plan's map.

use std::{f64::consts::TAU, path::Path};

use serde_json::Value;

use super::command;
use crate::{
    service::harness::{Farm, rectangle},
    support::{describe, json, number, python, refusal_code, repository, shared_data},
};

const CNH: &str = "fields/isoxml/cnh_ten_fields_obstacles.zip";

fn lines_of(file: &Path, field: &str) -> Vec<Value> {
    json(command("fields", file).args(["--field", field]))["fields"][0]["guidance"].as_array().unwrap().clone()
}

/// With shapely, for each curve and pivot of a field. Returns how many there are.
fn check_offsets(file: &str, field: &str) -> usize {
    let Some(file) = shared_data(file) else { return usize::MAX };
    let folder = tempfile::tempdir().unwrap();
    let curves = lines_of(&file, field).into_iter().filter(|line| line["kind"] != "straight");
    let plan = |line: Value| {
        let out = folder.path().join(format!("{}.geojson", line["number"]));
        json(
            command("plan", &file)
                .args(["--field", field, "--guidance", &line["number"].to_string(), "--out"])
                .arg(&out),
        );
        out
    };
    let plans = Vec::from_iter(curves.map(plan));
    let output =
        python().arg(repository().join("tests/blackbox/fields/check_offsets.py")).args(&plans).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    plans.len()
}

#[test]
fn shapely_finds_a_terminals_curves_offset_and_tiled() {
    assert!(check_offsets("fields/isoxml/at_new_holland_guidance", "1") >= 3);
}

#[test]
#[ignore = "slow"]
fn shapely_finds_every_shared_curve_offset_and_tiled() {
    assert!(check_offsets("curves/agopengps-three-curves", "1") >= 3);
    assert!(check_offsets(CNH, "6") >= 6 && check_offsets(CNH, "7") >= 6);
}

#[test]
fn a_pivot_has_the_radius_of_its_file_and_a_wrong_choice_is_refused() {
    let Some(file) = shared_data(CNH) else { return };
    let pivot = lines_of(&file, "6").into_iter().find(|line| line["kind"] == "pivot").unwrap();
    assert!(pivot["name"] == "Line 7" && (number(&pivot["least_radius_m"]) - 34.29).abs() < 0.01, "{pivot}");
    assert_eq!(
        refusal_code(command("plan", &file).args(["--field", "6", "--guidance", "99"])),
        "no_such_guidance_line"
    );
    assert_eq!(json(command("plan", &file).args(["--field", "6"]))["curved"], false);
}

/// On the field of [`rectangle`]. It is an S if it has a `swing_m`.
fn row(radius_m: f64, swing_m: f64) -> String {
    let point = |step: i32| {
        let (x, y) = (f64::from(step) / radius_m).sin_cos();
        let north_m = 10.0 + radius_m * (y - 1.0) + swing_m * (TAU * f64::from(step) / 26.0).sin();
        format!("{},{}", 5.57 + (13.0 + radius_m * x) / 68_280.0, 52.26 + north_m / 111_270.0)
    };
    Vec::from_iter((-15..=15).map(point)).join(",")
}

#[test]
fn real_processes_weed_a_curve_and_export_it_after_a_restart() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    let _agent = farm.agent("spot-1", "max");
    json(farm.command(&format!("job add --ab-line {}", row(20.0, 0.0))).arg(rectangle(farm.folder.path(), 14.0, 8.0)));
    farm.wait_until_done();
    coordinator.kill();
    let _coordinator = farm.coordinator();
    json(farm.command("export --out").arg(farm.path("map.geojson")));
    let map: Value = serde_json::from_slice(&std::fs::read(farm.path("map.geojson")).unwrap()).unwrap();
    let strips = map["features"].as_array().unwrap().iter().filter(|feature| feature["properties"]["kind"] == "strip");
    assert!(strips.map(|strip| strip["geometry"]["coordinates"].as_array().unwrap().len()).max() > Some(5));
}

/// The fields of "On curves" in `docs/results.md`, the straight one first.
fn kinds_of_rows() -> [String; 5] {
    let straight = "--ab-line 5.57,52.26009,5.571,52.26009";
    let on_pivot = |degree: i32| {
        let (x, y) = f64::from(degree % 360).to_radians().sin_cos();
        format!("{},{}", 5.57 + (13.0 + 20.0 * x) / 68_280.0, 52.26 + (20.0 * y - 3.0) / 111_270.0)
    };
    let curves = [row(25.0, 0.0), row(1e6, 1.0), Vec::from_iter((0..=360).map(on_pivot)).join(",")];
    let [arc, bend, pivot] = curves.map(|line| format!("--ab-line {line}"));
    [straight.to_owned(), arc, bend, pivot, format!("{straight} --outer-rows 5")]
}

fn simulate(rows: &str, flags: &str) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    let mut sim = command("sim", &rectangle(folder.path(), 26.0, 20.0));
    json(sim.args(format!("--world outdoor --row-spacing 0.75 {rows} {flags}").split(' '))).as_array().unwrap().clone()
}

#[test]
#[ignore = "slow"]
fn curves_are_weeded_as_well_as_straight_rows() {
    let figures = kinds_of_rows().map(|rows| {
        let scores = simulate(&rows, "--robots 1 --runs 3");
        let sum = |key: &str| scores.iter().map(|score| number(&score[key])).sum::<f64>();
        let harmed = (sum("crops_damaged") + sum("crops_trodden")) / sum("crops");
        [100.0 * sum("weeds_removed") / sum("weeds_sown"), sum("robot_hours_per_ha"), 100.0 * harmed]
    });
    let [removed, hours, _] = figures[0];
    assert!(figures.iter().all(|it| it[0] >= removed - 3.0 && it[1] <= 1.1 * hours), "{figures:?}");
    // The aim is 0.5% for outer rows too. This holds the figure in docs/results.md.
    assert!(figures[..4].iter().all(|it| it[2] <= 0.5) && figures[4][2] <= 1.9, "{figures:?}");
}

#[test]
#[ignore = "slow"]
fn two_hundred_seeds_of_chaos_end_clean_on_curves() {
    for (rows, first) in kinds_of_rows()[1..].iter().zip([1, 51, 101, 151]) {
        let scores = simulate(rows, &format!("--chaos --weeds-per-m2 1 --runs 50 --seed {first}"));
        assert!(scores.len() == 50 && scores.iter().all(|score| score["state"] == "done"), "{rows}");
    }
}
