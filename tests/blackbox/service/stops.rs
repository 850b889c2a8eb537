//! A stop gets through, or says that it has not, and nothing else starts a robot or frees its ground.

use std::fs;

use serde_json::json;

use super::harness::{Farm, Process, robot, serving};
use crate::support::{describe, refusal, refusal_code, weedpack};

#[test]
fn a_stop_reaches_the_robots_while_the_coordinators_disk_hangs() {
    let farm = Farm::new();
    let mut command = farm.coordinator_command();
    command.env("LD_PRELOAD", farm.disk_faults()).env("DISK_SLOW_FILE", farm.path("hang"));
    let _coordinator = serving(command.args(["--listen", &farm.endpoint]));
    let mut agents = ["spot-1", "spot-2"].map(|name| farm.agent(name, "20"));
    farm.add_job(24.0, 20.0);
    farm.wait_for_work_by("spot-1");
    farm.wait_for_work_by("spot-2");

    fs::write(farm.path("hang"), "").unwrap();
    let mut stops = Vec::new();
    for (whom, agent) in ["spot-1", "--all"].into_iter().zip(&mut agents) {
        stops.push(Process::start(&mut farm.command(&format!("robot stop {whom} --wait 3m"))));
        agent.wait_for_log("robot_stopped");
    }
    fs::remove_file(farm.path("hang")).unwrap();
    assert!(stops.iter_mut().all(|stop| stop.wait().success()));
    assert!(agents.iter().all(|agent| !agent.log().contains("robot_resumed")));

    let resumed = farm.command("robot resume --all").output().unwrap();
    assert!(
        describe(&resumed).contains("Resumed spot-1 (which was stopped by name), spot-2"),
        "{}",
        describe(&resumed)
    );
    assert_eq!(farm.run("robot resume --all")["resumed"], json!([]));
    farm.wait_for_work_by("spot-1");
}

#[test]
fn a_stop_that_no_coordinator_takes_points_to_the_e_stop() {
    let farm = Farm::new();
    let assert_warns = |cause: &str| {
        let output = farm.command("robot stop --all --wait 1s").output().unwrap();
        let said = describe(&output);
        assert!(
            output.status.code() == Some(1) && said.contains("use their e-stops") && said.contains(cause),
            "{said}"
        );
    };
    assert_warns("coordinator");
    let coordinator = farm.coordinator();
    coordinator.signal("STOP");
    assert_warns("has not answered within 1.0s");
}

#[test]
fn a_bare_stop_points_to_the_command_that_stops_robots() {
    for words in [&["stop"][..], &["stop", "--all"], &["--json", "halt"]] {
        let said = refusal(weedpack().args(words));
        assert!(said.contains("weedpack robot stop --all") && !said.contains("restore"), "{said}");
    }
}

#[test]
fn a_working_robot_is_neither_cleared_nor_displaced_by_a_second_agent() {
    let farm = Farm::new();
    let mut command = weedpack();
    // With the usual patience, so that a busy machine cannot make the first agent seem silent.
    command.args(["coordinator", "--api", &farm.api, "--listen", &farm.endpoint, "--state"]).arg(farm.state());
    let _coordinator = serving(&mut command);
    let _first = farm.agent("spot-1", "20");
    farm.add_job(24.0, 20.0);
    farm.wait_for_work_by("spot-1");
    assert_eq!(refusal_code(&mut farm.command("robot clear spot-1")), "robot_may_move");

    let mut second = weedpack();
    second.args(["agent", "--sim", "--name", "spot-1", "--connect", &farm.endpoint, "--state"]).arg(farm.path("other"));
    let _second = Process::start(&mut second);
    farm.wait_for_alert("second_agent");
    let status = farm.wait_for_work_by("spot-1");
    assert!(status["alerts"].as_array().unwrap().len() == 1 && robot(&status, "spot-1")["state"] != "not_located");
    assert_eq!(farm.count_events("robot_restarted"), 0);
}
