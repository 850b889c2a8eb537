//! `conform`, `doctor`, `calibrate` and `robot.toml`, for a quadruped in another process.

use std::{fs, process::Command};

use serde_json::Value;

use super::{PATIENT, Toy, toy_with, write_config};
use crate::{
    hardware::DeviceBench,
    service::harness::{Farm, Process, own_address, robot},
    support::{describe, json, number, refusal, weedpack},
    vision::onnx_runtime,
};

/// The checks that have passed, and those that have failed.
fn verdicts(command: &mut Command) -> [Vec<String>; 2] {
    let output = command.arg("--json").output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", describe(&output)));
    println!("{report:#}");
    let named = [true, false].map(|ok| {
        let checks = report["checks"].as_array().unwrap().iter().filter(|finding| finding["ok"] == ok);
        checks.map(|finding| finding["check"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    });
    assert_eq!(output.status.code(), Some(i32::from(!named[1].is_empty())));
    named
}

fn conformance_of(changes: &str) -> [Vec<String>; 2] {
    let farm = Farm::new();
    verdicts(
        &mut Toy::start(&farm, "toy", &mut toy_with(changes), 2.0, "call_timeout_s = 20").command("conform --spin"),
    )
}

#[test]
fn the_example_keeps_every_promise() {
    let [kept, broken] = conformance_of("");
    assert!(broken.is_empty() && kept.len() == 14, "{kept:?}, {broken:?}");
}

#[test]
fn conform_names_the_broken_promises_of_the_body_and_the_bit() {
    let broken = &conformance_of("stiff,hasty,old_look,no_lease")[1];
    assert_eq!(broken, &["workspace", "slow move", "exposure", "silence", "lease"]);
}

#[test]
fn conform_names_the_broken_promises_of_the_legs() {
    let broken = &conformance_of("no_history,mirrored_fix,walks_on,no_expiry,cannot_sit")[1];
    assert_eq!(broken, &["history", "slow move", "fix", "halt", "silence", "expiry", "sit"]);
}

#[test]
fn nothing_moves_beside_a_person_or_on_a_description_that_makes_no_sense() {
    assert_eq!(conformance_of("person"), [["description"], ["trial"]]);
    assert_eq!(conformance_of("millimetres")[1], ["description"]);
}

#[test]
fn doctor_names_what_is_missing() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let start = |changes| Toy::start(&farm, "toy", &mut toy_with(changes), 2.0, PATIENT);
    let failures = |toy: &Toy| verdicts(toy.command("doctor").env("ORT_DYLIB_PATH", onnx_runtime()))[1].join(", ");
    for (changes, failed) in [("", ""), ("frames", ""), ("blind", "detection"), ("no_receiver", "quadruped")] {
        assert_eq!(failures(&start(changes)), failed, "{changes}");
    }
    let mut toy = start("");
    assert_eq!(json(&mut toy.command("spindle-off"))["spindle"], "off");
    toy.process.kill();
    assert_eq!(failures(&toy), "quadruped");
    assert_eq!(toy.command("spindle-off").output().unwrap().status.code(), Some(1));
}

#[test]
fn our_own_receiver_and_camera_serve_a_quadruped_and_it_may_restart() {
    let bench = DeviceBench::new();
    let farm = &bench.farm;
    let _coordinator = farm.coordinator();
    let devices = [PATIENT, &bench.tables(&["gnss", "camera"])].concat();
    let mut toy = Toy::start(farm, "toy", &mut toy_with("no_receiver"), 2.0, &devices);
    let _agent = Process::start(toy.command("agent").env("ORT_DYLIB_PATH", onnx_runtime()));
    let is_well =
        |status: &Value| robot(status, "toy")["has_fix"] == true && robot(status, "toy")["trouble_code"].is_null();
    farm.wait_until("a fix", is_well);

    toy.process.kill();
    farm.wait_until("its trouble", |status| robot(status, "toy")["trouble_code"] == "body_unreachable");
    let file: toml::Table = fs::read_to_string(&toy.config).unwrap().parse().unwrap();
    let address = file["quadruped"]["address"].as_str().unwrap();
    toy.process = Process::start(toy_with("no_receiver").args([address, "0", "0"]));
    farm.wait_until("it to be well again", is_well);
}

#[test]
fn a_robot_in_trouble_still_confirms_a_stop_and_nothing_else_moves_it_beside_its_agent() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let toy = Toy::start(&farm, "toy", &mut toy_with("hot"), 2.0, PATIENT);
    let _agent = toy.agent();
    farm.wait_until("its trouble", |status| robot(status, "toy")["trouble_code"] == "body_failed");
    farm.run("robot stop toy");
    farm.wait_for_robot("toy", "stopped");
    for words in ["conform", "calibrate"] {
        refusal(&mut toy.command(words));
    }
}

#[test]
fn calibrate_measures_the_body_of_a_robot_that_hands_over_plants() {
    let farm = Farm::new();
    let found = json(&mut Toy::start(&farm, "toy", &mut toy_with("late_body"), 2.0, PATIENT).command("calibrate"));
    assert!((number(&found["trailing_s"]["value"]) - 0.15).abs() < 0.04 && found["position_m"].is_null(), "{found}");
}

#[test]
#[ignore = "slow"]
fn calibrate_finds_the_camera_of_a_robot_that_hands_over_frames() {
    let farm = Farm::new();
    let found = json(&mut Toy::start(&farm, "toy", &mut toy_with("frames"), 2.0, PATIENT).command("calibrate"));
    assert!((number(&found["position_m"][0]["value"]) - 0.81).abs() < 0.003, "{found}");
    assert!((number(&found["latency_s"]["value"]) - 0.06).abs() < 0.01, "{found}");
}

#[test]
fn mistakes_in_its_configuration_are_named() {
    let farm = Farm::new();
    let config = farm.path("robot.toml");
    let address = format!("address = \"{}:17600\"\n", own_address());
    for (quadruped, named) in [
        (String::new(), "`address`"),
        ("address = \"robot.invalid:17600\"".into(), "quadruped.insecure"),
        (format!("{address}call_timeout_s = 0"), "call_timeout_s"),
        (format!("{address}[weeding.tool]\nbit_radius_m = 0.01"), "[weeding.tool]"),
        (format!("{address}[spot]"), "[spot]"),
    ] {
        write_config(&config, "toy", &farm.endpoint, &quadruped);
        // This command only reads the file, and dials nothing.
        let said = refusal(weedpack().arg("release").arg("--config").arg(&config));
        assert!(said.contains(named) && said.lines().count() == 1, "{said}");
    }
    let toy = Toy::start(&farm, "toy", &mut toy_with("no_receiver"), 2.0, PATIENT);
    assert!(refusal(&mut toy.command("agent")).contains("[gnss]"));
}
