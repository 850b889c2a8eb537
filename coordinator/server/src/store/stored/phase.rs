use serde::{Deserialize, Serialize};
use weedpack_coordinator::{Ending, LeftPiece, LeftReason, Pause, Phase};
use weedpack_messages::WallTime;

use super::{convert_all, geometry::StoredSpan};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum StoredPhase {
    Open,
    Paused(StoredPause),
    Ended { unix_s: f64, cancelled: bool, left: Option<Vec<StoredLeftPiece>> },
}

impl From<Phase> for StoredPhase {
    fn from(phase: Phase) -> Self {
        match phase {
            Phase::Open => Self::Open,
            Phase::Paused(pause) => Self::Paused(pause.into()),
            Phase::Ended(Ending { at, is_cancelled, left }) => {
                Self::Ended { unix_s: at.seconds(), cancelled: is_cancelled, left: left.map(convert_all) }
            }
        }
    }
}

impl From<StoredPhase> for Phase {
    fn from(phase: StoredPhase) -> Self {
        match phase {
            StoredPhase::Open => Self::Open,
            StoredPhase::Paused(pause) => Self::Paused(pause.into()),
            StoredPhase::Ended { unix_s, cancelled, left } => Self::Ended(Ending {
                at: WallTime::from_seconds(unix_s),
                is_cancelled: cancelled,
                left: left.map(convert_all),
            }),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredPause {
    parks: bool,
    until_unix_s: Option<f64>,
}

impl From<Pause> for StoredPause {
    fn from(Pause { parks, until }: Pause) -> Self {
        Self { parks, until_unix_s: until.map(WallTime::seconds) }
    }
}

impl From<StoredPause> for Pause {
    fn from(StoredPause { parks, until_unix_s }: StoredPause) -> Self {
        Self { parks, until: until_unix_s.map(WallTime::from_seconds) }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredLeftPiece {
    strip: i32,
    span: StoredSpan,
    #[serde(with = "StoredGroundLeft")]
    reason: LeftReason,
    kept_out: bool,
}

impl From<LeftPiece> for StoredLeftPiece {
    fn from(LeftPiece { strip, span, reason, is_kept_out }: LeftPiece) -> Self {
        Self { strip, span: span.into(), reason, kept_out: is_kept_out }
    }
}

impl From<StoredLeftPiece> for LeftPiece {
    fn from(StoredLeftPiece { strip, span, reason, kept_out }: StoredLeftPiece) -> Self {
        Self { strip, span: span.into(), reason, is_kept_out: kept_out }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "LeftReason")]
pub(super) enum StoredGroundLeft {
    #[serde(rename = "blocked")]
    Blocked,
    #[serde(rename = "unreachable")]
    Unreachable,
    #[serde(rename = "no_robots")]
    NoRobots,
    #[serde(rename = "by_operator")]
    ByOperator,
    #[serde(rename = "too_tight")]
    TooTight,
}
