//! Sends commands, reacts to refusals, and waits for their ends.

use std::time::{Duration, Instant};

use prost::Message;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{
        power_state::MotorPowerState, robot_command_feedback_status::Status as Processing,
        robot_command_response::Status, spot::MobilityParams, *,
    },
    time_sync::Agreement,
    trouble::{coded, trouble},
};
use crate::{latch::Cause, lock};

const POWER_TIMEOUT: Duration = Duration::from_secs(20);

/// How a command is getting on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Going,
    Done,
    /// A walk that has stopped short of its goal.
    Blocked,
    /// Expired, replaced, or unknown to the robot.
    Lost,
}

pub fn mobility(command: mobility_command::request::Command, params: Option<MobilityParams>) -> RobotCommand {
    let params =
        params.map(|params| prost_types::Any { type_url: MOBILITY_PARAMS_URL.into(), value: params.encode_to_vec() });
    let mobility_command = Some(mobility_command::Request { command: Some(command), params });
    RobotCommand {
        command: Some(robot_command::Command::SynchronizedCommand(synchronized_command::Request { mobility_command })),
    }
}

pub fn full_body(command: full_body_command::request::Command) -> RobotCommand {
    RobotCommand {
        command: Some(robot_command::Command::FullBodyCommand(full_body_command::Request { command: Some(command) })),
    }
}

impl Spot {
    /// Returns the command's id. `build` is called again if Spot finds fault with the command's times.
    pub(super) async fn command(&self, build: impl Fn(&Agreement) -> RobotCommand) -> Result<u32, RobotTrouble> {
        let mut response = self.send_command(&build).await?;
        if matches!(response.status(), Status::NoTimesync | Status::Expired | Status::TooDistant) {
            self.clock.distrust();
            response = self.send_command(&build).await?;
        }
        match response.status() {
            Status::Ok => Ok(response.robot_command_id),
            Status::TooDistant => {
                Err(trouble("it finds a command's end too distant: lower spot.walk.command_horizon_s"))
            }
            status => {
                // What the refusal says about the robot is then known, and is mended before the next command.
                self.read_state().await?;
                self.health()?;
                Err(trouble(format!("it refuses a command: {} {}", status.as_str_name(), response.message).trim_end()))
            }
        }
    }

    async fn send_command(
        &self,
        build: impl Fn(&Agreement) -> RobotCommand,
    ) -> Result<RobotCommandResponse, RobotTrouble> {
        let clock = self.clock.agreement(&self.session).await?;
        let request = RobotCommandRequest {
            lease: Some(self.next_lease()?),
            command: Some(build(&clock)),
            clock_identifier: clock.identifier,
        };
        let mut response = self.session.call(request).await?;
        self.check_lease_result(response.lease_use_result.take())?;
        Ok(response)
    }

    pub(super) async fn progress(&self, robot_command_id: u32) -> Result<Progress, RobotTrouble> {
        let feedback = self.session.call(RobotCommandFeedbackRequest { robot_command_id }).await?.feedback;
        Ok(feedback.and_then(|feedback| feedback.command).and_then(judge).unwrap_or(Progress::Lost))
    }

    /// Sends a command that has no end time, and waits until it is done. `action` completes "it did not ...".
    pub(super) async fn perform(
        &self,
        action: &str,
        command: RobotCommand,
        timeout: Duration,
    ) -> Result<(), RobotTrouble> {
        let deadline = Instant::now() + timeout;
        let id = self.command(|_| command.clone()).await?;
        loop {
            match self.progress(id).await? {
                Progress::Done => return Ok(()),
                Progress::Going => {}
                Progress::Lost | Progress::Blocked => self.health()?,
            }
            if Instant::now() > deadline {
                return Err(trouble(format!("it did not {action} within {timeout:?}")));
            }
            tokio::time::sleep(self.time_scale.poll()).await;
        }
    }

    pub(super) async fn power_on(&self) -> Result<(), RobotTrouble> {
        match self.read_state().await?.motors {
            MotorPowerState::On => {
                lock(&self.watch).resting = false;
                return Ok(());
            }
            MotorPowerState::Error => self.cut_motors().await?,
            _ => {}
        }
        if let Some(refusal) = self.power_refusal.get() {
            return Err(refusal.clone());
        }
        self.require_clear()?;
        let status = self.switch_motors(power_command_request::Request::OnMotors).await?;
        match status {
            // Another try would stand it up under the hand that lifts the lockout.
            PowerCommandStatus::StatusEstopped | PowerCommandStatus::StatusKeepaliveMotorsOff => {
                return Err(self.latch.set(Cause::PowerRefused));
            }
            PowerCommandStatus::StatusSuccess | PowerCommandStatus::StatusCommandInProgress => {}
            PowerCommandStatus::StatusLicenseError => {
                return Err(self.power_refusal.get_or_init(|| explain_power(status)).clone());
            }
            _ => return Err(explain_power(status)),
        }
        self.await_motors(MotorPowerState::On).await?;
        lock(&self.watch).resting = false;
        Ok(())
    }

