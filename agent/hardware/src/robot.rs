//! The devices together, as the one robot that the agent drives. The rules that span devices are all here.

use nalgebra::{Isometry3, Vector3};
use weedpack_agent::{kinematics::Tool, robot::*};
use weedpack_field::{LocalFrame, Pose};
use weedpack_vision::Frame;

use crate::{
    Quadruped, Task,
    camera::{self, Camera},
    detection::Detection,
    spindle::{SlowStep, SpindleDriver},
    time_scale::TimeScale,
};

/// One bad frame may be a passing shadow or a jolt.
const FRAMES_PER_LOOK: usize = 3;
/// No move or cut takes this long, so the bit does not turn through such a wait.
const MAX_WAIT_S: f64 = 120.0;

/// A quadruped with the weeding tool. End with [`Equipped::shut_down`].
pub struct Equipped<Q> {
    pub(crate) time_scale: TimeScale,
    pub(crate) dry_run: bool,
    pub(crate) tool: Tool,
    pub(crate) body: Q,
    pub(crate) spindle: SpindleDriver,
    /// Without one, the quadruped's own is used. So it is with the next.
    pub(crate) camera: Option<Camera>,
    pub(crate) detection: Option<Detection>,
    pub(crate) capture_time: SlowStep,
    pub(crate) detection_time: SlowStep,
    /// An error if nothing would stop the bit when its link is cut.
    pub(crate) safeguard: Result<(), RobotTrouble>,
    /// Keeps the state of a quadruped in another process fresh.
    pub(crate) _reading: Option<Task>,
}

impl<Q: Quadruped> Equipped<Q> {
    pub fn tool(&self) -> Tool {
        self.tool
    }

    /// Stops the bit, seats the robot, powers it off and gives up control. Each is tried whatever became of the last.
    /// Returns whether the motors are still on, as they are under someone else's control.
    pub async fn shut_down(self) -> Result<Option<bool>, RobotTrouble> {
        let spindle = self.spindle.set(false).await;
        spindle.and(self.body.finish().await)
    }

    /// Whatever goes wrong, the bit stops.
    fn guard<T>(&self, outcome: Result<T, RobotTrouble>) -> Result<T, RobotTrouble> {
        if outcome.is_err() {
            drop(self.spindle.set(false));
        }
        outcome
    }

    /// For work in a stance. A bit that has stopped by itself must not pass for one that cuts.
    async fn working<T>(&self, work: impl Future<Output = Result<T, RobotTrouble>>) -> Result<T, RobotTrouble> {
        self.guard(self.spindle.health())?;
        let output = self.guard(work.await)?;
        self.guard(self.spindle.health()).map(|()| output)
    }

    /// Boxed, because each wrapper would otherwise hold another copy of the large future.
    fn call_body<T>(
        &self,
        call: impl Future<Output = Result<T, RobotTrouble>>,
    ) -> impl Future<Output = Result<T, RobotTrouble>> {
        self.working(self.spindle.lease.during_call(Box::pin(call)))
    }

    fn slow_step<T>(
        &self,
        step: &SlowStep,
        call: impl Future<Output = Result<T, RobotTrouble>>,
    ) -> impl Future<Output = Result<T, RobotTrouble>> {
        self.working(self.spindle.lease.during_slow_step(step, Box::pin(call)))
    }

    /// A frame that shows the ground, and the body's pose at its exposure.
    async fn sound_frame(&self, detection: &Detection) -> Result<(Frame, Isometry3<f64>), RobotTrouble> {
        let mut frames_left = FRAMES_PER_LOOK;
        loop {
            self.call_body(self.body.prepare_for_frame()).await?;
            let frame = match &self.camera {
                Some(camera) => self.slow_step(&self.capture_time, camera.capture()).await?,
                None => self.slow_step(&self.capture_time, self.body.capture()).await?,
            };
            self.guard(camera::check_view(&frame, &self.tool))?;
            let body = self.pose_at(frame.exposed).await?;
            frames_left -= 1;
            match detection.check_quality(&frame, &body) {
                Ok(()) => return Ok((frame, body)),
                Err(bad) if frames_left == 0 => return self.guard(Err(bad)),
                Err(_) => {}
            }
        }
    }

    /// For anything that moves the feet: not before the drive has said that the bit is still.
    fn with_still_bit(
        &self,
        motion: impl Future<Output = Result<(), RobotTrouble>>,
    ) -> impl Future<Output = Result<(), RobotTrouble>> {
        Box::pin(async {
            self.spindle.set(false).await?;
            motion.await
        })
    }

    fn health(&self) -> Result<(), RobotTrouble> {
        self.body.health().and(self.spindle.health()).and(self.safeguard.clone())
    }
}

impl<Q: Quadruped> Robot for Equipped<Q> {
    async fn check(&self) -> Result<(), RobotTrouble> {
        if let Err(trouble) = self.body.health() {
            // It may not recover until the bit is known to be still. Its own trouble is then shown, as the graver one.
            self.spindle.set(false).await.map_err(|_| trouble)?;
            self.body.recover().await?;
        }
        self.guard(self.health())?;
        let Some(camera) = &self.camera else { return Ok(()) };
        self.guard(camera.ping().await)
    }

    fn known_health(&self) -> Option<Result<(), RobotTrouble>> {
        Some(self.health())
    }
}

impl<Q: Quadruped> StanceRobot for Equipped<Q> {
    fn capabilities(&self) -> Capabilities {
        Capabilities { is_on_a_dry_run: self.dry_run, ..self.body.capabilities() }
    }
}

