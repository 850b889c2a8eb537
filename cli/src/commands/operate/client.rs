//! Reaches a running coordinator through its API, or a stopped one through its folder.

use std::{path::PathBuf, time::Duration};

use anyhow::{Context, anyhow};
use tonic::{
    Code, Request, Status,
    metadata::AsciiMetadataValue,
    service::{Interceptor, interceptor::InterceptedService},
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint},
};
use weedpack_coordinator::Coordinator;
use weedpack_proto::{
    api::{map_client::MapClient, operator_client::OperatorClient, pictures_client::PicturesClient},
    is_loopback, refusal_code,
};
use weedpack_server::{Archive, Clock, StoreError};

use crate::{
    args::service::DEFAULT_API,
    commands::process,
    failure::{Failure, OrBadInput, Outcome, Refusal},
};

const MAX_KEY_BYTES: usize = 1 << 20;
const MAX_ANSWER_BYTES: usize = 64 << 20;
const ANSWER_WITHIN: Duration = Duration::from_secs(5);

type Connection = InterceptedService<Channel, Token>;
pub type Client = OperatorClient<Connection>;

#[derive(clap::Args)]
#[command(next_help_heading = "Coordinator")]
pub struct ApiArgs {
    /// The coordinator's API
    #[arg(long, value_name = "ADDRESS", env = "WEEDPACK_API", default_value = DEFAULT_API, global = true)]
    api: String,
    /// Use TLS, and trust this certificate: the fleet's keys/authority.crt
    #[arg(long, value_name = "FILE", env = "WEEDPACK_CA", global = true)]
    ca: Option<PathBuf>,
    /// The file that holds the token: the fleet's keys/operator.token or keys/viewer.token
    #[arg(long, value_name = "FILE", env = "WEEDPACK_TOKEN_FILE", global = true)]
    token_file: Option<PathBuf>,
}

/// For commands that only look.
#[derive(clap::Args)]
pub struct Source {
    /// Read this state folder instead of asking a running coordinator
    #[arg(long, value_name = "DIR")]
    pub state: Option<PathBuf>,
    #[command(flatten)]
    pub api: ApiArgs,
}

pub struct Stopped {
    folder: PathBuf,
    archive: Archive,
}

#[derive(Clone)]
pub struct Token(Option<AsciiMetadataValue>);

impl Interceptor for Token {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            request.metadata_mut().insert("authorization", token.clone());
        }
        Ok(request)
    }
}

impl ApiArgs {
    pub fn call<T>(&self, calls: impl AsyncFnOnce(&mut Client) -> Result<T, Status>) -> Outcome<T> {
        self.call_within(Duration::MAX, calls)
    }

    pub fn call_within<T>(
        &self,
        limit: Duration,
        calls: impl AsyncFnOnce(&mut Client) -> Result<T, Status>,
    ) -> Outcome<T> {
        self.connected(limit, async |connection| {
            calls(&mut OperatorClient::new(connection).max_decoding_message_size(MAX_ANSWER_BYTES)).await
        })
    }

    pub fn call_for_pictures<T>(
        &self,
        calls: impl AsyncFnOnce(&mut PicturesClient<Connection>) -> Result<T, Status>,
    ) -> Outcome<T> {
        self.connected(Duration::MAX, async |connection| calls(&mut PicturesClient::new(connection)).await)
    }

    pub fn call_for_map<T>(
        &self,
        calls: impl AsyncFnOnce(&mut MapClient<Connection>) -> Result<T, Status>,
    ) -> Outcome<T> {
        self.connected(Duration::MAX, async |connection| {
            calls(&mut MapClient::new(connection).max_decoding_message_size(MAX_ANSWER_BYTES)).await
        })
    }

    fn connected<T>(&self, limit: Duration, calls: impl AsyncFnOnce(Connection) -> Result<T, Status>) -> Outcome<T> {
        let endpoint = self.endpoint().or_bad_input()?;
        let token = self.token().or_bad_input()?;
        if token.0.is_some() && self.ca.is_none() && !is_loopback(host(&endpoint)) {
            return Err(anyhow!("a token must not cross the network without TLS; give --ca too")).or_bad_input();
        }
        let answered = async {
            let channel = endpoint.connect().await.map_err(|error| self.unreachable(error))?;
            calls(InterceptedService::new(channel, token)).await.map_err(|status| self.failure(status))
        };
        let too_late = |_| anyhow!("the coordinator at {} has not answered within {limit:.1?}", self.api);
        process::block_on(async { tokio::time::timeout(limit, answered).await.map_err(too_late)? })
    }

