//! The robot as the mission and both controllers see it: no look or move may hang, and no look may be blind.

#![warn(clippy::missing_trait_methods, reason = "a provided method that is not forwarded would hide the robot's own")]

use std::cell::{Cell, RefCell};

use futures_lite::future;
use nalgebra::Isometry3;
use serde::{Deserialize, Serialize};
use tracing::{debug, trace};
use weedpack_field::{Grid, LocalFrame, Pose};

use super::Agent;
use crate::devices::*;

/// For a command to the body or a reading of its pose, both of which return at once.
const MAX_CALL_S: f64 = 3.0;
/// For a look whose usual time is not known. The bit is then still.
const MAX_FIRST_LOOK_S: f64 = 15.0;
/// Any other may take this long, and twice the time of the slowest of late.
const LOOK_SLACK_S: f64 = 1.0;
/// What is left of the slowest look's time after each further look.
const LOOK_TIME_DECAY: f64 = 0.8;
/// A failed camera is tested again after half the time that it has been failing, within these bounds.
const MIN_RETEST_S: f64 = 2.0;
const MAX_RETEST_S: f64 = 600.0;

pub struct Monitored<'a, R> {
    robot: &'a R,
    agent: &'a Agent,
    watch: Watch,
}

/// What it remembers of the robot.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Watch {
    slowest_look_s: Cell<Option<f64>>,
    camera_failure: RefCell<Option<CameraFailure>>,
    seen: Cell<Seen>,
    spinning_since: Cell<Option<f64>>,
}

/// What some looks have shown.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Seen {
    pub plants: bool,
    pub crop: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct CameraFailure {
    trouble: Trouble,
    since: f64,
    retest_at: f64,
    /// Soil alone does not show that it works again.
    must_show_plants: bool,
}

impl<'a, R: Robot> Monitored<'a, R> {
    pub fn new(robot: &'a R, agent: &'a Agent, watch: Watch) -> Self {
        Monitored { robot, agent, watch }
    }

    pub fn watch(&self) -> &Watch {
        &self.watch
    }

    /// Looks once, unless the camera has worked since it last failed. Call it standing, before the bit starts.
    pub async fn test_camera(&self) -> Result<(), Trouble> {
        if self.watch.slowest_look_s.get().is_none() {
            self.look().await?;
        }
        Ok(())
    }

    /// The next `check` tests a failed camera, because a person may have mended it.
    pub fn hasten_retest(&self) {
        if let Some(failure) = &mut *self.watch.camera_failure.borrow_mut() {
            failure.retest_at = f64::NEG_INFINITY;
            failure.must_show_plants = false;
        }
    }

    /// The camera counts as failed until it finds a plant, or a person has had the chance to mend it.
    pub fn note_missing_plants(&self, trouble: &Trouble) {
        self.note_camera_failure(trouble);
        self.watch.camera_failure.borrow_mut().iter_mut().for_each(|failure| failure.must_show_plants = true);
    }

    /// What the looks since the last call have shown.
    pub fn take_seen(&self) -> Seen {
        self.watch.seen.take()
    }

    async fn checked_look(&self, soil_spacing_m: f64) -> Result<Observation, Trouble> {
        let began = self.now();
        let slowest_s = self.watch.slowest_look_s.get();
        let limit_s = slowest_s.map_or(MAX_FIRST_LOOK_S, |slowest_s| LOOK_SLACK_S + 2.0 * slowest_s);
        let look = self.robot.observe(soil_spacing_m);
        let observation = self.within(limit_s, "camera: a look did not return", look).await?;
        if observation.plants.is_empty() && observation.soil.is_empty() && self.always_sees_soil() {
            return Err(Trouble::new(TroubleKind::Device, "camera: it shows neither plants nor soil: check its lens"));
        }
        if let Some(CameraFailure { trouble, must_show_plants: true, .. }) = &*self.watch.camera_failure.borrow()
            && observation.plants.is_empty()
        {
            return Err(trouble.clone());
        }
        let took_s = self.now() - began;
        trace!(took_s, "has looked");
        self.watch.slowest_look_s.set(Some(took_s.max(slowest_s.unwrap_or(0.0) * LOOK_TIME_DECAY)));
        Ok(observation)
    }

    fn count_spindle_time(&self, spins_on: bool) {
        let now = self.now();
        if let Some(since) = self.watch.spinning_since.replace((spins_on && !self.is_on_a_dry_run()).then_some(now)) {
            self.agent.update(|state| state.spindle_s += (now - since).max(0.0));
        }
    }

    fn note_plants(&self, observation: &Observation) {
        let Seen { plants, crop } = self.watch.seen.get();
        let crops = observation.plants.iter().filter(|(plant, _)| plant.kind == PlantKind::Crop);
        self.watch.seen.set(Seen {
            plants: plants || !observation.plants.is_empty(),
            crop: crop || crops.count() > observation.unfamiliar.len(),
        });
    }

    fn note_camera_failure(&self, trouble: &Trouble) {
        let now = self.now();
        let mut failure = self.watch.camera_failure.borrow_mut();
        let (since, must_show_plants) =
            failure.as_ref().map_or((now, false), |last| (last.since, last.must_show_plants));
        let retest_at = now + ((now - since) / 2.0).clamp(MIN_RETEST_S, MAX_RETEST_S);
        *failure = Some(CameraFailure { trouble: trouble.clone(), since, retest_at, must_show_plants });
        self.watch.slowest_look_s.set(None);
    }

    async fn body_call<T>(&self, call: impl Future<Output = Result<T, Trouble>>) -> Result<T, Trouble> {
        self.within(MAX_CALL_S, "its body does not answer", call).await
    }

