//! Calls to Spot as a user: the right robot, a valid token, and the authority that the directory gives.

use std::{
    collections::HashMap,
    sync::{Mutex, OnceLock},
    time::{Duration, Instant},
};

use prost::Message;
use tonic::Code;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    SpotSettings,
    api::{
        GetAuthTokenRequest, ListServiceEntriesRequest, ListServiceEntriesResponse, RobotId, RobotIdRequest, Rpc,
        get_auth_token_response::Status,
    },
    transport::{Reply, Transport},
    trouble::coded,
};
use crate::{
    lock,
    setting::{ConfigError, Secret},
};

/// The species by which `weedpack device-sim` says what it is.
pub const SIMULATED_SPECIES: &str = "weedpack-device-sim";
/// The first whose state tells standing from stepping.
const MIN_SOFTWARE: (i32, i32) = (4, 1);
const LOCKOUT: Duration = Duration::from_secs(60);

pub struct Session {
    transport: Transport,
    settings: SpotSettings,
    password: Secret,
    /// A hurried clock would make a real robot lunge.
    must_be_simulated: bool,
    login: tokio::sync::Mutex<Login>,
    authorities: Mutex<HashMap<String, String>>,
    /// Set when the robot and the configuration disagree. No login is tried again, since six would lock the account.
    refusal: OnceLock<RobotTrouble>,
}

enum Login {
    None,
    LockedOut { until: Instant },
    Valid { token: String, refresh_at: Instant, pause: Duration },
}

impl Session {
    pub fn new(settings: &SpotSettings, client_name: String, must_be_simulated: bool) -> Result<Self, ConfigError> {
        Ok(Session {
            transport: Transport::new(settings, client_name)?,
            settings: settings.clone(),
            password: Secret::read("spot.password_file", &settings.password_file)?,
            must_be_simulated,
            login: Login::None.into(),
            authorities: Mutex::default(),
            refusal: OnceLock::new(),
        })
    }

    pub fn client_name(&self) -> &str {
        &self.transport.client_name
    }

    pub fn refusal(&self) -> Option<&RobotTrouble> {
        self.refusal.get()
    }

    pub async fn call<R: Rpc>(&self, request: R) -> Result<R::Response, RobotTrouble> {
        self.exchange(request).await?.decode()
    }

    /// Like `call`, for those who need the reply's times.
    pub async fn exchange<R: Rpc>(&self, request: R) -> Result<Reply, RobotTrouble> {
        // Boxed, or the mission's futures would nest deeper than the compiler allows.
        Box::pin(async move {
            let authority = self.authority_of(R::NAME).await?;
            self.send_as_user(&authority, R::PATH, &request.encode_to_vec()).await
        })
        .await
    }

    /// For the few services that have a fixed authority and take no token.
    pub async fn call_openly<R: Rpc>(&self, authority: &str, request: R) -> Result<R::Response, RobotTrouble> {
        let reply = self.transport.send(authority, R::PATH, &request.encode_to_vec(), None).await;
        reply.map_err(|status| self.transport.explain(R::PATH, &status))?.decode()
    }

    pub async fn identify(&self) -> Result<RobotId, RobotTrouble> {
        let id = self.call_openly("id.spot.robot", RobotIdRequest {}).await?.robot_id.unwrap_or_default();
        if let Some(wanted) = self.settings.serial_number.as_ref().filter(|wanted| **wanted != id.serial_number) {
            let address = &self.settings.address;
            let found = &id.serial_number;
            return Err(self.refuse(format!("{address} is robot {found:?}, but spot.serial_number is {wanted:?}")));
        }
        if self.must_be_simulated && id.species != SIMULATED_SPECIES {
            return Err(self.refuse("this is a real robot: remove simulated_speed from the configuration".into()));
        }
        let version = id.software_release.and_then(|release| release.version).unwrap_or_default();
        let (major, minor) = (version.major_version, version.minor_version);
        let (needed_major, needed_minor) = MIN_SOFTWARE;
        if (major, minor) < MIN_SOFTWARE {
            return Err(coded(
                TroubleCode::BodyLogin,
                format!(
                    "its software {major}.{minor} does not say when it steps: update it to {needed_major}.{needed_minor} or newer"
                ),
            ));
        }
        Ok(id)
    }

