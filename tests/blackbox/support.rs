//! What every black-box test needs.

use std::{
    env,
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::{Command, Output},
    thread,
};

use serde_json::Value;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn weedpack() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weedpack"));
    command.env("ORT_DISABLE_TELEMETRY", "1");
    command
}

/// The same command with 2 GB of address space.
pub fn capped(command: &Command) -> Command {
    let mut capped = Command::new("sh");
    capped.args(["-c", "ulimit -v 2000000 && exec \"$@\"", "sh"]).arg(command.get_program()).args(command.get_args());
    capped.env("ORT_DISABLE_TELEMETRY", "1");
    capped
}

/// The Python that `tests/run` has installed `tests/requirements` into.
pub fn python() -> Command {
    let default = || repository().join("target/python/bin/python").into_os_string();
    let mut command = Command::new(env::var_os("WEEDPACK_TEST_PYTHON").unwrap_or_else(default));
    command.env("ORT_DISABLE_TELEMETRY", "1");
    command
}

pub fn write_script(path: &Path, body: &str) {
    fs::write(path, format!("#!/bin/bash\n{body}")).unwrap();
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

/// Says that the calling test cannot run here. Under CI that fails it.
pub fn skip(reason: &str) {
    assert!(env::var_os("CI").is_none(), "{reason}");
    let line = format!("skipped {}: {reason}\n", thread::current().name().unwrap_or("a test"));
    match env::var_os("WEEDPACK_TEST_SKIPS") {
        Some(list) => File::options().append(true).open(list).unwrap().write_all(line.as_bytes()).unwrap(),
        // `cargo test` would hide `eprintln!` in a test that passes.
        None => io::stderr().write_all(line.as_bytes()).unwrap(),
    }
}

/// A path under `../shared/data`. Where that is absent, the test is skipped.
pub fn shared_data(path: &str) -> Option<PathBuf> {
    let path = repository().join("../shared/data").join(path);
    if !path.exists() {
        skip(&format!("{} is missing", path.display()));
        return None;
    }
    Some(path)
}

/// Runs a command that must succeed, and returns its JSON result.
pub fn json(command: &mut Command) -> Value {
    let output = command.arg("--json").output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", describe(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Runs a command that must refuse its input with exit status 2, and returns what it said.
pub fn refusal(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(2), "{command:?}: {}", describe(&output));
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// As [`refusal`], for one that has a code, and returns that.
pub fn refusal_code(command: &mut Command) -> String {
    let log = refusal(command.arg("--log-json"));
    let error: Value = serde_json::from_str(log.lines().last().unwrap()).unwrap();
    error["code"].as_str().unwrap_or_else(|| panic!("{error} has no code")).to_owned()
}

pub fn describe(output: &Output) -> String {
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    format!("{}\n{stdout}\n{stderr}", output.status)
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}
