//! The e-stop and keepalive policies: everything that cuts the motors when someone says so, or says nothing.

use std::{collections::BTreeMap, time::Instant};

use weedpack_hardware::spot::api::{self, keepalive::*, *};

use super::SimSpot;

const ROOTED_ROLE: &str = "PDB_rooted";

#[derive(Default)]
pub struct Stops {
    /// Empty until a configuration has been set.
    config_id: String,
    slots: Vec<Slot>,
    policies: BTreeMap<u64, (Policy, Instant)>,
}

struct Slot {
    endpoint: EstopEndpoint,
    is_registered: bool,
    challenge: u64,
    level: EstopStopLevel,
    /// None for an operator's that a test holds, which never times out.
    answered: Option<Instant>,
}

impl Slot {
    fn new(endpoint: EstopEndpoint, is_registered: bool) -> Self {
        Slot {
            endpoint,
            is_registered,
            challenge: rand::random(),
            level: EstopStopLevel::EstopLevelCut,
            answered: Some(Instant::now()),
        }
    }

    fn level(&self) -> EstopStopLevel {
        let is_overdue = self
            .answered
            .is_some_and(|time| time.elapsed().as_secs_f64() > api::duration_seconds(self.endpoint.timeout));
        if is_overdue { self.level.min(EstopStopLevel::EstopLevelSettleThenCut) } else { self.level }
    }
}

impl Stops {
    /// Since software 3.3, no configuration is a valid one.
    pub fn level(&self) -> EstopStopLevel {
        self.slots.iter().map(Slot::level).min().unwrap_or(EstopStopLevel::EstopLevelNone)
    }

    pub fn policy_wants_motors_off(&self) -> bool {
        let is_due = |action: &ActionAfter, fed: &Instant| {
            action.action.is_some() && fed.elapsed().as_secs_f64() > api::duration_seconds(action.after)
        };
        self.policies.values().any(|(policy, fed)| policy.actions.iter().any(|action| is_due(action, fed)))
    }

    pub fn config(&self) -> EstopConfig {
        EstopConfig {
            endpoints: self.slots.iter().map(|slot| slot.endpoint.clone()).collect(),
            unique_id: self.config_id.clone(),
        }
    }

    pub fn status(&self) -> GetEstopSystemStatusResponse {
        let entry = |slot: &Slot| EstopEndpointWithStatus {
            endpoint: Some(slot.endpoint.clone()),
            stop_level: slot.level().into(),
        };
        let endpoints = self.slots.iter().filter(|slot| slot.is_registered).map(entry).collect();
        GetEstopSystemStatusResponse { status: Some(EstopSystemStatus { endpoints, stop_level: self.level().into() }) }
    }

    pub fn check_in(&mut self, request: EstopCheckInRequest) -> EstopCheckInResponse {
        use estop_check_in_response::Status;
        let level = request.stop_level().max(EstopStopLevel::EstopLevelCut);
        let Some(slot) = self.slot(&request.endpoint).filter(|slot| slot.is_registered) else {
            return EstopCheckInResponse { challenge: 0, status: Status::EndpointUnknown.into() };
        };
        let is_right = request.challenge == slot.challenge && request.response == !slot.challenge;
        if is_right {
            slot.level = level;
            slot.answered = Some(Instant::now());
        }
        slot.challenge = rand::random();
        EstopCheckInResponse {
            challenge: slot.challenge,
            status: if is_right { Status::Ok } else { Status::IncorrectChallengeResponse }.into(),
        }
    }

    pub fn feed_policy(&mut self, id: u64) -> CheckInResponse {
        use check_in_response::Status;
        let fed = self.policies.get_mut(&id).map(|(_, fed)| *fed = Instant::now());
        CheckInResponse { status: fed.map_or(Status::InvalidPolicyId, |()| Status::Ok).into() }
    }

    pub fn policies(&self) -> GetStatusResponse {
        let live =
            |(&policy_id, (policy, _)): (_, &(Policy, _))| LivePolicy { policy_id, policy: Some(policy.clone()) };
        GetStatusResponse { status: self.policies.iter().map(live).collect() }
    }

    fn slot(&mut self, endpoint: &Option<EstopEndpoint>) -> Option<&mut Slot> {
        let id = &endpoint.as_ref()?.unique_id;
        self.slots.iter_mut().find(|slot| slot.endpoint.unique_id == *id)
    }
}

impl SimSpot {
    /// An operator sets up an e-stop of their own, or moves it to this level.
    pub fn operate_estop(&mut self, name: &str, level: EstopStopLevel) {
        let endpoint = EstopEndpoint {
            role: ROOTED_ROLE.into(),
            name: name.into(),
            unique_id: name.into(),
            timeout: Some(api::duration(9.0)),
        };
        self.stops.config_id = format!("config-of-{name}");
        self.stops.slots = vec![Slot { level, answered: None, ..Slot::new(endpoint, true) }];
    }

