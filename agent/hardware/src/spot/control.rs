//! Gains control of Spot and keeps it. Nothing here moves the robot.

use std::{sync::Arc, time::Duration};

use tokio::sync::oneshot;
use weedpack_messages::RobotTrouble;

use super::{
    Spot,
    api::{self, Lease, keepalive::*},
    estop::Endpoint,
    state::MAX_PAUSE,
    trouble::trouble,
};
use crate::lock;

const TICK: Duration = Duration::from_millis(250);

pub enum Leave {
    /// The motors are off, or someone else is driving.
    Quietly,
    /// The motors may be on.
    WithEstop,
}

pub struct ControlTask {
    spot: Arc<Spot>,
    payload_attached: bool,
    estop: Option<Endpoint>,
    policy: Option<u64>,
}

impl ControlTask {
    pub fn new(spot: Arc<Spot>) -> Self {
        ControlTask { spot, payload_attached: false, estop: None, policy: None }
    }

    /// Maintains control until told to leave, and then gives it up.
    pub async fn run(mut self, mut leave: oneshot::Receiver<Leave>) -> Result<(), RobotTrouble> {
        let mut pause = TICK;
        loop {
            let outcome = self.maintain().await;
            pause = if outcome.is_ok() { TICK } else { (pause * 2).min(MAX_PAUSE) };
            lock(&self.spot.control).record(outcome, self.spot.settings.safety.link_timeout_s.duration());
            if let Ok(leave) = tokio::time::timeout(pause, &mut leave).await {
                return self.leave(leave.unwrap_or(Leave::WithEstop)).await;
            }
        }
    }

    /// The start-up sequence. Each step does only what is missing, so repeating it also mends whatever broke.
    async fn maintain(&mut self) -> Result<(), RobotTrouble> {
        let spot = self.spot.clone();
        // First, because it must go on while a person drives: a silent e-stop would cut the motors under them.
        self.feed_estop().await?;
        let operator = if self.estop.is_none() { spot.operator_estop().await? } else { None };
        lock(&spot.control).has_operator_estop = operator.is_some();
        spot.check_seating()?;
        if spot.latch.poll_release() {
            tracing::info!("a person has released the latch");
            lock(&spot.watch).fall = None;
        }
        spot.clock.agreement(&spot.session).await?;
        if !self.payload_attached {
            spot.attach_payload().await?;
            self.payload_attached = true;
        }
        match spot.granted_lease() {
            Some(_) => spot.retain_lease().await?,
            None => {
                spot.latch.require_released()?;
                spot.check_lease_is_free().await?;
            }
        }
        if operator.is_none() {
            spot.check_own_estop_is_allowed().await?;
        }
        if self.estop.is_none() && operator.is_none() {
            self.estop = Some(Endpoint::register(&spot).await?);
            self.feed_estop().await?;
        }
        if spot.granted_lease().is_none() {
            self.policy = None;
            spot.acquire_lease().await?;
            // The time without a lease was no lapse, and must not excuse the next stop of the motors.
            lock(&spot.control).last_success = None;
        }
        self.feed_policy().await?;
        // So that a state from before the e-stop was set up is not taken for the present one.
        if !matches!(lock(&spot.control).outcome, Some(Ok(()))) {
            spot.read_state().await?;
        }
        Ok(())
    }

    async fn feed_estop(&mut self) -> Result<(), RobotTrouble> {
        if let Some(estop) = &mut self.estop
            && !estop.check_in(&self.spot).await?
        {
            self.estop = None;
        }
        Ok(())
    }

    async fn feed_policy(&mut self) -> Result<(), RobotTrouble> {
        if let Some(policy_id) = self.policy
            && self.spot.session.call(CheckInRequest { policy_id }).await?.status() == check_in_response::Status::Ok
        {
            return Ok(());
        }
        let lease = self.spot.granted_lease().ok_or_else(|| trouble("the agent does not hold the lease"))?;
        self.policy = Some(self.add_policy(lease).await?);
        Ok(())
    }

    /// The policy seats a robot whose agent has died, also when the e-stop is an operator's. It is tied to the lease, so
    /// it ends when a person takes over. One that a crash left behind would block power-on, and is removed.
    async fn add_policy(&self, lease: Lease) -> Result<u64, RobotTrouble> {
        let session = &self.spot.session;
        let name = session.client_name().to_owned();
        let live = session.call(GetStatusRequest {}).await?.status;
        let leftovers = live.iter().filter(|live| live.policy.as_ref().is_some_and(|policy| policy.name == name));
        let policy_ids_to_remove = leftovers.map(|live| live.policy_id).collect();
        let action = ActionAfter {
            after: Some(api::duration(self.spot.settings.safety.link_timeout_s.0)),
            action: Some(action_after::Action::ControlledMotorsOff(Default::default())),
        };
        let policy = Policy { name, actions: vec![action], associated_leases: vec![lease] };
        let response = session.call(ModifyPolicyRequest { to_add: Some(policy), policy_ids_to_remove }).await?;
        match (response.status(), response.added_policy) {
            (modify_policy_response::Status::Ok, Some(added)) => Ok(added.policy_id),
            (status, _) => Err(trouble(format!("it refuses the keepalive policy: {}", status.as_str_name()))),
        }
    }

    async fn leave(mut self, how: Leave) -> Result<(), RobotTrouble> {
        if let Leave::WithEstop = how {
            // The keepalive policy is left in place too, so that its timeout also stops the motors.
            self.estop.iter_mut().for_each(Endpoint::press);
            return self.feed_estop().await;
        }
        if let Some(policy) = self.policy {
            self.spot.session.call(ModifyPolicyRequest { to_add: None, policy_ids_to_remove: vec![policy] }).await?;
        }
        self.spot.return_lease().await?;
        match self.estop {
            Some(estop) => estop.deregister(&self.spot).await,
            None => Ok(()),
        }
    }
}
