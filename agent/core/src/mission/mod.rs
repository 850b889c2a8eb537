//! The robot's side of the fleet protocol: it takes orders, carries out errands and reports facts.
//!
//! [`Agent`] has two halves that share one thread. The link half is a plain state machine on the shell's clock:
//! `handle_order` in, `step` out. The mission half, [`Agent::run`], lives on the devices' clock.

mod drain;
mod errands;
mod link;
mod locator;
mod monitored;
mod row_check;
mod travel;
mod witness;

use std::sync::Arc;

use futures_lite::future;
use serde::{Deserialize, Serialize};
use tracing::{Instrument, debug, debug_span};
use weedpack_field::{GeoPose, Pose};
use weedpack_messages::{Activity, Errand, ErrandId, Halt, Progress, Protocol, RobotSpecs, RobotTime};

use self::{
    drain::DrainGauge,
    errands::OpenStance,
    link::Link,
    locator::Locator,
    monitored::{Monitored, Watch},
    row_check::RowCheck,
    witness::Moment,
};
pub use self::{
    errands::CloseUpRequest,
    link::{Agent, Boot, LinkSettings, Outbox},
    witness::{LinkEvent, Memory, Witness},
};
use crate::{devices::*, weeding::Weeder};

/// A robot that has waited this long sits down, because seated it holds its charge.
const SIT_AFTER_S: f64 = 10.0;

/// Switches the spindle off and then brings the robot to rest. It tries the second even if the first fails.
pub async fn make_safe(robot: &impl Robot) -> Result<(), Trouble> {
    let spindle = robot.set_spinning(false).await;
    spindle.and(robot.halt().await)
}

impl Agent {
    /// Obeys orders for ever. To shut down, drop this future and call [`make_safe`].
    pub async fn run(&self, robot: &impl Robot, weeder: Weeder) {
        self.update(|state| {
            state.simulated = robot.is_simulated();
            state.crops = robot.crops();
            state.crops_on_request = robot.crops_on_request();
            state.reach = weeder.reach();
            state.specs = RobotSpecs { radius_m: weeder.radius_m(), walk_speed_m_s: robot.walk_speed_m_s() };
            state.dry_run = robot.is_on_a_dry_run();
            state.protocol = if state.dry_run { Protocol::DRY_RUN } else { Protocol::default() };
        });
        let learnt = Learnt {
            weeder,
            locator: Locator::default(),
            drain: DrainGauge::default(),
            rows: RowCheck::default(),
            last_errand: ErrandId::default(),
            at_rest: false,
        };
        self.go_on(robot, (learnt, Watch::default()), Moment::Waiting { since: self.now() }).await;
    }

    /// As [`Agent::run`], from the moment at which `memory` was taken. The agent must be the memory's own.
    pub async fn resume(&self, robot: &impl Robot, memory: Memory) {
        self.go_on(robot, (memory.learnt, memory.watch), memory.moment).await;
    }

    async fn go_on(&self, robot: &impl Robot, (learnt, watch): (Learnt, Watch), mut moment: Moment) {
        let mut mission = Mission { agent: self, robot: &Monitored::new(robot, self, watch), learnt, stance: None };
        loop {
            let (errand, last_stance) = match moment {
                Moment::Waiting { since } => (Some(mission.take_errand(since).await), None),
                Moment::BeforeStance { here } => (self.errand(), Some(here)),
            };
            if let Some(errand) = errand {
                mission.attempt(&errand, last_stance).instrument(debug_span!("errand", id = errand.id.0)).await;
            }
            moment = Moment::Waiting { since: self.now() };
        }
    }
}

struct Mission<'a, R> {
    agent: &'a Agent,
    robot: &'a Monitored<'a, R>,
    learnt: Learnt,
    /// Kept outside the errand's future, so that cuts are reported even when that is dropped.
    stance: Option<OpenStance>,
}

/// What a mission carries from stance to stance, and from errand to errand.
#[derive(Clone, Serialize, Deserialize)]
struct Learnt {
    weeder: Weeder,
    locator: Locator,
    drain: DrainGauge,
    rows: RowCheck,
    /// An errand is attempted once. After any interruption the coordinator decides afresh.
    last_errand: ErrandId,
    at_rest: bool,
}

