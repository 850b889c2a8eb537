//! Login, the directory, and the clocks that are in step.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use prost::bytes::Bytes;
use weedpack_hardware::spot::api::{docking::DockingCommandRequest, keepalive::CheckInRequest, *};

pub const USERNAME: &str = "weedpack";
const TOKEN_LIFE: Duration = Duration::from_secs(12 * 3600);
const FAILURES_TO_LOCK: u32 = 6;
const LOCKOUT: Duration = Duration::from_secs(60);
pub const SAMPLES_TO_SYNC: usize = 3;

pub(crate) struct Call {
    pub authority: String,
    pub path: String,
    pub token: Option<String>,
    pub body: Bytes,
}

pub struct Service {
    name: &'static str,
    kind: &'static str,
    /// Before `.spot.robot`.
    host: &'static str,
    pub needs_token: bool,
}

const fn service<R: Rpc>(name: &'static str, host: &'static str, needs_token: bool) -> Service {
    Service { name, kind: R::SERVICE, host, needs_token }
}

pub const SERVICES: [Service; 16] = [
    service::<RobotIdRequest>("robot-id", "id", false),
    service::<GetAuthTokenRequest>("auth", "auth", false),
    service::<RegisterPayloadRequest>("payload-registration", "payload-registration", false),
    service::<ListServiceEntriesRequest>("directory", "api", true),
    service::<ListPayloadsRequest>("payload", "payload", true),
    service::<TimeSyncUpdateRequest>("time-sync", "api", true),
    service::<AcquireLeaseRequest>("lease", "api", true),
    service::<EstopCheckInRequest>("estop", "estop", true),
    service::<CheckInRequest>("keepalive", "keepalive", true),
    service::<PowerCommandRequest>("power", "power", true),
    service::<RobotCommandRequest>("robot-command", "command", true),
    service::<RobotStateRequest>("robot-state", "state", true),
    service::<MutateWorldObjectRequest>("world-objects", "world-objects", true),
    service::<DockingCommandRequest>("docking", "docking", true),
    service::<GetLocalGridsRequest>("local-grid-service", "localgrid", true),
    service::<RunBehaviorRequest>("audio-visual", "audio-visual", true),
];

impl Service {
    pub(super) fn serves(&self, call: &Call) -> bool {
        call.authority.strip_suffix(".spot.robot") == Some(self.host) && call.path.split('/').nth(1) == Some(self.kind)
    }
}

pub fn directory() -> ListServiceEntriesResponse {
    let entry = |service: &Service| ServiceEntry {
        name: service.name.into(),
        r#type: service.kind.into(),
        authority: format!("{}.spot.robot", service.host),
        user_token_required: service.needs_token,
    };
    // Only names are unique: a payload may offer a service of a type that Spot has too.
    let payloads_own = service::<RobotStateRequest>("mast-state", "mast", true);
    ListServiceEntriesResponse { service_entries: SERVICES.iter().chain([&payloads_own]).map(entry).collect() }
}

pub fn random_text() -> String {
    format!("{:032x}", rand::random::<u128>())
}

#[derive(Default)]
pub struct Access {
    password: String,
    pub tokens: HashMap<String, Instant>,
    failures: u32,
    locked_until: Option<Instant>,
    /// Each clock's latest samples, as round trip and skew.
    pub clocks: HashMap<String, Vec<(f64, f64)>>,
}

impl Access {
    pub fn new(password: String) -> Self {
        Access { password, ..Default::default() }
    }

    pub fn knows(&self, token: Option<&str>) -> bool {
        token.and_then(|token| self.tokens.get(token)).is_some_and(|issued| issued.elapsed() < TOKEN_LIFE)
    }

    pub fn log_in(&mut self, request: GetAuthTokenRequest) -> GetAuthTokenResponse {
        use get_auth_token_response::Status;
        let status = if !request.token.is_empty() {
            if self.knows(Some(&request.token)) { Status::Ok } else { Status::InvalidToken }
        } else if self.locked_until.is_some_and(|until| Instant::now() < until) {
            Status::TemporarilyLockedOut
        } else if request.username == USERNAME && request.password == self.password {
            self.failures = 0;
            Status::Ok
        } else {
            self.failures += 1;
            self.locked_until = (self.failures >= FAILURES_TO_LOCK).then(|| Instant::now() + LOCKOUT);
            Status::InvalidLogin
        };
        let token = if status == Status::Ok { self.issue_token() } else { String::new() };
        GetAuthTokenResponse { status: status.into(), token }
    }

    pub fn issue_token(&mut self) -> String {
        let token = format!("simulated-token-{}", random_text());
        self.tokens.insert(token.clone(), Instant::now());
        token
    }

    pub fn is_synced(&self, clock: &str) -> bool {
        self.clocks.get(clock).is_some_and(|samples| samples.len() >= SAMPLES_TO_SYNC)
    }

    pub fn forget_clocks(&mut self) {
        self.clocks.clear();
    }
}
