//! The devices together, as the one robot that the agent drives. The rules that span devices are all here.

use std::{
    cell::{Cell, RefCell},
    path::Path,
    process::Command,
    sync::Arc,
    time::{Duration, Instant},
};

use nalgebra::{Isometry3, Vector3};
use tokio::sync::Mutex;
use weedpack_agent::{kinematics::Tool, robot::*};
use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_vision::{Frame, QualityCheck, Vision};

use crate::{
    Config, ConfigError, Task,
    camera::{self, Camera},
    gnss::Gnss,
    latch::Latch,
    model_shelf::{FetchModel, ModelShelf},
    spindle::{SlowStep, SpindleDriver},
    spot::{Driving, Rows, Spot},
    time_scale::TimeScale,
};

const FIRST_FIX: Duration = Duration::from_secs(2);
/// One bad frame may be a passing shadow or a jolt.
const FRAMES_PER_LOOK: usize = 3;
/// No move or cut takes this long, so the bit does not turn through such a wait.
const MAX_WAIT_S: f64 = 120.0;
/// Spot's readings are kept for longer than this.
const POSE_HISTORY_S: f64 = 0.1;
/// From Spot's data sheet, with the motors off.
const STANDBY_MINUTES: f64 = 180.0;

/// A Spot with the weeding tool, its camera and a GNSS receiver. End with [`Hardware::shut_down`].
pub struct Hardware {
    time_scale: TimeScale,
    dry_run: bool,
    walk_speed_m_s: f64,
    looking_walk: Option<LookingWalkLimits>,
    tool: Tool,
    spot: Arc<Spot>,
    driving: Driving,
    spindle: SpindleDriver,
    camera: Camera,
    vision: Arc<Mutex<Vision>>,
    quality: RefCell<QualityCheck>,
    capture_time: SlowStep,
    detection_time: SlowStep,
    models: ModelShelf,
    model: Cell<ModelId>,
    gnss: Arc<Gnss>,
    _following: Task,
    rows: Cell<Option<(LocalFrame, CropRows)>>,
    waits_after_swap: bool,
    /// An error if nothing would stop the bit when its link is cut.
    safeguard: Result<(), RobotTrouble>,
}

/// What [`Hardware::connect`] needs beside `robot.toml`'s device tables.
pub struct StartOptions<'a> {
    pub name: &'a str,
    /// The agent's folder, which holds the latch.
    pub state: &'a Path,
    /// The bit never turns.
    pub dry_run: bool,
    /// Starts a process that calls [`crate::spindle::run_watchdog`].
    pub watchdog: Option<Command>,
    /// Without it, the robot cannot take a job that has a model of its own.
    pub fetch_model: Option<FetchModel>,
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error(transparent)]
    Vision(#[from] weedpack_vision::Error),
}

impl Hardware {
    /// Only a wrong configuration is an error. A device that is out of reach shows in [`Robot::check`], and is tried again.
    pub async fn connect<A>(config: &Config<A>, options: StartOptions<'_>) -> Result<Self, StartError> {
        let StartOptions { name, state, dry_run, watchdog, fetch_model } = options;
        // Loading the model sets an environment variable, so it comes before any task runs.
        let time_scale = config.time_scale();
        let vision = config.vision();
        let spot = Spot::new(&config.spot, name, config.weeding.tool, time_scale, Latch::open(state)?)?;
        let gnss = Gnss::new(&config.gnss)?;
        let spindle = SpindleDriver::start(&config.spindle, watchdog, {
            let spot = spot.clone();
            let gnss = gnss.clone();
            move || {
                spot.require_clear()
                    .and_then(|()| spot.fit_to_cut())
                    .and_then(|()| gnss.locate(Pose::default()).map(drop))
            }
        });
        // Before anything that may end the process, because a crash may have left the bit turning.
        let _ = spindle.set(false).await;
        let vision = vision?;
        let robot = Hardware {
            time_scale,
            dry_run,
            walk_speed_m_s: config.spot.walk.speed_m_s.0,
            looking_walk: config.spot.walk.looking_limits(),
            tool: config.weeding.tool,
            driving: spot.drive().await?,
            spindle,
            camera: Camera::new(&config.camera, time_scale, dry_run),
            models: ModelShelf::new(config.model.clone(), vision.detector().clone(), fetch_model),
            model: Cell::new(vision.detector().id()),
            vision: Arc::new(Mutex::new(vision)),
            quality: RefCell::default(),
            capture_time: SlowStep::default(),
            detection_time: SlowStep::default(),
            _following: Task::spawn(gnss.clone().follow(spot.clone(), time_scale)),
            gnss,
            spot,
            rows: Cell::new(None),
            waits_after_swap: !config.spot.battery.start_after_swap,
            safeguard: if dry_run { Ok(()) } else { config.require_safeguard() },
        };
        // Otherwise every start would raise an alarm about a receiver that has had no time to speak.
        let deadline = Instant::now() + FIRST_FIX;
        let has_news = || {
            robot.gnss.locate(Pose::default()).is_ok()
                && (robot.scan().taken.is_some() || robot.spot.max_scan_age_s().is_none())
        };
        while !has_news() && robot.spot.health().is_ok() && Instant::now() < deadline {
            tokio::time::sleep(time_scale.poll()).await;
        }
        Ok(robot)
    }

