use std::fmt;

use serde::Serialize;

/// A constant that a scenario file changed, with both values as TOML.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Change {
    pub name: String,
    pub from: String,
    pub to: String,
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} = {} (was {})", self.name, self.to, self.from)
    }
}
