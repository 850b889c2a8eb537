//! Standing, sitting and getting up.

use std::time::Duration;

use nalgebra::Isometry3;
use weedpack_field::Pose;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{
        BehaviorFault, ClearBehaviorFaultRequest, behavior_fault, behavior_state::State as Behaviour,
        clear_behavior_fault_response, flatten, full_body_command, mobility_command::request::Command,
    },
    command::{full_body, mobility},
    motion::{HeldStance, Motion, TipPath},
    trouble::{coded, trouble},
};
use crate::{latch::Cause, lock};

const STAND_TIMEOUT: Duration = Duration::from_secs(10);
const SELF_RIGHT_TIMEOUT: Duration = Duration::from_secs(30);
/// Time for the fall to end, the bit to stop, and the coordinator to hear of it.
const LIE_STILL: Duration = Duration::from_secs(3);

impl Spot {
    pub(super) fn motion(&self) -> Motion {
        lock(&self.motion).clone()
    }

    pub(super) fn stance(&self) -> Result<HeldStance, RobotTrouble> {
        self.health()?;
        match self.motion() {
            Motion::Standing(HeldStance { path: Some(TipPath { is_stuck: true, .. }), .. }) => {
                Err(trouble("its body does not reach its pose: something may hold the tool"))
            }
            Motion::Standing(_) if self.is_tool_stowed() => Err(trouble("its tool is not lowered")),
            Motion::Standing(stance) => Ok(stance),
            _ => Err(trouble("it is not standing still: it may have stepped to keep its balance")),
        }
    }

    /// Whether the bit may turn: only under a robot that the agent holds in a stance.
    pub fn fit_to_cut(&self) -> Result<(), RobotTrouble> {
        self.stance().map(drop)
    }

    /// The stance, or else the body, in `odom`.
    pub fn odometry(&self) -> Result<Pose, RobotTrouble> {
        let body = self.current_reading()?.body;
        Ok(flatten(&self.stance_or(body)))
    }

    pub fn stance_or(&self, body: Isometry3<f64>) -> Isometry3<f64> {
        match &*lock(&self.motion) {
            Motion::Standing(stance) => stance.frame,
            _ => body,
        }
    }

    pub async fn stand(&self) -> Result<(), RobotTrouble> {
        self.health()?;
        if let Motion::Unknown | Motion::Seated = self.motion() {
            self.power_on().await?;
            self.require_clear()?;
            // Nothing says that Spot would refuse to stand up on its dock.
            if self.is_docked().await? {
                self.undock().await?;
            }
            self.stand_still().await?;
        }
        self.move_tool(true).await
    }

    /// Leaves alone a robot that is seated, unpowered, or not the agent's to drive.
    pub async fn halt(&self) -> Result<(), RobotTrouble> {
        let is_moving = match self.motion() {
            Motion::Seated | Motion::Standing(HeldStance { path: None, .. }) => false,
            Motion::Walking(_) | Motion::Standing(_) => true,
            Motion::Unknown => self.is_on_its_feet(),
        };
        if is_moving && self.granted_lease().is_some() { self.stand_still().await } else { Ok(()) }
    }

    /// Where Spot finds the ground unsafe to sit on, it stays on its feet.
    pub async fn sit(&self) -> Result<(), RobotTrouble> {
        self.halt().await?;
        if self.granted_lease().is_none() || !matches!(self.motion(), Motion::Standing(_)) {
            return Ok(());
        }
        if self.current_reading()?.is_unsafe_to_sit {
            return Ok(());
        }
        self.move_tool(false).await?;
        *lock(&self.motion) = Motion::Unknown;
        self.perform("sit", mobility(Command::SitRequest(Default::default()), None), STAND_TIMEOUT).await?;
        *lock(&self.motion) = Motion::Seated;
        Ok(())
    }

    /// Leaves alone a robot that is not known to sit.
    pub async fn switch_motors_off(&self) -> Result<(), RobotTrouble> {
        let may_be_on = self.current_reading()?.is_running() && self.granted_lease().is_some();
        // The last state may be from before it sat.
        if may_be_on
            && matches!(self.motion(), Motion::Seated)
            && self.read_state().await?.behaviour == Behaviour::NotReady
        {
            lock(&self.watch).resting = true;
            self.cut_motors().await?;
        }
        Ok(())
    }

