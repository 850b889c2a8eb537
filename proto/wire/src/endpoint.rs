use std::{fmt, net::IpAddr, str::FromStr};

use serde::{Deserialize, Serialize};

/// `tcp/HOST:PORT` or `tls/HOST:PORT`. Zenoh's own syntax can also carry settings, which could switch TLS checks off.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Endpoint {
    pub tls: bool,
    /// An IPv6 address is held without its brackets.
    pub host: String,
    pub port: u16,
}

impl Endpoint {
    pub fn loopback(port: u16) -> Self {
        Endpoint { tls: false, host: "127.0.0.1".to_owned(), port }
    }

    /// Refuses endpoints that one session cannot use, or should not.
    pub fn check_all(endpoints: &[Endpoint], insecure: bool) -> Result<(), String> {
        match (endpoints, endpoints.iter().find(|endpoint| endpoint.is_exposed())) {
            ([], _) => Err("no endpoint is given".to_owned()),
            ([first, rest @ ..], _) if rest.iter().any(|other| other.tls != first.tls) => {
                Err("tcp/ and tls/ endpoints cannot be mixed, since the plain one would undo the other".to_owned())
            }
            (_, Some(exposed)) if !insecure => Err(format!(
                "{exposed} would let anyone on the network steer the robots; \
                 use tls/ with `weedpack enroll`, or say --insecure"
            )),
            _ => Ok(()),
        }
    }

    /// Whether someone on the network could read or forge what passes here.
    fn is_exposed(&self) -> bool {
        !self.tls && !is_loopback(&self.host)
    }
}

pub fn is_loopback(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost") || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

impl Default for Endpoint {
    fn default() -> Self {
        Endpoint::loopback(7447)
    }
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (protocol, address) = text.split_once('/')?;
            let (host, port) = address.rsplit_once(':')?;
            let host = match host.strip_prefix('[') {
                Some(rest) => rest.strip_suffix(']').filter(|host| host.parse::<IpAddr>().is_ok())?,
                None if host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte)) => host,
                None => return None,
            };
            let known = matches!(protocol, "tcp" | "tls") && !host.is_empty();
            known.then_some(Endpoint { tls: protocol == "tls", host: host.to_owned(), port: port.parse().ok()? })
        };
        parse().ok_or_else(|| format!("{text:?} is not an endpoint: write tcp/HOST:PORT or tls/HOST:PORT"))
    }
}

impl TryFrom<String> for Endpoint {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Endpoint> for String {
    fn from(endpoint: Endpoint) -> String {
        endpoint.to_string()
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Endpoint { tls, host, port } = self;
        let protocol = if *tls { "tls" } else { "tcp" };
        if host.contains(':') {
            write!(formatter, "{protocol}/[{host}]:{port}")
        } else {
            write!(formatter, "{protocol}/{host}:{port}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_which_endpoints_are_exposed() {
        for (text, exposed) in [
            ("tcp/127.0.0.1:7447", false),
            ("tcp/[::1]:7447", false),
            ("tcp/localhost:1", false),
            ("tls/0.0.0.0:7447", false),
            ("tcp/0.0.0.0:7447", true),
            ("tcp/[::]:7447", true),
            ("tcp/127.0.0.1.example:7447", true),
        ] {
            let endpoint: Endpoint = text.parse().unwrap();
            assert_eq!((endpoint.to_string().as_str(), endpoint.is_exposed()), (text, exposed));
        }
    }

    #[test]
    fn refuses_other_protocols_and_embedded_settings() {
        for text in ["", "127.0.0.1:7447", "udp/a:1", "tcp/:1", "tcp/a", "tcp/a:70000", "tls/a:1#enable_mtls=false"] {
            assert!(text.parse::<Endpoint>().is_err(), "{text}");
        }
    }
}
