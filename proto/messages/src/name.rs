use std::{borrow::Borrow, fmt, str::FromStr, sync::Arc};

use serde::{Deserialize, Serialize};

/// A name that is safe as one chunk of a Zenoh key, as a file name and in a certificate.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct RobotName(Arc<str>);

#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a robot name: use 1 to 32 of a-z, 0-9, - and _, starting with a letter or digit")]
pub struct BadRobotName(String);

impl RobotName {
    /// The name of simulated robot `number`.
    pub fn simulated(number: usize) -> Self {
        RobotName(format!("spot-{number}").into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for RobotName {
    type Err = BadRobotName;

    fn from_str(text: &str) -> Result<Self, BadRobotName> {
        let allowed = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
        if (1..=32).contains(&text.len()) && text.bytes().all(allowed) && !text.starts_with(['-', '_']) {
            Ok(RobotName(text.into()))
        } else {
            Err(BadRobotName(text.to_owned()))
        }
    }
}

impl TryFrom<String> for RobotName {
    type Error = BadRobotName;

    fn try_from(text: String) -> Result<Self, BadRobotName> {
        text.parse()
    }
}

impl Borrow<str> for RobotName {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for RobotName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_names_that_mean_something_in_a_key_or_a_path() {
        for name in ["", "*", "a/b", "@spot", "Spot", "..", "-rf", &"a".repeat(33)] {
            assert!(name.parse::<RobotName>().is_err(), "{name}");
        }
        assert_eq!("spot-1".parse::<RobotName>().unwrap(), RobotName::simulated(1));
    }
}
