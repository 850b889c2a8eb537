//! What every request passes first: its Host, its Origin, its token and its rate.

use std::{net::IpAddr, sync::Arc};

use axum::{
    extract::{ConnectInfo, Request, State},
    http::{
        HeaderName, HeaderValue, Method, Version,
        header::{AUTHORIZATION, CONTENT_TYPE, HOST, ORIGIN, X_CONTENT_TYPE_OPTIONS, X_FRAME_OPTIONS},
        uri::Authority,
    },
    middleware::Next,
    response::Response,
};
use subtle::ConstantTimeEq;
use tonic::{Code, Status};
use weedpack_field::Notice;
use weedpack_proto::is_loopback;

use super::{Peer, plain_error};
use crate::{
    keys::Tokens,
    limit::RateLimit,
    metrics::{Metrics, Refusal},
};

const REQUESTS_PER_S: f64 = 500.0;

/// Handlers find it among the request's extensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Caller {
    Anyone,
    Viewer,
    Operator,
}

pub struct Guard {
    /// The names that this server goes by, besides loopback.
    hosts: Vec<String>,
    /// Without them, every caller is the operator.
    tokens: Option<Tokens>,
    metrics: Arc<Metrics>,
    /// Looking and controlling are counted apart, so that viewers cannot use up the operator's share.
    rate: RateLimit<(IpAddr, Caller)>,
}

