//! The software e-stop. Setting one up discards every other, so the agent does that only when nobody holds one.

use weedpack_messages::RobotTrouble;

use super::{
    Spot,
    api::{self, estop_check_in_response::Status as CheckIn, *},
    trouble::trouble,
};

/// The agent's own endpoint.
pub struct Endpoint {
    registered: EstopEndpoint,
    config_id: String,
    challenge: u64,
    /// Repeated by every check-in, so that the heartbeat cannot release a stop.
    level: EstopStopLevel,
}

impl Spot {
    /// The name of an e-stop that someone else holds.
    pub(super) async fn operator_estop(&self) -> Result<Option<String>, RobotTrouble> {
        let status = self.session.call(GetEstopSystemStatusRequest {}).await?.status.unwrap_or_default();
        let mut names = status.endpoints.into_iter().filter_map(|entry| entry.endpoint).map(|endpoint| endpoint.name);
        Ok(names.find(|name| name != self.session.client_name()))
    }

    /// Other clients' keepalive policies, each with whether it cuts the motors when its client falls silent.
    pub(super) async fn foreign_policies(&self) -> Result<Vec<(String, bool)>, RobotTrouble> {
        let live = self.session.call(keepalive::GetStatusRequest {}).await?.status;
        // Only actions that cut the motors are in our description of the message.
        let cuts = |policy: &keepalive::Policy| policy.actions.iter().any(|action| action.action.is_some());
        let policies =
            live.into_iter().filter_map(|live| live.policy).filter(|policy| !policy.name.starts_with("weedpack-"));
        Ok(policies.map(|policy| (policy.name.clone(), cuts(&policy))).collect())
    }

    /// A tablet's stop is such a policy, and no e-stop.
    pub(super) async fn check_own_estop_is_allowed(&self) -> Result<(), RobotTrouble> {
        if self.settings.safety.require_operator_estop && !self.foreign_policies().await?.iter().any(|(_, cuts)| *cuts)
        {
            return Err(trouble("nobody holds an e-stop, and spot.safety.require_operator_estop asks for one"));
        }
        Ok(())
    }
}

impl Endpoint {
    pub async fn register(spot: &Spot) -> Result<Endpoint, RobotTrouble> {
        let wanted = EstopEndpoint {
            role: "PDB_rooted".into(),
            name: spot.session.client_name().into(),
            unique_id: String::new(),
            timeout: Some(api::duration(spot.settings.safety.link_timeout_s.0)),
        };
        let active = spot.session.call(GetEstopConfigRequest {}).await?.active_config.unwrap_or_default();
        let config = EstopConfig { endpoints: vec![wanted.clone()], unique_id: String::new() };
        let set = spot
            .session
            .call(SetEstopConfigRequest { config: Some(config), target_config_id: active.unique_id })
            .await?;
        match set.status() {
            set_estop_config_response::Status::Success => {}
            set_estop_config_response::Status::MotorsOn => {
                return Err(trouble("its e-stop cannot be set up while the motors are on: power them off"));
            }
            status => return Err(trouble(format!("it refuses the e-stop's configuration: {}", status.as_str_name()))),
        }
        let config = set.active_config.unwrap_or_default();
        let request = RegisterEstopEndpointRequest {
            // With no id, this names the empty place and cannot replace anyone.
            target_endpoint: Some(EstopEndpoint { role: wanted.role.clone(), ..Default::default() }),
            target_config_id: config.unique_id.clone(),
            new_endpoint: Some(wanted),
        };
        let response = spot.session.call(request).await?;
        match (response.status(), response.new_endpoint) {
            (register_estop_endpoint_response::Status::Success, Some(registered)) => Ok(Endpoint {
                registered,
                config_id: config.unique_id,
                challenge: 0,
                level: EstopStopLevel::EstopLevelNone,
            }),
            (status, _) => Err(trouble(format!("it refuses the e-stop's endpoint: {}", status.as_str_name()))),
        }
    }

    /// False when Spot no longer knows it: a person has set up their own, or Spot has restarted.
    pub async fn check_in(&mut self, spot: &Spot) -> Result<bool, RobotTrouble> {
        // The first answer is wrong, as is one that follows a lost reply. Either fetches the challenge.
        for _ in 0..2 {
            let request = EstopCheckInRequest {
                endpoint: Some(self.registered.clone()),
                challenge: self.challenge,
                response: !self.challenge,
                stop_level: self.level.into(),
            };
            let response = spot.session.call(request).await?;
            self.challenge = response.challenge;
            match response.status() {
                CheckIn::Ok => return Ok(true),
                CheckIn::EndpointUnknown => return Ok(false),
                CheckIn::IncorrectChallengeResponse | CheckIn::Unknown => {}
            }
        }
        Err(trouble("it refuses the e-stop's check-in"))
    }

    /// From the next check-in on, and for good, Spot sits down and cuts its motors.
    pub fn press(&mut self) {
        self.level = EstopStopLevel::EstopLevelSettleThenCut;
    }

    /// Takes its configuration along, whose empty place would keep every other client from powering on.
    pub async fn deregister(self, spot: &Spot) -> Result<(), RobotTrouble> {
        let request = SetEstopConfigRequest { config: Some(EstopConfig::default()), target_config_id: self.config_id };
        match spot.session.call(request).await?.status() {
            set_estop_config_response::Status::MotorsOn => {
                Err(trouble("its motors are on, so it will sit down when the agent's e-stop times out"))
            }
            // Another id means that someone has put their own in its place.
            _ => Ok(()),
        }
    }
}
