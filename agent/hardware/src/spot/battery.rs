//! A fresh battery: swapped by a person, or charged on a dock.

use std::time::{Duration, Instant};

use weedpack_messages::{Refill, RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::docking::{
        DockingCommandFeedbackRequest, DockingCommandRequest, GetDockingStateRequest, PrepPoseBehavior,
        dock_state::{DockedStatus, LinkStatus},
        docking_command_feedback_response::Status as Feedback,
        docking_command_response::Status,
    },
    api::{BODY, Rpc, WorldObjectType},
    motion::Motion,
    trouble::{coded, trouble},
};
use crate::lock;

const DOCKING_TIME: Duration = Duration::from_secs(30);
const DOCK_CHECK_S: f64 = 10.0;
/// Docks stand 3 m apart, so one that is further from the robot is another robot's.
const MAX_DOCK_DISTANCE_M: f64 = 2.2;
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
                self.await_charge_on_dock(full).await?;
                self.await_leave_to_start().await?;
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

    async fn await_charge_on_dock(&self, enough: f64) -> Result<(), RobotTrouble> {
        loop {
            if let Ok(charged) =
                tokio::time::timeout(self.time_scale.real(DOCK_CHECK_S), self.await_charge(enough)).await
            {
                return charged;
            }
            let state = self.session.call(GetDockingStateRequest {}).await.ok().and_then(|answer| answer.dock_state);
            if let Some(dock) = state.filter(|dock| dock.power_status() == LinkStatus::Error) {
                let detail = format!("dock {} gives no power: check its supply and its contacts", dock.dock_id);
                return Err(coded(TroubleCode::Dock, detail));
            }
        }
    }

    /// The mission does not watch over a robot on its dock, so the driver does.
    async fn await_leave_to_start(&self) -> Result<(), RobotTrouble> {
        loop {
            while self.require_clear().is_err() {
                self.next_scan().await;
            }
            self.warn().await?;
            if self.require_clear().is_ok() {
                return Ok(());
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
            let outcome = self.try_nearest_dock().await;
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
    async fn try_nearest_dock(&self) -> Result<(u32, Feedback), RobotTrouble> {
        let ids = &self.settings.battery.dock_ids;
        let seen = self.list_objects(WorldObjectType::WorldObjectDock).await?;
        let distances = seen.iter().filter_map(|object| {
            let dock = object.dock_properties.as_ref().filter(|dock| ids.contains(&dock.dock_id))?;
            let place = object.transforms_snapshot.as_ref()?.locate(&dock.frame_name_dock, BODY)?;
            Some((dock.dock_id, place.translation.vector.xy().norm()))
        });
        let nearest = distances.filter(|&(_, away_m)| away_m <= MAX_DOCK_DISTANCE_M).min_by(|a, b| a.1.total_cmp(&b.1));
        let unseen = || {
            coded(
                TroubleCode::Dock,
                format!("it sees none of the docks in spot.battery.dock_ids, {ids:?}, at its place"),
            )
        };
        let (id, _) = nearest.ok_or_else(unseen)?;
        Ok((id, self.docking(id, PrepPoseBehavior::PrepPoseUsePose).await?.ok_or_else(unseen)?))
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
        self.require_clear()?;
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
            Status::ErrorNotAvailable => {
                return Err(coded(TroubleCode::Dock, format!("dock {docking_station_id} is taken")));
            }
            status => return Err(trouble(format!("it refuses to dock or undock: {}", status.as_str_name()))),
        }
        let request = DockingCommandFeedbackRequest { docking_command_id: response.docking_command_id };
        while Instant::now() < end + DOCKING_TIME / 3 {
            self.require_clear()?;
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
