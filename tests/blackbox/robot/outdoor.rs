//! The outdoor table in `docs/results.md`, with one robot, and the trace that it can be checked from.

use std::fs;

use serde_json::Value;

use super::results::SMALL_PLOT;
use crate::support::{describe, json, number, python, refusal, repository, weedpack};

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

#[test]
#[ignore = "slow"]
fn the_built_in_plot_gives_each_row_over_ten_seeds() {
    // Weeds, controller, percent removed, and the most robot-hours per hectare.
    let table = [
        ("overgrown", "paper", 18.0..=32.0, f64::INFINITY),
        ("overgrown", "servo", 85.0..=100.0, 900.0),
        ("young", "servo", 80.0..=100.0, 550.0),
    ];
    for (weeds, controller, removed, max_hours) in table {
        let flags =
            ["--robots", "1", "--runs", "10", "--world", "outdoor", "--weeds", weeds, "--controller", controller];
        let scores = json(weedpack().arg("sim").args(flags));
        let scores = scores.as_array().unwrap();
        let mean = |of: &dyn Fn(&Value) -> f64| scores.iter().map(of).sum::<f64>() / 10.0;
        let percent = |score: &Value, part: &str, whole: &str| 100.0 * number(&score[part]) / number(&score[whole]);
        assert!(removed.contains(&mean(&|score| percent(score, "weeds_removed", "weeds_sown"))));
        assert!(scores.iter().all(|score| percent(score, "weeds_removed", "weeds_sown") > removed.start() - 5.0));
        assert!(mean(&|score| number(&score["robot_hours_per_ha"])) <= max_hours);
        if controller == "servo" {
            assert!(
                mean(&|score| percent(score, "crops_damaged", "crops") + percent(score, "crops_trodden", "crops"))
                    <= 0.5
            );
            assert!(scores.iter().all(|score| percent(score, "scrapes", "cuts") < 2.0));
        }
    }
}

#[test]
#[ignore = "slow"]
fn two_hundred_chaos_runs_end_clean() {
    assert_eq!(
        json(weedpack().args(["sim", "--world", "outdoor", "--chaos", "--runs", "200"])).as_array().unwrap().len(),
        200
    );
}
