use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use weedpack_agent::mission::LinkSettings;
use weedpack_messages::RobotName;
use weedpack_proto::{Bundle, Endpoint, FleetName, Node};
use weedpack_recorder::{Pace, Recorder};

use crate::StartError;

/// Who a robot is, and how it reaches its coordinator.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AgentConfig {
    pub name: RobotName,
    /// The folder of its outbox.
    pub state: PathBuf,
    /// The coordinator, or routers. The first that answers is used.
    #[serde(default = "default_connect")]
    pub connect: Vec<Endpoint>,
    /// The file from `weedpack enroll`, for `tls/` endpoints.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bundle: Option<PathBuf>,
    /// By default the bundle's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fleet: Option<FleetName>,
    /// Allows `tcp/` beyond loopback.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub insecure: bool,
    #[serde(default)]
    pub link: LinkSettings,
    /// The flight recorder's folder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub record: Option<PathBuf>,
    /// With 0, nothing is recorded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub record_budget_mb: Option<u64>,
    /// For the pictures that the coordinator has not yet fetched. With 0, none is taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub picture_budget_mb: Option<u64>,
}

const DEFAULT_PICTURE_BUDGET_MB: u64 = 1000;

fn default_connect() -> Vec<Endpoint> {
    vec![Endpoint::default()]
}

impl AgentConfig {
    pub fn new(name: RobotName, state: impl Into<PathBuf>) -> Self {
        AgentConfig {
            name,
            state: state.into(),
            connect: default_connect(),
            bundle: None,
            fleet: None,
            insecure: false,
            link: LinkSettings::default(),
            record: None,
            record_budget_mb: None,
            picture_budget_mb: None,
        }
    }

    /// Takes its paths to start from the folder of the file that it was read from.
    pub fn relative_to(self, folder: &Path) -> Self {
        let [bundle, record] = [self.bundle, self.record].map(|path| Some(folder.join(path?)));
        AgentConfig { state: folder.join(self.state), bundle, record, ..self }
    }

    pub(crate) fn picture_budget_bytes(&self) -> u64 {
        self.picture_budget_mb.unwrap_or(DEFAULT_PICTURE_BUDGET_MB).saturating_mul(1_000_000)
    }

    pub(crate) fn recorder(&self) -> Result<Option<Recorder>, StartError> {
        let Some(folder) = &self.record else { return Ok(None) };
        let started = Recorder::start(folder, &self.name, self.record_budget_mb, Pace::RealTime);
        started.map_err(|error| StartError::State(folder.clone(), format!("cannot record here: {error}")))
    }

    /// Checks everything that can be checked without the network.
    pub(crate) fn node(&self) -> Result<(Node, FleetName), StartError> {
        let refuse = |cause: String| Err(StartError::Config(cause));
        let LinkSettings { heartbeat_s, silence_s, .. } = self.link;
        if !(0.05..=60.0).contains(&heartbeat_s) || !(2.0 * heartbeat_s..=86400.0).contains(&silence_s) {
            return refuse(
                "the heartbeat must be 0.05 to 60 s, and the silence from two heartbeats to a day".to_owned(),
            );
        }
        Endpoint::check_all(&self.connect, self.insecure).map_err(StartError::Config)?;
        let bundle = self.bundle.as_deref().map(Bundle::read).transpose()?;
        match (&bundle, self.connect.iter().any(|endpoint| endpoint.tls)) {
            (None, true) => refuse("a tls/ endpoint needs this robot's bundle, from `weedpack enroll`".to_owned()),
            (Some(_), false) => refuse("a bundle is given, so the endpoint must start with tls/".to_owned()),
            (Some(Bundle { name, .. }), _) if *name != self.name => {
                refuse(format!("the bundle is for {name}, but this robot is {}", self.name))
            }
            (Some(Bundle { fleet, .. }), _) if self.fleet.as_ref().is_some_and(|named| named != fleet) => {
                refuse(format!("the bundle is for the fleet {fleet}; leave out the fleet's name"))
            }
            _ => {
                let fleet = bundle.as_ref().map(|bundle| bundle.fleet.clone()).or(self.fleet.clone());
                let node = Node::Client { connect: self.connect.clone(), tls: bundle.map(|bundle| bundle.identity) };
                Ok((node, fleet.unwrap_or_default()))
            }
        }
    }
}
