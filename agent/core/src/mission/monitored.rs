//! The robot as the mission and both controllers see it: no look or move may hang, no look may be blind, and
//! nothing starts without the proximity monitor's leave.
//!
//! It stands in for the devices that a controller uses. The mission gets the others from it as they are.

#![warn(clippy::missing_trait_methods, reason = "a provided method that is not forwarded would hide the robot's own")]

use std::cell::{Cell, RefCell};

use futures_lite::future;
use nalgebra::{Isometry3, Vector3};
use serde::{Deserialize, Serialize};
use tracing::{debug, trace};
use weedpack_field::{LocalFrame, Pose};
use weedpack_messages::TroubleKind;

use super::{
    link::Agent,
    proximity::{ProximityMonitor, ProximityState},
};
use crate::robot::*;

/// For a command to the body or a reading of its pose, both of which return at once.
const MAX_CALL_S: f64 = 3.0;
/// For a look whose usual time is not known. The bit is then still.
const MAX_FIRST_LOOK_S: f64 = 15.0;
/// Any other look may take this long plus twice the time of the slowest recent one.
const LOOK_SLACK_S: f64 = 1.0;
/// What is left of the slowest look's time after each further look.
const LOOK_TIME_DECAY: f64 = 0.8;
/// A failed camera is tested again after half the time that it has been failing, within these bounds.
const MIN_RETEST_S: f64 = 2.0;
const MAX_RETEST_S: f64 = 600.0;

pub struct Monitored<'a, R> {
    robot: &'a R,
    agent: &'a Agent,
    state: MonitorState,
    pub proximity: ProximityMonitor<'a, R>,
}

/// What it remembers of the robot.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct MonitorState {
    slowest_look_s: Cell<Option<f64>>,
    camera_failure: RefCell<Option<CameraFailure>>,
    seen: Cell<Seen>,
    spinning_since: Cell<Option<f64>>,
}

#[derive(Clone, Serialize, Deserialize)]
struct CameraFailure {
    trouble: RobotTrouble,
    since: f64,
    retest_at: f64,
    /// Soil alone does not show that it works again.
    must_show_plants: bool,
}

impl<'a, R: Robot> Monitored<'a, R> {
    pub fn new(robot: &'a R, agent: &'a Agent, state: MonitorState, proximity: ProximityState) -> Self {
        Monitored { robot, agent, state, proximity: ProximityMonitor::new(robot, agent, proximity) }
    }

    pub fn state(&self) -> &MonitorState {
        &self.state
    }

    pub fn position(&self) -> &(impl Clock + Odometry + Position) {
        self.robot
    }

    pub fn battery(&self) -> &impl Battery {
        self.robot
    }

    pub fn simulator(&self) -> &impl SimulatorHooks {
        self.robot
    }

    /// Only a look shows that a failed camera works again, so the robot stands up for one now and then.
    pub async fn check(&self) -> Result<(), RobotTrouble> {
        if self.proximity.require_clear().is_err()
            && let Some(Err(fall @ RobotTrouble { code: TroubleCode::Fallen, .. })) = self.robot.known_health()
        {
            return Err(fall);
        }
        self.robot.check().await?;
        let failure = self.state.camera_failure.borrow().clone();
        match failure.filter(|_| self.robot.is_on_the_ground()) {
            None => Ok(()),
            Some(failure) if self.now() < failure.retest_at => Err(failure.trouble),
            Some(failure) => {
                debug!("stands up to test its camera again");
                self.proximity.permit_start().await.map_err(|_| failure.trouble)?;
                self.robot.stand().await?;
                self.test_camera().await
            }
        }
    }

    pub fn known_health(&self) -> Option<Result<(), RobotTrouble>> {
        let camera = self.state.camera_failure.borrow().clone().filter(|_| self.robot.is_on_the_ground());
        Some(self.robot.known_health()?.and(camera.map_or(Ok(()), |failure| Err(failure.trouble))))
    }

    pub async fn change_model(&self, wanted: &ModelChoice) -> Result<(), RobotTrouble> {
        let before = self.model();
        self.robot.change_model(wanted).await?;
        if self.model() != before {
            // Another model may be slower, so the time limit of a look is learnt anew.
            self.state.slowest_look_s.set(None);
        }
        Ok(())
    }

    pub fn model(&self) -> Option<ModelId> {
        self.robot.model()
    }

