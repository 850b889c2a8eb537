//! The e-stop and keepalive policies: everything that cuts the motors when someone says so, or says nothing.

use std::{collections::BTreeMap, time::Instant};

use weedpack_hardware::spot::api::{self, keepalive::*, *};

#[derive(Default)]
pub struct Stops {
    /// Empty until a configuration has been set.
    pub config_id: String,
    pub slots: Vec<Slot>,
    pub policies: BTreeMap<u64, (Policy, Instant)>,
}

pub struct Slot {
    pub endpoint: EstopEndpoint,
    pub is_registered: bool,
    pub challenge: u64,
    pub level: EstopStopLevel,
    /// None for an operator's that a test holds, which never times out.
    pub answered: Option<Instant>,
}

impl Slot {
    pub fn new(endpoint: EstopEndpoint, is_registered: bool) -> Self {
        Slot {
            endpoint,
            is_registered,
            challenge: rand::random(),
            level: EstopStopLevel::EstopLevelCut,
            answered: Some(Instant::now()),
        }
    }

    pub fn level(&self) -> EstopStopLevel {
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

    pub fn slot(&mut self, endpoint: &Option<EstopEndpoint>) -> Option<&mut Slot> {
        let id = &endpoint.as_ref()?.unique_id;
        self.slots.iter_mut().find(|slot| slot.endpoint.unique_id == *id)
    }
}
