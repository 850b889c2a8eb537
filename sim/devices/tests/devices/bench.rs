//! One robot's drivers, wired to simulated devices.

use std::{
    net::SocketAddr,
    path::PathBuf,
    time::{Duration, Instant},
};

use prost::Message;
use tempfile::TempDir;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
};
use weedpack_agent::robot::*;
use weedpack_device_sim::{DeviceSim, Rig, RobotFile, Setup, bare_soil, spot::Mishap, write_robot_file};
use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_hardware::{
    Address, Hardware, StartError, StartOptions, latch,
    spot::api::{self, RobotCommandRequest, Rpc, mobility_command, robot_command, spot::MobilityParams},
};
use weedpack_world::{Processing, Recipe, Scenario, World};

pub type Config = weedpack_hardware::Config<toml::Table>;

pub const START: Pose = Pose { at: geo::Coord { x: 12.0, y: 0.4 }, yaw: 0.0 };
pub const GRID: Grid =
    Grid { origin: geo::Coord { x: 0.0, y: 0.0 }, direction: geo::Coord { x: 1.0, y: 0.0 }, width_m: 0.8 };
pub const ROWS: CropRows = CropRows { sown: GRID, offset_m: 0.0, width_m: 0.3 };
pub const CUTTING: Posture = Posture { x: 0.02, pitch: 0.3, yaw: 0.1 };
const PATIENCE: Duration = Duration::from_secs(90);

pub fn frame() -> LocalFrame {
    LocalFrame::new([-45.81, -12.15].into())
}

pub fn ahead(metres: f64) -> Pose {
    Pose { at: (metres, 0.0).into(), yaw: 0.0 }
}

pub struct Devices {
    pub sim: DeviceSim,
    pub config: Config,
    pub path: PathBuf,
    pub folder: TempDir,
}

impl Devices {
    pub fn start() -> Self {
        Devices::at_speed(10.0)
    }

    pub fn at_speed(speed: f64) -> Self {
        Devices::in_world(Scenario::new(World::Indoor, Processing::Onboard), speed)
    }

    pub fn in_world(scenario: Scenario, speed: f64) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut with_battery = scenario.clone();
        with_battery.battery = Scenario::default().battery;
        with_battery.battery.swap_minutes = 0.1;
        with_battery.battery.dock_minutes = 0.1;
        let setup = Setup {
            recipe: Recipe::new(with_battery, 1),
            frame: frame(),
            start: START,
            grid: GRID,
            speed,
            painter: Box::new(bare_soil),
        };
        let sim = DeviceSim::start(setup).unwrap();
        let file = RobotFile {
            agent: toml::Table::new(),
            scenario: &scenario,
            weeding: scenario.weeding_settings(),
            optics: None,
        };
        let path = write_robot_file(folder.path(), &sim, file).unwrap();
        let mut config = Config::load(&path).unwrap();
        // The machine may be busy. A test of a timeout sets its own.
        config.spot.safety.call_timeout_s.0 = 20.0;
        config.spot.safety.max_state_age_s.0 = 20.0;
        config.spot.safety.link_timeout_s.0 = 60.0;
        config.spindle.modbus.timeout_s.0 = 20.0;
        config.spindle.lease_s.0 = 600.0;
        config.spindle.watchdog.as_mut().unwrap().timeout = std::num::NonZeroU16::MAX;
        config.spot.safety.max_scan_age_s.0 = 20.0;
        config.spot.safety.self_right_attempts = 2;
        config.camera.timeout_s.0 = 20.0;
        config.gnss.limits.max_age_s.0 = 20.0;
        config.gnss.limits.max_jump_m.0 = 0.5;
        Devices { sim, config, path, folder }
    }

    pub fn with<T: Send + 'static>(&self, job: impl FnOnce(&mut Rig) -> T + Send + 'static) -> T {
        self.sim.with(job).unwrap()
    }

    pub fn plan<R: Rpc>(&self, mishaps: impl IntoIterator<Item = Mishap> + Send + 'static) {
        self.with(|rig| rig.spot.plan::<R>(mishaps));
    }

    pub fn count<R: Rpc>(&self) -> usize {
        self.with(|rig| rig.spot.count::<R>())
    }

    pub fn requests<R: Rpc + 'static>(&self) -> Vec<R> {
        self.with(|rig| rig.spot.requests::<R>())
    }

    /// The mobility commands that Spot has been sent, oldest first.
    pub fn commands(&self) -> Vec<(mobility_command::request::Command, MobilityParams)> {
        let mobility = |request: RobotCommandRequest| match request.command?.command? {
            robot_command::Command::SynchronizedCommand(all) => all.mobility_command,
            robot_command::Command::FullBodyCommand(_) => None,
        };
        let split = |request: mobility_command::Request| {
            (request.command.unwrap(), MobilityParams::decode(&*request.params.unwrap_or_default().value).unwrap())
        };
        self.requests().into_iter().filter_map(mobility).map(split).collect()
    }

    pub fn walks(&self) -> Vec<api::se2_trajectory_command::Request> {
        let walk = |(command, _)| match command {
            mobility_command::request::Command::Se2TrajectoryRequest(walk) => Some(walk),
            _ => None,
        };
        self.commands().into_iter().filter_map(walk).collect()
    }

    pub fn true_pose(&self) -> Pose {
        self.with(|rig| rig.robot.true_pose().unwrap())
    }

    pub async fn until(&self, condition: impl Fn(&mut Rig) -> bool + Send + Copy + 'static) {
        eventually(async || self.with(condition).then_some(()).ok_or("the devices are not there yet")).await;
    }

    pub async fn connect(&self) -> Hardware {
        self.try_connect(false).await.unwrap()
    }

    pub async fn try_connect(&self, dry_run: bool) -> Result<Hardware, StartError> {
        let options =
            StartOptions { name: "test", state: self.folder.path(), dry_run, watchdog: None, fetch_model: None };
        Hardware::connect(&self.config, options).await
    }

    /// The robot's latch holds across a restart of its agent, and ends with `weedpack release`.
    pub async fn assert_latched_until_released(&self, robot: Hardware, code: TroubleCode, words: &str) {
        let _ = robot.shut_down().await;
        let robot = self.connect().await;
        let commands = self.count::<RobotCommandRequest>();
        reports(&robot, code, words).await;
        assert_trouble(robot.stand().await, code, "weedpack release");
        assert_eq!(self.count::<RobotCommandRequest>(), commands);
        assert!(latch::release(self.folder.path()).unwrap().is_some());
        recovered(&robot).await;
        robot.stand().await.unwrap();
    }

    pub async fn standing(&self) -> Hardware {
        let robot = self.connect().await;
        recovered(&robot).await;
        robot.stand().await.unwrap();
        robot
    }

    /// With the bit turning in the ground.
    pub async fn cutting(&self) -> Hardware {
        let robot = self.standing().await;
        self.cut(&robot).await;
        robot
    }

    pub async fn cut(&self, robot: &Hardware) {
        robot.stand().await.unwrap();
        let times = robot.start_move(BodyMove::Fast(&[CUTTING])).await.unwrap();
        robot.sleep_until(times.settles).await;
        eventually(async || robot.spin(Spin::On).await).await;
        assert!(self.with(|rig| rig.drive.is_turning()));
    }

    /// The driver must see to this by itself, while the agent calls nothing.
    pub async fn bit_stops(&self) {
        self.until(|rig| !rig.drive.is_turning()).await;
    }
}

