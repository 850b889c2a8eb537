//! `fields` and `plan` on real files, and the maps that `plan` and `export` write.

mod commands;
mod curves;
mod limits;
mod maps;
mod real_files;
mod systems;
mod user_files;

use std::{path::Path, process::Command};

use serde_json::Value;
use weedpack_field::LonLat;

use crate::support::{describe, number, python, refusal, repository, weedpack};

fn command(name: &str, file: &Path) -> Command {
    let mut command = weedpack();
    command.arg(name).arg(file);
    command
}

/// Checks a refusal by its code, and by the names and numbers that it must give.
#[track_caller]
fn assert_refused(command: &mut Command, code: &str, quoted: &[&str]) {
    let log = refusal(command.arg("--log-json"));
    let error: Value = serde_json::from_str(log.lines().last().unwrap()).unwrap();
    let message = error["message"].as_str().unwrap();
    assert!(error["code"] == code && quoted.iter().all(|value| message.contains(value)), "{command:?}: {error}");
}

/// Runs one of the Python scripts beside this file, and returns the JSON that it prints.
fn script(name: &str, folder: &Path) -> Value {
    let output = python().arg(repository().join("tests/blackbox/fields").join(name)).arg(folder).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn position(value: &Value) -> LonLat {
    LonLat { lon: number(&value[0]), lat: number(&value[1]) }
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((value - expected).abs() <= tolerance, "{what}: {value} is not {expected}");
}
