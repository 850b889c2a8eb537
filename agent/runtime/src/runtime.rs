//! Joins an agent to its radio, its outbox and the real clock.

use std::{pin::pin, time::Duration};

use tokio::time::{Instant, sleep, sleep_until, timeout};
use weedpack_agent::{
    mission::{Agent, make_safe},
    robot::Robot,
    weeding::Weeder,
};
use weedpack_messages::{Halt, Order, OrderNumber, RobotTime, Uplink};
use weedpack_proto::{FleetName, Node};
use weedpack_recorder::Recorder;

use crate::{
    AgentConfig, Models, Pictures, StartError,
    link_log::LinkLog,
    outbox::{self, StoredOutbox},
    radio::Radio,
};

/// How long a shutdown waits for the mission to report its open stance, and then for the robot to be still.
const WIND_DOWN: Duration = Duration::from_secs(1);
const COME_TO_REST: Duration = Duration::from_secs(10);
/// Any message may be lost, and nothing answers these.
const SIGN_OFFS: usize = 3;
const BETWEEN_SIGN_OFFS: Duration = Duration::from_millis(60);

/// Sees each message as it passes, and may lose it. For simulations.
pub trait Tap {
    fn passes_order(&self, order: &Order) -> bool;
    fn passes_uplink(&self, uplink: &Uplink) -> bool;
    /// Stores what must be on disk before an uplink leaves. An error is the cause, for the operator.
    fn store(&self) -> Result<(), String> {
        Ok(())
    }
}

struct NoTap;

impl Tap for NoTap {
    fn passes_order(&self, _: &Order) -> bool {
        true
    }

    fn passes_uplink(&self, _: &Uplink) -> bool {
        true
    }
}

/// One boot of one robot's agent. It needs tokio's multi-thread runtime, and stays on the thread that made it.
pub struct Runtime {
    config: AgentConfig,
    node: Node,
    fleet: FleetName,
    outbox: StoredOutbox,
    models: Models,
    pictures: Pictures,
    recorder: Option<Recorder>,
    agent: Agent,
    started: Instant,
    /// The newest order that the coordinator was told is in effect.
    confirmed: OrderNumber,
}

/// An agent whose mission has ended. It holds the recorder too, since finishing a recording may wait for the disk.
#[must_use]
pub struct Parting {
    runtime: Runtime,
    radio: Radio,
}

impl Parting {
    /// Tells the coordinator that the robot is at rest, so that the silence which follows is no danger.
    pub async fn sign_off(self, are_motors_on: Option<bool>) {
        for _ in 0..SIGN_OFFS {
            let mut uplink = self.runtime.agent.last_words(are_motors_on);
            uplink.state.order = self.runtime.confirmed;
            self.radio.send(uplink);
            sleep(BETWEEN_SIGN_OFFS).await;
        }
        self.fall_silent().await;
    }

    pub async fn fall_silent(self) {
        self.radio.close().await;
        let _ = timeout(WIND_DOWN, self.runtime.pictures.drawn()).await;
    }
}

impl Runtime {
    pub fn open(config: AgentConfig) -> Result<Runtime, StartError> {
        let (node, fleet) = config.node()?;
        let (outbox, boot) = StoredOutbox::open(&config.state, &config.name)?;
        // Robots that start together would otherwise speak together for ever, and queue behind each other.
        let mut link = config.link;
        link.heartbeat_s *= rand::random_range(0.7..1.0);
        let models = Models::new(&config.state);
        let pictures = Pictures::new(&config.state, config.picture_budget_bytes());
        let recorder = config.recorder()?;
        Ok(Runtime {
            agent: Agent::new(link, boot),
            models,
            pictures,
            recorder,
            config,
            node,
            fleet,
            outbox,
            started: Instant::now(),
            confirmed: OrderNumber::default(),
        })
    }

    /// For simulated robots, which share one disk and have no power to lose.
    pub fn unsynced(self) -> Runtime {
        self.outbox.stop_syncing();
        self
    }

    /// Obeys orders until `shutdown` resolves, and leaves the robot still with its spindle off.
    pub async fn run(self, robot: &impl Robot, weeder: Weeder, shutdown: impl Future<Output = ()>) {
        let (parting, is_at_rest) = self.work(robot, weeder, shutdown).await;
        if is_at_rest { parting.sign_off(robot.are_motors_on()).await } else { parting.fall_silent().await }
    }