    /// Stops the bit, seats the robot, powers it off and gives up control. Each is tried whatever became of the last.
    /// Returns whether the motors are still on, as they are under someone else's control.
    pub async fn shut_down(self) -> Result<Option<bool>, RobotTrouble> {
        let spindle = self.spindle.set(false).await;
        spindle.and(self.driving.finish().await).map(|()| self.spot.are_motors_on())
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
    fn call_spot<T>(
        &self,
        call: impl Future<Output = Result<T, RobotTrouble>>,
    ) -> impl Future<Output = Result<T, RobotTrouble>> {
        self.working(self.spindle.lease.during_call(Box::pin(call)))
    }

    /// A frame that shows the ground, and the body's pose at its exposure.
    async fn sound_frame(&self) -> Result<(Frame, Isometry3<f64>), RobotTrouble> {
        let mut frames_left = FRAMES_PER_LOOK;
        loop {
            if self.spot.is_on_a_looking_walk() {
                // A walking body does not move evenly for long, so a reading just before the frame places it best.
                self.call_spot(self.spot.read_state()).await?;
            }
            let capture = self.spindle.lease.during_slow_step(&self.capture_time, Box::pin(self.camera.capture()));
            let frame = self.working(capture).await?;
            self.guard(camera::check_view(&frame, &self.tool))?;
            let body = self.pose_at(frame.exposed).await?;
            frames_left -= 1;
            match self.quality.borrow_mut().check(&frame.rgb, &body) {
                Ok(()) => return Ok((frame, body)),
                Err(bad) if frames_left == 0 => return self.guard(Err(camera::bad_picture(bad))),
                Err(_) => {}
            }
        }
    }

    /// Runs the detector on a thread of its own.
    async fn detect<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Vision) -> Result<T, weedpack_vision::Error> + Send + 'static,
    ) -> Result<T, RobotTrouble> {
        let detection = async {
            // Locked out here, so that looks at a hung detector do not each leave a thread behind.
            let mut vision = self.vision.clone().lock_owned().await;
            let found = tokio::task::spawn_blocking(move || work(&mut vision)).await;
            found.map_err(camera::trouble)?.map_err(camera::trouble)
        };
        self.working(self.spindle.lease.during_slow_step(&self.detection_time, detection)).await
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

    fn rows_in_odometry(&self) -> Result<Option<Rows>, RobotTrouble> {
        let Some((frame, rows)) = self.rows.get() else { return Ok(None) };
        let grid = Grid { origin: rows.sown.point(0.0, rows.offset_m), ..rows.sown };
        let here = self.spot.odometry()?;
        let field_from_here = frame.to_pose(self.gnss.locate(here)?).step_to(Pose::default());
        Ok(Some(Rows::new(&grid, rows.width_m, here.then(field_from_here))))
    }
}

impl Robot for Hardware {
    async fn check(&self) -> Result<(), RobotTrouble> {
        if let Err(trouble) = self.spot.health() {
            // It may not recover until the bit is known to be still. Spot's trouble is then shown, as the graver one.
            self.spindle.set(false).await.map_err(|_| trouble)?;
            self.spot.recover().await?;
        }
        self.guard(self.spot.health().and(self.spindle.health()).and(self.safeguard.clone()))?;
        self.guard(self.camera.ping().await)
    }

    fn known_health(&self) -> Option<Result<(), RobotTrouble>> {
        Some(self.spot.health().and(self.spindle.health()).and(self.safeguard.clone()))
    }
}

impl StanceRobot for Hardware {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            is_simulated: false,
            is_on_a_dry_run: self.dry_run,
            walk_speed_m_s: self.walk_speed_m_s,
            body: BodySize::default(),
            can_move_slowly: true,
            pose_history_s: POSE_HISTORY_S,
            always_sees_soil: false,
            max_scan_age_s: self.spot.max_scan_age_s(),
            waits_after_swap: self.waits_after_swap,
            standby_drain_per_hour: 60.0 / STANDBY_MINUTES,
            looking_walk: self.looking_walk,
        }
    }
}

impl SimulatorHooks for Hardware {}

impl Models for Hardware {
    fn crops(&self) -> Vec<String> {
        self.models.crops()
    }

    fn crops_on_request(&self) -> Option<Vec<String>> {
        Some(self.models.crops_on_request())
    }

    async fn change_model(&self, wanted: &ModelChoice) -> Result<(), RobotTrouble> {
        let detector = self.models.take(wanted).await?;
        if detector.id() != self.model.get() {
            let id = detector.id();
            self.vision.lock().await.use_detector(detector);
            self.model.set(id);
        }
        Ok(())
    }