    fn is_on_its_feet(&self) -> bool {
        let watch = lock(&self.watch);
        let is_up = watch
            .history
            .latest()
            .is_some_and(|reading| reading.is_running() && reading.behaviour != Behaviour::NotReady);
        is_up && watch.fall.is_none() && !watch.resting
    }

    /// A plain stand. It also ends a blocked walk, which would set off again when the way clears.
    pub(super) async fn stand_still(&self) -> Result<(), RobotTrouble> {
        if let Motion::Seated = self.motion() {
            *lock(&self.motion) = Motion::Unknown;
        }
        self.perform("stand", mobility(Command::StandRequest(Default::default()), None), STAND_TIMEOUT).await?;
        let reading = self.read_state().await?;
        let frame =
            reading.stance(self.settings.pose.foot_radius_m.0).ok_or_else(|| trouble("its feet are not apart"))?;
        let mut motion = lock(&self.motion);
        match &mut *motion {
            Motion::Standing(stance) => stance.path = None,
            _ => *motion = Motion::Standing(HeldStance { frame, since: reading.time, path: None }),
        }
        Ok(())
    }

    /// Clears what faults can be cleared, and gets up after a fall. The bit must be still.
    pub async fn recover(&self) -> Result<(), RobotTrouble> {
        self.in_control()?;
        let Some(fall) = lock(&self.watch).fall else { return self.clear_faults().await };
        let fallen = |detail: &str| coded(TroubleCode::Fallen, format!("it lies on the ground{detail}"));
        let attempts_left = self.settings.safety.self_right_attempts.saturating_sub(fall.attempts);
        if attempts_left == 0 {
            return Err(self.latch.set(Cause::CannotGetUp));
        }
        if fall.seen.elapsed() < LIE_STILL {
            return Err(fallen(""));
        }
        // Waiting for a fault, or for people to leave, costs no attempt.
        let waits = |cause| fallen(&format!(" and waits ({cause})"));
        self.check_faults_are_clearable().and_then(|()| self.require_clear()).map_err(waits)?;
        self.warn().await.and_then(|()| self.require_clear()).map_err(waits)?;
        lock(&self.watch).fall.iter_mut().for_each(|fall| fall.attempts += 1);
        if let Err(cause) = self.get_up().await {
            if attempts_left == 1 {
                self.latch.set(Cause::CannotGetUp);
            }
            return Err(fallen(&format!(" and cannot get up ({cause})")));
        }
        lock(&self.watch).fall = None;
        Ok(())
    }

    async fn get_up(&self) -> Result<(), RobotTrouble> {
        self.clear_faults().await?;
        self.power_on().await?;
        self.require_clear()?;
        let self_right = full_body(full_body_command::request::Command::SelfrightRequest(Default::default()));
        self.perform("right itself", self_right, SELF_RIGHT_TIMEOUT).await?;
        self.stand_still().await
    }

    fn check_faults_are_clearable(&self) -> Result<(), RobotTrouble> {
        let faults = self.current_reading()?.faults;
        faults
            .iter()
            .find(|fault| fault.status() != behavior_fault::Status::Clearable)
            .map_or(Ok(()), |fault| Err(stays(fault)))
    }

    async fn clear_faults(&self) -> Result<(), RobotTrouble> {
        self.check_faults_are_clearable()?;
        let faults = self.current_reading()?.faults;
        for fault in &faults {
            let request = ClearBehaviorFaultRequest {
                lease: Some(self.next_lease()?),
                behavior_fault_id: fault.behavior_fault_id,
            };
            let mut response = self.session.call(request).await?;
            self.check_lease_result(response.lease_use_result.take())?;
            if response.status() != clear_behavior_fault_response::Status::Cleared {
                return Err(stays(fault));
            }
        }
        if !faults.is_empty() {
            self.read_state().await?;
        }
        Ok(())
    }
}

fn stays(fault: &BehaviorFault) -> RobotTrouble {
    trouble(format!("behaviour fault {} cannot be cleared yet: restart Spot if it stays", fault.cause().as_str_name()))
}