    /// A standing robot would drop. It is also the only way out of `MOTOR_POWER_STATE_ERROR`.
    pub(super) async fn cut_motors(&self) -> Result<(), RobotTrouble> {
        self.switch_motors(power_command_request::Request::OffMotors).await?;
        self.await_motors(MotorPowerState::Off).await
    }

    async fn switch_motors(&self, wish: power_command_request::Request) -> Result<PowerCommandStatus, RobotTrouble> {
        let deadline = Instant::now() + POWER_TIMEOUT;
        let request = PowerCommandRequest { lease: Some(self.next_lease()?), request: wish.into() };
        let mut response = self.session.call(request).await?;
        self.check_lease_result(response.lease_use_result.take())?;
        let mut status = response.status();
        let power_command_id = response.power_command_id;
        while status == PowerCommandStatus::StatusInProgress && Instant::now() < deadline {
            tokio::time::sleep(self.time_scale.poll()).await;
            status = self.session.call(PowerCommandFeedbackRequest { power_command_id }).await?.status();
        }
        Ok(status)
    }

    /// Sits down first.
    pub(super) async fn power_off(&self) -> Result<(), RobotTrouble> {
        match self.read_state().await?.motors {
            MotorPowerState::Off => return Ok(()),
            MotorPowerState::Error => return self.cut_motors().await,
            _ => {}
        }
        self.move_tool(false).await?;
        lock(&self.watch).resting = true;
        self.command(|_| full_body(full_body_command::request::Command::SafePowerOffRequest(Default::default())))
            .await?;
        self.await_motors(MotorPowerState::Off).await
    }

    async fn await_motors(&self, wanted: MotorPowerState) -> Result<(), RobotTrouble> {
        let deadline = Instant::now() + POWER_TIMEOUT;
        while self.read_state().await?.motors != wanted {
            if Instant::now() > deadline {
                return Err(trouble(format!(
                    "its motors did not reach {} within {POWER_TIMEOUT:?}",
                    wanted.as_str_name()
                )));
            }
            tokio::time::sleep(self.time_scale.poll()).await;
        }
        Ok(())
    }
}

fn judge(feedback: robot_command_feedback::Command) -> Option<Progress> {
    use full_body_command::feedback::Feedback as FullBody;
    use mobility_command::feedback::Feedback as Mobility;

    let (processing, done) = match feedback {
        robot_command_feedback::Command::FullBodyFeedback(body) => match body.feedback? {
            FullBody::SelfrightFeedback(right) => {
                (body.status(), right.status() == self_right_command::feedback::Status::Completed)
            }
            FullBody::SafePowerOffFeedback(off) => {
                (body.status(), off.status() == safe_power_off_command::feedback::Status::PoweredOff)
            }
        },
        robot_command_feedback::Command::SynchronizedFeedback(all) => {
            let legs = all.mobility_command_feedback?;
            match legs.feedback? {
                Mobility::StandFeedback(stand) => {
                    (legs.status(), stand.status() == stand_command::feedback::Status::IsStanding)
                }
                Mobility::SitFeedback(sit) => (legs.status(), sit.status() == sit_command::feedback::Status::IsSitting),
                Mobility::Se2TrajectoryFeedback(walk) => {
                    return (legs.status() == Processing::Processing).then(|| judge_walk(walk));
                }
            }
        }
    };
    (processing == Processing::Processing).then_some(if done { Progress::Done } else { Progress::Going })
}

/// Spot says "stopped" both at the goal and in front of an obstacle.
fn judge_walk(walk: se2_trajectory_command::Feedback) -> Progress {
    use se2_trajectory_command::feedback::{BodyMovementStatus, FinalGoalStatus, Status};

    match (walk.status(), walk.final_goal_status(), walk.body_movement_status()) {
        (Status::Unknown, ..) => Progress::Lost,
        (Status::Stopped, FinalGoalStatus::Blocked, _) => Progress::Blocked,
        (
            Status::Stopped,
            FinalGoalStatus::Achievable | FinalGoalStatus::Unknown,
            BodyMovementStatus::BodyStatusSettled,
        ) => Progress::Done,
        _ => Progress::Going,
    }
}

fn explain_power(status: PowerCommandStatus) -> RobotTrouble {
    let refusal = |cause: &str| format!("its motors do not power on: {cause}");
    match status {
        PowerCommandStatus::StatusShorePowerConnected => trouble(refusal("unplug its charging cable")),
        PowerCommandStatus::StatusBatteryMissing => coded(TroubleCode::FlatBattery, refusal("its battery is missing")),
        PowerCommandStatus::StatusLicenseError => {
            trouble(refusal("its licence is missing or has expired: renew it, then restart the agent"))
        }
        PowerCommandStatus::StatusInProgress => trouble(refusal("it takes too long")),
        status => trouble(refusal(status.as_str_name())),
    }
}
