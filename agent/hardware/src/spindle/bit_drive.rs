//! What the supervisor needs of whatever turns the bit.

use std::{
    fmt::Display,
    time::{Duration, Instant},
};

use weedpack_messages::{Device, RobotTrouble, TroubleCode};

/// The pause between two steps of a ramp.
pub const STEP: Duration = Duration::from_millis(20);

pub trait BitDrive: Send + 'static {
    /// The longest that the bit may take to reach its speed, or to stop.
    fn ramp(&self) -> Duration;

    fn brake(&mut self) -> impl Future<Output = Result<(), RobotTrouble>> + Send;

    /// True once the bit is still.
    fn step_to_rest(&mut self) -> impl Future<Output = Result<bool, RobotTrouble>> + Send;

    /// True once the bit is at speed.
    fn step_to_speed(&mut self) -> impl Future<Output = Result<bool, RobotTrouble>> + Send;

    /// Comes again and again for as long as the bit is to turn.
    fn check_turning(&mut self) -> impl Future<Output = Result<(), RobotTrouble>> + Send;

    /// Comes before every start.
    fn arm_watchdog(&mut self) -> impl Future<Output = Result<(), RobotTrouble>> + Send {
        async { Ok(()) }
    }

    /// Comes while the bit is still.
    fn clear_fault(&mut self) -> impl Future<Output = Result<(), RobotTrouble>> + Send {
        async { Ok(()) }
    }

    fn wait_for_rest(&mut self) -> impl Future<Output = Result<(), RobotTrouble>> + Send {
        async {
            let deadline = Instant::now() + self.ramp();
            while !self.step_to_rest().await? {
                if Instant::now() > deadline {
                    return Err(trouble("the bit does not stop: cut its power"));
                }
                tokio::time::sleep(STEP).await;
            }
            Ok(())
        }
    }
}

pub fn trouble(detail: impl Display) -> RobotTrouble {
    Device::Spindle.trouble(TroubleCode::Spindle, detail)
}
