//! Values in `robot.toml` that are checked as they are read, so that an error points at their line.

use std::{fmt, net::SocketAddr, path::Path, str::FromStr, time::Duration};

use serde::{Deserialize, Serialize};
use weedpack_messages::{RobotTrouble, TroubleCode};

/// A problem with `robot.toml` or a file that it names.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(pub String);

impl From<ConfigError> for RobotTrouble {
    fn from(ConfigError(detail): ConfigError) -> Self {
        RobotTrouble::new(TroubleCode::Config, detail)
    }
}

/// `HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct Address(String);

impl Address {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn host(&self) -> &str {
        self.0.rsplit_once(':').map_or("", |(host, _)| host.trim_matches(['[', ']']))
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_host =
            |host: &str| !host.is_empty() && host.bytes().all(|b| b.is_ascii_alphanumeric() || b"-._".contains(&b));
        let is_named = text.rsplit_once(':').is_some_and(|(host, port)| is_host(host) && port.parse::<u16>().is_ok());
        if is_named || text.parse::<SocketAddr>().is_ok() {
            Ok(Address(text.to_owned()))
        } else {
            Err(format!("{text:?} is not an address: write HOST:PORT"))
        }
    }
}

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        Address(address.to_string())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}

/// A number from `LOW` to `HIGH` thousandths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub struct Bounded<const LOW: i64, const HIGH: i64>(pub f64);

impl<const LOW: i64, const HIGH: i64> Bounded<LOW, HIGH> {
    pub fn duration(self) -> Duration {
        Duration::from_secs_f64(self.0)
    }
}

impl<const LOW: i64, const HIGH: i64> TryFrom<f64> for Bounded<LOW, HIGH> {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        let low = LOW as f64 / 1000.0;
        let high = HIGH as f64 / 1000.0;
        if (low..=high).contains(&value) {
            Ok(Bounded(value))
        } else {
            Err(format!("use a number from {low} to {high}, not {value}"))
        }
    }
}

/// From 0.1 s to 10 minutes.
pub type Timeout = Bounded<100, 600_000>;
/// From 0 to 1.
pub type Small = Bounded<0, 1000>;

/// A point on the robot in the body frame: metres ahead, left and up from the middle of the hips.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Offset(pub [Bounded<-2000, 2000>; 3]);

impl Offset {
    pub fn point(self) -> nalgebra::Point3<f64> {
        self.0.map(|metres| metres.0).into()
    }
}

/// Text that is never shown. It has no `Debug` and no `Display`.
pub struct Secret(String);

impl Secret {
    /// Reads the first line of the file that `key` names.
    pub fn read(key: &str, path: &Path) -> Result<Self, ConfigError> {
        match read_named(key, path)?.lines().next() {
            Some(line) if !line.is_empty() => Ok(Secret(line.to_owned())),
            _ => Err(ConfigError(format!("{key}: {} is empty: put the secret on its first line", path.display()))),
        }
    }

    pub fn reveal(&self) -> String {
        self.0.clone()
    }
}

/// Reads the text file that `key` names.
pub fn read_named(key: &str, path: &Path) -> Result<String, ConfigError> {
    read_text(path).map_err(|ConfigError(problem)| ConfigError(format!("{key}: {problem}")))
}

pub fn read_text(path: &Path) -> Result<String, ConfigError> {
    let bytes = weedpack_files::bounded::read(path, 1 << 20)
        .map_err(|error| ConfigError(format!("cannot read {}: {error}", path.display())))?;
    match String::from_utf8(bytes) {
        Ok(text) if !text.contains('\0') => Ok(text.trim_start_matches('\u{feff}').to_owned()),
        _ => Err(ConfigError(format!("{} is not UTF-8 text: save it as UTF-8", path.display()))),
    }
}
