//! The data that the agent and the driver's tasks share. The other files add its methods, one subject each.

use std::{
    sync::{Arc, Mutex, OnceLock},
    time::Instant,
};

use weedpack_agent::kinematics::Tool;
use weedpack_messages::RobotTrouble;

use super::{
    SpotSettings,
    motion::Motion,
    session::Session,
    state::{Control, Holding, Nearby, Regions, Watch},
    time_sync::RobotClock,
};
use crate::{
    Guard,
    latch::Latch,
    pin::Output,
    setting::{ConfigError, Secret},
    time_scale::TimeScale,
};

pub struct Spot {
    pub(super) settings: SpotSettings,
    pub(super) tool: Tool,
    pub(super) time_scale: TimeScale,
    pub(super) payload_secret: Option<Secret>,
    pub(super) session: Session,
    pub(super) clock: RobotClock,
    pub(crate) latch: Latch,
    pub(super) lease: Mutex<Holding>,
    pub(super) control: Mutex<Control>,
    pub(super) watch: Mutex<Watch>,
    pub(super) motion: Mutex<Motion>,
    pub(super) regions: Mutex<Regions>,
    /// Whether the tool's lift was last told to lower it, and when.
    pub(super) lift: Mutex<Option<(bool, Instant)>>,
    pub(super) lift_output: Mutex<Option<Output>>,
    pub(super) warning_output: Mutex<Option<Output>>,
    /// Set once the agent drives, since only one process can hold a GPIO line.
    pub(super) guard: OnceLock<Guard>,
    pub(super) nearby: Mutex<Nearby>,
    pub(super) scanned: tokio::sync::Notify,
    /// A reason not to power on that asking again would not change.
    pub(super) power_refusal: OnceLock<RobotTrouble>,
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
            session: Session::new(settings, format!("weedpack-{name}"), time_scale.is_hurried())?,
            clock: RobotClock::new(settings.safety.clock_sync_s.duration()),
            latch,
            lease: Mutex::default(),
            control: Mutex::default(),
            watch: Mutex::default(),
            motion: Mutex::default(),
            regions: Mutex::default(),
            lift: Mutex::default(),
            lift_output: Mutex::default(),
            warning_output: Mutex::default(),
            guard: OnceLock::new(),
            nearby: Mutex::default(),
            scanned: Default::default(),
            power_refusal: OnceLock::new(),
        }))
    }
}
