//! The `[spindle]` table of `robot.toml`. `docs/robot-toml.md` describes each key.

use std::{num::NonZeroU16, path::PathBuf};

use serde::Deserialize;
use weedpack_messages::{Device, RobotTrouble, TroubleCode};

use crate::setting::{Address, Bounded, Timeout};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpindleSettings {
    pub address: Address,
    pub speed_rpm: Bounded<1000, 30_000_000>,
    #[serde(default)]
    pub reverse: bool,
    #[serde(default = "default_ramp_timeout")]
    pub ramp_timeout_s: Timeout,
    #[serde(default = "default_lease")]
    pub lease_s: Timeout,
    pub watchdog: Option<DriveWatchdog>,
    pub heartbeat_file: Option<PathBuf>,
    #[serde(default)]
    pub modbus: ModbusSettings,
}

impl SpindleSettings {
    pub fn require_safeguard(&self) -> Result<(), RobotTrouble> {
        if self.watchdog.is_some() || self.heartbeat_file.is_some() {
            return Ok(());
        }
        let detail = "a cut link would leave the bit turning: set spindle.watchdog or spindle.heartbeat_file";
        Err(Device::Spindle.trouble(TroubleCode::Safeguard, detail))
    }
}

/// The drive's own communication watchdog, which any request resets.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DriveWatchdog {
    pub register: u16,
    /// In the drive's own unit. 0 would switch it off.
    pub timeout: NonZeroU16,
}

fn default_lease() -> Timeout {
    Bounded(0.6)
}

fn default_ramp_timeout() -> Timeout {
    Bounded(15.0)
}

/// The drive's map can be changed, and the defaults are one user's report of a Nanotec's.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ModbusSettings {
    pub unit_id: u8,
    pub timeout_s: Timeout,
    pub operating_mode: Mode,
    pub high_word_first: bool,
    pub controlword: u16,
    pub mode: u16,
    target_velocity: Option<u16>,
    pub statusword: u16,
    actual_velocity: Option<u16>,
    /// Where the drive shows the mode that is in force.
    pub mode_display: Option<u16>,
    pub error_code: u16,
}

impl Default for ModbusSettings {
    fn default() -> Self {
        ModbusSettings {
            unit_id: 1,
            timeout_s: Bounded(1.0),
            operating_mode: Mode::Velocity,
            high_word_first: true,
            controlword: 6000,
            mode: 6001,
            target_velocity: None,
            statusword: 5000,
            actual_velocity: None,
            mode_display: None,
            error_code: 4997,
        }
    }
}

impl ModbusSettings {
    pub fn target_velocity(&self) -> u16 {
        self.target_velocity.unwrap_or(6006)
    }

    pub fn actual_velocity(&self) -> u16 {
        self.actual_velocity.unwrap_or(5004)
    }

    /// The defaults map objects 6042h and 6044h, which only velocity mode uses.
    pub fn lacks_profile_registers(&self) -> bool {
        self.operating_mode == Mode::ProfileVelocity
            && (self.target_velocity.is_none() || self.actual_velocity.is_none())
    }
}

/// The values are CiA 402's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// Speeds fill one register.
    Velocity = 2,
    /// Speeds fill two.
    ProfileVelocity = 3,
}
