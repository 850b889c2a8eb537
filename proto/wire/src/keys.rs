//! The Zenoh keys, `weedpack/v1/FLEET/KIND/ROBOT`.
//!
//! The kinds are `uplink`, `order`, `model-request`, `model`, `picture-request` and `picture`.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use weedpack_messages::RobotName;

/// The version is in the key, so that programs that could misread each other never hear each other.
const PREFIX: &str = "weedpack/v1";

/// The namespace that keeps fleets apart on one router.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct FleetName(String);

impl FleetName {
    pub fn uplink_key(&self, robot: &RobotName) -> String {
        format!("{PREFIX}/{self}/uplink/{robot}")
    }

    pub fn order_key(&self, robot: &RobotName) -> String {
        format!("{PREFIX}/{self}/order/{robot}")
    }

    pub fn every_uplink_key(&self) -> String {
        format!("{PREFIX}/{self}/uplink/*")
    }

    pub fn every_order_key(&self) -> String {
        format!("{PREFIX}/{self}/order/*")
    }

    pub fn model_request_key(&self, robot: &RobotName) -> String {
        format!("{PREFIX}/{self}/model-request/{robot}")
    }

    pub fn model_key(&self, robot: &RobotName) -> String {
        format!("{PREFIX}/{self}/model/{robot}")
    }

    pub fn every_model_request_key(&self) -> String {
        format!("{PREFIX}/{self}/model-request/*")
    }

    pub fn every_model_key(&self) -> String {
        format!("{PREFIX}/{self}/model/*")
    }

    pub fn picture_request_key(&self, robot: &RobotName) -> String {
        format!("{PREFIX}/{self}/picture-request/{robot}")
    }

    pub fn picture_key(&self, robot: &RobotName) -> String {
        format!("{PREFIX}/{self}/picture/{robot}")
    }

    pub fn every_picture_request_key(&self) -> String {
        format!("{PREFIX}/{self}/picture-request/*")
    }

    pub fn every_picture_key(&self) -> String {
        format!("{PREFIX}/{self}/picture/*")
    }

    /// Which robot sent a message. The access rules protect the key, so no payload names its sender.
    pub fn sender(&self, key: &str) -> Option<RobotName> {
        let in_fleet = key.strip_prefix(PREFIX)?.strip_prefix('/')?.strip_prefix(&self.0)?;
        ["/uplink/", "/model-request/", "/picture/"].iter().find_map(|kind| in_fleet.strip_prefix(kind))?.parse().ok()
    }
}

impl Default for FleetName {
    fn default() -> Self {
        FleetName("fleet".to_owned())
    }
}

impl FromStr for FleetName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // It is one chunk of a key, as a robot's name is.
        match text.parse::<RobotName>() {
            Ok(_) => Ok(FleetName(text.to_owned())),
            Err(_) => Err(format!("{text:?} is not a fleet name: use 1 to 32 of a-z, 0-9, - and _")),
        }
    }
}

impl TryFrom<String> for FleetName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for FleetName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_key_that_a_robot_of_this_fleet_writes_has_a_sender() {
        let fleet = FleetName::default();
        let robot = RobotName::simulated(1);
        assert_eq!(fleet.uplink_key(&robot), "weedpack/v1/fleet/uplink/spot-1");
        assert_eq!(fleet.sender(&fleet.uplink_key(&robot)), Some(robot.clone()));
        assert_eq!(fleet.sender(&fleet.model_request_key(&robot)), Some(robot.clone()));
        let other: FleetName = "fleet2".parse().unwrap();
        for key in [fleet.every_uplink_key(), fleet.order_key(&robot), other.uplink_key(&robot), "**".to_owned()] {
            assert_eq!(fleet.sender(&key), None, "{key}");
        }
    }
}
