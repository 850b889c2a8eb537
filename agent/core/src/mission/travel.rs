//! Walking an errand's path, never past what is granted.

use geo::{Line, Vector2DOps};
use tracing::debug;
use weedpack_field::{Polyline, Pose};
use weedpack_messages::{Activity, Errand};

use super::{bends::gentle_legs, context::Mission, link::Agent};
use crate::robot::*;

/// Odometry drifts, so a walk aims only this far ahead and is aimed again from each new fix.
const LOOK_AHEAD_M: f64 = 3.0;
const REAIM_S: f64 = 1.0;
/// Over the last so much of the way to a stance, the drift is less than a step's own error.
const UNAIMED_M: f64 = 1.3;
/// A leg this short is side-stepped, which is quicker than turning twice.
const SIDE_STEP_M: f64 = 2.5;
const AT_GOAL_M: f64 = 0.05;
const AT_GOAL_RAD: f64 = 0.05;
const MAX_STEPS_TO_GOAL: usize = 4;

impl<R: Robot> Mission<'_, R> {
    pub(super) async fn travel(&mut self, errand: &Errand, end_yaw: Option<f64>) -> Result<(), RobotTrouble> {
        self.agent.update(|state| state.activity = Activity::Travelling);
        self.robot.spin(Spin::Off).await?;
        debug!(corners = errand.path.len(), "travels");
        let mut yaw = self.pose_in(errand).await?.yaw;
        let mut start_m = 0.0;
        let mut index = 0;
        while index + 1 < errand.path.len() {
            let legs = if self.agent.is_among_curves() { gentle_legs(&errand.path[index..]) } else { 1 };
            let corners = &errand.path[index..=index + legs];
            let length: f64 = corners.windows(2).map(|ends| (ends[1] - ends[0]).magnitude()).sum();
            let leg = Line::new(corners[0], corners[1]);
            if length > SIDE_STEP_M {
                yaw = leg.dy().atan2(leg.dx());
            } else if index + legs + 1 == errand.path.len() {
                yaw = end_yaw.unwrap_or(yaw);
            }
            self.avoid_rows_of_leg(errand, index);
            match Polyline::new(corners.iter().copied(), start_m).filter(|_| legs > 1) {
                Some(way) => yaw = self.walk_bend(errand, &way, (length <= SIDE_STEP_M).then_some(yaw)).await?,
                None => self.walk_leg(errand, leg, start_m, yaw).await?,
            }
            (index, start_m) = (index + legs, start_m + length);
        }
        if let (Some(&at), Some(yaw)) = (errand.path.last(), end_yaw) {
            self.settle_on(errand, Pose { at, yaw }).await?;
        }
        Ok(())
    }

    async fn walk_leg(&mut self, errand: &Errand, leg: Line, start_m: f64, yaw: f64) -> Result<(), RobotTrouble> {
        let Some(direction) = leg.delta().try_normalize() else { return Ok(()) };
        let length = leg.delta().magnitude();
        let mut aimed: f64 = 0.0;
        while aimed < length {
            let room = self.wait_for_room(start_m + length.min(aimed + AT_GOAL_M)).await? - start_m;
            let room = if room > length - 1e-6 { length } else { room };
            let here = self.pose_in(errand).await?;
            let along = (here.at - leg.start).dot_product(direction).clamp(0.0, aimed);
            self.agent.release(start_m + along);
            aimed = room.min(along + LOOK_AHEAD_M);
            self.robot.walk_to(here.step_to(Pose { at: leg.start + direction * aimed, yaw })).await?;
            if aimed < room {
                self.walk_on(REAIM_S).await?;
            } else {
                self.robot.arrival().await?;
                self.settle_on(errand, Pose { at: leg.start + direction * aimed, yaw }).await?;
                self.agent.release(start_m + aimed);
            }
            self.read_battery();
        }
        Ok(())
    }

    /// Lets the walk go on until it is to be aimed again. False if it is over.
    pub(super) async fn walk_on(&self, seconds: f64) -> Result<bool, RobotTrouble> {
        let on_the_way = async {
            self.robot.sleep_until(self.robot.now() + seconds).await;
            Ok(true)
        };
        futures_lite::future::or(async { self.robot.arrival().await.map(|()| false) }, on_the_way).await
    }

    /// Ahead or back, without turning round.
    pub(super) async fn walk_to_stance(
        &mut self,
        errand: &Errand,
        mut here: Pose,
        goal: Pose,
    ) -> Result<(), RobotTrouble> {
        while here.step_to(goal).at.magnitude() > UNAIMED_M {
            self.robot.walk_to(here.step_to(goal)).await?;
            if !self.walk_on(REAIM_S).await? {
                return Ok(());
            }
            here = self.pose_in(errand).await?;
        }
        self.step(here.step_to(goal)).await
    }

    /// Measures where the robot stands, and steps again while that is off `goal`.
    pub(super) async fn settle_on(&mut self, errand: &Errand, goal: Pose) -> Result<Pose, RobotTrouble> {
        for _ in 0..MAX_STEPS_TO_GOAL {
            let here = self.pose_in(errand).await?;
            let step = here.step_to(goal);
            if step.at.magnitude() <= AT_GOAL_M && step.yaw.abs() <= AT_GOAL_RAD {
                return Ok(here);
            }
            debug!(off_m = step.at.magnitude(), off_rad = step.yaw, "steps again to reach its place");
            self.step(step).await?;
        }
        Err(RobotTrouble::new(TroubleCode::Body, "its steps keep missing the place that they aim at"))
    }

    async fn step(&self, step: Pose) -> Result<(), RobotTrouble> {
        self.robot.spin(Spin::Off).await?;
        self.robot.walk_to(step).await?;
        self.robot.arrival().await
    }

    /// Waits until the claim reaches `needed_m` along the path, and returns how far it does.
    pub(super) async fn wait_for_room(&mut self, needed_m: f64) -> Result<f64, RobotTrouble> {
        let has_room = |agent: &Agent| agent.granted_m() >= needed_m - 1e-6;
        if !has_room(self.agent) {
            debug!(needed_m, granted_m = self.agent.granted_m(), "waits for its claim to grow");
        }
        self.wait_until(has_room).await?;
        Ok(self.agent.granted_m())
    }

    /// Waits for the coordinator, seated if that takes long.
    pub(super) async fn wait_until(&mut self, holds: impl Fn(&Agent) -> bool) -> Result<(), RobotTrouble> {
        let since = self.agent.now();
        loop {
            let news = self.agent.news();
            if holds(self.agent) {
                return Ok(());
            }
            self.agent.announce();
            if self.agent.may_move() {
                self.robot.check().await?;
            }
            self.sit_if_waiting(since, false).await?;
            self.read_battery();
            self.agent.news_since(news).await;
        }
    }

    pub(super) async fn pose_in(&mut self, errand: &Errand) -> Result<Pose, RobotTrouble> {
        Ok(errand.frame.to_pose(self.locate().await?))
    }
}
