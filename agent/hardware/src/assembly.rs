//! Puts a robot together from `robot.toml`.

use std::{
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

use weedpack_agent::robot::{Position, RobotTrouble};
use weedpack_field::Pose;

use crate::{
    Config, ConfigError, Equipped, FetchModel, Quadruped, RemoteConfig, Task,
    camera::Camera,
    detection::Detection,
    gnss::Gnss,
    latch::Latch,
    remote::Remote,
    spindle::{self, SlowStep, SpindleDriver},
    spot::{Spot, SpotBody},
};

const FIRST_FIX: Duration = Duration::from_secs(2);
/// The quadruped's process may be starting too.
const FIRST_ANSWER: Duration = Duration::from_secs(20);

/// A Spot with the weeding tool.
pub type Hardware = Equipped<SpotBody>;

/// What a robot needs to start, beside `robot.toml`'s device tables.
pub struct StartOptions<'a> {
    pub name: &'a str,
    /// The agent's folder, which holds the latch.
    pub state: &'a Path,
    /// The bit never turns.
    pub dry_run: bool,
    /// Starts a process that calls [`crate::spindle::run_watchdog`].
    pub watchdog: Option<Command>,
    /// Without it, the robot cannot take a job that has a model of its own.
    pub fetch_model: Option<FetchModel>,
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Vision(#[from] weedpack_vision::Error),
    /// A quadruped in another process has not said what it is.
    #[error(transparent)]
    Quadruped(#[from] RobotTrouble),
}

impl Hardware {
    /// Only a wrong configuration is an error. A device that is out of reach shows in the robot's `check`, and is tried
    /// again.
    pub async fn connect<A>(config: &Config<A>, options: StartOptions<'_>) -> Result<Self, StartError> {
        let StartOptions { name, state, dry_run, watchdog, fetch_model } = options;
        // Loading the model sets an environment variable, so it comes before any task runs.
        let time_scale = config.time_scale();
        let vision = config.eyes().vision();
        let spot = Spot::new(&config.spot, name, config.weeding.tool, time_scale, Latch::open(state)?)?;
        let gnss = Gnss::new(&config.gnss)?;
        let spindle = SpindleDriver::start(&config.spindle, watchdog, {
            let spot = spot.clone();
            let gnss = gnss.clone();
            move || {
                spot.require_clear()
                    .and_then(|()| spot.fit_to_cut())
                    .and_then(|()| gnss.locate(Pose::default()).map(drop))
            }
        });
        // Before anything that may end the process, because a crash may have left the bit turning.
        let _ = spindle.set(false).await;
        let detection = Detection::new(vision?, &config.model, fetch_model);
        let robot = Equipped {
            time_scale,
            dry_run,
            tool: config.weeding.tool,
            body: SpotBody::drive(spot, gnss.clone()).await?,
            spindle,
            camera: Some(Camera::new(&config.camera, time_scale, dry_run)),
            detection: Some(detection),
            capture_time: SlowStep::default(),
            detection_time: SlowStep::default(),
            safeguard: if dry_run { Ok(()) } else { config.require_safeguard() },
            _reading: None,
        };
        robot.wait_for_news(async || gnss.locate(Pose::default()).is_ok()).await;
        Ok(robot)
    }
}

impl Equipped<Remote> {
    /// The quadruped must answer, since it says what it is. Once it has, it may come and go.
    pub async fn connect<A>(config: &RemoteConfig<A>, options: StartOptions<'_>) -> Result<Self, StartError> {
        let StartOptions { state, dry_run, watchdog, fetch_model, .. } = options;
        // Before the wait, because a crash may have left the bit turning.
        if let Some(settings) = &config.spindle {
            let _ = spindle::switch_off(settings).await;
        }
        let gnss = config.gnss.as_ref().map(Gnss::new).transpose()?;
        let body = Remote::connect(&config.quadruped, &config.camera, FIRST_ANSWER).await?;
        config.require_devices(body.figures())?;
        if body.figures().has_stepped_clock {
            return Err(ConfigError("the quadruped has a stepped clock, so it cannot join a fleet".into()).into());
        }
        let body = body.located_by(gnss, Latch::open(state)?);
        let tool = body.figures().tool;
        let vision = config.uses_our_detector(body.figures()).then(|| config.eyes(tool).vision()).transpose()?;
        let interlock = body.interlock();
        let spindle = match &config.spindle {
            Some(settings) => SpindleDriver::start(settings, watchdog, interlock),
            None => SpindleDriver::on(body.drive(), config.quadruped.lease_s.duration(), interlock),
        };
        let _ = spindle.set(false).await;
        let robot = Equipped {
            time_scale: body.time_scale(),
            dry_run,
            tool,
            spindle,
            camera: config.camera.of_bridge().map(|settings| Camera::new(&settings, body.time_scale(), dry_run)),
            detection: vision.map(|vision| Detection::new(vision, &config.model, fetch_model)),
            capture_time: SlowStep::default(),
            detection_time: SlowStep::default(),
            safeguard: config.spindle.as_ref().filter(|_| !dry_run).map_or(Ok(()), |own| own.require_safeguard()),
            _reading: Some(Task::spawn(body.clone().keep_reading())),
            body,
        };
        robot.wait_for_news(async || robot.body.fix().await.is_ok()).await;
        Ok(robot)
    }
}

impl<Q: Quadruped> Equipped<Q> {
    /// Otherwise every start would raise an alarm about a receiver that has had no time to speak.
    async fn wait_for_news(&self, is_located: impl AsyncFn() -> bool) {
        let deadline = Instant::now() + FIRST_FIX;
        let has_scan = || self.body.scan().taken.is_some() || self.body.capabilities().max_scan_age_s.is_none();
        while !(is_located().await && has_scan()) && self.body.health().is_ok() && Instant::now() < deadline {
            tokio::time::sleep(self.time_scale.poll()).await;
        }
    }
}