pub async fn eventually<T, E: std::fmt::Debug>(attempt: impl AsyncFn() -> Result<T, E>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match attempt().await {
            Ok(value) => return value,
            Err(error) => assert!(Instant::now() < deadline, "gave up waiting: {error:?}"),
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

/// As the mission does while it waits.
async fn health(robot: &Hardware) -> Result<(), RobotTrouble> {
    robot.spin(Spin::Off).await.and(robot.check().await)?;
    robot.fix().await.map(drop)
}

pub async fn recovered(robot: &Hardware) {
    eventually(async || health(robot).await).await;
}

/// Waits until the robot has this to tell the coordinator.
pub async fn reports(robot: &Hardware, code: TroubleCode, words: &str) {
    eventually(async || match health(robot).await {
        Err(trouble) if trouble.code == code && trouble.detail.contains(words) => Ok(()),
        other => Err(other),
    })
    .await;
}

#[track_caller]
pub fn assert_trouble<T: std::fmt::Debug>(outcome: Result<T, RobotTrouble>, code: TroubleCode, words: &str) {
    let trouble = outcome.unwrap_err();
    assert!(trouble.code == code && trouble.detail.contains(words), "{trouble:?} is not {code:?} with {words:?}");
}

#[track_caller]
pub fn assert_code<T: std::fmt::Debug>(outcome: Result<T, RobotTrouble>, code: TroubleCode) {
    assert_eq!(outcome.unwrap_err().code, code);
}

pub fn answer(response: impl Message) -> Mishap {
    Mishap::Answer(response.encode_to_vec())
}

/// A link to one device that can be cut.
pub struct Cable(watch::Sender<bool>);

impl Cable {
    pub async fn to(device: SocketAddr) -> (Cable, Address) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let (whole, is_whole) = watch::channel(true);
        tokio::spawn(async move {
            while let Ok((mut near, _)) = listener.accept().await {
                let mut is_whole = is_whole.clone();
                let mut far = TcpStream::connect(device).await.unwrap();
                near.set_nodelay(true).and(far.set_nodelay(true)).unwrap();
                tokio::spawn(async move {
                    tokio::select! {
                        biased;
                        _ = is_whole.wait_for(|whole| !whole) => {}
                        _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                    }
                });
            }
        });
        (Cable(whole), address.into())
    }

    pub fn cut(&self) {
        self.0.send_replace(false);
    }

    pub fn mend(&self) {
        self.0.send_replace(true);
    }
}