    fn model(&self) -> Option<ModelId> {
        Some(self.model.get())
    }
}

impl Clock for Hardware {
    fn now(&self) -> f64 {
        self.time_scale.time_of(Instant::now())
    }

    async fn sleep_until(&self, time: f64) {
        let sleep = tokio::time::sleep_until(self.time_scale.instant_of(time).into());
        if time - self.now() <= MAX_WAIT_S {
            self.spindle.lease.during_wait(sleep).await
        } else {
            sleep.await
        }
        // A caller that sleeps until a move's end relies on the body being there, so a late body extends the sleep.
        while let Some(id) = self.spot.move_due_by(time)
            && self.spindle.lease.during_call(Box::pin(self.spot.is_still_moving(id))).await
        {
            self.spindle.lease.during_wait(tokio::time::sleep(self.time_scale.poll())).await;
        }
    }
}

impl Body for Hardware {
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        self.call_spot(self.spot.move_along(&path.waypoints())).await
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        self.call_spot(self.spot.pose_at(self.time_scale.instant_of(time))).await
    }

    fn gravity(&self) -> Option<Vector3<f64>> {
        self.spot.gravity()
    }
}

impl Legs for Hardware {
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> {
        self.with_still_bit(async { self.spot.walk_to(goal, None, self.rows_in_odometry()?).await }).await
    }

    async fn walk_looking(&self, goal: Pose, walk: LookingWalk) -> Result<(), RobotTrouble> {
        self.with_still_bit(async { self.spot.walk_to(goal, Some(walk), self.rows_in_odometry()?).await }).await
    }

    async fn arrival(&self) -> Result<(), RobotTrouble> {
        self.guard(self.spot.arrival().await)
    }

    async fn halt(&self) -> Result<(), RobotTrouble> {
        let stopping = self.spindle.set(false);
        self.spot.halt().await.and(stopping.await)
    }

    async fn sit(&self) -> Result<(), RobotTrouble> {
        self.with_still_bit(self.spot.sit()).await
    }

    async fn stand(&self) -> Result<(), RobotTrouble> {
        if self.spot.fit_to_cut().is_ok() { Ok(()) } else { self.with_still_bit(self.spot.stand()).await }
    }

    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        self.rows.set(Some((*frame, *rows)));
    }

    async fn switch_motors_off(&self) -> Result<(), RobotTrouble> {
        Box::pin(self.spot.switch_motors_off()).await
    }

    fn are_motors_on(&self) -> Option<bool> {
        self.spot.are_motors_on()
    }
}

impl Surroundings for Hardware {
    fn scan(&self) -> Scan {
        self.spot.scan()
    }

    async fn next_scan(&self) {
        self.spot.next_scan().await;
    }

    fn expect(&self, expected: Option<&Expected>) {
        self.spot.expect(expected);
    }

    async fn warn(&self) -> Result<(), RobotTrouble> {
        Box::pin(self.spot.warn()).await
    }

    fn reset_guard(&self) {
        self.spot.reset_guard();
    }
}

impl Odometry for Hardware {
    async fn odometry(&self) -> Result<Pose, RobotTrouble> {
        self.guard(self.spot.odometry())
    }

    async fn odometry_at(&self, time: f64) -> Result<Pose, RobotTrouble> {
        self.call_spot(self.spot.odometry_at(self.time_scale.instant_of(time))).await
    }
}

impl Eyes for Hardware {
    async fn observe(&self, _soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        let (frame, body) = self.sound_frame().await?;
        self.detect(move |vision| vision.observe(&frame, &body)).await
    }
}

impl Spindle for Hardware {
    async fn spin(&self, command: Spin) -> Result<(), RobotTrouble> {
        match command {
            Spin::Start | Spin::On if self.dry_run => self.spot.fit_to_cut(),
            Spin::Start | Spin::On if self.safeguard.is_err() => self.safeguard.clone(),
            Spin::Start => {
                self.spot.fit_to_cut()?;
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

impl Position for Hardware {
    async fn fix(&self) -> Result<Fix, RobotTrouble> {
        let located = async {
            if self.spot.fit_to_cut().is_err() {
                self.spot.read_state().await?;
            }
            // Odometry has carried the receiver's latest word up to the present, and `locate` has judged its age.
            Ok(Fix { pose: self.gnss.locate(self.spot.odometry()?)?, taken: self.now() })
        };
        self.guard(located.await)
    }

    fn fix_error_m(&self) -> Option<f64> {
        self.gnss.error_m()
    }
}

impl Battery for Hardware {
    fn charge(&self) -> f64 {
        self.spot.charge()
    }

    async fn refill(&self, how: Refill) -> Result<(), RobotTrouble> {
        self.with_still_bit(self.spot.refill(how)).await
    }
}
