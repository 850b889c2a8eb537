//! The device calls around a cut that both controllers make.

use crate::devices::{MoveTimes, Robot, Trouble};

/// A spindle that has been switched on. The body may move while it gathers speed.
pub enum RunningSpindle {
    SpinningUp { until: f64 },
    AtSpeed,
}

impl RunningSpindle {
    pub async fn start(robot: &impl Robot, spin_up_s: f64) -> Result<Self, Trouble> {
        robot.start_spinning().await?;
        Ok(RunningSpindle::SpinningUp { until: robot.now() + spin_up_s })
    }

    /// Waits for the driver to confirm the speed, and for the spin-up time to pass.
    pub async fn wait_for_speed(&mut self, robot: &impl Robot) -> Result<(), Trouble> {
        if let RunningSpindle::SpinningUp { until } = *self {
            robot.set_spinning(true).await?;
            robot.sleep_until(until).await;
            *self = RunningSpindle::AtSpeed;
        }
        Ok(())
    }
}

pub async fn stop_spindle(robot: &impl Robot) -> Result<(), Trouble> {
    robot.set_spinning(false).await
}

/// Waits for a plunge to arrive, which is when it counts as a cut. It reads the pose, so that a robot that fell or
/// froze on the way fails here and counts nothing.
pub async fn confirm_plunge(robot: &impl Robot, plunge: MoveTimes) -> Result<(), Trouble> {
    robot.sleep_until(plunge.arrives).await;
    robot.pose_at(robot.now()).await.map(drop)
}
