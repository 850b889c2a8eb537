//! How a command ends: one line on standard error, and an exit status that scripts can rely on.

use std::{error::Error, process::ExitCode};

use serde_json::json;
use weedpack_coordinator::CommandError;
use weedpack_field::Notice;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Exit status 2: bad input or usage.
    BadInput(anyhow::Error),
    /// Exit status 1: it ran and failed. A bare `?` gives this.
    Failed(anyhow::Error),
}

impl Failure {
    /// A detector that does not load is the user's to put right, unless ONNX Runtime itself has failed.
    pub fn of_detector(error: weedpack_vision::Error) -> Failure {
        match error {
            weedpack_vision::Error::Runtime(_) => Failure::Failed(error.into()),
            _ => Failure::BadInput(error.into()),
        }
    }
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Failure::Failed(error.into())
    }
}

pub trait OrBadInput<T> {
    fn or_bad_input(self) -> Outcome<T>;
}

impl<T, E: Into<anyhow::Error>> OrBadInput<T> for Result<T, E> {
    fn or_bad_input(self) -> Outcome<T> {
        self.map_err(|error| Failure::BadInput(error.into()))
    }
}

/// A running coordinator's refusal.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub code: Option<String>,
    pub message: String,
}

/// With `as_json`, the line is one of the log's, and has the error's code if there is one.
pub fn exit_code(outcome: Outcome, as_json: bool) -> ExitCode {
    let (error, status) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::BadInput(error)) => (error, 2),
        Err(Failure::Failed(error)) => (error, 1),
    };
    let code = error.chain().find_map(code_of);
    let message = format!("{error:#}{}", code.map_or("", where_to_look));
    if as_json {
        let timestamp = jiff::Timestamp::now().to_string();
        eprintln!("{}", json!({"timestamp": timestamp, "level": "ERROR", "message": message, "code": code}));
    } else {
        eprintln!("error: {message}");
    }
    ExitCode::from(status)
}

fn code_of<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a str> {
    let of_notice = error.downcast_ref::<Notice>().map(|notice| notice.code);
    let of_command = error.downcast_ref::<CommandError>().map(CommandError::code);
    of_notice.or(of_command).or_else(|| error.downcast_ref::<Refusal>()?.code.as_deref())
}

fn where_to_look(code: &str) -> &'static str {
    match code {
        "no_such_job" => "; `weedpack job list` shows the jobs",
        "no_such_field" => "; `weedpack field list` shows the fields",
        "no_such_robot" => "; `weedpack robot list` shows the robots",
        "no_token" => "; give its file with --token-file",
        _ => "",
    }
}
