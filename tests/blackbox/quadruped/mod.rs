//! Quadrupeds in another process, and the Python package.

mod braking;
mod checks;
mod mujoco;
mod package;

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::{
    service::harness::{Farm, Process, lon_lat, own_address},
    support::{python, repository, weedpack},
};

/// The machine may be busy.
const PATIENT: &str = "call_timeout_s = 20\nlease_s = 20\n";
/// The toy needs no time for either.
const QUICK: &str = "[weeding]\ncut_s = 0.1\nspin_up_s = 0\n";

/// The process of a robot in Python, with the `robot.toml` for its agent.
struct Toy {
    process: Process,
    config: PathBuf,
}

fn example() -> PathBuf {
    repository().join("python/examples/toy_robot.py")
}

/// The example with the changes of odd_toys.py that are named.
fn toy_with(changes: &str) -> Command {
    let folders = ["target/wheel/unpacked", "python/examples"].map(|folder| repository().join(folder));
    let mut command = python();
    command.env("PYTHONPATH", std::env::join_paths(folders).unwrap());
    command.arg(repository().join("tests/blackbox/quadruped/odd_toys.py")).arg(changes);
    command
}

impl Toy {
    /// It stands this far east in the middle of a `rectangle` that is 4.8 m wide. `more` goes on after the address in
    /// `[quadruped]`.
    fn start(farm: &Farm, name: &str, program: &mut Command, east_m: f64, more: &str) -> Toy {
        let address = format!("{}:17600", own_address());
        let mut process = Process::start(program.arg(&address).args(lon_lat(east_m, 2.4).map(|it| it.to_string())));
        process.wait_for_log(&address);
        let config = farm.path(&format!("{name}.toml"));
        write_config(&config, name, &farm.endpoint, &format!("address = \"{address}\"\n{more}"));
        Toy { process, config }
    }

    fn command(&self, words: &str) -> Command {
        let mut command = weedpack();
        command.args(words.split(' ')).arg("--config").arg(&self.config);
        command
    }

    fn agent(&self) -> Process {
        Process::start(&mut self.command("agent"))
    }
}

fn write_config(path: &Path, name: &str, endpoint: &str, quadruped: &str) {
    let agent = format!("name = \"{name}\"\nstate = \"{name}\"\nconnect = [\"{endpoint}\"]\nlink.heartbeat_s = 0.3");
    fs::write(path, format!("version = 2\n[agent]\n{agent}\n[quadruped]\n{quadruped}")).unwrap();
}
