//! `weedpack calibrate` against a simulated camera whose errors are known.

use serde_json::Value;

use super::{DeviceBench, edit, patient, with_config};
use crate::{
    service::harness::{Farm, Process},
    support::{describe, json, weedpack},
};

/// 2 cm, 3° and 60 ms.
fn finds_the_errors(world: &str, seed: &str) {
    let farm = Farm::new();
    let config = farm.path("robot/robot.toml");
    let scenario = farm.path("scenario.toml");
    std::fs::write(&scenario, if world == "outdoor" { "detection.frame_age_s = 0" } else { "" }).unwrap();
    let flags = "device-sim --marks --camera-offset 0.012,-0.012,0.011 --camera-turn 1.5,-2,1.7 --frame-delay 0.06";
    let mut command = weedpack();
    command.args(flags.split(' ')).args(["--world", world, "--seed", seed, "--speed", "2", "--scenario"]).arg(scenario);
    let mut devices = Process::start(command.arg("--state").arg(farm.path("robot")));
    devices.wait_for_log("robot.toml");
    edit(&config, patient);

    let found = json(&mut with_config("calibrate", &config));
    println!("{world} {seed}\n{}", found["toml"].as_str().unwrap());
    let off = |estimate: &Value, truth: f64| estimate["value"].as_f64().unwrap() - truth;
    let squares =
        [0.812, -0.012, -0.029].iter().enumerate().map(|(axis, &truth)| off(&found["position_m"][axis], truth).powi(2));
    assert!(squares.sum::<f64>().sqrt() < 0.003);
    let angles =
        [("roll_deg", 1.5), ("tilt_deg", 13.0), ("yaw_deg", 1.7)].map(|(key, truth)| off(&found[key], truth).powi(2));
    assert!(angles.iter().sum::<f64>().sqrt() < 0.5 && off(&found["latency_s"], 0.06).abs() < 0.01);
    let tip: [f64; 3] = serde_json::from_value(found["tip"]["position_m"].clone()).unwrap();
    assert!(tip.iter().zip([0.8, 0.0, -0.3]).all(|(found, truth)| (found - truth).abs() < 0.005));

    // Its lines are keys that robot.toml takes.
    let lines: toml::Table = found["toml"].as_str().unwrap().parse().unwrap();
    edit(&config, |text| {
        let mut whole: toml::Table = text.parse().unwrap();
        merge(&mut whole, lines);
        whole.to_string()
    });
    assert!(json(&mut with_config("release", &config))["released"].is_null());
}

fn merge(into: &mut toml::Table, from: toml::Table) {
    for (key, value) in from {
        match (into.get_mut(&key), value) {
            (Some(toml::Value::Table(table)), toml::Value::Table(keys)) => merge(table, keys),
            (_, value) => drop(into.insert(key, value)),
        }
    }
}

#[test]
fn it_finds_the_mount_and_the_delay() {
    finds_the_errors("field", "1");
}

#[test]
#[ignore = "slow"]
fn it_finds_them_on_a_body_that_lags_and_misreads_its_pose() {
    std::thread::scope(|threads| {
        for seed in ["1", "2", "3"] {
            threads.spawn(move || finds_the_errors("outdoor", seed));
        }
    });
}

#[test]
fn without_marks_it_says_what_to_lay_out_and_sits_down_again() {
    let bench = DeviceBench::new();
    let output = bench.command("calibrate").output().unwrap();
    assert!(output.status.code() == Some(1) && describe(&output).contains("blue bottle caps"), "{}", describe(&output));
    assert!(bench.with(|rig| rig.spot.motors_are_off() && rig.spot.lease_owner().is_none() && !rig.drive.has_turned));
}
