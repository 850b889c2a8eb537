//! The `[quadruped]` table of `robot.toml`. `docs/robot-toml.md` describes each key.

use std::net::IpAddr;

use serde::Deserialize;

use crate::setting::{Address, Bounded, Timeout};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct QuadrupedSettings {
    pub address: Address,
    #[serde(default)]
    pub insecure: bool,
    #[serde(default = "half_a_second")]
    pub call_timeout_s: Timeout,
    #[serde(default = "half_a_second")]
    pub max_scan_age_s: Timeout,
    #[serde(default = "default_lease")]
    pub lease_s: Timeout,
    #[serde(default)]
    pub start_after_swap: bool,
}

impl QuadrupedSettings {
    pub fn at(address: Address) -> Self {
        QuadrupedSettings {
            address,
            insecure: false,
            call_timeout_s: half_a_second(),
            max_scan_age_s: half_a_second(),
            lease_s: default_lease(),
            start_after_swap: false,
        }
    }

    /// The protocol has neither a password nor encryption.
    pub fn require_private_link(&self) -> Result<(), String> {
        let host = self.address.host();
        if self.insecure || host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback()) {
            return Ok(());
        }
        Err(format!(
            "quadruped.address {} is not on this computer, and anyone on the way could drive the robot: set \
             quadruped.insecure = true if the link is a cable of its own",
            self.address
        ))
    }
}

fn half_a_second() -> Timeout {
    Bounded(0.5)
}

fn default_lease() -> Timeout {
    Bounded(0.6)
}
