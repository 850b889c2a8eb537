//! A webhook's address, and posting to it. The address is a secret, so nothing here prints it.

use std::{str::FromStr, sync::Arc, time::Duration};

use ureq::{
    Agent, Error,
    http::{StatusCode, Uri, header},
    tls::TlsConfig,
};
use weedpack_proto::is_loopback;

use super::Message;

const ANSWER_WITHIN: Duration = Duration::from_secs(15);

#[derive(Clone, PartialEq)]
pub struct NotifyAddress(Uri);

pub struct Failure {
    pub cause: String,
    /// The server itself refused it, and not a proxy in front of one that is down.
    pub answered: bool,
    pub retry_after: Option<Duration>,
}

impl FromStr for NotifyAddress {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_web = |uri: &Uri| {
            matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
        };
        text.trim()
            .parse()
            .ok()
            .filter(is_web)
            .map(NotifyAddress)
            .ok_or("expected a URL that starts with https:// or http://")
    }
}

impl NotifyAddress {
    /// Stands for it on disk.
    pub(super) fn fingerprint(&self) -> String {
        weedpack_files::model::id_of(self.0.to_string().as_bytes()).short()
    }

    pub(super) fn post(&self, message: &Message) -> Result<(), Failure> {
        let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(weedpack_proto::crypto())).build();
        let mut config = Agent::config_builder().tls_config(tls).timeout_global(Some(ANSWER_WITHIN));
        if is_loopback(self.0.host().unwrap_or_default().trim_matches(['[', ']'])) {
            config = config.proxy(None);
        }
        // A redirect would hand the alert to whoever the answer names.
        let agent = config.http_status_as_error(false).max_redirects(0).build().new_agent();
        let request = agent.post(&self.0).content_type("application/json");
        // For ntfy, which would otherwise show the JSON. Other servers ignore these.
        let request = request
            .header("X-Template", "yes")
            .header("X-Message", "{{.message}}")
            .header("X-Title", "weedpack")
            .header("X-Priority", message.priority.to_string())
            .header("X-Sequence-ID", &message.id);
        let unanswered = |error| Failure { cause: cause_of(&error), answered: false, retry_after: None };
        let answer = request.send(message.body.as_bytes()).map_err(unanswered)?;
        if answer.status().is_success() {
            return Ok(());
        }
        let retry_after = answer.headers().get(header::RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
        Err(Failure {
            cause: format!("it answers {}", answer.status()),
            answered: answer.status() < StatusCode::INTERNAL_SERVER_ERROR,
            retry_after: retry_after.map(Duration::from_secs),
        })
    }
}

/// The library's own words may quote the address.
fn cause_of(error: &Error) -> String {
    match error {
        Error::Io(error) if error.kind() == std::io::ErrorKind::InvalidData => "its TLS is not trusted".to_owned(),
        Error::Io(error) if error.raw_os_error().is_some() => error.kind().to_string(),
        Error::Timeout(_) => "it does not answer in time".to_owned(),
        Error::Protocol(_) => "its answer is not HTTP".to_owned(),
        _ => "its host cannot be reached".to_owned(),
    }
}
