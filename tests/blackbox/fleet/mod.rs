//! `weedpack sim`: the fleet's promises, checked from outside.

use std::{path::Path, process::Command};

use serde_json::Value;

use crate::{
    service::harness::rectangle,
    support::{describe, json, number, python, refusal, repository, shared_data, weedpack},
};

fn sim(field: Option<&Path>, flags: &str) -> Command {
    let mut command = weedpack();
    command.arg("sim").args(field).args(flags.split_whitespace());
    command
}

fn assert_trace_keeps_the_promises(field: &Path, flags: &str) {
    let folder = tempfile::tempdir().unwrap();
    let [trace, plan] = ["trace.csv", "plan.geojson"].map(|name| folder.path().join(name));
    json(weedpack().arg("plan").arg(field).arg("--out").arg(&plan));
    let score = json(sim(Some(field), flags).arg("--trace").arg(&trace));
    let output =
        python().arg(repository().join("tests/blackbox/fleet/check_trace.py")).args([trace, plan]).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    let truth: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(number(&truth["apart_m"]) >= 2.0 && number(&truth["inside_m"]) >= 1.0, "{truth}");
    assert_eq!([&score["cuts"], &score["cuts_recorded"]], [&truth["counts"]["cut"]; 2]);
    assert_eq!(score["weeds_sown"], truth["counts"]["weed"]);
    assert!(number(&score["covered_m2"]) >= 0.995 * number(&score["workable_m2"]));
}

#[test]
fn the_trace_shows_robots_apart_and_inside_and_every_cut_recorded() {
    let Some(field) = shared_data("fields/kml/in_tiny_plot.kml") else { return };
    assert_trace_keeps_the_promises(&field, "--robots 5 --fault fall:spot-2@30% --fault clear:spot-2@50%");
}

#[test]
#[ignore = "slow"]
fn the_trace_of_a_real_parcel_does_too() {
    let Some(field) = shared_data("fields/wkt/nl_field_17.wkt") else { return };
    assert_trace_keeps_the_promises(&field, "--robots 5 --world indoor");
}

#[test]
#[ignore = "slow"]
fn the_estimate_is_within_15_percent_of_the_simulator() {
    let folder = tempfile::tempdir().unwrap();
    for (east_m, north_m, flags) in [
        (24.0, 20.0, "--robots 1"),
        (24.0, 20.0, "--robots 8"),
        (24.0, 20.0, "--robots 4 --row-spacing 0.5 --heading 90"),
        (24.0, 20.0, "--robots 2 --strip-width 0.25"),
        (14.0, 12.0, "--robots 4"),
        (400.0, 6.4, "--robots 1"),
    ] {
        let field = rectangle(folder.path(), east_m, north_m);
        let plan = json(weedpack().arg("plan").arg(&field).args(flags.split_whitespace()));
        let estimated = number(&plan["simulated_estimate"]["hours"]);
        let simulated = number(&json(sim(Some(&field), flags).args(["--world", "outdoor"]))["hours"]);
        eprintln!("{east_m} x {north_m} m, {flags}: {estimated:.2} h for {simulated:.2} h");
        assert!((estimated / simulated - 1.0).abs() <= 0.15);
    }
}

#[test]
fn a_dead_robot_leaves_a_little_ground_blocked_until_it_is_cleared() {
    let output = sim(None, "--fault die:spot-2@30% --json").output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", describe(&output));
    let score: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&score["state"], &score["left"][0]["reason"]), (&"waiting".into(), &"blocked".into()));
    assert!(number(&score["left"][0]["area_m2"]) <= 80.0 && score["violations"] == Value::Array(Vec::new()));

    let score = json(&mut sim(None, "--fault die:spot-2@30% --fault clear:spot-2@100%"));
    assert_eq!(score["faults"], serde_json::json!({"clear": 1, "die": 1}));
}

#[test]
fn a_lone_robot_that_goes_blind_leaves_the_job_waiting_and_the_report_names_the_cause() {
    let output = sim(None, "--robots 1 --fault blind:spot-1@10%").output().unwrap();
    let said = describe(&output);
    assert!(output.status.code() == Some(1) && said.contains("job waiting"), "{said}");
    assert!(said.contains("spot-1") && said.contains("camera"), "{said}");
}

#[test]
fn runs_are_a_list_in_order_of_seed() {
    let scores = json(&mut sim(None, "--chaos --runs 3 --seed 5"));
    assert_eq!(
        scores.as_array().unwrap().iter().map(|score| number(&score["seed"])).collect::<Vec<_>>(),
        [5.0, 6.0, 7.0]
    );
    assert_eq!(scores[1], json(&mut sim(None, "--chaos --seed 6")));
}

#[test]
fn bad_flags_name_their_cause() {
    for (flags, cause) in [
        ("--fault die:spot-9@1s", "--robots is 4"),
        ("--fault melt:spot-1@1s", "none of die, fall"),
        ("--robots 0", "--robots"),
        ("--depot 0,0", "from the field"),
        ("--trace no/such/folder.csv", "no/such/folder.csv"),
    ] {
        let said = refusal(&mut sim(None, flags));
        assert!(said.contains(cause), "{flags}: {said}");
    }
}

#[test]
#[ignore = "slow"]
fn a_thousand_chaos_runs_finish_with_no_violation() {
    assert_eq!(json(&mut sim(None, "--chaos --runs 1000")).as_array().unwrap().len(), 1000);
}

#[test]
#[ignore = "slow"]
fn a_fleet_costs_few_more_robot_hours_than_a_lone_robot() {
    for name in ["wkt/nl_field_63.wkt", "wkt/nl_field_17.wkt", "geojson/sk_maize_three_holes.geojson"] {
        let Some(field) = shared_data(&format!("fields/{name}")) else { return };
        let hours = |flags: String| number(&json(&mut sim(Some(&field), &flags))["robot_hours_per_ha"]);
        let alone = hours("--world indoor --robots 1".into());
        for (robots, most) in [(5, 1.05), (46, 1.15)] {
            let together = hours(format!("--world indoor --robots {robots}"));
            assert!(together <= most * alone, "{name}: {together} h/ha with {robots} robots, {alone} alone");
            hours(format!("--world field --robots {robots}"));
        }
    }
}

#[test]
#[ignore = "slow"]
fn every_small_real_field_is_finished() {
    for name in [
        "wkt/ee_field_130.wkt",
        "wkt/nl_field_127.wkt",
        "wkt/nl_field_17.wkt",
        "wkt/nl_field_63.wkt",
        "geojson/sk_maize_three_holes.geojson",
    ] {
        let Some(field) = shared_data(&format!("fields/{name}")) else { return };
        assert_eq!(json(&mut sim(Some(&field), ""))["state"], "done");
    }
}
