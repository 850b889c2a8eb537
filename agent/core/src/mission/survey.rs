//! Walking along a stretch while looking, never past what is granted.

use futures_lite::future;
use tracing::debug;
use weedpack_field::Pose;
use weedpack_messages::Errand;

use super::{bends::aim_through, context::Mission, stretch_path::StretchPath};
use crate::{robot::*, weeding::Pace};

/// Odometry drifts, so the walk aims only this far ahead and is aimed again from each new fix.
const LOOK_AHEAD_M: f64 = 2.0;
const REAIM_S: f64 = 1.0;
/// On a curve it aims no further than it must, in order not to stop.
const CURVE_AHEAD_S: f64 = 2.4;
/// A walk needs this long to stop.
const STOPPING_S: f64 = 0.7;
/// Every survey gets this far, so that every stretch ends.
const MIN_WALK_M: f64 = 0.5;

impl<R: Robot> Mission<'_, R> {
    /// How to walk, if a survey is to come before the next stance.
    pub(super) async fn survey_pace(&self) -> Result<Option<Pace>, RobotTrouble> {
        let Some(limits) = self.robot.capabilities().looking_walk else { return Ok(None) };
        if self.robot.look_s().is_none() {
            self.robot.stand().await?;
            self.robot.test_camera().await?;
        }
        Ok(self.robot.look_s().and_then(|look_s| self.learnt.weeder.survey_pace(&limits, look_s)))
    }

    /// Returns where the robot has come to stand.
    pub(super) async fn survey(
        &mut self,
        errand: &Errand,
        path: &StretchPath<'_>,
        from: Pose,
        pace: Pace,
    ) -> Result<Pose, RobotTrouble> {
        let mut least_m = (path.distance_to(from) + MIN_WALK_M).min(path.length_m);
        self.wait_for_room(least_m).await?;
        debug!(pace.walk.speed_m_s, pace.look_every_s, "surveys");
        self.robot.spin(Spin::Off).await?;
        self.robot.stand().await?;
        let mut look_due = self.robot.now();
        let aimed_m = loop {
            let here = self.pose_in(errand).await?;
            let here_m = path.distance_to(here);
            self.learnt.weeder.judge_survey(None);
            self.report_passed(errand, path, true)?;
            let earliest_m = self.learnt.weeder.earliest_stance().map_or(0.0, |along| path.distance_at(along));
            self.agent.release(earliest_m.min(here_m));

            least_m = least_m.max(here_m + STOPPING_S * pace.walk.speed_m_s);
            let wanted_m = self.learnt.weeder.survey_goal().map_or(least_m, |along| path.distance_at(along));
            let end_m = wanted_m.max(least_m).min(self.agent.granted_m()).min(path.length_m);
            let is_final = end_m - here_m <= (REAIM_S + STOPPING_S) * pace.walk.speed_m_s;
            let ahead_m = if path.is_curved() { CURVE_AHEAD_S * pace.walk.speed_m_s } else { LOOK_AHEAD_M };
            let aimed_m = if is_final { end_m } else { end_m.min(here_m + ahead_m) };
            let pose_at = |at_m: f64| path.pose_at(path.along_at(at_m), self.learnt.weeder.survey_steer_m());
            let goal = if path.is_curved() && !is_final {
                aim_through(here.at, pose_at(here_m + REAIM_S * pace.walk.speed_m_s).at, pose_at(aimed_m))
            } else {
                pose_at(aimed_m)
            };
            self.avoid_rows_under(errand, path, here);
            self.robot.walk_looking(here.step_to(goal), pace.walk).await?;

            let robot = self.robot;
            let until = if is_final { f64::INFINITY } else { robot.now() + REAIM_S };
            let looks = async { self.look_on_the_way(errand, pace, &mut look_due, until).await.map(|()| false) };
            if future::or(async { robot.arrival().await.map(|()| true) }, looks).await? {
                break aimed_m;
            }
            self.read_battery();
        };
        self.learnt.weeder.judge_survey(Some(path.along_at(aimed_m)));
        self.pose_in(errand).await
    }

    async fn look_on_the_way(
        &mut self,
        errand: &Errand,
        pace: Pace,
        due: &mut f64,
        until: f64,
    ) -> Result<(), RobotTrouble> {
        while self.robot.now() < until {
            self.robot.sleep_until(*due).await;
            *due = self.robot.now().max(*due) + pace.look_every_s;
            let observation = self.robot.observe_on_walk().await?;
            let exposed = observation.exposed - self.learnt.weeder.frame_age_s();
            let body = self.robot.pose_at(exposed).await?;
            let odometry = self.robot.odometry_at(exposed).await?;
            if let Some((position, odometry_then)) = self.learnt.locator.estimate() {
                let feet = errand.frame.to_pose(position).then(odometry_then.step_to(odometry));
                self.learnt.weeder.note_walking_look(&observation, feet, body);
            }
        }
        Ok(())
    }
}
