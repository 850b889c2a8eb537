use std::fmt;

use weedpack_messages::{MAX_ROBOT_RADIUS_M, RobotTrouble, TroubleCode, TroubleKind};

/// Why a robot cannot be given anything to do.
#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    Silent,
    Stalled,
    /// It says that it is outside its claim.
    Misplaced,
    /// Its charge would not take it to the depot.
    Stranded,
    /// With its radius, which is more than claims are made for.
    TooLarge(f64),
    /// It has yielded to something for too long.
    HeldUp,
    /// It has yielded for too long, for want of a scan.
    CannotSense,
    SwitchedOff,
    Reported(RobotTrouble),
}

/// A [`Failure`] without its details.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureCode {
    Silent,
    Stalled,
    Misplaced,
    Stranded,
    TooLarge,
    HeldUp,
    CannotSense,
    SwitchedOff,
    Reported(TroubleCode),
}

impl Failure {
    pub fn code(&self) -> FailureCode {
        match self {
            Failure::Silent => FailureCode::Silent,
            Failure::Stalled => FailureCode::Stalled,
            Failure::Misplaced => FailureCode::Misplaced,
            Failure::Stranded => FailureCode::Stranded,
            Failure::TooLarge(_) => FailureCode::TooLarge,
            Failure::HeldUp => FailureCode::HeldUp,
            Failure::CannotSense => FailureCode::CannotSense,
            Failure::SwitchedOff => FailureCode::SwitchedOff,
            Failure::Reported(trouble) => FailureCode::Reported(trouble.code),
        }
    }
}

impl FailureCode {
    pub fn as_str(self) -> &'static str {
        match self {
            FailureCode::Silent => "silent",
            FailureCode::Stalled => "stalled",
            FailureCode::Misplaced => "misplaced",
            FailureCode::Stranded => "stranded",
            FailureCode::TooLarge => "too_large",
            FailureCode::HeldUp => "held_up",
            FailureCode::CannotSense => "cannot_sense",
            FailureCode::SwitchedOff => "switched_off",
            FailureCode::Reported(code) => code.as_str(),
        }
    }

    pub fn parse(code: &str) -> Option<FailureCode> {
        use FailureCode::*;
        let own = [Silent, Stalled, Misplaced, Stranded, TooLarge, HeldUp, CannotSense, SwitchedOff]
            .into_iter()
            .find(|own| own.as_str() == code);
        own.or_else(|| TroubleCode::parse(code).map(Reported))
    }

    /// Follows the robot's name.
    pub fn words(self) -> &'static str {
        match self {
            FailureCode::Silent => "has gone silent",
            FailureCode::Stalled => "is connected but makes no progress",
            FailureCode::Misplaced => "reports a position outside its claim",
            FailureCode::Stranded => "has too little charge to reach the depot",
            FailureCode::TooLarge => "has a tool that reaches too far",
            FailureCode::HeldUp => "has had someone or something near it for five minutes",
            FailureCode::CannotSense => "has had no scan of its surroundings for five minutes",
            FailureCode::SwitchedOff => "is switched off",
            FailureCode::Reported(code) => match code.kind() {
                TroubleKind::Fallen => "has fallen",
                TroubleKind::NotLocated => "does not know where it is",
                _ => "cannot go on",
            },
        }
    }
}

impl fmt::Display for Failure {
    /// Follows the robot's name.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.code().words();
        match self {
            Failure::TooLarge(radius_m) => {
                write!(
                    formatter,
                    "{words} ({radius_m:.2} m from its centre, where claims allow {MAX_ROBOT_RADIUS_M} m)"
                )
            }
            Failure::Reported(trouble) => write!(formatter, "{words} ({trouble})"),
            _ => formatter.write_str(words),
        }
    }
}
