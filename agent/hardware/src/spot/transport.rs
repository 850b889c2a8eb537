//! One call to one of Spot's authorities: TLS, the header, and another try where Spot's API allows one.

use std::{
    collections::HashMap,
    error::Error,
    iter,
    sync::Mutex,
    time::{Duration, Instant},
};

use prost::{Message, bytes::Bytes};
use rustls::pki_types::{CertificateDer, pem::PemObject};
use tonic::{
    Code, Status,
    client::Grpc,
    codegen::http::uri::PathAndQuery,
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint},
};
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    SpotSettings,
    api::{self, BytesCodec, RequestHeader, RequestStart, ResponseHeader, ResponseStart, common_error},
    trouble::{coded, trouble},
};
use crate::{
    lock,
    setting::{Address, ConfigError, read_named},
};

const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(200)];

pub struct Transport {
    pub client_name: String,
    address: Address,
    root: Certificate,
    timeout: Duration,
    channels: Mutex<HashMap<String, Channel>>,
}

pub struct Reply {
    pub header: ResponseHeader,
    pub sent: Instant,
    pub received: Instant,
    path: &'static str,
    bytes: Bytes,
}

impl Reply {
    pub fn decode<M: Message + Default>(&self) -> Result<M, RobotTrouble> {
        let error = self.header.error.clone().unwrap_or_default();
        if error.code() != common_error::Code::Ok {
            return Err(trouble(format!(
                "{} failed with {}: {}",
                method(self.path),
                error.code().as_str_name(),
                error.message
            )));
        }
        M::decode(&*self.bytes).map_err(|error| trouble(format!("unreadable answer to {}: {error}", method(self.path))))
    }
}

impl Transport {
    pub fn new(settings: &SpotSettings, client_name: String) -> Result<Self, ConfigError> {
        let pem = read_named("spot.root_certificate", &settings.root_certificate)?;
        if CertificateDer::from_pem_slice(pem.as_bytes()).is_err() {
            let path = settings.root_certificate.display();
            return Err(ConfigError(format!(
                "spot.root_certificate: {path} holds no PEM certificate: use robot.pem from the Spot SDK"
            )));
        }
        Ok(Transport {
            client_name,
            address: settings.address.clone(),
            root: Certificate::from_pem(pem),
            timeout: settings.safety.call_timeout_s.duration(),
            channels: Mutex::default(),
        })
    }

    /// A call that timed out may have run, so everything sent here must be safe to repeat: every goal is absolute.
    pub async fn send(
        &self,
        authority: &str,
        path: &'static str,
        body: &[u8],
        token: Option<&str>,
    ) -> Result<Reply, Status> {
        for pause in PAUSES {
            match self.send_once(authority, path, body, token).await {
                Err(status) if is_passing(&status) => tokio::time::sleep(pause).await,
                outcome => return outcome,
            }
        }
        self.send_once(authority, path, body, token).await
    }

    async fn send_once(
        &self,
        authority: &str,
        path: &'static str,
        body: &[u8],
        token: Option<&str>,
    ) -> Result<Reply, Status> {
        let mut grpc = Grpc::new(self.channel(authority).map_err(Status::from_error)?);
        let sent = Instant::now();
        let header = RequestHeader {
            request_timestamp: Some(api::timestamp(api::client_seconds(sent))),
            client_name: self.client_name.clone(),
        };
        let start = RequestStart { header: Some(header) }.encode_to_vec();
        let mut request = tonic::Request::new(Bytes::from([&start, body].concat()));
        if let Some(token) = token {
            let mut value: tonic::metadata::AsciiMetadataValue =
                format!("Bearer {token}").parse().map_err(|_| Status::unauthenticated("the token is not text"))?;
            value.set_sensitive(true);
            request.metadata_mut().insert("authorization", value);
        }
        let call = async {
            grpc.ready().await.map_err(|error| Status::from_error(error.into()))?;
            grpc.unary(request, PathAndQuery::from_static(path), BytesCodec).await
        };
        let Ok(response) = tokio::time::timeout(self.timeout, call).await else {
            // After a radio outage the old connection may hang for minutes.
            lock(&self.channels).remove(authority);
            return Err(Status::deadline_exceeded(format!("nothing within {:?}", self.timeout)));
        };
        let bytes = response?.into_inner();
        let received = Instant::now();
        let header = ResponseStart::decode(&*bytes).ok().and_then(|start| start.header).unwrap_or_default();
        Ok(Reply { header, sent, received, path, bytes })
    }

    /// Dials the robot's address, but names the authority both in TLS and in HTTP/2, which is how Spot routes a call.
    fn channel(&self, authority: &str) -> Result<Channel, Box<dyn Error + Send + Sync>> {
        let mut channels = lock(&self.channels);
        if let Some(channel) = channels.get(authority) {
            return Ok(channel.clone());
        }
        let channel = Endpoint::from_shared(format!("https://{}", self.address))?
            .origin(format!("https://{authority}").parse()?)
            .tls_config(ClientTlsConfig::new().ca_certificate(self.root.clone()).domain_name(authority))?
            .connect_lazy();
        channels.insert(authority.to_owned(), channel.clone());
        Ok(channel)
    }

    pub fn explain(&self, path: &str, status: &Status) -> RobotTrouble {
        let address = &self.address;
        let method = method(path);
        let cause = cause(status);
        let (code, detail) = match status.code() {
            _ if is_about_certificate(status) => {
                let remedy = "check spot.root_certificate and this computer's date";
                (TroubleCode::BodyLogin, format!("the certificate of {address} is refused ({cause}): {remedy}"))
            }
            _ if is_passing(status) => (
                TroubleCode::BodyLink,
                format!("no answer from {address} ({cause}): check spot.address, the cable and the power"),
            ),
            Code::PermissionDenied => (
                TroubleCode::BodyLogin,
                format!("{method} is denied: give spot.username more rights in the web console"),
            ),
            Code::Unimplemented => {
                (TroubleCode::BodyLogin, format!("{address} does not offer {method}: update its software"))
            }
            code => (TroubleCode::Body, format!("{method} failed with {code:?}: {cause}")),
        };
        coded(code, detail)
    }
}

fn is_passing(status: &Status) -> bool {
    let broken_connection = status.source().is_some() && !is_about_certificate(status);
    let busy = matches!(status.code(), Code::Unavailable | Code::DeadlineExceeded | Code::ResourceExhausted);
    broken_connection || (busy && status.source().is_none())
}

fn is_about_certificate(status: &Status) -> bool {
    status.source().is_some() && cause(status).contains("certificate")
}

fn cause(status: &Status) -> String {
    let deepest = iter::successors(status.source(), |&error| error.source()).last();
    deepest.map_or_else(|| status.message().to_owned(), ToString::to_string)
}

fn method(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
