//! Boston Dynamics' Spot, over its gRPC API.
//!
//! Two tasks run beside the agent: one reads the state (`health`), and one gains and keeps control (`control`). Neither
//! moves the robot. Everything that does is a future of the agent's, and ends when that is dropped.

pub mod api;
mod battery;
mod command;
mod control;
mod estop;
mod examine;
mod health;
mod lease;
mod motion;
mod payload;
mod pose;
mod reading;
mod rows;
mod session;
mod settings;
mod stand;
mod stow;
mod time_sync;
mod transport;
mod walk;

use std::{
    fmt::Display,
    sync::{Arc, Mutex, OnceLock},
    time::Instant,
};

pub use rows::Rows;
pub use session::SIMULATED_SPECIES;
pub use settings::SpotSettings;
pub use stow::Stow;
use tokio::{sync::oneshot, task::JoinHandle};
use weedpack_agent::kinematics::Tool;
use weedpack_messages::{Trouble, TroubleKind};

use self::control::{ControlTask, Leave};
use crate::{
    Task,
    latch::Latch,
    lock,
    setting::{ConfigError, Secret},
    time_scale::TimeScale,
};

pub struct Spot {
    settings: SpotSettings,
    tool: Tool,
    time_scale: TimeScale,
    payload_secret: Option<Secret>,
    session: session::Session,
    clock: time_sync::RobotClock,
    latch: Latch,
    lease: Mutex<lease::Holding>,
    control: Mutex<control::Control>,
    watch: Mutex<health::Watch>,
    motion: Mutex<motion::Motion>,
    regions: Mutex<rows::Regions>,
    /// Whether the tool's lift was last told to lower it, and when.
    lift: Mutex<Option<(bool, Instant)>>,
    /// A reason not to power on that asking again would not change.
    power_refusal: OnceLock<Trouble>,
}

/// The tasks that keep control. Dropping it presses the agent's e-stop.
pub struct Driving {
    spot: Arc<Spot>,
    leave: oneshot::Sender<Leave>,
    control_task: JoinHandle<Result<(), Trouble>>,
    _reader: Task,
}

impl Spot {
    /// Reads the files that the settings name. Nothing is sent yet.
    pub fn new(
        settings: &SpotSettings,
        name: &str,
        tool: Tool,
        time_scale: TimeScale,
        latch: Latch,
    ) -> Result<Arc<Self>, ConfigError> {
        let secret =
            settings.payload.as_ref().map(|payload| Secret::read("spot.payload.secret_file", &payload.secret_file));
        Ok(Arc::new(Spot {
            settings: settings.clone(),
            tool,
            time_scale,
            payload_secret: secret.transpose()?,
            session: session::Session::new(settings, format!("weedpack-{name}"), time_scale.is_hurried())?,
            clock: time_sync::RobotClock::new(settings.safety.clock_sync_s.duration()),
            latch,
            lease: Mutex::default(),
            control: Mutex::default(),
            watch: Mutex::default(),
            motion: Mutex::default(),
            regions: Mutex::default(),
            lift: Mutex::default(),
            power_refusal: OnceLock::new(),
        }))
    }

    /// Returns after the first attempt to gain control. Only a robot that contradicts the configuration is an error:
    /// anything else shows in [`Spot::health`], and is tried again.
    pub async fn drive(self: &Arc<Self>) -> Result<Driving, ConfigError> {
        lock(&self.control).is_driving = true;
        let (leave, told_to_leave) = oneshot::channel();
        let control_task = tokio::spawn(ControlTask::new(self.clone()).run(told_to_leave));
        let driving =
            Driving { spot: self.clone(), leave, control_task, _reader: Task::spawn(self.clone().keep_reading()) };
        while lock(&self.control).outcome.is_none() {
            tokio::time::sleep(self.time_scale.poll()).await;
        }
        match self.session.refusal() {
            Some(refusal) => Err(ConfigError(refusal.detail.clone())),
            None => Ok(driving),
        }
    }
}

impl Driving {
    /// Lifts the tool, sits down, powers off, and gives back the lease and the e-stop.
    pub async fn finish(self) -> Result<(), Trouble> {
        let mut parked = Ok(());
        if self.spot.granted_lease().is_some() {
            // Powering off matters more than how it starts.
            let _ = self.spot.halt().await;
            parked = self.spot.power_off().await;
        }
        // Regions expire by themselves within a minute.
        if parked.is_ok() {
            let _ = self.spot.remove_regions().await;
        }
        let runs_unattended = parked.is_err() && self.spot.granted_lease().is_some();
        let _ = self.leave.send(if runs_unattended { Leave::WithEstop } else { Leave::Quietly });
        let left = self.control_task.await.unwrap_or_else(|error| Err(trouble(error)));
        parked.and(left)
    }
}

fn trouble(detail: impl Display) -> Trouble {
    Trouble::new(TroubleKind::Device, format!("Spot: {detail}"))
}
