//! Flags of the commands that serve.

use std::{
    hash::{BuildHasher, RandomState},
    io::ErrorKind,
    net::{IpAddr, SocketAddr, TcpListener, ToSocketAddrs},
    ops::Range,
    path::Path,
};

use anyhow::{Context, anyhow};
use weedpack_coordinator::Settings;
use weedpack_field::TimeZone;
use weedpack_proto::Endpoint;
use weedpack_server::{Archive, Clock, Durability, Keys, Options, Robots, SqliteStore, is_unspecified};

use super::record::megabytes;
use crate::failure::{OrBadInput, Outcome};

pub const DEFAULT_API: &str = "127.0.0.1:8470";

#[derive(clap::Args)]
#[command(next_help_heading = "Serving")]
pub struct ServeArgs {
    /// Where to serve the API, the map and /metrics [default: 127.0.0.1:8470]
    #[arg(long, value_name = "ADDRESS", value_parser = socket_address)]
    pub api: Option<SocketAddr>,
    /// Serve the API over TLS, and only to callers with a token
    #[arg(long)]
    api_tls: bool,
    /// A name or address by which robots and browsers reach this machine; repeatable
    #[arg(long, value_name = "NAME", value_parser = host)]
    host: Vec<String>,
    /// Allow listening beyond loopback without TLS, so that anyone on the network can steer the robots
    #[arg(long)]
    insecure: bool,
    /// After this long without word from a robot, its work goes to others [default: 30s, and 5s for demo]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    pub silence: Option<f64>,
    /// After this long without progress, a robot's work goes to others
    #[arg(long, value_name = "TIME", default_value = "5m", value_parser = seconds)]
    stall: f64,
    /// Post alerts to this ntfy topic or Slack-style webhook; repeatable. It is a secret, so prefer the variable
    #[arg(long, value_name = "URL", env = "WEEDPACK_NOTIFY", hide_env_values = true)]
    notify: Vec<String>,
    /// The disk that pictures of cuts may take, such as 500MB. With 0, none is fetched
    #[arg(long, value_name = "SIZE", default_value = "20GB", value_parser = megabytes)]
    picture_budget: u64,
}

impl ServeArgs {
    pub fn options(&self, state: &Path, robots: Robots) -> Outcome<Options> {
        if self.insecure {
            tracing::warn!("--insecure: whoever can reach a port without TLS can steer the robots");
        }
        // Parsed here, since clap would quote a wrong one.
        let addresses = self.notify.iter().flat_map(|given| given.split_whitespace()).zip(1..);
        let notify =
            addresses.map(|(url, number)| url.parse().map_err(|why| anyhow!("--notify address {number}: {why}")));
        Ok(Options {
            notify: notify.collect::<Result<_, _>>().or_bad_input()?,
            picture_budget_bytes: self.picture_budget * 1_000_000,
            state: state.to_owned(),
            durability: Durability::Synced,
            settings: Settings {
                silence_s: self.silence.unwrap_or(Settings::default().silence_s),
                stall_s: self.stall,
                time_zone: TimeZone::of_this_machine(),
                ..Settings::default()
            },
            fleet: None,
            robots,
            api: self.api.map_or_else(|| DEFAULT_API.parse(), Ok)?,
            api_tls: self.api_tls,
            hosts: self.host.clone(),
            insecure: self.insecure,
            fail_robot: None,
            weather: None,
            clock: Clock::start(),
        })
    }

    pub fn map_address(&self, api: SocketAddr) -> String {
        let place = match self.host.first().filter(|_| !api.ip().is_loopback()) {
            Some(host) if host.contains(':') => format!("[{host}]:{}", api.port()),
            Some(host) => format!("{host}:{}", api.port()),
            None => api.to_string(),
        };
        format!("{}://{place}/", if self.api_tls { "https" } else { "http" })
    }

