//! `sim/mujoco/run`, as a user runs it.

#![allow(clippy::unwrap_used, reason = "all of this is test code")]

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use weedpack_coordinator::JobSpec;
use weedpack_field::Field;
use weedpack_sim::{Setup, Simulation};
use weedpack_world::{Processing, Recipe, Scenario, World};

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

/// The result of `weedpack sim --robots 1`.
fn simulate(world: World, overrides: &str, seed: u64) -> Value {
    let scenario = Scenario::new(world, Processing::Onboard).overridden(overrides).unwrap();
    let setup = Setup {
        job: JobSpec::simulated(Field::built_in(), Default::default(), Default::default()),
        robots: 1,
        weeding: scenario.weeding_settings(),
        recipe: Recipe::new(scenario, seed),
        link: Default::default(),
        faults: Vec::new(),
        chaos: false,
        season: None,
    };
    serde_json::to_value(Simulation::new(setup).unwrap().finish(|_| {}).unwrap()).unwrap()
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
    let mut of_sim = simulate(World::Indoor, "weeds.per_m2 = 0", 1);
    of_sim["physics"] = Value::Null;
    let keys = |result: &Value| result.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(keys(&result), keys(&of_sim));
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
    for (weeds, is_overgrown) in [("young", false), ("overgrown", true)] {
        for seed in 1..=3 {
            // Without patches, one strip has the plot's density.
            let outdoors =
                simulate(World::Outdoor, &format!("weeds.patch_contrast = 1\nplants.overgrown = {is_overgrown}"), seed);
            let result = run(&format!("--weeds {weeds} --seed {seed} --set weeds.patch_contrast=1"));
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
