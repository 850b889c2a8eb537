use std::fmt::Display;

use weedpack_messages::{Device, RobotTrouble, TroubleCode};

/// For a failure that has no code of its own.
pub fn trouble(detail: impl Display) -> RobotTrouble {
    coded(TroubleCode::Body, detail)
}

pub fn coded(code: TroubleCode, detail: impl Display) -> RobotTrouble {
    Device::Spot.trouble(code, detail)
}
