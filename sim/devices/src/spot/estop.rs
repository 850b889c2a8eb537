//! The calls that set up e-stops and keepalive policies, and what those do to the motors.

use std::time::Instant;

use weedpack_hardware::spot::api::{self, keepalive::*, *};

use super::{SimSpot, stops::Slot};

const ROOTED_ROLE: &str = "PDB_rooted";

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
            _ if self.habits.is_locked_out => self.cut_motors(),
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