    /// Simulated devices may run faster or slower than life, so the limit must pass on their clock and on the link's.
    async fn within<T>(
        &self,
        limit_s: f64,
        complaint: &str,
        call: impl Future<Output = Result<T, Trouble>>,
    ) -> Result<T, Trouble> {
        let overdue = async {
            let link_deadline = self.agent.now() + limit_s;
            self.sleep_until(self.now() + limit_s).await;
            self.agent.time_reaches(link_deadline).await;
            Err(Trouble::new(TroubleKind::Device, complaint))
        };
        future::or(call, overdue).await
    }
}

impl<R: Robot> Eyes for Monitored<'_, R> {
    async fn look(&self) -> Result<Sighting, Trouble> {
        self.observe(f64::INFINITY).await.map(Sighting::from)
    }

    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, Trouble> {
        let outcome = self.checked_look(soil_spacing_m).await;
        match &outcome {
            Ok(observation) => {
                self.watch.camera_failure.take();
                self.note_plants(observation);
            }
            Err(trouble) if trouble.kind == TroubleKind::Device => self.note_camera_failure(trouble),
            Err(_) => {}
        }
        outcome
    }

    fn always_sees_soil(&self) -> bool {
        self.robot.always_sees_soil()
    }
}

impl<R: Robot> Robot for Monitored<'_, R> {
    /// Only a look shows that a failed camera works again, so the robot stands up for one now and then.
    async fn check(&self) -> Result<(), Trouble> {
        self.robot.check().await?;
        let failure = self.watch.camera_failure.borrow().clone();
        match failure.filter(|_| self.is_on_the_ground()) {
            None => Ok(()),
            Some(failure) if self.now() < failure.retest_at => Err(failure.trouble),
            Some(_) => {
                debug!("stands up to test its camera again");
                self.stand().await?;
                self.test_camera().await
            }
        }
    }

    fn known_health(&self) -> Option<Result<(), Trouble>> {
        let camera = self.watch.camera_failure.borrow().clone().filter(|_| self.is_on_the_ground());
        Some(self.robot.known_health()?.and(camera.map_or(Ok(()), |failure| Err(failure.trouble))))
    }

    fn crops(&self) -> Vec<String> {
        self.robot.crops()
    }

    fn crops_on_request(&self) -> Option<Vec<String>> {
        self.robot.crops_on_request()
    }

    async fn change_model(&self, wanted: &ModelChoice) -> Result<(), Trouble> {
        let before = self.model();
        self.robot.change_model(wanted).await?;
        if self.model() != before {
            // Another model may be slower.
            self.watch.slowest_look_s.set(None);
        }
        Ok(())
    }

    fn model(&self) -> Option<ModelId> {
        self.robot.model()
    }

    fn is_simulated(&self) -> bool {
        self.robot.is_simulated()
    }

    fn is_on_a_dry_run(&self) -> bool {
        self.robot.is_on_a_dry_run()
    }

    fn is_on_the_ground(&self) -> bool {
        self.robot.is_on_the_ground()
    }

    async fn put_down(&self, frame: &LocalFrame, pose: Pose) -> Result<(), Trouble> {
        self.robot.put_down(frame, pose).await
    }
}

impl<R: Robot> Body for Monitored<'_, R> {
    async fn move_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
        self.body_call(self.robot.move_through(postures)).await
    }

    async fn plunge_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
        self.body_call(self.robot.plunge_through(postures)).await
    }

    async fn move_along(&self, waypoints: &[Waypoint]) -> Result<MoveTimes, Trouble> {
        self.body_call(self.robot.move_along(waypoints)).await
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, Trouble> {
        self.body_call(self.robot.pose_at(time)).await
    }

    fn pose_history_s(&self) -> f64 {
        self.robot.pose_history_s()
    }

    fn can_move_slowly(&self) -> bool {
        self.robot.can_move_slowly()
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

impl<R: Robot> Legs for Monitored<'_, R> {
    async fn walk_to(&self, goal: Pose) -> Result<(), Trouble> {
        self.robot.walk_to(goal).await
    }

    async fn arrival(&self) -> Result<(), Trouble> {
        self.robot.arrival().await
    }

    async fn halt(&self) -> Result<(), Trouble> {
        self.robot.halt().await
    }

    async fn sit(&self) -> Result<(), Trouble> {
        self.robot.sit().await
    }

    async fn stand(&self) -> Result<(), Trouble> {
        self.robot.stand().await
    }

    async fn odometry(&self) -> Result<Pose, Trouble> {
        self.robot.odometry().await
    }

    fn walk_speed_m_s(&self) -> f64 {
        self.robot.walk_speed_m_s()
    }

    fn set_rows(&self, frame: &LocalFrame, grid: &Grid) {
        self.robot.set_rows(frame, grid);
    }

    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        self.robot.avoid_rows(frame, rows);
    }
}

impl<R: Robot> Spindle for Monitored<'_, R> {
    async fn set_spinning(&self, on: bool) -> Result<(), Trouble> {
        self.count_spindle_time(on);
        self.robot.set_spinning(on).await
    }

    async fn start_spinning(&self) -> Result<(), Trouble> {
        self.count_spindle_time(true);
        self.robot.start_spinning().await
    }
}

impl<R: Robot> Position for Monitored<'_, R> {
    async fn fix(&self) -> Result<Fix, Trouble> {
        self.robot.fix().await
    }

    fn fix_error_m(&self) -> Option<f64> {
        self.robot.fix_error_m()
    }
}

impl<R: Robot> Battery for Monitored<'_, R> {
    fn charge(&self) -> f64 {
        self.robot.charge()
    }

    async fn refill(&self, how: Refill) -> Result<(), Trouble> {
        self.robot.refill(how).await
    }
}
