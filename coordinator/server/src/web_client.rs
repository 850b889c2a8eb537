//! What the requests to webhooks and to a weather server share.

use std::{sync::Arc, time::Duration};

use ureq::{Agent, Error, http::Uri, tls::TlsConfig};
use weedpack_proto::is_loopback;

pub fn web_address(text: &str) -> Option<Uri> {
    let is_web = |uri: &Uri| {
        matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
    };
    text.trim().parse().ok().filter(is_web)
}

/// It follows no redirect, which would hand an alert or a key to whoever the answer names.
pub fn agent_for(address: &Uri, answer_within: Duration) -> Agent {
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(weedpack_proto::crypto())).build();
    let mut config = Agent::config_builder().tls_config(tls).timeout_global(Some(answer_within));
    if is_loopback(address.host().unwrap_or_default().trim_matches(['[', ']'])) {
        config = config.proxy(None);
    }
    config.http_status_as_error(false).max_redirects(0).build().new_agent()
}

/// The library's own words may quote the address.
pub fn cause_of(error: &Error) -> String {
    match error {
        Error::Io(error) if error.kind() == std::io::ErrorKind::InvalidData => "its TLS is not trusted".to_owned(),
        Error::Io(error) if error.raw_os_error().is_some() => error.kind().to_string(),
        Error::Timeout(_) => "it does not answer in time".to_owned(),
        Error::Protocol(_) => "its answer is not HTTP".to_owned(),
        _ => "its host cannot be reached".to_owned(),
    }
}
