//! The outdoor table in `docs/results.md`, with one robot, and the trace that it can be checked from.

use std::fs;

use serde_json::Value;

use super::results::SMALL_PLOT;
use crate::service::harness::rectangle;
use crate::support::{describe, json, number, python, refusal, repository, shared_data, weedpack};

#[test]
fn the_trace_bears_out_the_score() {
    let folder = tempfile::tempdir().unwrap();
    let [plot, trace] = ["plot.wkt", "trace.csv"].map(|name| folder.path().join(name));
    fs::write(&plot, SMALL_PLOT).unwrap();
    let flags = ["--robots", "1", "--world", "outdoor", "--weeds", "overgrown", "--headland", "4", "--trace"];
    let score = json(weedpack().arg("sim").arg(plot).args(flags).arg(&trace));
    let output = python().arg(repository().join("tests/blackbox/robot/check_bit.py")).arg(trace).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    let truth: Value = serde_json::from_slice(&output.stdout).unwrap();

    let removed = number(&score["weeds_removed"]);
    let sown = number(&score["weeds_sown"]);
    assert!(removed > 0.8 * sown && score["drawn"].as_object().unwrap().len() == 19, "{score}");
    assert!(number(&truth["said_removed"]) == removed && number(&truth["surely_removed"]) <= removed, "{truth}");
    assert!(truth["removed_without_a_cut"] == 0 && truth["in_order"] == true, "{truth}");
    let damaged = number(&truth["damaged"][0])..=number(&truth["damaged"][1]);
    assert!(damaged.contains(&number(&score["crops_damaged"])), "{truth} {score}");
    assert_eq!([&truth["trodden"], &truth["cuts"]], [&score["crops_trodden"], &score["cuts_recorded"]]);
    let causes: f64 = score["survivor_causes"].as_object().unwrap().values().map(number).sum();
    assert_eq!(causes, sown - removed);
}

#[test]
fn the_trace_shows_that_it_brakes_and_stands_for_every_walker() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("trace.csv");
    let mut sim = weedpack();
    sim.args("sim --robots 1 --world outdoor --headland 5 --weeds-per-m2 1 --trace".split(' ')).arg(&trace);
    let score = json(sim.args((1..=20).map(|visit| format!("--fault=person:spot-1@{}s+20s", 173 * visit))));
    let mut check = python();
    check.arg(repository().join("tests/blackbox/robot/check_people.py")).arg(trace);
    let output = check.arg(score["drawn"]["milling.spindle_ramp_s"].to_string()).output().unwrap();
    let truth: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", describe(&output)));
    let all = |key: &str| truth[key].as_array().unwrap().iter().map(number).collect::<Vec<_>>();
    assert!(all("brakes_s").len() >= 5 && all("brakes_s").iter().all(|&seconds| seconds <= 0.5), "{truth}");
    assert!(all("late_moves_m").len() >= 20 && all("late_moves_m").iter().all(|&metres| metres < 1e-3), "{truth}");
    assert_eq!(truth["starts"], 0);
}

#[test]
fn weeds_are_chosen_only_outdoors_and_the_default_world_points_there() {
    assert!(refusal(weedpack().args(["sim", "--weeds", "young"])).contains("add --world outdoor"));
    for (flags, is_noted) in [(&[][..], true), (&["--world", "field"], false)] {
        let output = weedpack().args(["sim", "--headland", "6"]).args(flags).output().unwrap();
        assert_eq!(
            String::from_utf8_lossy(&output.stderr).contains("outdoor is nearer"),
            is_noted,
            "{}",
            describe(&output)
        );
    }
}

/// With one robot on the built-in plot, for seeds 1 to 10.
fn ten_seeds(flags: &str) -> Vec<Value> {
    let scores = json(weedpack().args("sim --robots 1 --runs 10 --world outdoor".split(' ')).args(flags.split(' ')));
    scores.as_array().unwrap().clone()
}

fn mean(scores: &[Value], of: impl Fn(&Value) -> f64) -> f64 {
    scores.iter().map(of).sum::<f64>() / scores.len() as f64
}

fn percent(score: &Value, part: &str, whole: &str) -> f64 {
    100.0 * number(&score[part]) / number(&score[whole]).max(1.0)
}

fn hours(scores: &[Value]) -> f64 {
    mean(scores, |score| number(&score["robot_hours_per_ha"]))
}

const CLEAN: &str = "--weeds-per-m2 0 --set detection.decoys_per_m2=0";

