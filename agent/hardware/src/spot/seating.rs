//! Keeps the bit out of the ground when Spot sits, as it does at the end of every controlled stop.

use std::time::Instant;

use weedpack_agent::kinematics::Tool;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{Spot, Stow, trouble::coded};
use crate::lock;

/// Seated, Spot rests on its belly, which lies this far below the body's centre.
const SEATED_HEIGHT_M: f64 = 0.093;
/// For clods, and for a belly that sinks in.
const MARGIN_M: f64 = 0.02;

/// How far the stowed tip is above the ground under a seated robot.
fn seated_clearance_m(tool: &Tool, stow: Option<&Stow>) -> Result<f64, RobotTrouble> {
    let rigid_m = SEATED_HEIGHT_M + tool.tip_m[2];
    let clearance_m = rigid_m + stow.map_or(0.0, Stow::rise_m);
    let needed_m = MARGIN_M - rigid_m;
    if clearance_m >= MARGIN_M - 1e-9 {
        return Ok(clearance_m);
    }
    Err(coded(
        TroubleCode::Stow,
        format!(
            "sitting would drive the bit into the ground: fit a mount that folds or lifts by at least {needed_m:.3} m and \
         describe it in [spot.stow], or mount the tip at most {:.3} m below the body's centre",
            SEATED_HEIGHT_M - MARGIN_M
        ),
    ))
}

impl Spot {
    pub(super) fn check_seating(&self) -> Result<f64, RobotTrouble> {
        seated_clearance_m(&self.tool, self.settings.stow.as_ref())
    }

    /// Returns once a lift has had the time to get there.
    pub(super) async fn move_tool(&self, lowered: bool) -> Result<(), RobotTrouble> {
        let Some(Stow::Lifts { travel_s, .. }) = &self.settings.stow else { return Ok(()) };
        self.switch_lift(lowered)?;
        let Some((_, since)) = *lock(&self.lift) else { return Ok(()) };
        tokio::time::sleep_until((since + self.time_scale.real(travel_s.0)).into()).await;
        Ok(())
    }

    pub(super) fn switch_lift(&self, lowered: bool) -> Result<(), RobotTrouble> {
        let mut lift = lock(&self.lift);
        if let Some(stow) = &self.settings.stow
            && lift.is_none_or(|(was_lowered, _)| was_lowered != lowered)
        {
            stow.set_lowered(&mut lock(&self.lift_output), lowered)?;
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
    use crate::setting::Bounded;

    #[test]
    fn a_rigid_tip_must_be_near_the_belly_and_any_other_must_rise() {
        let at = |z| Tool { tip_m: [0.8, 0.0, z], ..Tool::default() };
        let folds = |rise_m| Stow::Folds { rise_m: Bounded(rise_m) };
        assert!(seated_clearance_m(&at(-0.073), None).is_ok() && seated_clearance_m(&at(-0.08), None).is_err());
        assert!(seated_clearance_m(&at(-0.3), Some(&folds(0.2))).unwrap_err().detail.contains("0.227"));
        assert!((seated_clearance_m(&at(-0.3), Some(&folds(0.25))).unwrap() - 0.043).abs() < 1e-9);
    }
}
