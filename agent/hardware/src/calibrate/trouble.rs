use weedpack_messages::{RobotTrouble, TroubleCode};

pub fn trouble(detail: &str) -> RobotTrouble {
    RobotTrouble::new(TroubleCode::Calibration, format!("calibration: {detail}"))
}
