//! `sim/mujoco/run`, as a user runs it.

use std::process::Command;

use serde_json::Value;

use crate::support::{describe, json, python, repository, weedpack};

fn run(flags: &str) -> Value {
    let mut command = Command::new(repository().join("sim/mujoco/run"));
    command.env("WEEDPACK_TEST_PYTHON", python().get_program()).env("WEEDPACK", weedpack().get_program());
    json(command.args(flags.split(' ')))
}

fn simulate(flags: &str) -> Value {
    json(weedpack().args(["sim", "--robots", "1"]).args(flags.split(' ')))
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
fn a_b2_weeds_with_the_same_controller() {
    let result = run("--robot b2 --length 1.5");
    assert!(result["state"] == "done" && removed_percent(&result) > 65.0, "{result}");
    // Each knee bears about a quarter of 81.6 kg, on a lever of 0.25 m.
    assert!((50.0..320.0).contains(&number(&result, "/physics/peak_torque_nm/knee")));
}

#[test]
#[ignore = "slow"]
fn a_b2_removes_most_young_weeds_and_never_falls() {
    let results = [1, 2, 3].map(|seed| run(&format!("--robot b2 --seed {seed}")));
    let sum = |key| results.iter().map(|result| number(result, key)).sum::<f64>();
    assert!(sum("/weeds_removed") >= 0.78 * sum("/weeds_sown"), "{results:#?}");
    assert!(results.iter().all(|result| result["physics"]["has_fallen"] == false));
}

#[test]
fn a_seed_gives_the_same_run_again_under_the_keys_of_sim() {
    let result = run("--length 0.3 --seed 7");
    assert_eq!(result, run("--length 0.3 --seed 7"));
    let mut of_sim = simulate("--world indoor --weeds-per-m2 0");
    of_sim["physics"] = Value::Null;
    let keys = |result: &Value| result.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(keys(&result), keys(&of_sim));
}

#[test]
fn the_leg_kinematics_agree_with_mujocos_and_a_robot_that_leans_too_far_falls() {
    let script = repository().join("tests/blackbox/quadruped/check_body.py");
    let output = python().env("PYTHONPATH", repository().join("sim/mujoco")).arg(script).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
}

#[test]
#[ignore = "slow"]
fn servo_does_about_as_well_as_outdoors() {
    for weeds in ["young", "overgrown"] {
        for seed in 1..=3 {
            // Without patches, one strip has the plot's density.
            let flags = format!("--weeds {weeds} --seed {seed} --set weeds.patch_contrast=1");
            let outdoors = simulate(&format!("--world outdoor {flags}"));
            let result = run(&flags);
            println!("{weeds}, seed {seed}: {result}\nagainst {outdoors}");
            assert_eq!(result["drawn"]["plants.weed_lean_sd"], outdoors["drawn"]["plants.weed_lean_sd"]);
            assert!(number(&result, "/weeds_sown") >= 500.0);
            assert!((removed_percent(&result) - removed_percent(&outdoors)).abs() <= 5.0);
            assert!(
                (number(&result, "/robot_hours_per_ha") / number(&outdoors, "/robot_hours_per_ha") - 1.0).abs() <= 0.25
            );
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
