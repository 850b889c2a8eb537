//! The state of all the devices, around one simulated robot.

use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};
use weedpack_agent::robot::{Clock, SimulatorHooks, Spin, Spindle};
use weedpack_field::distance;
use weedpack_hardware::time_scale::TimeScale;
use weedpack_vision::RgbImage;
use weedpack_world::{SharedGround, SimRobot, WALKER_RADIUS_M};

use crate::{
    Misalignment, Setup,
    clock::{SimClock, at_once},
    drive::SimDrive,
    reception::Reception,
    spot::SimSpot,
};

const TICK: Duration = Duration::from_millis(50);

pub struct Rig {
    pub clock: SimClock,
    pub ground: SharedGround,
    pub robot: SimRobot<SimClock>,
    pub spot: SimSpot,
    pub drive: SimDrive,
    pub reception: Reception,
    pub misalignment: Misalignment,
    /// What the camera's bridge says in place of a frame.
    pub camera_error: Option<String>,
    /// While this is set, the camera sends it in place of the colours that it faces.
    pub camera_picture: Option<RgbImage>,
    /// While this is set, the camera's bridge takes requests and answers none.
    pub camera_hangs: bool,
    /// When the bridge was last asked for anything.
    pub camera_asked: Instant,
    /// Whether the feet have ever moved while the bit turned.
    pub walked_with_turning_bit: bool,
    /// Since when a walker has truly been within the range of its obstacle grid.
    pub walker_near_since: Option<Instant>,
    range_m: f64,
}

impl Rig {
    pub(crate) fn new(setup: &Setup, password: String) -> Self {
        let clock = SimClock(TimeScale::new(setup.speed));
        let ground = setup.recipe.ground();
        let robot = setup.recipe.robot(&ground, clock, 1);
        at_once(robot.put_down(&setup.frame, setup.start));
        robot.set_strips(&setup.frame, &setup.grid);
        robot.power_off();
        Rig {
            clock,
            ground,
            spot: SimSpot::new(robot.clone(), &setup.recipe.scenario, password, setup.speed),
            robot,
            drive: SimDrive::default(),
            reception: Reception::default(),
            misalignment: Misalignment::default(),
            camera_error: None,
            camera_picture: None,
            camera_hangs: false,
            camera_asked: Instant::now(),
            walked_with_turning_bit: false,
            walker_near_since: None,
            range_m: setup.recipe.scenario.surroundings.range_m,
        }
    }

    pub(crate) async fn run(mut self, mut jobs: mpsc::UnboundedReceiver<Job>) {
        loop {
            let job = tokio::time::timeout(TICK, jobs.recv()).await;
            self.advance();
            if let Ok(Some(job)) = job {
                job(&mut self);
                self.advance();
            }
        }
    }

    fn advance(&mut self) {
        self.spot.advance();
        if !self.spot.has_power() {
            self.drive.lose_power();
        }
        self.drive.advance(self.clock.now());
        if self.drive.is_driven() != self.robot.is_spinning() {
            at_once(self.robot.spin(if self.drive.is_driven() { Spin::On } else { Spin::Off }));
        }
        self.walked_with_turning_bit |= self.robot.is_walking() && self.drive.is_turning();
        self.follow_walkers();
    }

    fn follow_walkers(&mut self) {
        let here = self.robot.true_pose().unwrap_or_default().at;
        let is_near = self.robot.walkers().into_iter().any(|at| distance(at, here) - WALKER_RADIUS_M <= self.range_m);
        if is_near != self.walker_near_since.is_some() {
            tracing::info!("a simulated walker {} the robot's range", if is_near { "enters" } else { "leaves" });
            self.walker_near_since = is_near.then(Instant::now);
        }
    }
}

type Job = Box<dyn FnOnce(&mut Rig) + Send>;

/// Reaches the rig from any task or thread.
#[derive(Clone)]
pub(crate) struct Remote(mpsc::UnboundedSender<Job>);

impl Remote {
    pub fn new() -> (Self, mpsc::UnboundedReceiver<Job>) {
        let (sender, jobs) = mpsc::unbounded_channel();
        (Remote(sender), jobs)
    }

    pub fn send(&self, job: impl FnOnce(&mut Rig) + Send + 'static) {
        let _ = self.0.send(Box::new(job));
    }

    /// None once the devices have been shut down.
    pub async fn with<T: Send + 'static>(&self, job: impl FnOnce(&mut Rig) -> T + Send + 'static) -> Option<T> {
        let (done, result) = oneshot::channel();
        self.send(move |rig| drop(done.send(job(rig))));
        result.await.ok()
    }
}
