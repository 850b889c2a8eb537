//! A webhook's address, and posting to it. The address is a secret, so nothing here prints it.

use std::{str::FromStr, time::Duration};

use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::percent_decode_str;
use ureq::{
    Error,
    http::{StatusCode, Uri, header},
};

use super::message::Message;
use crate::web_client::{agent_for, cause_of, web_address};

const ANSWER_WITHIN: Duration = Duration::from_secs(15);

#[derive(Clone, PartialEq)]
pub struct NotifyAddress(Uri);

pub struct Failure {
    pub cause: String,
    /// The server itself refused it, and not a proxy in front of one that is down.
    pub answered: bool,
    pub retry_after: Option<Duration>,
    /// The message was sent, and no answer came.
    pub may_have_arrived: bool,
    /// The server takes no more messages for now.
    pub is_over_limit: bool,
}

impl FromStr for NotifyAddress {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        web_address(text).map(NotifyAddress).ok_or("expected a URL that starts with https:// or http://")
    }
}

impl NotifyAddress {
    /// Stands for it on disk.
    pub(super) fn fingerprint(&self) -> String {
        weedpack_files::model::id_of(self.0.to_string().as_bytes()).short()
    }

    /// How many messages its server takes in a day, where that is known.
    pub(super) fn daily_limit(&self) -> Option<usize> {
        (self.0.host() == Some("ntfy.sh")).then_some(250)
    }

    /// The library would send the `%` escapes of a password as they stand.
    fn login(&self) -> Option<String> {
        let (login, _) = self.0.authority()?.as_str().rsplit_once('@')?;
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let plain: Vec<u8> = percent_decode_str(user).chain([b':']).chain(percent_decode_str(password)).collect();
        Some(format!("Basic {}", STANDARD.encode(plain)))
    }

    pub(super) fn post(&self, message: &Message) -> Result<(), Failure> {
        let agent = agent_for(&self.0, ANSWER_WITHIN);
        let request = agent.post(&self.0).content_type("application/json");
        let request =
            self.login().into_iter().fold(request, |request, login| request.header(header::AUTHORIZATION, login));
        // For ntfy, which would otherwise show the JSON. Other servers ignore these.
        let request = request
            .header("X-Template", "yes")
            .header("X-Message", "{{.message}}")
            .header("X-Title", "weedpack")
            .header("X-Priority", message.priority.to_string())
            .header("X-Sequence-ID", &message.id);
        let unanswered = |error| Failure {
            cause: cause_of(&error),
            answered: false,
            retry_after: None,
            may_have_arrived: !was_never_sent(&error),
            is_over_limit: false,
        };
        let answer = request.send(message.body.as_bytes()).map_err(unanswered)?;
        if answer.status().is_success() {
            return Ok(());
        }
        let retry_after = answer.headers().get(header::RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
        Err(Failure {
            cause: format!("it answers {}", answer.status()),
            answered: answer.status() < StatusCode::INTERNAL_SERVER_ERROR,
            retry_after: retry_after.map(Duration::from_secs),
            may_have_arrived: answer.status() == StatusCode::GATEWAY_TIMEOUT,
            is_over_limit: answer.status() == StatusCode::TOO_MANY_REQUESTS,
        })
    }
}

fn was_never_sent(error: &Error) -> bool {
    use std::io::ErrorKind::{ConnectionRefused, HostUnreachable, InvalidData, NetworkUnreachable};
    match error {
        Error::Io(error) => {
            matches!(error.kind(), ConnectionRefused | HostUnreachable | NetworkUnreachable | InvalidData)
        }
        _ => matches!(error, Error::HostNotFound | Error::ConnectionFailed),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_may_hold_any_character_as_an_escape() {
        let address: NotifyAddress = "http://ann:a%2Fb%23c:d%20e@127.0.0.1:9/topic".parse().unwrap();
        assert_eq!(address.login(), Some(format!("Basic {}", STANDARD.encode("ann:a/b#c:d e"))));
        assert_eq!("http://127.0.0.1:9/topic".parse::<NotifyAddress>().unwrap().login(), None);
    }
}