    /// Looks once, unless the camera has worked since it last failed. Call it standing, before the bit starts.
    pub async fn test_camera(&self) -> Result<(), RobotTrouble> {
        if self.state.slowest_look_s.get().is_none() {
            self.observe(f64::INFINITY).await?;
        }
        Ok(())
    }

    /// The next `check` tests a failed camera, because a person may have mended it.
    pub fn hasten_retest(&self) {
        if let Some(failure) = &mut *self.state.camera_failure.borrow_mut() {
            failure.retest_at = f64::NEG_INFINITY;
            failure.must_show_plants = false;
        }
    }

    /// The camera counts as failed until it finds a plant, or a person has had the chance to mend it.
    pub fn note_missing_plants(&self, trouble: &RobotTrouble) {
        self.note_camera_failure(trouble);
        self.state.camera_failure.borrow_mut().iter_mut().for_each(|failure| failure.must_show_plants = true);
    }

    /// What the looks at a stance since the last call have shown.
    pub fn take_seen(&self) -> Seen {
        self.state.seen.take()
    }

    /// How long its slowest recent look took. `None` until the camera has been tested.
    pub fn look_s(&self) -> Option<f64> {
        self.state.slowest_look_s.get()
    }

    /// On a walk no soil is asked for, so only the driver's own check of its frames shows a blind camera.
    pub async fn observe_on_walk(&self) -> Result<Observation, RobotTrouble> {
        self.judge_camera(self.checked_look(f64::INFINITY, false).await)
    }

    fn judge_camera(&self, outcome: Result<Observation, RobotTrouble>) -> Result<Observation, RobotTrouble> {
        match &outcome {
            Ok(_) => drop(self.state.camera_failure.take()),
            Err(trouble) if trouble.kind() == TroubleKind::Device => self.note_camera_failure(trouble),
            Err(_) => {}
        }
        outcome
    }

    async fn checked_look(&self, soil_spacing_m: f64, must_see_soil: bool) -> Result<Observation, RobotTrouble> {
        let began = self.now();
        let slowest_s = self.state.slowest_look_s.get();
        let limit_s = slowest_s.map_or(MAX_FIRST_LOOK_S, |slowest_s| LOOK_SLACK_S + 2.0 * slowest_s);
        let look = self.robot.observe(soil_spacing_m);
        let hung = || Device::Camera.trouble(TroubleCode::Camera, "a look did not return");
        let observation = self.within(limit_s, hung, look).await?;
        if observation.plants.is_empty() && observation.soil.is_empty() && must_see_soil {
            let detail = "it shows neither plants nor soil: check its lens";
            return Err(Device::Camera.trouble(TroubleCode::CameraPicture, detail));
        }
        if let Some(CameraFailure { trouble, must_show_plants: true, .. }) = &*self.state.camera_failure.borrow()
            && observation.plants.is_empty()
        {
            return Err(trouble.clone());
        }
        let took_s = self.now() - began;
        trace!(took_s, "has looked");
        // So the coordinator can tell a long stance from a stall.
        self.count_spindle_time(self.state.spinning_since.get().is_some());
        self.state.slowest_look_s.set(Some(took_s.max(slowest_s.unwrap_or(0.0) * LOOK_TIME_DECAY)));
        Ok(observation)
    }

    fn count_spindle_time(&self, spins_on: bool) {
        let now = self.now();
        let turns = spins_on && !self.capabilities().is_on_a_dry_run;
        if let Some(since) = self.state.spinning_since.replace(turns.then_some(now)) {
            self.agent.update(|state| state.spindle_s += (now - since).max(0.0));
        }
    }

    fn note_camera_failure(&self, trouble: &RobotTrouble) {
        let now = self.now();
        let mut failure = self.state.camera_failure.borrow_mut();
        let (since, must_show_plants) =
            failure.as_ref().map_or((now, false), |last| (last.since, last.must_show_plants));
        let retest_at = now + ((now - since) / 2.0).clamp(MIN_RETEST_S, MAX_RETEST_S);
        *failure = Some(CameraFailure { trouble: trouble.clone(), since, retest_at, must_show_plants });
        self.state.slowest_look_s.set(None);
    }

    /// Returns the goal from where the robot is afterwards, since an earlier walk may go on during the warning.
    async fn permit_walk(&self, goal: Pose) -> Result<Pose, RobotTrouble> {
        if !self.proximity.must_warn() {
            return self.proximity.permit_start().await.map(|()| goal);
        }
        let before = self.robot.odometry().await?;
        self.proximity.permit_start().await?;
        Ok(self.robot.odometry().await?.step_to(before.then(goal)))
    }

