//! Bad input gets one clear line and exit status 2.

use std::{fs, net::TcpListener, process::Command};

use super::harness::{Farm, rectangle};
use crate::support::{describe, refusal, weedpack};

fn assert_refused(command: &mut Command, expected: &str) {
    let said = refusal(command);
    assert!(said.contains(expected) && said.lines().count() == 1 && !said.contains(".rs:"), "{command:?}: {said}");
}

#[test]
fn bad_field_files_are_refused_by_demo_and_job_add() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    fs::write(farm.path("empty.wkt"), "").unwrap();
    fs::write(farm.path("noise.geojson"), [0xff, 0, 0x80, b'{']).unwrap();
    let tiny = rectangle(farm.folder.path(), 3.0, 3.0);
    for command in ["demo", "job add"] {
        for name in ["missing.wkt", "empty.wkt", "noise.geojson"] {
            assert_refused(farm.command(command).arg(farm.path(name)), name);
        }
        assert_refused(farm.command(command).arg(&tiny), "too small");
    }
    assert_eq!(farm.run("job list")["jobs"], serde_json::json!([]));
}

#[test]
fn a_port_in_use_is_refused() {
    let farm = Farm::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    for (api, listen) in [(&address, &farm.endpoint), (&farm.api, &format!("tcp/{address}"))] {
        let expected = format!("{address}: the port is in use");
        let flags = ["--api", api, "--listen", listen];
        assert_refused(weedpack().arg("coordinator").args(flags).arg("--state").arg(farm.state()), &expected);
        assert_refused(weedpack().arg("demo").args(flags), &expected);
    }
}

#[test]
fn a_state_folder_that_is_held_missing_or_damaged_is_refused() {
    let farm = Farm::new();
    let other = Farm::new();
    let mut coordinator = farm.coordinator();
    let on_state = |words: &str| {
        let mut command = other.command(words);
        command.arg("--state").arg(farm.state());
        command
    };
    let second = format!("coordinator --listen {}", other.endpoint);
    assert_refused(&mut on_state(&second), "another coordinator holds");
    assert_refused(&mut on_state("demo"), "another coordinator holds");
    assert_refused(other.command("status --state").arg(other.state()), "no coordinator's state here");

    farm.add_job(12.0, 12.0);
    coordinator.end_with("TERM");
    assert_refused(weedpack().args(["sim", "--world", "indoor", "--state"]).arg(farm.state()), "earlier run");
    assert_refused(&mut on_state("demo"), "earlier run");
    fs::write(farm.state().join("coordinator.sqlite"), [7; 5000]).unwrap();
    for words in [&second, "status", "events"] {
        assert_refused(&mut on_state(words), "cannot use this state folder");
    }
}

#[test]
fn without_a_coordinator_a_command_says_where_it_looked() {
    let farm = Farm::new();
    let output = farm.command("status").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(describe(&output).contains(&format!("no coordinator answers at {}", farm.api)), "{}", describe(&output));
}

#[test]
fn only_a_field_may_make_a_request_large() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    // A FieldFile whose content is 300,000 zeros.
    let large = [&[0x12, 0xe0, 0xa7, 0x12][..], &[0; 300_000]].concat();
    assert!(farm.call("Operator/ReadFields", &[], &large).contains("grpc-status: 3"), "the reader gets to refuse it");
    assert!(farm.call("Operator/GetStatus", &[], &large).contains("grpc-status: 11"));
}

#[test]
fn a_foreign_host_or_origin_controls_nothing() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    for header in ["Host: elsewhere.example", "Origin: http://elsewhere.example"] {
        assert!(farm.call("Operator/StopAll", &[header], b"").starts_with("HTTP/1.1 403"), "{header}");
    }
    assert!(farm.call("Demo/FailRobot", &[], b"\x0a\x06spot-1").starts_with("HTTP/1.1 404"));
    assert_eq!(farm.run("status")["all_stopped"], false);
    assert!(farm.call("Operator/StopAll", &[&format!("Origin: http://{}", farm.api)], b"").contains("grpc-status:0"));
    assert_eq!(farm.run("status")["all_stopped"], true);
}