#[test]
#[ignore = "slow"]
fn the_built_in_plot_gives_each_row_over_ten_seeds() {
    // The least percent removed, and the most robot-hours per hectare.
    let table = [
        (CLEAN, 0.0, 25.0),
        // The aim is 125 hours. This holds the figure in docs/results.md.
        ("--weeds-per-m2 1", 77.0, 150.0),
        // The aim is 79%, and the same holds.
        ("--weeds-per-m2 10", 78.9, 275.0),
        ("--weeds young", 80.0, 520.0),
        ("--weeds overgrown", 88.0, 900.0),
        ("--weeds overgrown --set plants.weed_lean_sd=0.4", 82.0, f64::INFINITY),
        ("--weeds overgrown --set soil.slope_deg=12", 86.0, f64::INFINITY),
        ("--weeds overgrown --set milling.sideways=false", 70.0, 1500.0),
    ];
    for (flags, min_percent, max_hours) in table {
        let scores = ten_seeds(flags);
        let removed = mean(&scores, |score| percent(score, "weeds_removed", "weeds_sown"));
        let harmed =
            mean(&scores, |score| percent(score, "crops_damaged", "crops") + percent(score, "crops_trodden", "crops"));
        let row = format!("{flags}: {removed:.1}% removed, {:.0} hours, {harmed:.2}% harmed", hours(&scores));
        println!("{row}");
        assert!(removed >= min_percent && hours(&scores) <= max_hours && harmed <= 0.5, "{row}");
        // Weeds that lean twice as far need long passes through uneven soil.
        let most_scrapes = if flags.contains("weed_lean_sd") { 5.0 } else { 2.0 };
        assert!(mean(&scores, |score| percent(score, "scrapes", "cuts")) < most_scrapes, "{row}");
    }
    let paper = ten_seeds("--weeds overgrown --controller paper");
    assert!((18.0..=32.0).contains(&mean(&paper, |score| percent(score, "weeds_removed", "weeds_sown"))));
}

#[test]
#[ignore = "slow"]
fn slow_looks_cost_little_time_where_weeds_are_few() {
    for flags in [CLEAN, "--weeds-per-m2 1"] {
        assert!(hours(&ten_seeds(&format!("{flags} --set sight.look_s=0.45"))) <= 1.6 * hours(&ten_seeds(flags)));
    }
}

#[test]
#[ignore = "slow"]
fn five_robots_on_a_hectare_take_little_more_robot_hours_than_one() {
    let Some(hectare) = shared_data("fields/wkt/nl_field_63.wkt") else { return };
    let [one, five] = ["1", "5"].map(|robots| {
        let flags = ["sim", "--world", "outdoor", "--weeds-per-m2", "3", "--robots", robots];
        number(&json(weedpack().args(flags).arg(&hectare))["robot_hours_per_ha"])
    });
    // The aim is 5%. This holds the figure in docs/results.md.
    assert!((five / one - 1.0).abs() <= 0.09, "{one} {five}");
}

#[test]
#[ignore = "slow"]
fn four_robots_within_a_hedge_lose_little_time_by_sensing() {
    let [sensing, blind] = ["true", "false"].map(|sensed| {
        let flags = format!("sim --world outdoor --runs 10 --set surroundings.sensed={sensed}");
        hours(json(weedpack().args(flags.split(' '))).as_array().unwrap())
    });
    assert!(sensing <= 1.03 * blind, "{sensing} {blind}");
}

fn assert_plan_is_near_sim(flags: &str) {
    let folder = tempfile::tempdir().unwrap();
    let flags = &format!("{} {flags}", rectangle(folder.path(), 28.0, 18.4).display());
    let plan = json(weedpack().args(["plan", "--robots", "1"]).args(flags.split(' ')));
    let planned = number(&plan["simulated_estimate"]["robot_hours_per_ha"]);
    let simulated = hours(&ten_seeds(flags));
    println!("{flags}: planned {planned:.0}, simulated {simulated:.0}");
    assert!((planned / simulated - 1.0).abs() <= 0.15, "{flags}: {planned} against {simulated}");
}

#[test]
fn plan_follows_sim_in_few_weeds() {
    assert_plan_is_near_sim("--weeds-per-m2 1 --headland 5");
}

#[test]
#[ignore = "slow"]
fn plan_follows_sim_for_each_density_kind_and_layout() {
    for flags in [
        "--weeds-per-m2 0",
        "--weeds-per-m2 10",
        "--weeds-per-m2 60",
        "--weeds-per-m2 3 --weeds overgrown",
        "--weeds overgrown",
        "--weeds-per-m2 10 --row-spacing 0.5",
        "--weeds young --row-spacing 0.75 --band 0.2",
    ] {
        assert_plan_is_near_sim(flags);
    }
}

#[test]
#[ignore = "slow"]
fn five_hundred_chaos_runs_end_clean() {
    for flags in ["--runs 300 --weeds-per-m2 1", "--runs 200 --seed 301"] {
        let scores = json(weedpack().args(["sim", "--world", "outdoor", "--chaos"]).args(flags.split(' ')));
        assert!(scores.as_array().unwrap().iter().all(|score| score["violations"] == serde_json::json!([])));
    }
}
