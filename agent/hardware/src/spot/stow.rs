//! Keeps the bit out of the ground when Spot sits, as it does at the end of every controlled stop.

use std::{fs::OpenOptions, io::Write, path::PathBuf, time::Instant};

use serde::Deserialize;
use weedpack_agent::kinematics::Tool;
use weedpack_messages::Trouble;

use super::{Spot, trouble};
use crate::{lock, setting::Bounded};

/// Seated, Spot rests on its belly, which lies this far below the body's centre.
const SEATED_HEIGHT_M: f64 = 0.093;
/// For clods, and for a belly that sinks in.
const MARGIN_M: f64 = 0.02;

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
    fn rise_m(&self) -> f64 {
        let (Stow::Folds { rise_m } | Stow::Lifts { rise_m, .. }) = self;
        rise_m.0
    }

    pub(crate) fn output_file(&mut self) -> Option<&mut PathBuf> {
        match self {
            Stow::Lifts { output_file, .. } => Some(output_file),
            Stow::Folds { .. } => None,
        }
    }

    /// Switches a lift's output, and does not wait for the tool.
    pub fn set_lowered(&self, lowered: bool) -> Result<(), Trouble> {
        let Stow::Lifts { output_file, .. } = self else { return Ok(()) };
        let output = OpenOptions::new().write(true).open(output_file);
        output.and_then(|mut output| output.write_all(if lowered { b"1" } else { b"0" })).map_err(|error| {
            trouble(format!("cannot switch the tool's lift ({error}): check spot.stow.output_file and its permissions"))
        })
    }
}

/// How far the stowed tip is above the ground under a seated robot.
fn seated_clearance_m(tool: &Tool, stow: Option<&Stow>) -> Result<f64, Trouble> {
    let rigid_m = SEATED_HEIGHT_M + tool.tip_m[2];
    let clearance_m = rigid_m + stow.map_or(0.0, Stow::rise_m);
    let needed_m = MARGIN_M - rigid_m;
    if clearance_m >= MARGIN_M - 1e-9 {
        return Ok(clearance_m);
    }
    Err(trouble(format!(
        "sitting would drive the bit into the ground: fit a mount that folds or lifts by at least {needed_m:.3} m and \
         describe it in [spot.stow], or mount the tip at most {:.3} m below the body's centre",
        SEATED_HEIGHT_M - MARGIN_M
    )))
}

impl Spot {
    pub(super) fn check_seating(&self) -> Result<f64, Trouble> {
        seated_clearance_m(&self.tool, self.settings.stow.as_ref())
    }

    /// Returns once a lift has had the time to get there.
    pub(super) async fn move_tool(&self, lowered: bool) -> Result<(), Trouble> {
        let Some(Stow::Lifts { travel_s, .. }) = &self.settings.stow else { return Ok(()) };
        self.switch_lift(lowered)?;
        let Some((_, since)) = *lock(&self.lift) else { return Ok(()) };
        tokio::time::sleep_until((since + self.time_scale.real(travel_s.0)).into()).await;
        Ok(())
    }

    pub(super) fn switch_lift(&self, lowered: bool) -> Result<(), Trouble> {
        let mut lift = lock(&self.lift);
        if let Some(stow) = &self.settings.stow
            && lift.is_none_or(|(was_lowered, _)| was_lowered != lowered)
        {
            stow.set_lowered(lowered)?;
            *lift = Some((lowered, Instant::now()));
        }
        Ok(())
    }

    /// Whether a lift holds the tool anywhere but where the weeding expects it.
    pub(super) fn is_tool_stowed(&self) -> bool {
        let Some(Stow::Lifts { travel_s, .. }) = &self.settings.stow else { return false };
        !lock(&self.lift).is_some_and(|(lowered, since)| lowered && since.elapsed() >= self.time_scale.real(travel_s.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rigid_tip_must_be_near_the_belly_and_any_other_must_rise() {
        let at = |z| Tool { tip_m: [0.8, 0.0, z], ..Tool::default() };
        let folds = |rise_m| Stow::Folds { rise_m: Bounded(rise_m) };
        assert!(seated_clearance_m(&at(-0.073), None).is_ok() && seated_clearance_m(&at(-0.08), None).is_err());
        assert!(seated_clearance_m(&at(-0.3), Some(&folds(0.2))).unwrap_err().detail.contains("at least 0.227 m"));
        assert!((seated_clearance_m(&at(-0.3), Some(&folds(0.25))).unwrap() - 0.043).abs() < 1e-9);
    }
}
