//! What users are told about their configuration and their devices.

use std::fs;

use serde_json::Value;
use weedpack_hardware::spot::api::{AcquireLeaseRequest, PowerCommandRequest, SetEstopConfigRequest};

use super::{DeviceBench, edit};
use crate::{
    security::{enroll, tls_farm},
    service::harness::{own_address, wait_for},
    support::{describe, json, refusal, weedpack},
};

#[test]
fn doctor_passes_a_sound_robot_without_touching_it() {
    let bench = DeviceBench::new();
    let _coordinator = bench.farm.coordinator();
    let picture = bench.farm.path("view.png");
    let report = json(bench.command("doctor").arg("--picture").arg(&picture));
    let checks: Vec<&str> =
        report["checks"].as_array().unwrap().iter().map(|check| check["check"].as_str().unwrap()).collect();
    assert!(
        ["spot state", "spindle", "gnss", "camera", "model", "link"].iter().all(|check| checks.contains(check)),
        "{checks:?}"
    );
    assert!(fs::read(picture).unwrap().starts_with(b"\x89PNG"));
    let touched = bench.with(|rig| {
        rig.spot.count::<AcquireLeaseRequest>()
            + rig.spot.count::<SetEstopConfigRequest>()
            + rig.spot.count::<PowerCommandRequest>()
    });
    assert!(touched == 0 && !bench.with(|rig| rig.drive.has_turned));
    assert_eq!(bench.farm.run("status")["robots"], serde_json::json!([]));
}

#[test]
fn doctor_names_every_device_that_is_out_of_reach_and_its_setting() {
    let bench = DeviceBench::new();
    let at = bench.sim.addresses;
    let nobody = format!("{}:18471", own_address());
    edit(&bench.config, |text| {
        [at.spot, at.spindle, at.camera, at.gnss]
            .iter()
            .fold(text, |text, address| text.replace(&address.to_string(), &nobody))
    });
    let output = bench.command("doctor --json").output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", describe(&output));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let failure = |name: &str| {
        report["checks"]
            .as_array()
            .unwrap()
            .iter()
            .find(|check| check["check"] == name && check["ok"] == false)
            .unwrap()["detail"]
            .to_string()
    };
    for device in ["spot", "spindle", "camera", "gnss"] {
        assert!(
            failure(device).contains(&nobody) && failure(device).contains(&format!("{device}.address")),
            "{report}"
        );
    }
    assert!(failure("link").contains(&bench.farm.endpoint));

    let output = bench.command("spindle-off").output().unwrap();
    assert!(output.status.code() == Some(1) && describe(&output).contains("may still be turning"));
}

#[test]
fn doctor_fails_with_the_remedy_for_each_mistake_in_the_set_up() {
    let bench = DeviceBench::new();
    let _coordinator = bench.farm.coordinator();
    let sound = fs::read_to_string(&bench.config).unwrap();
    let assert_fails = |check: &str, remedy: &str| {
        let report: Value = serde_json::from_slice(&bench.command("doctor --json").output().unwrap().stdout).unwrap();
        let failures: Vec<_> =
            report["checks"].as_array().unwrap().iter().filter(|found| found["ok"] == false).collect();
        assert!(failures.len() == 1 && failures[0]["check"] == check, "{report}");
        assert!(failures[0]["detail"].as_str().unwrap().contains(remedy), "{report}");
    };
    let table = |name: &str| {
        format!("[{name}]{}", sound.split(&format!("[{name}]")).nth(1).unwrap().split("\n[").next().unwrap())
    };
    let modbus = |keys: &str| ("[spindle.modbus]".to_owned(), format!("[spindle.modbus]\n{keys}"));
    let swap = |old: &str, new: &str| (old.to_owned(), new.to_owned());
    for ((old, new), check, remedy) in [
        (swap(&table("spot.payload"), ""), "spot payload", "add [spot.payload]"),
        (swap("mount_origin_m", "#"), "spot payload", "mount_origin_m = [0.310, 0.000, 0.080]"),
        (swap("mass_kg = 7.0", "mass_kg = 9.0"), "spot payload", "takes the tool for 7.0 kg: forget"),
    ] {
        fs::write(&bench.config, sound.replace(&old, &new)).unwrap();
        assert_fails(check, remedy);
    }
    let sound = sound.replace("5f0c1c1e", "00000000");
    for ((old, new), check, remedy) in [
        (swap(&table("spot.stow"), ""), "spot sitting", "[spot.stow]"),
        (modbus("controlword = 6008"), "spindle", "spindle.modbus.controlword"),
        (modbus("target_velocity = 7000"), "spindle", "refuses register 7000"),
        (modbus("mode = 6008\nmode_display = 5001\noperating_mode = 'profile-velocity'"), "spindle", "60FFh and 606Ch"),
        (modbus("mode = 6006\ntarget_velocity = 6001\nmode_display = 5001"), "spindle", "mode and target_velocity"),
        (swap("view_along_deg = 55", "view_along_deg = 65"), "camera view", "view_along_deg = 55"),
        (swap("[agent]", "[agent]\nfleet = 'other'"), "link", "no coordinator of its fleet"),
    ] {
        assert!(sound.contains(&old), "{old}");
        fs::write(&bench.config, sound.replace(&old, &new)).unwrap();
        assert_fails(check, remedy);
    }
    fs::write(&bench.config, &sound).unwrap();
    bench.with(|rig| rig.spot.habits.attaches_payloads = false);
    assert_fails("spot payload", "attach it in Spot's web console");
    bench.with(|rig| rig.spot.habits.software = [4, 0]);
    assert_fails("spot", "update it to 4.1");
    assert!(!bench.with(|rig| rig.drive.has_turned));
}

