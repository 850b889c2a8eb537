//! `sim/mujoco/run`, as a user runs it.

#![allow(clippy::unwrap_used, reason = "all of this is test code")]

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn python() -> PathBuf {
    env::var_os("WEEDPACK_TEST_PYTHON").map_or(folder().join("../../target/python/bin/python"), PathBuf::from)
}

fn run(flags: &str) -> Value {
    let mut command = Command::new(folder().join("run"));
    command.env("WEEDPACK_TEST_PYTHON", python()).env("WEEDPACK_MUJOCO_ADAPTER", env!("CARGO_BIN_EXE_weedpack-mujoco"));
    let output = command.arg("--json").args(flags.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

fn number(result: &Value, key: &str) -> f64 {
    result.pointer(key).unwrap().as_f64().unwrap()
}

fn removed_percent(result: &Value) -> f64 {
    100.0 * number(result, "/weeds_removed") / number(result, "/weeds_sown")
}

#[test]
fn the_agent_mills_tall_weeds_without_outrunning_its_bit_or_tipping() {
    let result = run("--weeds overgrown --length 1.5");
    assert!(result["state"] == "done" && removed_percent(&result) > 75.0, "{result}");
    assert!(number(&result, "/scrapes") < 0.1 * number(&result, "/cuts") && result["cuts"] == result["cuts_recorded"]);
    assert!((0.05..0.17).contains(&number(&result, "/physics/least_balance_margin_m")));
    // Each knee bears about a quarter of 39.5 kg, on a lever of 0.2 m.
    assert!((20.0..115.0).contains(&number(&result, "/physics/peak_torque_nm/knee")));
}

#[test]
fn a_seed_gives_the_same_run_again_under_the_keys_of_sim() {
    let result = run("--length 0.3 --seed 7");
    assert_eq!(result, run("--length 0.3 --seed 7"));
    let score = std::fs::read_to_string(folder().join("../fleet/src/score.rs")).unwrap();
    let fields = score.split("pub struct Score {").nth(1).unwrap().split("\n}").next().unwrap().lines();
    let keys: Vec<&str> = fields.filter_map(|line| line.trim().strip_prefix("pub ")?.split(':').next()).collect();
    assert_eq!(result.as_object().unwrap().keys().collect::<Vec<_>>(), [&keys[..], &["physics"]].concat());
}

#[test]
fn the_leg_kinematics_agree_with_mujocos_and_a_robot_that_leans_too_far_falls() {
    let mut check = Command::new(python());
    let output = check.env("PYTHONPATH", folder()).arg(folder().join("adapter/tests/check_body.py")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
#[ignore = "slow"]
fn servo_does_about_as_well_as_outdoors() {
    // The outdoor figures of docs/results.md.
    for (weeds, percent, hours) in [("young", 82.4, 539.0), ("overgrown", 91.5, 828.0)] {
        for seed in 1..=3 {
            let result = run(&format!("--weeds {weeds} --seed {seed}"));
            assert!(
                number(&result, "/weeds_sown") >= 500.0 && (removed_percent(&result) - percent).abs() <= 5.0,
                "{result}"
            );
            assert!((number(&result, "/robot_hours_per_ha") / hours - 1.0).abs() <= 0.25, "{result}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn the_joints_allow_a_larger_workspace_with_fewer_steps() {
    let [spot, joints] = ["spot", "joints"].map(|workspace| run(&format!("--length 6 --workspace {workspace}")));
    assert!(
        number(&joints, "/physics/workspace_m2") > 0.2
            && number(&joints, "/time_s/walk") < number(&spot, "/time_s/walk")
    );
}
