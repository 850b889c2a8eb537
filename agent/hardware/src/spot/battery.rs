//! A fresh battery: swapped by a person, or charged on a dock.

use std::time::{Duration, Instant};

use weedpack_messages::{Refill, RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::Rpc,
    api::docking::{
        DockingCommandFeedbackRequest, DockingCommandRequest, GetDockingStateRequest, PrepPoseBehavior,
        dock_state::DockedStatus, docking_command_feedback_response::Status as Feedback,
        docking_command_response::Status,
    },
    motion::Motion,
    trouble::trouble,
};
use crate::lock;

const DOCKING_TIME: Duration = Duration::from_secs(30);
const DOCKING_ATTEMPTS: usize = 4;
/// A battery that is this much fuller than the last must be another one.
const SWAP_GAIN: f64 = 0.2;

/// Lasts as long as the wait does, which may be dropped at any `await`.
struct SwapWait<'a>(&'a Spot);

impl<'a> SwapWait<'a> {
    fn begin(spot: &'a Spot, fresh_charge: f64) -> Self {
        lock(&spot.watch).awaited_charge = Some(fresh_charge);
        SwapWait(spot)
    }
}

impl Drop for SwapWait<'_> {
    fn drop(&mut self) {
        lock(&self.0.watch).awaited_charge = None;
    }
}

impl Spot {
    /// The bit must be still.
    pub async fn refill(&self, how: Refill) -> Result<(), RobotTrouble> {
        let full = self.settings.battery.full_percent.0 / 100.0;
        match how {
            Refill::Swap => {
                let enough = full.min(self.charge() + SWAP_GAIN);
                if self.granted_lease().is_some() {
                    if self.read_state().await?.is_unsafe_to_sit {
                        return Err(trouble("it finds the bay unsafe to sit in: move the depot to level ground"));
                    }
                    self.sit().await?;
                }
                let _waiting = SwapWait::begin(self, enough);
                if self.granted_lease().is_some() {
                    self.power_off().await?;
                }
                self.await_charge(enough).await
            }
            Refill::Dock => {
                if !self.is_docked().await? {
                    self.dock().await?;
                }
                self.await_charge(full).await?;
                self.stand().await
            }
        }
    }

    /// Spot is switched off for a swap, so only a person's taking over ends the wait. An agent on board ends with the
    /// power, and boots in the bay.
    async fn await_charge(&self, enough: f64) -> Result<(), RobotTrouble> {
        loop {
            match self.health() {
                Ok(()) if self.charge() >= enough => return Ok(()),
                Err(trouble) if trouble.code == TroubleCode::TakenOver => return Err(trouble),
                _ => tokio::time::sleep(self.time_scale.poll() * 4).await,
            }
        }
    }

    /// A robot without the docking service has no dock.
    pub(super) async fn is_docked(&self) -> Result<bool, RobotTrouble> {
        if self.session.look_up(GetDockingStateRequest::NAME).await?.is_none() {
            return Ok(false);
        }
        let state = self.session.call(GetDockingStateRequest {}).await?.dock_state.unwrap_or_default();
        Ok(state.status() == DockedStatus::DockStatusDocked)
    }

    async fn dock(&self) -> Result<(), RobotTrouble> {
        self.stand().await?;
        self.halt().await?;
        self.move_tool(false).await?;
        *lock(&self.motion) = Motion::Unknown;
        let mut attempts_left = DOCKING_ATTEMPTS;
        let (id, feedback) = loop {
            // Docking ends with the motors off.
            lock(&self.watch).resting = true;
            let outcome = self.try_docks().await;
            if let Ok((_, Feedback::Docked)) = outcome {
                return Ok(());
            }
            lock(&self.watch).resting = false;
            attempts_left -= 1;
            match outcome? {
                (_, Feedback::Misaligned | Feedback::ErrorCommandTimedOut) if attempts_left > 0 => {}
                failure => break failure,
            }
        };
        // It steps clear, because it would otherwise sit down astride the dock.
        self.docking(id, PrepPoseBehavior::PrepPoseOnlyPose).await?;
        Err(trouble(format!("it did not get onto dock {id} ({}): check the dock and its tag", feedback.as_str_name())))
    }

    /// Every attempt starts from the prep pose in front of the dock.
    async fn try_docks(&self) -> Result<(u32, Feedback), RobotTrouble> {
        let ids = &self.settings.battery.dock_ids;
        for &id in ids {
            if let Some(feedback) = self.docking(id, PrepPoseBehavior::PrepPoseUsePose).await? {
                return Ok((id, feedback));
            }
        }
        Err(trouble(format!("it sees none of the docks in spot.battery.dock_ids, {ids:?}")))
    }

    pub(super) async fn undock(&self) -> Result<(), RobotTrouble> {
        match self.docking(0, PrepPoseBehavior::PrepPoseUndock).await? {
            Some(Feedback::AtPrepPose) | None => Ok(()),
            Some(feedback) => Err(trouble(format!("it did not get off the dock: {}", feedback.as_str_name()))),
        }
    }

    /// How a docking command ended, or None if there is no such dock to get on or off.
    async fn docking(
        &self,
        docking_station_id: u32,
        behaviour: PrepPoseBehavior,
    ) -> Result<Option<Feedback>, RobotTrouble> {
        let clock = self.clock.agreement(&self.session).await?;
        let end = Instant::now() + DOCKING_TIME;
        let request = DockingCommandRequest {
            lease: Some(self.next_lease()?),
            docking_station_id,
            end_time: Some(clock.robot_time(end)),
            clock_identifier: clock.identifier,
            prep_pose_behavior: behaviour.into(),
        };
        let mut response = self.session.call(request).await?;
        self.check_lease_result(response.lease_use_result.take())?;
        match response.status() {
            Status::Ok => {}
            Status::ErrorDockNotFound | Status::ErrorNotDocked => return Ok(None),
            status => return Err(trouble(format!("it refuses to dock or undock: {}", status.as_str_name()))),
        }
        let request = DockingCommandFeedbackRequest { docking_command_id: response.docking_command_id };
        while Instant::now() < end + DOCKING_TIME / 3 {
            let mut response = self.session.call(request).await?;
            self.check_lease_result(response.lease_use_result.take())?;
            match response.status() {
                Feedback::InProgress | Feedback::Unknown => tokio::time::sleep(self.time_scale.poll()).await,
                feedback => return Ok(Some(feedback)),
            }
        }
        Ok(Some(Feedback::ErrorCommandTimedOut))
    }
}