    pub async fn authority_of(&self, service: &str) -> Result<String, RobotTrouble> {
        self.look_up(service).await?.ok_or_else(|| {
            coded(
                TroubleCode::BodyLogin,
                format!("its directory lists no service {service:?}: wait if it is starting, or update its software"),
            )
        })
    }

    /// The authority of the service of this name, if Spot has one.
    pub async fn look_up(&self, service: &str) -> Result<Option<String>, RobotTrouble> {
        if let Some(authority) = lock(&self.authorities).get(service) {
            return Ok(Some(authority.clone()));
        }
        let request = ListServiceEntriesRequest {}.encode_to_vec();
        let reply = self.send_as_user("api.spot.robot", ListServiceEntriesRequest::PATH, &request).await?;
        let entries = reply.decode::<ListServiceEntriesResponse>()?.service_entries;
        let mut authorities = lock(&self.authorities);
        *authorities = entries.into_iter().map(|entry| (entry.name, entry.authority)).collect();
        Ok(authorities.get(service).cloned())
    }

    async fn send_as_user(&self, authority: &str, path: &'static str, body: &[u8]) -> Result<Reply, RobotTrouble> {
        let token = self.token().await?;
        let mut outcome = self.transport.send(authority, path, body, Some(&token)).await;
        if outcome.as_ref().is_err_and(|status| status.code() == Code::Unauthenticated) {
            self.discard(&token).await;
            outcome = self.transport.send(authority, path, body, Some(&self.token().await?)).await;
        }
        outcome.map_err(|status| self.transport.explain(path, &status))
    }

    async fn discard(&self, refused: &str) {
        let mut login = self.login.lock().await;
        if matches!(&*login, Login::Valid { token, .. } if token == refused) {
            *login = Login::None;
        }
    }

    async fn token(&self) -> Result<String, RobotTrouble> {
        let mut login = self.login.lock().await;
        if let Some(refusal) = self.refusal() {
            return Err(refusal.clone());
        }
        let now = Instant::now();
        match &*login {
            Login::Valid { token, refresh_at, pause } if now >= *refresh_at => {
                *login = self.refresh(token, *pause).await?
            }
            Login::LockedOut { until } if now >= *until => *login = self.send_password().await?,
            Login::None => *login = self.send_password().await?,
            Login::Valid { .. } | Login::LockedOut { .. } => {}
        }
        match &*login {
            Login::Valid { token, .. } => Ok(token.clone()),
            _ => Err(coded(TroubleCode::BodyLogin, "login is locked for a minute after too many wrong passwords")),
        }
    }

    async fn refresh(&self, token: &str, pause: Duration) -> Result<Login, RobotTrouble> {
        let request = GetAuthTokenRequest { token: token.to_owned(), ..Default::default() };
        match self.call_openly("auth.spot.robot", request).await {
            Ok(response) if response.status() == Status::Ok => Ok(self.valid(response.token)),
            Ok(_) => self.send_password().await,
            // The old token lasts for hours yet.
            Err(_) => {
                Ok(Login::Valid { token: token.to_owned(), refresh_at: Instant::now() + pause, pause: pause * 2 })
            }
        }
    }

    async fn send_password(&self) -> Result<Login, RobotTrouble> {
        self.identify().await?;
        let username = &self.settings.username;
        let request =
            GetAuthTokenRequest { username: username.clone(), password: self.password.reveal(), ..Default::default() };
        let response = self.call_openly("auth.spot.robot", request).await?;
        match response.status() {
            Status::Ok => Ok(self.valid(response.token)),
            Status::TemporarilyLockedOut => Ok(Login::LockedOut { until: Instant::now() + LOCKOUT }),
            Status::Unknown | Status::InvalidToken => Err(coded(
                TroubleCode::BodyLogin,
                "its login service has failed: wait if it is starting, or restart it",
            )),
            Status::InvalidLogin => {
                let file = self.settings.password_file.display();
                Err(self.refuse(format!("wrong password for user {username:?}: correct spot.username or {file}")))
            }
        }
    }

    fn valid(&self, token: String) -> Login {
        let refresh_at = Instant::now() + self.settings.safety.token_refresh_s.duration();
        Login::Valid { token, refresh_at, pause: Duration::from_secs(1) }
    }

    fn refuse(&self, detail: String) -> RobotTrouble {
        self.refusal.get_or_init(|| coded(TroubleCode::BodyLogin, detail)).clone()
    }
}
