//! Trusts a position fix only when it is fresh and the legs agree with it, and then blends the two in a complementary
//! filter.

use serde::{Deserialize, Serialize};
use tracing::debug;
use weedpack_field::{GeoPose, LocalFrame, Pose};

use crate::robot::{Clock, Odometry, Position, RobotTrouble, TroubleCode};

const MAX_AGE_S: f64 = 0.5;
const TOP_SPEED_M_PER_S: f64 = 1.6;
const TOP_TURN_RAD_PER_S: f64 = 1.6;
const NOISE_M: f64 = 0.1;
const NOISE_RAD: f64 = 0.1;
const DRIFT_SHARE: f64 = 0.04;
/// The anchor stays put over several steps, so that a frozen fix cannot pass as a series of small errors.
const REANCHOR_M: f64 = 0.5;
/// Over one step the legs are surer than a fix, so the estimate moves only this share of the way to it.
const FIX_WEIGHT: f64 = 0.2;
const FIX_WEIGHT_PER_M: f64 = 0.3;
const MAX_BLEND_M: f64 = 0.06;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Locator {
    anchor: Option<Anchor>,
    /// Until the coordinator has agreed with a fix, the first one may as well be the wrong one.
    confirmed: bool,
    /// The last estimate, and the odometry then.
    estimate: Option<(GeoPose, Pose)>,
}

/// A trusted fix, with the odometry of the same moment.
#[derive(Clone, Serialize, Deserialize)]
struct Anchor {
    frame: LocalFrame,
    pose: Pose,
    odometry: Pose,
    lag: Lag,
}

/// How far the robot may have moved and turned since a fix was taken.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Lag {
    distance_m: f64,
    turn_rad: f64,
}

impl Locator {
    /// The last fix was where the coordinator expected the robot to be.
    pub fn confirm(&mut self) {
        self.confirmed = true;
    }

    /// The last position that it gave, with the odometry of the same moment.
    pub fn estimate(&self) -> Option<(GeoPose, Pose)> {
        self.estimate
    }

    pub async fn locate(&mut self, robot: &(impl Clock + Odometry + Position)) -> Result<GeoPose, RobotTrouble> {
        let fix = robot.fix().await?;
        let odometry = robot.odometry().await?;
        self.judge(fix.pose, robot.now() - fix.taken, odometry)?;
        let pose = self.blend(fix.pose, odometry);
        self.estimate = Some((pose, odometry));
        Ok(pose)
    }

    fn blend(&self, fix: GeoPose, odometry: Pose) -> GeoPose {
        let (Some(Anchor { frame, .. }), Some((last, last_odometry))) = (&self.anchor, self.estimate) else {
            return fix;
        };
        let walked = last_odometry.step_to(odometry);
        let expected = frame.to_pose(last).then(walked);
        let error = expected.step_to(frame.to_pose(fix));
        let weight = FIX_WEIGHT + FIX_WEIGHT_PER_M * walked.at.x.hypot(walked.at.y);
        if weight >= 1.0 || error.at.x.hypot(error.at.y) > MAX_BLEND_M {
            return fix;
        }
        frame.to_geo_pose(expected.then(Pose { at: error.at * weight, yaw: error.yaw * weight }))
    }

    fn judge(&mut self, fix: GeoPose, age_s: f64, odometry: Pose) -> Result<(), RobotTrouble> {
        let not_located = |detail: &str| Err(RobotTrouble::new(TroubleCode::NotLocated, detail));
        if age_s > MAX_AGE_S {
            debug!(age_s, "refuses a stale fix");
            return not_located("its position fix is stale");
        }
        let age_s = age_s.max(0.0);
        let lag = Lag { distance_m: age_s * TOP_SPEED_M_PER_S, turn_rad: age_s * TOP_TURN_RAD_PER_S };
        if let Some(anchor) = self.anchor.as_ref().filter(|_| self.confirmed) {
            let walked = anchor.odometry.step_to(odometry);
            let walked_m = walked.at.x.hypot(walked.at.y);
            let error = anchor.pose.then(walked).step_to(anchor.frame.to_pose(fix));
            let allowed_m = NOISE_M + DRIFT_SHARE * walked_m + (lag.distance_m + anchor.lag.distance_m).min(walked_m);
            let allowed_rad = NOISE_RAD + lag.turn_rad + anchor.lag.turn_rad;
            let error_m = error.at.x.hypot(error.at.y);
            if error_m > allowed_m || error.yaw.abs() > allowed_rad {
                debug!(error_m, allowed_m, error_rad = error.yaw, allowed_rad, "refuses a fix");
                return not_located("its position fix disagrees with the way that it walked");
            }
            if walked_m < REANCHOR_M {
                return Ok(());
            }
        }
        let frame = LocalFrame::new(fix.position);
        self.anchor = Some(Anchor { frame, pose: frame.to_pose(fix), odometry, lag });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use geo::Coord;

    use super::*;

    fn ahead(x: f64) -> Pose {
        Pose { at: Coord { x, y: 0.0 }, yaw: 0.0 }
    }

    fn fix(x: f64) -> GeoPose {
        LocalFrame::new([5.0, 52.0].into()).to_geo_pose(ahead(x))
    }

    #[test]
    fn refuses_stale_jumped_and_frozen_fixes_and_trusts_again_afterwards() {
        let mut locator = Locator::default();
        assert!(locator.judge(fix(3.0), 0.0, ahead(7.0)).is_ok());
        assert!(locator.judge(fix(0.0), 0.0, ahead(7.0)).is_ok());
        locator.confirm();
        assert!(locator.judge(fix(0.0), 2.0, ahead(7.0)).is_err());
        assert!(locator.judge(fix(0.5), 0.0, ahead(7.0)).is_err());
        assert!(locator.judge(fix(0.0), 0.0, ahead(7.08)).is_ok());
        assert!(locator.judge(fix(0.0), 0.0, ahead(7.16)).is_err());
        assert!(locator.judge(fix(0.17), 0.0, ahead(7.16)).is_ok());
    }
}
