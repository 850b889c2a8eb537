//! The one place where Zenoh is configured. Its defaults would scout by multicast and listen on every interface.

use std::{fmt, time::Duration};

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};

use crate::{
    Endpoint, Identity, Member,
    access::{access_control, only_the_fleets_hub},
    wire::MAX_MESSAGE_BYTES,
};

const MAX_SESSIONS: usize = 4096;
const FIRST_RETRY: Duration = Duration::from_millis(250);
const MAX_RETRY: Duration = Duration::from_secs(2);

/// One end of a star: links are never dialled both ways, because such a pair can stay half connected.
#[derive(Clone)]
pub enum Node {
    /// A coordinator that robots dial, or a router. With TLS, only the members get anything through.
    Hub { listen: Vec<Endpoint>, tls: Option<(Identity, Vec<Member>)> },
    /// Keeps one link, to the first of these that answers, and dials again for ever once it has had one.
    Client { connect: Vec<Endpoint>, tls: Option<Identity> },
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SessionError(String);

impl Node {
    /// A client fails if nobody answers. Zenoh blocks its thread here, and panics inside a `LocalSet`.
    pub async fn open(&self) -> Result<zenoh::Session, SessionError> {
        let config = zenoh::Config::from_json5(&self.config().to_string()).map_err(SessionError::from)?;
        Ok(zenoh::open(config).await?)
    }

    /// Tries until it works, since a robot may well boot before its coordinator does.
    pub async fn open_patiently(&self) -> zenoh::Session {
        let mut pause = FIRST_RETRY;
        loop {
            match self.open().await {
                Ok(session) => return session,
                Err(_) if pause == FIRST_RETRY => {
                    tracing::warn!(
                        code = "no_link",
                        "no link at {self} yet; trying on (RUST_LOG=info,zenoh=warn shows the cause)"
                    );
                }
                Err(error) => tracing::debug!("no link at {self}: {error}"),
            }
            tokio::time::sleep(pause).await;
            pause = MAX_RETRY.min(2 * pause);
        }
    }

    /// In the format that `zenohd` reads too.
    pub fn config(&self) -> Value {
        let (mode, listen, connect) = match self {
            Node::Hub { listen, .. } => ("router", &listen[..], &[][..]),
            Node::Client { connect, .. } => ("client", &[][..], &connect[..]),
        };
        let mut config = json!({
            "mode": mode,
            "listen": {"endpoints": listen},
            "connect": {
                "endpoints": connect,
                "retry": {"period_init_ms": FIRST_RETRY.as_millis(), "period_max_ms": MAX_RETRY.as_millis()},
            },
            "scouting": {"multicast": {"enabled": false}, "gossip": {"enabled": false}},
            // Messages carry their own numbers, and robots' clocks may be wrong.
            "timestamping": {"enabled": false},
            "adminspace": {"enabled": false},
            "transport": {
                "unicast": {"max_sessions": MAX_SESSIONS, "accept_pending": 1024},
                "shared_memory": {"enabled": false},
                "link": {"protocols": ["tcp"], "rx": {"max_message_size": 2 * MAX_MESSAGE_BYTES}},
            },
        });
        let (side, identity) = match self {
            Node::Hub { tls: Some((identity, members)), .. } => {
                config["access_control"] = access_control(members);
                ("listen", identity)
            }
            Node::Client { tls: Some(identity), .. } => {
                config["access_control"] = only_the_fleets_hub();
                ("connect", identity)
            }
            Node::Hub { tls: None, .. } | Node::Client { tls: None, .. } => return config,
        };
        config["transport"]["link"]["protocols"] = json!(["tls"]);
        config["transport"]["link"]["tls"] = json!({
            "enable_mtls": true,
            "verify_name_on_connect": true,
            "root_ca_certificate_base64": STANDARD.encode(&identity.authority),
            format!("{side}_certificate_base64"): STANDARD.encode(&identity.certificate),
            format!("{side}_private_key_base64"): STANDARD.encode(&identity.key),
        });
        config
    }
}

impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Node::Hub { listen: endpoints, .. } | Node::Client { connect: endpoints, .. }) = self;
        formatter.pad(&endpoints.iter().map(Endpoint::to_string).collect::<Vec<_>>().join(", "))
    }
}

impl From<zenoh::Error> for SessionError {
    /// Zenoh ends each part of a message with the place in its source, which means nothing to an operator.
    fn from(error: zenoh::Error) -> Self {
        let text = error.to_string();
        let mut words: Vec<&str> = Vec::new();
        for word in text.split_whitespace() {
            if word.contains(".rs:") {
                words.pop_if(|last| *last == "at");
            } else {
                words.push(word);
            }
        }
        SessionError(words.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_node_scouts_or_listens_unasked() {
        let endpoints = vec![Endpoint::default()];
        let hub = Node::Hub { listen: endpoints.clone(), tls: None };
        let client = Node::Client { connect: endpoints, tls: None };
        for (node, listens) in [(hub, r#"["tcp/127.0.0.1:7447"]"#), (client, "[]")] {
            let config = zenoh::Config::from_json5(&node.config().to_string()).unwrap();
            assert_eq!(config.get_json("scouting/multicast/enabled").unwrap(), "false");
            assert_eq!(config.get_json("scouting/gossip/enabled").unwrap(), "false");
            assert_eq!(config.get_json("listen/endpoints").unwrap(), listens);
        }
    }

    /// The one authority here stands for any that Zenoh trusts, as it does the web's.
    #[tokio::test(flavor = "multi_thread")]
    async fn a_client_heeds_no_hub_that_has_a_websites_certificate() {
        let mut root = rcgen::CertificateParams::default();
        root.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        let root = rcgen::CertifiedIssuer::self_signed(root, rcgen::KeyPair::generate().unwrap()).unwrap();
        let identity = |name: &str| {
            let mut params = rcgen::CertificateParams::new(["127.0.0.1".into()]).unwrap();
            let key = rcgen::KeyPair::generate().unwrap();
            params.distinguished_name.push(rcgen::DnType::CommonName, name);
            Identity {
                authority: root.pem(),
                certificate: params.signed_by(&key, &root).unwrap().pem(),
                key: key.serialize_pem(),
            }
        };
        for (name, is_heeded) in [(crate::HUB_NAME, true), ("farm.example", false)] {
            let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            let endpoints: Vec<Endpoint> = vec![format!("tls/127.0.0.1:{port}").parse().unwrap()];
            let mut config = Node::Hub { listen: endpoints.clone(), tls: Some((identity(name), Vec::new())) }.config();
            config.as_object_mut().unwrap().remove("access_control");
            let hub = zenoh::open(zenoh::Config::from_json5(&config.to_string()).unwrap()).await.unwrap();
            let robot = Node::Client { connect: endpoints, tls: Some(identity("robot")) }.open().await.unwrap();
            let orders = robot.declare_subscriber("order").await.unwrap();
            let mut has_heard = false;
            for _ in 0..if is_heeded { 1000 } else { 20 } {
                hub.put("order", "walk").await.unwrap();
                has_heard = tokio::time::timeout(Duration::from_millis(50), orders.recv_async()).await.is_ok();
                if has_heard {
                    break;
                }
            }
            assert_eq!(has_heard, is_heeded, "{name}");
        }
    }

    #[test]
    fn errors_lose_the_places_in_zenohs_source() {
        let error: zenoh::Error = "Address already in use at /src/zenoh/tcp.rs:53. at /src/unicast.rs:351.".into();
        assert_eq!(SessionError::from(error).to_string(), "Address already in use");
    }
}
