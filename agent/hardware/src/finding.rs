//! The result of one of the checks that `weedpack doctor` makes.

use std::fmt::Display;

use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub check: &'static str,
    pub ok: bool,
    /// What was found, and for a failure how to mend it.
    pub detail: String,
}

impl Finding {
    pub fn new(check: &'static str, outcome: Result<String, impl Display>) -> Self {
        let ok = outcome.is_ok();
        let detail = outcome.unwrap_or_else(|problem| problem.to_string());
        // A trouble starts with its device's name, which the check's name has said already.
        let own_words = detail.split_once(": ").filter(|(device, _)| check.starts_with(&device.to_lowercase()));
        Finding { check, ok, detail: own_words.map_or(detail.as_str(), |(_, words)| words).to_owned() }
    }
}
