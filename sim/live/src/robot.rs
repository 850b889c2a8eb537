use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use tokio::{sync::watch, task::JoinSet};
use tracing::Instrument;
use weedpack_agent::weeding::{Weeder, WeedingSettings};
use weedpack_messages::{Halt, Order, RobotName, Uplink};
use weedpack_runtime::{AgentConfig, Pictures, Runtime, StartError, Tap};
use weedpack_world::{Recipe, SharedGround, SimRobot};

use crate::{HurriedClock, Speed, body::BodyFile};

/// A simulated body with a real agent, outbox and Zenoh session.
pub struct LiveRobot {
    pub body: SimRobot<HurriedClock>,
    pub clock: HurriedClock,
    config: AgentConfig,
    weeding: WeedingSettings,
    /// Absent for a body that need not outlast the process.
    file: Option<BodyFile>,
    /// Opened early, so that a bad state folder is an error before anything runs.
    first_boot: RefCell<Option<Runtime>>,
    /// Of the latest boot.
    pictures: RefCell<Option<Pictures>>,
    powered: watch::Sender<bool>,
    radio_on: Cell<bool>,
}

/// Runs the robots on this thread's `LocalSet` until `shutdown` resolves, or one of them cannot boot.
pub async fn run_all(robots: &[Rc<LiveRobot>], shutdown: impl Future<Output = ()>) -> Result<(), StartError> {
    let ending = watch::Sender::new(false);
    let mut running = JoinSet::new();
    for robot in robots {
        let robot = robot.clone();
        let ending = ending.subscribe();
        running.spawn_local(async move { robot.run(ending).await });
    }
    let early = tokio::select! {
        () = shutdown => None,
        ended = running.join_next() => ended,
    };
    ending.send_replace(true);
    let early = early.map(|ended| ended.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic())));
    early.into_iter().chain(running.join_all().await).collect()
}

impl LiveRobot {
    pub fn new(
        config: AgentConfig,
        recipe: &Recipe,
        ground: &SharedGround,
        weeding: WeedingSettings,
        speed: Speed,
    ) -> Result<LiveRobot, StartError> {
        let clock = HurriedClock::new(speed);
        let luck = config.name.as_str().bytes().fold(0u64, |sum, byte| sum.wrapping_mul(131).wrapping_add(byte.into()));
        Ok(LiveRobot {
            body: recipe.robot(ground, clock.clone(), luck),
            first_boot: Some(Runtime::open(config.clone())?).into(),
            clock,
            config,
            weeding,
            file: None,
            pictures: None.into(),
            powered: watch::Sender::new(true),
            radio_on: true.into(),
        })
    }

    /// Puts the body where the last process left it, and keeps its place in the state folder from now on.
    pub fn lasting(self) -> Result<LiveRobot, StartError> {
        let file = BodyFile::new(self.config.state.join("body.json"));
        file.restore(&self.body)?;
        Ok(LiveRobot { file: Some(file), ..self })
    }

    pub fn name(&self) -> &RobotName {
        &self.config.name
    }

    /// Off ends the agent without warning, and on boots it again.
    pub fn set_powered(&self, on: bool) {
        self.powered.send_if_modified(|powered| std::mem::replace(powered, on) != on);
    }

    pub fn has_pictures_to_send(&self) -> bool {
        let can_send = *self.powered.borrow() && self.radio_on.get();
        can_send && self.pictures.borrow().as_ref().is_some_and(|pictures| !pictures.are_all_sent())
    }

    pub fn set_radio(&self, on: bool) {
        self.radio_on.set(on);
    }

    /// Runs one boot after another until `ending` turns true.
    async fn run(&self, ending: watch::Receiver<bool>) -> Result<(), StartError> {
        let span = tracing::info_span!("robot", name = %self.name());
        let mut powered = self.powered.subscribe();
        let ended = async || drop(ending.clone().wait_for(|ending| *ending).await);
        loop {
            tokio::select! {
                biased;
                () = ended() => return Ok(()),
                _ = powered.wait_for(|on| *on) => {}
            }
            let runtime = self.first_boot.take().map_or_else(|| Runtime::open(self.config.clone()), Ok)?.unsynced();
            self.pictures.replace(Some(runtime.pictures()));
            let mission = self.clock.drive(runtime.mission(&self.body, Weeder::new(self.weeding)));
            let parting = tokio::select! {
                parting = runtime.serve(mission, self, ended()).instrument(span.clone()) => Some(parting),
                _ = powered.changed() => None,
            };
            self.body.power_off();
            if let Err(cause) = self.store() {
                tracing::warn!("{cause}");
            }
            match parting {
                // One that does not last ends with its coordinator, whose last status should show how the work stood.
                Some(parting) if self.radio_on.get() && self.file.is_some() => parting.sign_off(Some(false)).await,
                Some(parting) => parting.fall_silent().await,
                None => {}
            }
        }
    }
}

impl Tap for LiveRobot {
    fn passes_order(&self, order: &Order) -> bool {
        if order.halt == Some(Halt::CarriedOff) && self.body.true_pose().is_some() {
            self.body.carry_off();
        }
        self.radio_on.get()
    }

    fn passes_uplink(&self, _: &Uplink) -> bool {
        self.radio_on.get()
    }

    /// An uplink may release the ground behind the body, so a restart must not put the body back there.
    fn store(&self) -> Result<(), String> {
        let saved = self.file.as_ref().map_or(Ok(()), |file| file.save(&self.body));
        saved.map_err(|error| format!("it cannot store where its simulated body stands: {error}"))
    }
}