    /// The names of the registered endpoints.
    pub fn estop_holders(&self) -> Vec<String> {
        self.stops.slots.iter().filter(|slot| slot.is_registered).map(|slot| slot.endpoint.name.clone()).collect()
    }

    pub fn is_estopped(&self) -> bool {
        self.stops.level() != EstopStopLevel::EstopLevelNone
    }

    pub fn policy_count(&self) -> usize {
        self.stops.policies.len()
    }

    pub(super) fn heed_stops(&mut self) {
        self.stops
            .policies
            .retain(|_, (policy, _)| policy.associated_leases.iter().all(|lease| self.leases.is_owners(lease)));
        match self.stops.level() {
            _ if self.habits.lockout_button_pressed => self.cut_motors(),
            EstopStopLevel::EstopLevelNone if !self.stops.policy_wants_motors_off() => {}
            EstopStopLevel::EstopLevelNone | EstopStopLevel::EstopLevelSettleThenCut => self.sit_and_cut_motors(),
            _ => self.cut_motors(),
        }
    }

    pub(super) fn configure_estop(&mut self, request: SetEstopConfigRequest) -> SetEstopConfigResponse {
        use set_estop_config_response::Status;
        let status = if request.target_config_id != self.stops.config_id {
            Status::InvalidId
        } else if !self.motors_are_off() {
            Status::MotorsOn
        } else {
            self.stops.config_id = format!("config-{}", self.next_id());
            let endpoints = request.config.unwrap_or_default().endpoints.into_iter();
            self.stops.slots = endpoints.map(|endpoint| Slot::new(self.named_anew(endpoint), false)).collect();
            Status::Success
        };
        SetEstopConfigResponse { active_config: Some(self.stops.config()), status: status.into() }
    }

    pub(super) fn register_estop(&mut self, request: RegisterEstopEndpointRequest) -> RegisterEstopEndpointResponse {
        use register_estop_endpoint_response::Status;
        let new = self.named_anew(request.new_endpoint.unwrap_or_default());
        let is_for_this_config = request.target_config_id == self.stops.config_id;
        let target = request.target_endpoint.unwrap_or_default();
        let is_target = |slot: &&mut Slot| {
            slot.endpoint.role == target.role && (!slot.is_registered || slot.endpoint.unique_id == target.unique_id)
        };
        let status = match self.stops.slots.iter_mut().find(is_target) {
            _ if !is_for_this_config => Status::ConfigMismatch,
            None => Status::EndpointMismatch,
            Some(slot) if slot.endpoint.role != new.role || slot.endpoint.timeout != new.timeout => {
                Status::InvalidEndpoint
            }
            Some(slot) => {
                *slot = Slot::new(new.clone(), true);
                Status::Success
            }
        };
        RegisterEstopEndpointResponse {
            new_endpoint: (status == Status::Success).then_some(new),
            status: status.into(),
        }
    }

    pub(super) fn deregister_estop(
        &mut self,
        request: DeregisterEstopEndpointRequest,
    ) -> DeregisterEstopEndpointResponse {
        use deregister_estop_endpoint_response::Status;
        let is_for_this_config = request.target_config_id == self.stops.config_id;
        let motors_are_off = self.motors_are_off();
        let status = match self.stops.slot(&request.target_endpoint) {
            _ if !is_for_this_config => Status::ConfigMismatch,
            None => Status::EndpointMismatch,
            Some(_) if !motors_are_off => Status::MotorsOn,
            Some(slot) => {
                *slot = Slot::new(slot.endpoint.clone(), false);
                Status::Success
            }
        };
        DeregisterEstopEndpointResponse { status: status.into() }
    }

    pub(super) fn modify_policy(&mut self, request: ModifyPolicyRequest) -> ModifyPolicyResponse {
        use modify_policy_response::Status;
        let refusal = |status: Status| ModifyPolicyResponse { status: status.into(), added_policy: None };
        if !request.policy_ids_to_remove.iter().all(|id| self.stops.policies.contains_key(id)) {
            return refusal(Status::InvalidPolicyId);
        }
        if !request.to_add.iter().flat_map(|policy| &policy.associated_leases).all(|lease| self.leases.is_owners(lease))
        {
            return refusal(Status::InvalidLease);
        }
        self.stops.policies.retain(|id, _| !request.policy_ids_to_remove.contains(id));
        let added_policy = request.to_add.map(|policy| {
            let policy_id = self.next_id().into();
            self.stops.policies.insert(policy_id, (policy.clone(), Instant::now()));
            LivePolicy { policy_id, policy: Some(policy) }
        });
        ModifyPolicyResponse { status: Status::Ok.into(), added_policy }
    }

    fn named_anew(&mut self, endpoint: EstopEndpoint) -> EstopEndpoint {
        EstopEndpoint { unique_id: format!("endpoint-{}", self.next_id()), ..endpoint }
    }
}
