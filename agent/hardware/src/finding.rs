//! The result of one of the checks that `weedpack doctor` makes.

use serde::Serialize;
use weedpack_messages::RobotTrouble;

#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub check: &'static str,
    pub ok: bool,
    /// It does not keep the robot from working, and should be mended all the same.
    pub warning: bool,
    /// A failure's [`weedpack_messages::TroubleCode`].
    pub code: Option<&'static str>,
    /// What was found, and for a failure how to mend it.
    pub detail: String,
}

impl Finding {
    /// A trouble's device is left out, because the check's name says it.
    pub fn new(check: &'static str, outcome: Result<String, RobotTrouble>) -> Self {
        match outcome {
            Ok(detail) => Finding { check, ok: true, warning: false, code: None, detail },
            Err(RobotTrouble { code, detail, .. }) => {
                Finding { check, ok: false, warning: false, code: Some(code.as_str()), detail }
            }
        }
    }

    /// Makes a warning of one that has passed, if there is a doubt.
    pub fn unless(self, doubt: Option<impl std::fmt::Display>) -> Self {
        match doubt.filter(|_| self.ok) {
            Some(doubt) => Finding { warning: true, detail: format!("{}; {doubt}", self.detail), ..self },
            None => self,
        }
    }
}
