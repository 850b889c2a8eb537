//! The real agent, `doctor` and `spindle-off`, as processes against simulated devices.

mod braking;
mod calibrate;
mod doctor;
mod mission;
mod models;
mod people;
pub mod stalls;
mod swap;

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use weedpack_device_sim::{DeviceSim, Rig, RobotFile, Setup, bare_soil, write_robot_file};
use weedpack_field::{Layout, LocalFrame, Pose, ReadOptions, StripOptions, read_path};
use weedpack_messages::RobotName;
use weedpack_runtime::AgentConfig;
use weedpack_world::{Processing, Recipe, Scenario, World};

use crate::{
    service::harness::{Farm, Process, rectangle, wait_for},
    support::{json, shared_data, weedpack},
    vision::onnx_runtime,
};

const PATIENT: &str = "
[spot.safety]
call_timeout_s = 20
max_state_age_s = 20
max_scan_age_s = 20
link_timeout_s = 60
[spindle.modbus]
timeout_s = 20
[gnss.limits]
max_age_s = 20
max_jump_m = 0.5
";

/// The machine may be busy, so this lengthens every timeout.
fn patient(config: String) -> String {
    let spindle =
        config.replace("speed_rpm =", "lease_s = 20\nspeed_rpm =").replace("timeout = 750", "timeout = 20000");
    spindle + PATIENT
}

fn with_config(words: &str, config: &Path) -> Command {
    let mut command = weedpack();
    command.env("ORT_DYLIB_PATH", onnx_runtime()).args(words.split(' ')).arg("--config").arg(config);
    command
}

pub fn edit(config: &Path, change: impl FnOnce(String) -> String) {
    fs::write(config, change(fs::read_to_string(config).unwrap())).unwrap();
}

/// Devices in this process, so that a test can cause faults and see the truth.
pub struct DeviceBench {
    pub farm: Farm,
    sim: DeviceSim,
    pub config: PathBuf,
    plot: PathBuf,
}

impl DeviceBench {
    pub fn new() -> DeviceBench {
        DeviceBench::with_config(patient)
    }

    pub fn with_config(adapt: impl FnOnce(String) -> String) -> DeviceBench {
        DeviceBench::in_world("", adapt)
    }

    fn in_world(changes: &str, adapt: impl FnOnce(String) -> String) -> DeviceBench {
        let farm = Farm::new();
        let plot = rectangle(farm.folder.path(), 40.0, 6.0);
        let field = read_path(&plot, &ReadOptions::default()).unwrap().select(None).unwrap();
        let layout = Layout::new(&field, &StripOptions::default(), LocalFrame::new(field.centroid())).unwrap();
        let grid = layout.main_grid();
        let strip = &layout.strips[0];
        let scenario = Scenario::new(World::Indoor, Processing::Onboard).overridden(changes).unwrap();
        let start = Pose { at: grid.on_strip(strip.index, strip.spans[0].from - 0.7), yaw: grid.yaw() };
        let setup = Setup {
            recipe: Recipe::new(scenario.clone(), 1),
            frame: layout.frame,
            start,
            grid,
            speed: 5.0,
            painter: Box::new(bare_soil),
        };
        let sim = DeviceSim::start(setup).unwrap();

        let mut agent = AgentConfig::new(RobotName::simulated(1), "agent");
        agent.connect = vec![farm.endpoint.parse().unwrap()];
        agent.link.heartbeat_s = 0.3;
        let file = RobotFile { agent, scenario: &scenario, weeding: scenario.weeding_settings(), optics: None };
        let config = write_robot_file(&farm.path("robot"), &sim, file).unwrap();
        edit(&config, adapt);
        DeviceBench { farm, sim, config, plot }
    }

    pub fn command(&self, words: &str) -> Command {
        with_config(words, &self.config)
    }

    pub fn with<T: Send + 'static>(&self, job: impl FnOnce(&mut Rig) -> T + Send + 'static) -> T {
        self.sim.with(job).unwrap()
    }

    fn wait_until(&self, what: &str, holds: impl Fn(&mut Rig) -> bool + Copy + Send + 'static) {
        wait_for(what, || self.with(holds).then_some(()));
    }

    pub fn add_job(&self) {
        json(self.farm.command("job add --crop bean").arg(&self.plot));
    }

    /// The coordinator and the agent, with a job.
    fn start_work(&self, agent: &mut Command) -> (Process, Process) {
        let coordinator = self.farm.coordinator();
        self.add_job();
        (coordinator, Process::start(agent))
    }

    /// Some of the tables of its `robot.toml`, for another robot to use these devices.
    pub fn tables(&self, names: &[&str]) -> String {
        let mut file: toml::Table = fs::read_to_string(&self.config).unwrap().parse().unwrap();
        file.retain(|name, _| names.contains(&name));
        file.to_string()
    }

    pub fn wait_until_it_spins(&self) {
        self.wait_until("the bit to turn", |rig| rig.drive.is_driven());
    }

    fn assert_no_secret_in(&self, text: &str) {
        for name in ["simulated-spot.password", "simulated-payload.secret"] {
            assert!(
                !text.contains(fs::read_to_string(self.config.with_file_name(name)).unwrap().trim()),
                "{name} was shown"
            );
        }
        assert!(!text.contains("simulated-token-"), "a token was shown");
    }
}

/// `device-sim` over photographs as a process of its own, and a coordinator.
pub struct PhotoBench {
    devices: Process,
    _coordinator: Process,
    pub farm: Farm,
    plot: PathBuf,
}

impl PhotoBench {
    pub fn new() -> Option<PhotoBench> {
        let bench = PhotoBench::without_job(8.0, "--speed 5")?;
        bench.add_job();
        Some(bench)
    }

    /// On a plot of one strip, with these flags for `device-sim`.
    fn without_job(length_m: f64, flags: &str) -> Option<PhotoBench> {
        let photos = shared_data("plants/acre-bean/val")?;
        let farm = Farm::new();
        let plot = rectangle(farm.folder.path(), length_m, 4.8);
        let _coordinator = farm.coordinator();
        let mut command = weedpack();
        command.env("ORT_DYLIB_PATH", onnx_runtime()).args(["device-sim", "--connect", &farm.endpoint]);
        command.args(flags.split(' '));
        let mut devices =
            Process::start(command.arg(&plot).arg("--photos").arg(photos).arg("--state").arg(farm.path("robot")));
        devices.wait_for_log("robot.toml");
        edit(&farm.path("robot/robot.toml"), patient);
        Some(PhotoBench { devices, _coordinator, farm, plot })
    }

    fn add_job(&self) {
        json(self.farm.command("job add --crop bean").arg(&self.plot));
    }

    /// Ends the devices, and returns the true numbers of cuts and of weeds removed.
    fn finish(&mut self) -> [u64; 2] {
        assert!(self.devices.end_with("TERM").success());
        let log = self.devices.log();
        let mut numbers = log.lines().last().unwrap().split(' ').filter_map(|word| word.parse().ok());
        [(); 2].map(|()| numbers.next().unwrap_or_else(|| panic!("{log}")))
    }

    pub fn agent(&self) -> Command {
        with_config("agent", &self.farm.path("robot/robot.toml"))
    }
}
