//! Certificates, tokens, the router, backups and packages, with real processes on loopback.

mod api;
mod backup;
mod container;
mod install;
mod links;
mod router;

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use crate::{
    service::harness::{Farm, Process},
    support::{describe, json, python, repository, weedpack},
};

pub fn tls_farm() -> Farm {
    let farm = Farm::new();
    Farm { endpoint: farm.endpoint.replace("tcp/", "tls/"), ..farm }
}

/// `words` are the name and any flags. Returns the bundle.
pub fn enroll(farm: &Farm, words: &str) -> PathBuf {
    let enrolled = json(weedpack().arg("enroll").args(words.split_whitespace()).arg("--state").arg(farm.state()));
    enrolled["path"].as_str().unwrap().into()
}

fn enrolled_agent(farm: &Farm, name: &str, bundle: &Path, speed: &str) -> Process {
    Process::start(farm.agent_command(name, &farm.endpoint, speed).arg("--bundle").arg(bundle))
}

/// A Python script of the repository that can import our compiled .proto files.
fn script(farm: &Farm, path: &str) -> Command {
    let protos = repository().join("proto");
    let compiled = farm.path("compiled");
    if std::fs::create_dir(&compiled).is_ok() {
        let mut protoc = python();
        protoc.current_dir(protos).args(["-m", "grpc_tools.protoc", "-I.", "--python_out"]).arg(&compiled);
        let output =
            protoc.args(["geometry", "fleet"].map(|name| format!("weedpack/v1/{name}.proto"))).output().unwrap();
        assert!(output.status.success(), "{}", describe(&output));
    }
    let mut command = python();
    command.env("PYTHONPATH", compiled).arg(repository().join(path));
    command
}

/// A stock Zenoh client that does what no agent would. See stray.py.
fn stray(farm: &Farm, bundle: Option<&Path>, words: &str) -> String {
    let mut command = script(farm, "tests/blackbox/security/stray.py");
    command.arg(&farm.endpoint).arg(farm.state().join("keys/authority.crt"));
    let output = command.arg(bundle.unwrap_or(Path::new("-"))).args(words.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

fn robot_names(farm: &Farm) -> Vec<String> {
    let status = farm.run("robot list");
    status["robots"].as_array().unwrap().iter().map(|robot| robot["name"].as_str().unwrap().to_owned()).collect()
}