    /// As [`Runtime::run`], for a caller that has more to do to the robot before the coordinator may be told that it
    /// is switched off. Also returns whether the robot came to rest.
    pub async fn work(self, robot: &impl Robot, weeder: Weeder, shutdown: impl Future<Output = ()>) -> (Parting, bool) {
        let mission = Box::pin(self.mission(robot, weeder));
        let parting = self.serve(mission, &NoTap, shutdown).await;
        let outcome = timeout(COME_TO_REST, make_safe(robot)).await;
        match &outcome {
            Ok(Ok(())) => {}
            Ok(Err(trouble)) => tracing::error!("the robot may not be at rest: {trouble}"),
            Err(_) => tracing::error!("the robot may not be at rest: its devices do not answer"),
        }
        (parting, outcome == Ok(Ok(())))
    }

    /// They can be fetched while the link is kept going.
    pub fn models(&self) -> Models {
        self.models.clone()
    }

    pub fn pictures(&self) -> Pictures {
        self.pictures.clone()
    }

    pub fn mission<'a, R: Robot>(&self, robot: &'a R, weeder: Weeder) -> impl Future<Output = ()> + use<'a, R> {
        let agent = self.agent.clone();
        let recorder = self.recorder.clone();
        agent.on_close_up(self.pictures.keeper(robot.capabilities().is_simulated));
        async move { weedpack_recorder::run(&agent, robot, weeder, recorder).await }
    }

    /// Keeps the link going for its [`Runtime::mission`], which it drops at the end.
    pub async fn serve(
        mut self,
        mission: impl Future<Output = ()>,
        tap: &impl Tap,
        shutdown: impl Future<Output = ()>,
    ) -> Parting {
        let mut radio = Radio::start(
            self.node.clone(),
            self.fleet.clone(),
            self.config.name.clone(),
            self.models(),
            self.pictures(),
        );
        {
            let mut mission = pin!(mission);
            tokio::select! {
                biased;
                () = shutdown => {}
                () = self.exchange_messages(&mut radio, tap) => {}
                () = &mut mission => return Parting { runtime: self, radio },
            }
            tokio::select! {
                () = mission => {}
                _ = timeout(WIND_DOWN, self.wind_down()) => {}
            }
        }
        self.step();
        Parting { runtime: self, radio }
    }

    async fn exchange_messages(&mut self, radio: &mut Radio, tap: &impl Tap) {
        let mut link_log = LinkLog::new(self.config.link.silence_s);
        loop {
            if let Some(uplink) = self.step() {
                self.agent.set_storage_failure(self.check_state_folder().and_then(|()| tap.store()).err());
                if tap.passes_uplink(&uplink) {
                    link_log.said(self.now(), &uplink);
                    self.confirmed = uplink.state.order;
                    radio.send(uplink);
                }
            }
            tokio::select! {
                biased;
                Some(order) = radio.orders.recv() => if tap.passes_order(&order) {
                    link_log.heard(self.now(), &order);
                    self.agent.handle_order(self.now(), order);
                },
                () = self.agent.changed() => {}
                () = sleep_until(self.started + Duration::from_secs_f64(self.agent.deadline().seconds())) => {}
            }
        }
    }

    /// SQLite goes on writing to a file that has been deleted.
    fn check_state_folder(&self) -> Result<(), String> {
        if self.config.state.join(outbox::FILE_NAME).exists() {
            return Ok(());
        }
        Err(format!("its state folder {} has been deleted or emptied: restart the agent", self.config.state.display()))
    }

    /// Stops the mission as an operator would, so that the cuts of a half-done stance are reported too.
    /// The coordinator never hears of this made-up order.
    async fn wind_down(&mut self) {
        let number = OrderNumber(u64::MAX);
        let halt = Some(Halt::Stop);
        let stop = Order { number, halt, ..Default::default() };
        self.agent.handle_order(self.now(), stop);
        while self.step().is_none_or(|uplink| uplink.state.order != number) {
            sleep(Duration::from_millis(10)).await;
        }
    }

    fn step(&mut self) -> Option<Uplink> {
        self.agent.step(self.now(), &mut self.outbox)
    }

    fn now(&self) -> RobotTime {
        RobotTime::from_seconds(self.started.elapsed().as_secs_f64())
    }
}