impl<R: Robot> Mission<'_, R> {
    async fn take_errand(&mut self, since: RobotTime) -> Arc<Errand> {
        let errand = self.wait_for_errand(since).await;
        self.learnt.last_errand = errand.id;
        self.learnt.at_rest = false;
        self.agent.update(|state| {
            state.trouble = None;
            state.progress = Some(Progress { errand: errand.id, passed_m: 0.0, finished: false });
            state.order = state.order.max(errand.id.first_order());
        });
        errand
    }

    fn offer_memory(&self, moment: Moment) {
        if let Some(witness) = self.agent.witness().filter(|witness| witness.wants_memory()) {
            let link = self.agent.to_link();
            let learnt = self.learnt.clone();
            let watch = self.robot.watch().clone();
            witness.keep_memory(&Memory { link, learnt, watch, moment });
        }
    }

    async fn wait_for_errand(&mut self, since: RobotTime) -> Arc<Errand> {
        loop {
            self.offer_memory(Moment::Waiting { since });
            let news = self.agent.news();
            let errand = self.agent.errand().filter(|errand| errand.id > self.learnt.last_errand);
            if let Some(errand) = errand.filter(|_| self.learnt.at_rest) {
                return errand;
            }
            let (order, halt) = self.agent.standing_order(self.learnt.last_errand);
            let was_at_rest = self.learnt.at_rest;
            let agent = self.agent;
            let stopped = async {
                agent.halt_other_than(halt).await;
                None
            };
            let Some(trouble) = future::or(stopped, async { Some(self.rest(halt, since).await.err()) }).await else {
                debug!("comes to rest for a halt");
                self.learnt.at_rest = false;
                continue;
            };
            let at_rest = self.learnt.at_rest;
            self.agent.update(|state| {
                state.trouble = trouble.map(Into::into);
                if at_rest {
                    state.order = state.order.max(order);
                }
            });
            self.agent.announce();
            if was_at_rest == at_rest {
                self.agent.news_since(news).await;
            }
        }
    }

    async fn rest(&mut self, halt: Option<Halt>, since: RobotTime) -> Result<(), Trouble> {
        let safe = if self.learnt.at_rest { Ok(()) } else { self.come_to_rest().await };
        if halt == Some(Halt::CarriedOff) || !self.robot.is_on_the_ground() {
            self.learnt.locator = Locator::default();
            self.agent.update(|state| state.pose = None);
        }
        if halt.is_some() {
            self.robot.hasten_retest();
        }
        // `check` is also how a driver recovers, which may move the robot. So it is asked whatever failed, but only
        // while it is known that the operator has not stopped the robot.
        let healthy = match halt {
            Some(Halt::CarriedOff) => Ok(()),
            _ if self.agent.may_move() => self.robot.check().await,
            _ => self.robot.known_health().unwrap_or_else(|| self.agent.trouble()),
        };
        let healthy = healthy.and(safe);
        let located = if self.robot.is_on_the_ground() { self.locate().await.map(drop) } else { Ok(()) };
        self.read_battery();
        // A failed device may take hours to be mended, which a standing robot's battery would not last.
        let can_sit = healthy.as_ref().err().is_none_or(|trouble| trouble.kind == TroubleKind::Device);
        let seated = if can_sit { self.sit_if_waiting(since).await } else { Ok(()) };
        healthy.and(seated).and(located).and(self.agent.disk_trouble())
    }

    async fn come_to_rest(&mut self) -> Result<(), Trouble> {
        let spindle = self.robot.set_spinning(false).await;
        let legs = self.robot.halt().await;
        let cannot_move = |trouble: &Trouble| {
            matches!(trouble.kind, TroubleKind::Fallen | TroubleKind::FlatBattery | TroubleKind::TakenOver)
        };
        self.learnt.at_rest = spindle.is_ok() && legs.as_ref().err().is_none_or(cannot_move);
        spindle.and(legs)
    }

    /// With a `last_stance`, the errand is a stretch that is under way.
    async fn attempt(&mut self, errand: &Errand, last_stance: Option<Pose>) {
        let agent = self.agent;
        let withdrawn = async {
            agent.withdrawal(errand.id).await;
            Ok(false)
        };
        let outcome = future::or(withdrawn, async { self.perform(errand, last_stance).await.map(|()| true) }).await;
        match &outcome {
            Ok(true) => debug!("has finished the errand"),
            Ok(false) => debug!("ends the errand, which no longer holds"),
            Err(trouble) => debug!(kind = ?trouble.kind, %trouble, "gives the errand up"),
        }
        self.close_stance(None);
        self.read_battery();

        self.learnt.at_rest = outcome == Ok(true);
        let obstructed = outcome.as_ref().is_err_and(|trouble| trouble.kind == TroubleKind::Obstructed);
        if obstructed {
            // The coordinator places the obstacle from where the robot came to stand.
            let _ = self.come_to_rest().await;
            let _ = self.locate().await;
        }
        agent.update(|state| {
            state.activity = Activity::Waiting;
            state.progress =
                state.progress.filter(|_| outcome == Ok(true)).map(|done| Progress { finished: true, ..done });
            state.trouble = outcome.clone().err().map(Into::into);
        });
        agent.announce();
        if outcome.is_err() {
            self.hold_trouble(errand.id).await;
        }
    }

    /// Keeps showing why an errand failed until the coordinator has answered, or the cause might never reach it.
    async fn hold_trouble(&mut self, errand: ErrandId) {
        let _ = self.come_to_rest().await;
        self.agent.withdrawal(errand).await;
    }

    async fn sit_if_waiting(&self, since: RobotTime) -> Result<(), Trouble> {
        if self.agent.now() - since >= SIT_AFTER_S && self.robot.is_on_the_ground() {
            self.robot.sit().await?;
        }
        Ok(())
    }

    async fn locate(&mut self) -> Result<GeoPose, Trouble> {
        let located = self.learnt.locator.locate(self.robot).await;
        self.agent.update(|state| {
            state.pose = located.as_ref().ok().copied();
            state.fix_error_m = self.robot.fix_error_m();
        });
        located
    }

    fn read_battery(&self) {
        self.agent.update(|state| {
            state.charge = self.robot.charge();
            state.drain_per_hour = self.learnt.drain.per_hour();
        });
    }
}