    fn endpoint(&self) -> anyhow::Result<Endpoint> {
        let (scheme, address) = self.api.split_once("://").unwrap_or(("", &self.api));
        anyhow::ensure!(
            scheme != "https" || self.ca.is_some(),
            "an https address needs --ca, the fleet's authority.crt"
        );
        let scheme = if self.ca.is_some() { "https" } else { "http" };
        let endpoint =
            Endpoint::from_shared(format!("{scheme}://{address}")).ok().filter(|found| found.uri().port().is_some());
        let endpoint = endpoint.with_context(|| format!("--api {:?} is not HOST:PORT", self.api))?;
        // Pings tell a long export from a coordinator that has gone.
        let endpoint = endpoint.connect_timeout(ANSWER_WITHIN).http2_keep_alive_interval(ANSWER_WITHIN);
        let Some(path) = &self.ca else { return Ok(endpoint) };
        let pem = weedpack_files::bounded::read(path, MAX_KEY_BYTES)
            .with_context(|| format!("{}: cannot read the certificate", path.display()))?;
        let tls = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)).timeout(ANSWER_WITHIN);
        let tls = tls.domain_name(host(&endpoint));
        endpoint.tls_config(tls).with_context(|| format!("{}: this is not a certificate", path.display()))
    }

    fn token(&self) -> anyhow::Result<Token> {
        let Some(path) = &self.token_file else { return Ok(Token(None)) };
        let text = weedpack_files::bounded::read(path, MAX_KEY_BYTES);
        let text = String::from_utf8(text.with_context(|| format!("{}: cannot read the token", path.display()))?)?;
        let header = format!("Bearer {}", text.trim_start_matches('\u{feff}').trim())
            .parse()
            .map_err(|_| anyhow!("{}: this is not a token", path.display()));
        Ok(Token(Some(header?)))
    }

    fn failure(&self, status: Status) -> Failure {
        let message = anyhow!(Refusal {
            code: refusal_code(&status).map(str::to_owned),
            message: status.message().replace(|c: char| c.is_control() && c != '\n', " ")
        });
        match status.code() {
            _ if std::error::Error::source(&status).is_some() => self.unreachable(status),
            Code::Unauthenticated
            | Code::InvalidArgument
            | Code::NotFound
            | Code::FailedPrecondition
            | Code::PermissionDenied
            | Code::OutOfRange => Failure::BadInput(message),
            _ => Failure::Failed(message),
        }
    }

    fn unreachable(&self, error: impl Into<anyhow::Error>) -> Failure {
        let tls = if self.ca.is_some() { "" } else { ", and --ca if it uses TLS" };
        let cause = error.into().root_cause().to_string();
        Failure::Failed(anyhow!("no coordinator answers at {} ({cause}); start one, or give its --api{tls}", self.api))
    }
}

fn host(endpoint: &Endpoint) -> &str {
    endpoint.uri().host().unwrap_or_default().trim_matches(['[', ']'])
}

impl Source {
    pub fn stopped(&self) -> Outcome<Option<Stopped>> {
        let open = |folder: &PathBuf| Archive::open(folder).map(|archive| Stopped { folder: folder.clone(), archive });
        self.state.as_ref().map(open).transpose().or_bad_input()
    }
}

impl Stopped {
    pub fn read<T>(&self, read: impl FnOnce(&Archive) -> Result<T, StoreError>) -> Outcome<T> {
        read(&self.archive).map_err(|error| error.at(&self.folder)).or_bad_input()
    }

    pub fn review(&self) -> Outcome<(Coordinator, weedpack_coordinator::Status)> {
        let now = Clock::start().now();
        let coordinator = self.read(|archive| archive.coordinator(|saved| Coordinator::review(now, saved)))?;
        let status = coordinator.status(now);
        Ok((coordinator, status))
    }
}
