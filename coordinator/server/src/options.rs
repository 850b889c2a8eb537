//! How a coordinator is to run, and the rule that nothing is exposed unless the user insists.

use std::{
    net::{IpAddr, SocketAddr},
    path::PathBuf,
    sync::Arc,
};

use weedpack_coordinator::Settings;
use weedpack_messages::RobotName;
use weedpack_proto::{Endpoint, FleetName};

use crate::{Clock, Durability, NotifyAddress, StartError, WeatherSource};

#[derive(Clone, Debug)]
pub enum Robots {
    /// Robots dial these.
    Listen(Vec<Endpoint>),
    /// Robots and the coordinator dial a router.
    Connect(Vec<Endpoint>),
}

impl Robots {
    pub fn endpoints(&self) -> &[Endpoint] {
        let (Robots::Listen(endpoints) | Robots::Connect(endpoints)) = self;
        endpoints
    }
}

/// Makes a simulated robot fail, and says whether there is one of that name.
pub type FailRobot = Arc<dyn Fn(&RobotName) -> bool + Send + Sync>;

#[derive(Clone)]
pub struct Options {
    pub state: PathBuf,
    pub durability: Durability,
    pub settings: Settings,
    /// By default the one that the keys were made for.
    pub fleet: Option<FleetName>,
    pub robots: Robots,
    pub api: SocketAddr,
    /// The API needs TLS and a token.
    pub api_tls: bool,
    /// The names and addresses by which others reach this machine.
    pub hosts: Vec<String>,
    pub insecure: bool,
    pub fail_robot: Option<FailRobot>,
    pub notify: Vec<NotifyAddress>,
    /// With 0, no picture is fetched.
    pub picture_budget_bytes: u64,
    pub weather: Option<WeatherSource>,
    pub clock: Clock,
}

impl Options {
    pub(crate) fn validate(&self) -> Result<(), StartError> {
        let endpoints = self.robots.endpoints();
        Endpoint::check_all(endpoints, self.insecure).map_err(StartError::Refused)?;
        if !self.api.ip().is_loopback() && !self.api_tls && !self.insecure {
            return Err(StartError::Refused(format!(
                "--api {} would let anyone on the network steer the robots; add --api-tls, or --insecure",
                self.api
            )));
        }
        let listens_everywhere = |endpoint: &Endpoint| endpoint.tls && is_unspecified(&endpoint.host);
        let everywhere = self.api.ip().is_unspecified() || endpoints.iter().any(listens_everywhere);
        if everywhere && self.hosts.is_empty() {
            let advice = "to listen on every address, give the name or address that others will dial with --host";
            return Err(StartError::Refused(advice.to_owned()));
        }
        Ok(())
    }

    pub(crate) fn link_tls(&self) -> bool {
        self.robots.endpoints().iter().any(|endpoint| endpoint.tls)
    }

    /// Every name that goes into this coordinator's certificates.
    pub(crate) fn own_hosts(&self) -> Vec<String> {
        let listen = if let Robots::Listen(listen) = &self.robots { &listen[..] } else { &[] };
        own_hosts(&[&self.hosts[..], &[self.api.ip().to_string()]].concat(), listen)
    }
}

/// The names of a machine that listens on these endpoints.
pub fn own_hosts(named: &[String], listen: &[Endpoint]) -> Vec<String> {
    let given = named.iter().chain(listen.iter().map(|endpoint| &endpoint.host)).map(String::as_str);
    let all = given.chain(["localhost", "127.0.0.1", "::1"]).filter(|host| !is_unspecified(host));
    all.map(str::to_owned).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

pub fn is_unspecified(host: &str) -> bool {
    host.parse::<IpAddr>().is_ok_and(|address| address.is_unspecified())
}
