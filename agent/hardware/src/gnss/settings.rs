//! The `[gnss]` table of `robot.toml`. `docs/robot-toml.md` describes each key.

use std::{fmt, path::PathBuf};

use serde::Deserialize;

use crate::setting::{Address, Bounded, Offset, Small, Timeout};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GnssSettings {
    pub address: Port,
    pub antenna_m: Offset,
    pub heading: HeadingSource,
    /// The second receiver of a pair, which gives only the heading.
    pub heading_address: Option<Port>,
    pub ntrip: Option<NtripSettings>,
    #[serde(default = "default_baud")]
    pub baud: u32,
    /// What the receiver shows when the robot faces north.
    #[serde(default = "default_heading_offset")]
    pub heading_offset_deg: Bounded<-360000, 360000>,
    /// From the receiver's measuring to the arrival of its quickest sentence.
    #[serde(default = "default_latency")]
    pub latency_s: Small,
    #[serde(default)]
    pub limits: Limits,
}

/// The caster that sends the corrections.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NtripSettings {
    pub address: Address,
    pub mountpoint: Mountpoint,
    pub username: Option<String>,
    pub password_file: Option<PathBuf>,
    #[serde(default)]
    pub tls: bool,
    /// For a caster whose certificate no public authority has signed.
    pub root_certificate: Option<PathBuf>,
}

/// It goes into a request line, so it holds neither spaces nor line breaks.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Mountpoint(pub String);

impl TryFrom<String> for Mountpoint {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let name = text.trim_start_matches('/');
        let is_sound =
            !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
        is_sound.then(|| Mountpoint(name.into())).ok_or("give the stream's name alone: letters, digits, -, _ and .")
    }
}

fn default_baud() -> u32 {
    115_200
}

fn default_heading_offset() -> Bounded<-360000, 360000> {
    Bounded(0.0)
}

fn default_latency() -> Small {
    Bounded(0.05)
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub enum Port {
    Serial(String),
    Tcp(Address),
}

impl TryFrom<String> for Port {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.starts_with('/') {
            return Ok(Port::Serial(text));
        }
        text.parse().map(Port::Tcp).map_err(|problem| format!("{problem}, or the whole path of a serial port"))
    }
}

impl fmt::Display for Port {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Port::Serial(path) => path.fmt(formatter),
            Port::Tcp(address) => address.fmt(formatter),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum HeadingSource {
    /// HDT, THS or UBX-NAV-RELPOSNED, from two antennas.
    Receiver,
    /// The antenna's track, laid over Spot's odometry. The robot must have walked.
    Track,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Limits {
    pub max_age_s: Timeout,
    pub max_correction_age_s: Timeout,
    pub max_error_m: Bounded<1, 1000>,
    pub max_jump_m: Bounded<10, 1000>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            max_age_s: Bounded(1.5),
            max_correction_age_s: Bounded(20.0),
            max_error_m: Bounded(0.05),
            max_jump_m: Bounded(0.1),
        }
    }
}