    /// What a robot dials to reach `endpoint`. Nobody can dial 0.0.0.0.
    pub fn for_robots(&self, endpoint: &Endpoint) -> String {
        let host = self.host.first().filter(|_| is_unspecified(&endpoint.host)).unwrap_or(&endpoint.host);
        Endpoint { host: host.clone(), ..*endpoint }.to_string()
    }

    /// Says where the tokens are. They are not printed, because logs are kept and shared.
    pub fn explain_tokens(&self, state: &Path) {
        if let Some([operator, viewer]) = Keys::find(state).filter(|_| self.api_tls).map(|keys| keys.token_paths()) {
            tracing::info!("the map needs the token in {}, or to look only {}", operator.display(), viewer.display());
        }
    }
}

/// Simulated cuts must never be mixed into a farm's records. A folder that is in use is refused when it is opened.
pub fn require_new_state(folder: &Path) -> Outcome {
    let has_jobs = Archive::open(folder).and_then(|archive| archive.saved()).is_ok_and(|saved| !saved.jobs.is_empty());
    if has_jobs && !SqliteStore::is_held(folder) {
        return Err(anyhow!("{}: it holds an earlier run; give a new folder", folder.display())).or_bad_input();
    }
    Ok(())
}

/// Replaces port 0 by a free port, since Zenoh does not tell which one it chose.
pub fn with_free_port(endpoint: Endpoint) -> Outcome<Endpoint> {
    if endpoint.port != 0 {
        return Ok(endpoint);
    }
    // Systems hand out only higher ports by themselves, so none of these is lost before Zenoh binds it.
    const PORTS: Range<u16> = 20_000..32_000;
    let first = (RandomState::new().hash_one(()) % PORTS.len() as u64) as usize;
    for port in PORTS.cycle().skip(first).take(PORTS.len()) {
        match TcpListener::bind((endpoint.host.as_str(), port)) {
            Ok(_) => return Ok(Endpoint { port, ..endpoint }),
            Err(error) if error.kind() == ErrorKind::AddrInUse => {}
            Err(error) => return Err(error).with_context(|| format!("cannot listen on {endpoint}")).or_bad_input(),
        }
    }
    Err(anyhow!("cannot listen on {endpoint}: no port is free")).or_bad_input()
}

/// A length of time such as `90s`, `5m`, `2h` or `7d`.
pub fn seconds(text: &str) -> Result<f64, &'static str> {
    let time = weedpack_sim::fault::parse_seconds(text).filter(|&seconds| seconds >= 0.01);
    time.ok_or("expected a time with its unit, such as 90s, 5m, 2h or 7d")
}

pub fn host(text: &str) -> Result<String, &'static str> {
    let is_name = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte));
    let sound = text.parse::<IpAddr>().map_or(is_name, |address| !address.is_unspecified());
    sound.then(|| text.to_owned()).ok_or("expected a host's name or address, without a port")
}

fn socket_address(text: &str) -> Result<SocketAddr, &'static str> {
    let addresses = text.to_socket_addrs().ok();
    addresses
        .and_then(|found| found.min_by_key(SocketAddr::is_ipv6))
        .ok_or("expected HOST:PORT, such as 127.0.0.1:8470")
}

#[cfg(test)]
mod tests {
    use clap::{Args, Command, FromArgMatches};

    use super::*;

    #[test]
    fn a_port_that_is_picked_is_none_that_the_system_hands_out() {
        let picked = with_free_port(Endpoint::loopback(0)).ok().unwrap().port;
        assert!((1024..32_768).contains(&picked), "{picked}");
    }

    #[test]
    fn robots_are_told_the_hosts_name_in_place_of_every_address() {
        let flags = ServeArgs::augment_args(Command::new("")).get_matches_from(["", "--host", "farm.local"]);
        let serve = ServeArgs::from_arg_matches(&flags).unwrap();
        assert_eq!(serve.for_robots(&"tls/0.0.0.0:7447".parse().unwrap()), "tls/farm.local:7447");
        assert_eq!(serve.for_robots(&"tls/127.0.0.1:7447".parse().unwrap()), "tls/127.0.0.1:7447");
    }
}
