//! The mount that gets the tool out of the way when Spot sits.

use std::path::PathBuf;

use serde::Deserialize;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::trouble::coded;
use crate::{pin::Output, setting::Bounded};

/// `[spot.stow]`: how the tool gets out of the way.
#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub enum Stow {
    /// A sprung hinge or slide gives way when the ground pushes harder than milling does.
    Folds { rise_m: Bounded<10, 1000> },
    /// An actuator holds the tool down while its output is 1, and a spring raises it otherwise.
    Lifts { rise_m: Bounded<10, 1000>, output_file: PathBuf, travel_s: Bounded<0, 30_000> },
}

impl Stow {
    pub(super) fn rise_m(&self) -> f64 {
        let (Stow::Folds { rise_m } | Stow::Lifts { rise_m, .. }) = self;
        rise_m.0
    }

    pub(crate) fn output_file(&mut self) -> Option<&mut PathBuf> {
        match self {
            Stow::Lifts { output_file, .. } => Some(output_file),
            Stow::Folds { .. } => None,
        }
    }

    /// Switches a lift's output, and does not wait for the tool. It stays lowered only while `held` is kept.
    pub(crate) fn set_lowered(&self, held: &mut Option<Output>, lowered: bool) -> Result<(), RobotTrouble> {
        let Stow::Lifts { output_file, .. } = self else { return Ok(()) };
        let output = held.take().map_or_else(|| Output::open(output_file), Ok);
        output.and_then(|output| held.insert(output).set(lowered)).map_err(|error| {
            coded(
                TroubleCode::Stow,
                format!("cannot switch the tool's lift ({error}): check spot.stow.output_file and its permissions"),
            )
        })
    }
}
