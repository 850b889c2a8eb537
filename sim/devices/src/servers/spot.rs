//! gRPC over TLS on one port, with a certificate for all of Spot's authorities.

use std::{convert::Infallible, io};

use prost::bytes::Bytes;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tokio::net::TcpListener;
use tonic::{
    Status,
    body::Body,
    codegen::http::{Request, Response, StatusCode},
    server::Grpc,
    transport::{Identity, Server, ServerTlsConfig, server::TcpIncoming},
};
use tower::service_fn;
use weedpack_hardware::spot::api::BytesCodec;

use crate::{
    rig::Remote,
    spot::{Call, Outcome, random_text},
};

/// Made anew for each run.
#[derive(Clone)]
pub(crate) struct Credentials {
    pub root_certificate: String,
    pub password: String,
    pub payload_secret: String,
    identity: Identity,
}

impl Credentials {
    pub fn generate() -> Result<Self, rcgen::Error> {
        let mut root = CertificateParams::default();
        root.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        root.distinguished_name.push(DnType::CommonName, "weedpack device-sim root");
        let root = CertifiedIssuer::self_signed(root, KeyPair::generate()?)?;
        let key = KeyPair::generate()?;
        let certificate = CertificateParams::new(["*.spot.robot".to_owned()])?.signed_by(&key, &root)?;
        Ok(Credentials {
            root_certificate: root.pem(),
            password: random_text(),
            payload_secret: random_text(),
            identity: Identity::from_pem(certificate.pem(), key.serialize_pem()),
        })
    }
}

pub(crate) fn serve(
    listener: TcpListener,
    remote: Remote,
    credentials: &Credentials,
) -> io::Result<impl Future<Output = ()> + use<>> {
    let server = Server::builder()
        .tls_config(ServerTlsConfig::new().identity(credentials.identity.clone()))
        .map_err(io::Error::other)?;
    let service = service_fn(move |request| answer(request, remote.clone()));
    Ok(async move {
        if let Err(error) =
            server.serve_with_incoming(service, TcpIncoming::from(listener).with_nodelay(Some(true))).await
        {
            tracing::error!("the simulated Spot has stopped: {error}");
        }
    })
}

async fn answer(request: Request<Body>, remote: Remote) -> Result<Response<Body>, Infallible> {
    let authority = request.uri().host().unwrap_or_default().to_owned();
    let path = request.uri().path().to_owned();
    let bearer = request.headers().get("authorization").and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "));
    let token = bearer.map(str::to_owned);
    let (http_status, refused) = std::sync::mpsc::channel();
    let unary = service_fn(move |request: tonic::Request<Bytes>| {
        let call =
            Call { authority: authority.clone(), path: path.clone(), token: token.clone(), body: request.into_inner() };
        let remote = remote.clone();
        let http_status = http_status.clone();
        async move {
            match remote.with(|rig| rig.spot.handle(call)).await.unwrap_or(Outcome::Silence) {
                Outcome::Reply(reply) => reply.map(tonic::Response::new),
                Outcome::Http(status) => {
                    let _ = http_status.send(status);
                    Err(Status::unknown("refused before gRPC"))
                }
                Outcome::Silence => std::future::pending().await,
            }
        }
    });
    let response = Grpc::new(BytesCodec).unary(unary, request).await;
    // Spot's services sit behind a proxy, whose own refusals are plain HTTP.
    let Ok(status) = refused.try_recv() else { return Ok(response) };
    let mut response = Response::new(Body::empty());
    *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY);
    Ok(response)
}