#[test]
fn doctor_finds_a_revoked_bundle() {
    let bench = DeviceBench::new();
    let farm = tls_farm();
    let bundle = farm.path("copy.json");
    let mut coordinator = farm.coordinator();
    fs::copy(enroll(&farm, "spot-1"), &bundle).unwrap();
    coordinator.wait_for_log("enrolled=1");
    edit(&bench.config, |text| {
        text.replace(&bench.farm.endpoint, &farm.endpoint).replace("[agent]", &format!("[agent]\nbundle = {bundle:?}"))
    });
    wait_for("doctor to pass", || bench.command("doctor").output().unwrap().status.success().then_some(()));
    json(weedpack().args(["revoke", "spot-1", "--state"]).arg(farm.state()));
    coordinator.wait_for_log("enrolled=0");
    wait_for("doctor to fail", || {
        describe(&bench.command("doctor").output().unwrap()).contains("its bundle is revoked").then_some(())
    });
}

#[test]
fn a_wrong_password_is_named_and_not_shown() {
    let bench = DeviceBench::new();
    fs::write(bench.config.with_file_name("simulated-spot.password"), "hunter2\r\n").unwrap();
    let by_agent = refusal(bench.command("agent").env("RUST_LOG", "trace"));
    let by_doctor = describe(&bench.command("doctor").output().unwrap());
    for said in [by_agent, by_doctor] {
        assert!(said.contains("wrong password for user \"weedpack\""), "{said}");
        bench.assert_no_secret_in(&said);
    }
}

#[test]
fn mistakes_in_the_configuration_are_named_with_their_line() {
    let bench = DeviceBench::new();
    let sound = fs::read_to_string(&bench.config).unwrap();
    let line_of = |text: &str| sound.lines().position(|line| line.starts_with(text)).unwrap() + 1;
    for (old, new, named) in [
        (
            "username =",
            "password = \"hunter2\"\nusername =",
            format!("line {}: unknown field `password`", line_of("username")),
        ),
        (
            "speed_rpm = 3000",
            "speed_rpm = -5",
            format!("line {}: speed_rpm: use a number from 1 to 30000", line_of("speed_rpm")),
        ),
        ("latency_s = 0.0", "latency_s = nan", "latency_s: use a number".into()),
        ("heading = \"receiver\"", "", "missing field `heading`".into()),
        ("version = 2", "version = 3\nwings = true", "it has version 3".into()),
        ("tries = 3", "tries = 0", "tries is 0".into()),
        ("simulated-spot.pem", "simulated-spot.password", "spot.root_certificate".into()),
        ("simulated-payload.secret", "nowhere", "spot.payload.secret_file: cannot read".into()),
    ] {
        assert!(sound.contains(old));
        fs::write(&bench.config, sound.replace(old, new)).unwrap();
        let said = refusal(&mut bench.command("agent"));
        assert!(said.contains(&named) && said.lines().count() == 1 && !said.contains("hunter2"), "{said}");
    }
}

#[test]
fn spindle_off_works_despite_a_mistake_in_another_table() {
    let bench = DeviceBench::new();
    edit(&bench.config, |text| format!("\u{feff}{text}\n[wings]\n").replace('\n', "\r\n"));
    assert_eq!(json(&mut bench.command("spindle-off"))["spindle"], "off");
}

#[test]
fn device_sim_leaves_a_users_robot_toml_alone() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("robot.toml"), "mine").unwrap();
    assert!(refusal(weedpack().arg("device-sim").arg("--state").arg(folder.path())).contains("did not write"));
    assert_eq!(fs::read_to_string(folder.path().join("robot.toml")).unwrap(), "mine");
}

#[test]
fn the_manuals_example_is_a_valid_configuration() {
    let manual = fs::read_to_string(crate::support::repository().join("docs/robot-toml.md")).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, manual.split("```").nth(1).unwrap().trim_start_matches("toml")).unwrap();
    // It is only read: its addresses are a real robot's.
    let config = weedpack_hardware::Config::<weedpack_runtime::AgentConfig>::load(file.path()).unwrap();
    assert_eq!(config.spindle.speed_rpm.0, 3000.0);
}