    async fn body_call<T>(&self, call: impl Future<Output = Result<T, RobotTrouble>>) -> Result<T, RobotTrouble> {
        self.within(MAX_CALL_S, || RobotTrouble::new(TroubleCode::BodyLink, "its body does not answer"), call).await
    }

    /// Simulated devices may run faster or slower than life, so the limit must pass on their clock and on the link's.
    async fn within<T>(
        &self,
        limit_s: f64,
        when_overdue: impl FnOnce() -> RobotTrouble,
        call: impl Future<Output = Result<T, RobotTrouble>>,
    ) -> Result<T, RobotTrouble> {
        let overdue = async {
            let link_deadline = self.agent.now() + limit_s;
            self.sleep_until(self.now() + limit_s).await;
            self.agent.time_reaches(link_deadline).await;
            Err(when_overdue())
        };
        future::or(call, overdue).await
    }
}

impl<R: Robot> Eyes for Monitored<'_, R> {
    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        let must_see_soil = self.capabilities().always_sees_soil;
        let observation = self.judge_camera(self.checked_look(soil_spacing_m, must_see_soil).await)?;
        self.state.seen.update(|seen| seen.or(Seen::in_look(&observation)));
        // One stance can outlast the battery's reserve.
        self.agent.update(|state| state.charge = self.battery().charge());
        Ok(observation)
    }
}

impl<R: Robot> Body for Monitored<'_, R> {
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        self.proximity.permit_start().await?;
        self.body_call(self.robot.start_move(path)).await
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        self.body_call(self.robot.pose_at(time)).await
    }

    fn gravity(&self) -> Option<Vector3<f64>> {
        self.robot.gravity()
    }
}

impl<R: Robot> Spindle for Monitored<'_, R> {
    async fn spin(&self, command: Spin) -> Result<(), RobotTrouble> {
        if command != Spin::Off {
            self.proximity.permit_start().await?;
        }
        self.count_spindle_time(command != Spin::Off);
        if command == Spin::Off {
            return self.robot.spin(command).await;
        }
        // A spindle may take long to gather speed, so the limit is on the body's answers meanwhile.
        let body_fails = async {
            loop {
                self.sleep_until(self.now() + MAX_CALL_S).await;
                self.body_call(self.robot.odometry()).await?;
            }
        };
        future::or(self.robot.spin(command), body_fails).await
    }
}

impl<R: Robot> Legs for Monitored<'_, R> {
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> {
        let goal = self.permit_walk(goal).await?;
        self.robot.walk_to(goal).await
    }

    async fn walk_looking(&self, goal: Pose, walk: LookingWalk) -> Result<(), RobotTrouble> {
        let goal = self.permit_walk(goal).await?;
        self.robot.walk_looking(goal, walk).await
    }

    async fn arrival(&self) -> Result<(), RobotTrouble> {
        self.robot.arrival().await
    }

    async fn halt(&self) -> Result<(), RobotTrouble> {
        self.robot.halt().await
    }

    async fn sit(&self) -> Result<(), RobotTrouble> {
        self.robot.sit().await
    }

    async fn stand(&self) -> Result<(), RobotTrouble> {
        self.proximity.permit_start().await?;
        self.robot.stand().await
    }

    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        self.robot.avoid_rows(frame, rows);
    }

    async fn switch_motors_off(&self) -> Result<(), RobotTrouble> {
        self.robot.switch_motors_off().await
    }

    fn are_motors_on(&self) -> Option<bool> {
        self.robot.are_motors_on()
    }
}

impl<R: Robot> StanceRobot for Monitored<'_, R> {
    fn capabilities(&self) -> Capabilities {
        self.robot.capabilities()
    }
}

impl<R: Robot> Clock for Monitored<'_, R> {
    fn now(&self) -> f64 {
        self.robot.now()
    }

    async fn sleep_until(&self, time: f64) {
        self.robot.sleep_until(time).await;
    }
}

impl<R: Robot> Odometry for Monitored<'_, R> {
    async fn odometry(&self) -> Result<Pose, RobotTrouble> {
        self.robot.odometry().await
    }

    async fn odometry_at(&self, time: f64) -> Result<Pose, RobotTrouble> {
        self.body_call(self.robot.odometry_at(time)).await
    }
}