pub async fn guard_request(
    State(guard): State<Arc<Guard>>,
    ConnectInfo(Peer(peer)): ConnectInfo<Peer>,
    mut request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.admit(&request, peer.ip()) {
        Ok(caller) => {
            request.extensions_mut().insert(caller);
            next.run(request).await
        }
        Err((reason, status)) => {
            let path = request.uri().path();
            guard.metrics.refuse(reason, format_args!("{path:.100} from {}: {}", peer.ip(), status.message()));
            refusal(&request, status)
        }
    };
    // In a frame, another site could trick the operator into pressing a button.
    response.headers_mut().insert(X_FRAME_OPTIONS, HeaderValue::from_static("DENY"));
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

fn refusal(request: &Request, status: Status) -> Response {
    let kind = header(request, CONTENT_TYPE).unwrap_or_default();
    // A gRPC client reads its own status only from an answer with HTTP's 200.
    if request.version() == Version::HTTP_2 && kind.starts_with("application/grpc") && !kind.contains("grpc-web") {
        return status.into_http();
    }
    let mut response = plain_error(&status);
    let _ = status.add_header(response.headers_mut());
    response
}

impl Guard {
    pub fn new(hosts: Vec<String>, tokens: Option<Tokens>, metrics: Arc<Metrics>) -> Self {
        Guard { hosts, tokens, metrics, rate: RateLimit::new(REQUESTS_PER_S, 2.0 * REQUESTS_PER_S) }
    }

    fn admit(&self, request: &Request, peer: IpAddr) -> Result<Caller, (Refusal, Status)> {
        let refuse = |status, code, text: &str| weedpack_proto::refusal(status, Notice::new(code, text));
        let host = request.uri().authority().map(Authority::as_str).or(header(request, HOST)).unwrap_or_default();
        if !self.is_own(host) {
            let advice = "this coordinator does not go by that name; start it with --host NAME if it should";
            return Err((Refusal::ForeignHost, refuse(Code::PermissionDenied, "foreign_host", advice)));
        }
        let is_own_origin = |origin: &str| origin.split_once("://").is_some_and(|(_, site)| site == host);
        if !header(request, ORIGIN).is_none_or(is_own_origin) {
            return Err((
                Refusal::ForeignOrigin,
                refuse(Code::PermissionDenied, "foreign_origin", "pages of other sites may not call this API"),
            ));
        }
        let caller = self.caller(request);
        let needed = needed(request.method(), request.uri().path());
        if caller == Caller::Anyone && needed > caller {
            return Err((
                Refusal::NoToken,
                refuse(Code::Unauthenticated, "no_token", "this needs one of the fleet's tokens"),
            ));
        }
        if needed > caller {
            return Err((
                Refusal::ReadOnly,
                refuse(Code::PermissionDenied, "read_only", "a viewer's token can change nothing"),
            ));
        }
        if !self.rate.allows(&(peer, needed), 1.0) {
            return Err((
                Refusal::RequestRate,
                refuse(Code::ResourceExhausted, "too_many_requests", "too many requests; slow down"),
            ));
        }
        Ok(caller)
    }

    /// A foreign name that resolves to this machine would let a foreign page count as our own.
    fn is_own(&self, host_and_port: &str) -> bool {
        let Ok(authority) = host_and_port.parse::<Authority>() else { return false };
        let host = authority.host().trim_matches(['[', ']']);
        is_loopback(host) || self.hosts.iter().any(|own| own.eq_ignore_ascii_case(host))
    }

    fn caller(&self, request: &Request) -> Caller {
        let Some(tokens) = &self.tokens else { return Caller::Operator };
        let shown = header(request, AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer ")).unwrap_or_default();
        let is = |token: &str| bool::from(token.as_bytes().ct_eq(shown.as_bytes()));
        match (is(&tokens.viewer), is(&tokens.operator)) {
            (true, _) => Caller::Viewer,
            (false, true) => Caller::Operator,
            (false, false) => Caller::Anyone,
        }
    }
}

/// A call that is not named as one that only looks needs the operator, so a new one is safe by default.
fn needed(method: &Method, path: &str) -> Caller {
    let rpc = path.rsplit('/').next().unwrap_or_default();
    let looks = ["Get", "List", "Watch", "Export", "ServerReflection"].iter().any(|verb| rpc.starts_with(verb));
    let holds_no_data = matches!(path, "/" | "/healthz") || path.starts_with("/assets/");
    let is_rpc = path.starts_with("/weedpack.") || path.starts_with("/grpc.");
    match *method {
        _ if is_rpc && looks => Caller::Viewer,
        Method::GET | Method::HEAD if holds_no_data => Caller::Anyone,
        Method::GET | Method::HEAD if !is_rpc => Caller::Viewer,
        _ => Caller::Operator,
    }
}

/// A value that is not text counts as present and wrong.
fn header(request: &Request, name: HeaderName) -> Option<&str> {
    request.headers().get(name).map(|value| value.to_str().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    const STOP: &str = "/weedpack.v1.Operator/StopAll";
    const STATUS: &str = "/weedpack.v1.Operator/GetStatus";

    fn admit(method: &str, path: &str, headers: &[(&str, &str)]) -> Result<Caller, Refusal> {
        let tokens = Tokens { operator: "boss".to_owned(), viewer: "guest".to_owned() };
        let guard = Guard::new(vec!["barn.local".to_owned()], Some(tokens), Arc::default());
        let mut request =
            Request::builder().method(method).uri(path).header(HOST, "[::1]:8470").body(().into()).unwrap();
        for (name, value) in headers {
            request.headers_mut().insert(name.parse::<HeaderName>().unwrap(), value.parse().unwrap());
        }
        guard.admit(&request, [127, 0, 0, 1].into()).map_err(|(reason, _)| reason)
    }

    #[test]
    fn tokens_decide_what_a_caller_may_do() {
        let [boss, guest, empty] = ["Bearer boss", "Bearer guest", "Bearer "].map(|token| [("authorization", token)]);
        assert_eq!(admit("POST", STOP, &boss), Ok(Caller::Operator));
        assert_eq!(admit("POST", STATUS, &guest), Ok(Caller::Viewer));
        assert_eq!(admit("GET", "/", &[]), Ok(Caller::Anyone));
        for method in ["POST", "GET"] {
            assert_eq!(admit(method, STOP, &guest), Err(Refusal::ReadOnly));
            assert_eq!(admit(method, STATUS, &empty), Err(Refusal::NoToken));
            assert_eq!(admit(method, "/metrics", &[]), Err(Refusal::NoToken));
        }
    }

    #[test]
    fn foreign_hosts_and_origins_are_refused() {
        assert!(admit("GET", "/", &[("host", "Barn.local:8470")]).is_ok());
        assert!(admit("GET", "/", &[("origin", "http://[::1]:8470")]).is_ok());
        for host in ["elsewhere.example", "localhost.example", "127.0.0.1.example:8470", ""] {
            assert_eq!(admit("GET", "/", &[("host", host)]), Err(Refusal::ForeignHost), "{host}");
        }
        for origin in ["http://elsewhere.example", "http://[::1]:9999", "null"] {
            assert_eq!(admit("POST", STOP, &[("origin", origin)]), Err(Refusal::ForeignOrigin), "{origin}");
        }
    }
}
