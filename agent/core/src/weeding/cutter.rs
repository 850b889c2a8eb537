//! The device calls around a cut that both controllers make.

use crate::robot::{MoveTimes, RobotTrouble, Spin, StanceRobot};

/// A spindle that has been switched on. The body may move while it gathers speed.
pub enum RunningSpindle {
    SpinningUp { until: f64 },
    AtSpeed,
}

impl RunningSpindle {
    pub async fn start(robot: &impl StanceRobot, spin_up_s: f64) -> Result<Self, RobotTrouble> {
        robot.spin(Spin::Start).await?;
        Ok(RunningSpindle::SpinningUp { until: robot.now() + spin_up_s })
    }

    /// Waits for the driver to confirm the speed, and for the spin-up time to pass.
    pub async fn wait_for_speed(&mut self, robot: &impl StanceRobot) -> Result<(), RobotTrouble> {
        if let RunningSpindle::SpinningUp { until } = *self {
            robot.spin(Spin::On).await?;
            robot.sleep_until(until).await;
            *self = RunningSpindle::AtSpeed;
        }
        Ok(())
    }
}

pub async fn stop_spindle(robot: &impl StanceRobot) -> Result<(), RobotTrouble> {
    robot.spin(Spin::Off).await
}

/// Waits for a plunge to arrive, which is when it counts as a cut. It reads the pose, so that a robot that fell or
/// froze on the way fails here and counts nothing.
pub async fn confirm_plunge(robot: &impl StanceRobot, plunge: MoveTimes) -> Result<(), RobotTrouble> {
    robot.sleep_until(plunge.arrives).await;
    robot.pose_at(robot.now()).await.map(drop)
}