impl<Q> SimulatorHooks for Equipped<Q> {}

impl<Q: Quadruped> Models for Equipped<Q> {
    fn crops(&self) -> Vec<String> {
        self.detection.as_ref().map_or_else(|| self.body.known_crops(), Detection::crops)
    }

    fn crops_on_request(&self) -> Option<Vec<String>> {
        self.detection.as_ref()?.crops_on_request()
    }

    async fn change_model(&self, wanted: &ModelChoice) -> Result<(), RobotTrouble> {
        let Some(detection) = &self.detection else { return Ok(()) };
        detection.change_model(wanted).await
    }

    fn model(&self) -> Option<ModelId> {
        self.detection.as_ref()?.model()
    }
}

impl<Q: Quadruped> Clock for Equipped<Q> {
    fn now(&self) -> f64 {
        self.body.now()
    }

    async fn sleep_until(&self, time: f64) {
        let sleep = self.body.sleep_until(time);
        if time - self.now() <= MAX_WAIT_S {
            self.spindle.lease.during_wait(sleep).await
        } else {
            sleep.await
        }
        // A caller that sleeps until a move's end relies on the body being there, so a late body extends the sleep.
        while self.spindle.lease.during_call(Box::pin(self.body.is_late_for(time))).await {
            self.spindle.lease.during_wait(tokio::time::sleep(self.time_scale.poll())).await;
        }
    }
}

impl<Q: Quadruped> Body for Equipped<Q> {
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        self.call_body(self.body.start_move(path)).await
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        self.call_body(self.body.pose_at(time)).await
    }

    fn gravity(&self) -> Option<Vector3<f64>> {
        self.body.gravity()
    }
}

impl<Q: Quadruped> Legs for Equipped<Q> {
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> {
        self.with_still_bit(self.body.walk_to(goal)).await
    }

    async fn walk_looking(&self, goal: Pose, walk: LookingWalk) -> Result<(), RobotTrouble> {
        self.with_still_bit(self.body.walk_looking(goal, walk)).await
    }

    async fn arrival(&self) -> Result<(), RobotTrouble> {
        self.guard(self.body.arrival().await)
    }

    async fn halt(&self) -> Result<(), RobotTrouble> {
        let stopping = self.spindle.set(false);
        self.body.halt().await.and(stopping.await)
    }

    async fn sit(&self) -> Result<(), RobotTrouble> {
        self.with_still_bit(self.body.sit()).await
    }

    async fn stand(&self) -> Result<(), RobotTrouble> {
        if self.body.fit_to_cut().is_ok() { Ok(()) } else { self.with_still_bit(self.body.stand()).await }
    }

    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        self.body.avoid_rows(frame, rows);
    }

    async fn switch_motors_off(&self) -> Result<(), RobotTrouble> {
        Box::pin(self.body.switch_motors_off()).await
    }

    fn are_motors_on(&self) -> Option<bool> {
        self.body.are_motors_on()
    }
}

impl<Q: Quadruped> Surroundings for Equipped<Q> {
    fn scan(&self) -> Scan {
        self.body.scan()
    }

    async fn next_scan(&self) {
        self.body.next_scan().await;
    }

    fn expect(&self, expected: Option<&Expected>) {
        self.body.expect(expected);
    }

    async fn warn(&self) -> Result<(), RobotTrouble> {
        Box::pin(self.body.warn()).await
    }

    fn reset_guard(&self) {
        self.body.reset_guard();
    }
}

impl<Q: Quadruped> Odometry for Equipped<Q> {
    async fn odometry(&self) -> Result<Pose, RobotTrouble> {
        self.guard(self.body.odometry().await)
    }

    async fn odometry_at(&self, time: f64) -> Result<Pose, RobotTrouble> {
        self.call_body(self.body.odometry_at(time)).await
    }
}

impl<Q: Quadruped> Eyes for Equipped<Q> {
    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        let Some(detection) = &self.detection else {
            return self.slow_step(&self.detection_time, self.body.find_plants(soil_spacing_m)).await;
        };
        let (frame, body) = self.sound_frame(detection).await?;
        self.slow_step(&self.detection_time, detection.observe(frame, body)).await
    }
}

impl<Q: Quadruped> Spindle for Equipped<Q> {
    async fn spin(&self, command: Spin) -> Result<(), RobotTrouble> {
        match command {
            Spin::Start | Spin::On if self.dry_run => self.body.fit_to_cut(),
            Spin::Start | Spin::On if self.safeguard.is_err() => self.safeguard.clone(),
            Spin::Start => {
                self.body.fit_to_cut()?;
                // The drive acts on the request whether or not its answer is waited for.
                self.spindle.lease.during_wait(async { drop(self.spindle.set(true)) }).await;
                Ok(())
            }
            Spin::On | Spin::Off => {
                self.guard(self.spindle.lease.during_wait(self.spindle.set(command == Spin::On)).await)
            }
        }
    }
}

impl<Q: Quadruped> Position for Equipped<Q> {
    async fn fix(&self) -> Result<Fix, RobotTrouble> {
        self.guard(self.body.fix().await)
    }

    fn fix_error_m(&self) -> Option<f64> {
        self.body.fix_error_m()
    }
}

impl<Q: Quadruped> Battery for Equipped<Q> {
    fn charge(&self) -> f64 {
        self.body.charge()
    }

    async fn refill(&self, how: Refill) -> Result<(), RobotTrouble> {
        self.with_still_bit(self.body.refill(how)).await
    }
}
