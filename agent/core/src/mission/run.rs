//! The mission's loop: wait at rest for an errand, attempt it, and say how it ended.

use std::sync::Arc;

use futures_lite::future;
use tracing::{Instrument, debug, debug_span};
use weedpack_field::Pose;
use weedpack_messages::{
    Activity, Errand, ErrandId, Halt, Progress, Protocol, RobotSpecs, RobotTime, Task, Trouble, TroubleKind,
};

use super::{
    checkpoint::{Checkpoint, CheckpointSink, Learnt, ResumePoint},
    context::Mission,
    drain::DrainGauge,
    link::Agent,
    locator::Locator,
    monitored::{MonitorState, Monitored},
    proximity::ProximityState,
    reports::StanceEnd,
    row_check::RowCheck,
};
use crate::{robot::*, surroundings::Intrusion, weeding::Weeder};

/// Switches the spindle off and then brings the robot to rest. It tries the second even if the first fails.
///
/// Other people's programs call it, so its error is the released [`Trouble`].
pub async fn make_safe(robot: &impl Robot) -> Result<(), Trouble> {
    let spindle = robot.spin(Spin::Off).await;
    Ok(spindle.and(robot.halt().await)?)
}

impl Agent {
    /// Obeys orders for ever. To shut down, drop this future and call [`make_safe`].
    pub async fn run(&self, robot: &impl Robot, weeder: Weeder) {
        self.run_with_checkpoints(robot, weeder, None).await;
    }

    /// As [`Agent::run`], for the flight recorder.
    pub async fn run_with_checkpoints(
        &self,
        robot: &impl Robot,
        weeder: Weeder,
        checkpoints: Option<&dyn CheckpointSink>,
    ) {
        let capabilities = robot.capabilities();
        self.update(|state| {
            state.simulated = capabilities.is_simulated;
            state.crops = robot.crops();
            state.crops_on_request = robot.crops_on_request();
            state.reach = weeder.reach();
            state.specs = RobotSpecs {
                radius_m: weeder.radius_m(capabilities.body),
                walk_speed_m_s: capabilities.walk_speed_m_s,
                body: capabilities.body,
            };
            state.dry_run = capabilities.is_on_a_dry_run;
            state.senses_surroundings = capabilities.max_scan_age_s.is_some();
            state.looks_while_walking = capabilities.looking_walk.is_some();
            state.follows_curves = true;
            state.waits_after_swap = capabilities.waits_after_swap;
            state.standby_drain_per_hour = capabilities.standby_drain_per_hour;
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
        let robot = &Monitored::new(robot, self, MonitorState::default(), ProximityState::default());
        let mission = Mission { agent: self, robot, checkpoints, learnt, stance: None };
        mission.run_from(ResumePoint::Waiting { since: self.now() }).await;
    }

    /// As [`Agent::run`], from the moment at which `checkpoint` was taken. The agent must be the checkpoint's own.
    pub async fn resume(&self, robot: &impl Robot, checkpoint: Checkpoint) {
        let robot = &Monitored::new(robot, self, checkpoint.monitor, checkpoint.proximity);
        let mission = Mission { agent: self, robot, checkpoints: None, learnt: checkpoint.learnt, stance: None };
        mission.run_from(checkpoint.resume_at).await;
    }
}

impl<R: Robot> Mission<'_, R> {
    async fn run_from(mut self, mut resume_at: ResumePoint) {
        loop {
            let (errand, last_stance) = match resume_at {
                ResumePoint::Waiting { since } => (Some(self.take_errand(since).await), None),
                ResumePoint::BeforeStance { here } => (self.agent.errand(), Some(here)),
            };
            if let Some(errand) = errand {
                self.attempt(&errand, last_stance).instrument(debug_span!("errand", id = errand.id.0)).await;
            }
            resume_at = ResumePoint::Waiting { since: self.agent.now() };
        }
    }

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

    async fn wait_for_errand(&mut self, mut since: RobotTime) -> Arc<Errand> {
        loop {
            self.offer_checkpoint(ResumePoint::Waiting { since });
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
                state.trouble = trouble;
                if at_rest {
                    state.order = state.order.max(order);
                }
            });
            self.agent.announce();
            if was_at_rest == at_rest {
                let is_clear_again = async {
                    self.robot.proximity.end_of_yielding().await;
                    true
                };
                let has_news = async {
                    agent.news_since(news).await;
                    false
                };
                if future::or(is_clear_again, has_news).await {
                    since = agent.now();
                    agent.announce();
                }
            }
        }
    }

    async fn rest(&mut self, halt: Option<Halt>, since: RobotTime) -> Result<(), RobotTrouble> {
        let safe = if self.learnt.at_rest { Ok(()) } else { self.come_to_rest().await };
        if halt == Some(Halt::CarriedOff) || !self.robot.simulator().is_on_the_ground() {
            self.learnt.locator = Locator::default();
            self.robot.proximity.set_anchor(None);
            self.agent.update(|state| state.pose = None);
        }
        if halt.is_some() {
            self.robot.hasten_retest();
            self.robot.proximity.note_rest();
        }
        // `check` is also how a driver recovers, which may move the robot. So it is asked whatever failed, but only
        // while it is known that the operator has not stopped the robot.
        let healthy = match halt {
            Some(Halt::CarriedOff) => Ok(()),
            _ if self.agent.may_move() => self.robot.check().await,
            _ => self.robot.known_health().unwrap_or_else(|| self.agent.trouble()),
        };
        let healthy = healthy.and(safe);
        let located = if self.robot.simulator().is_on_the_ground() { self.locate().await.map(drop) } else { Ok(()) };
        // A failed device may take hours to be mended, which a standing robot's battery would not last.
        let can_sit = healthy.as_ref().err().is_none_or(|trouble| trouble.kind() == TroubleKind::Device);
        let seated = if can_sit { self.sit_if_waiting(since, halt.is_some()).await } else { Ok(()) };
        self.read_battery();
        let guard = self.robot.proximity.check_guard(halt == Some(Halt::Stop));
        guard.and(healthy).and(seated).and(located).and(self.agent.disk_trouble())
    }

    async fn come_to_rest(&mut self) -> Result<(), RobotTrouble> {
        let spindle = self.robot.spin(Spin::Off).await;
        let legs = self.robot.halt().await;
        let cannot_move = |trouble: &RobotTrouble| {
            matches!(trouble.code, TroubleCode::Fallen | TroubleCode::FlatBattery | TroubleCode::TakenOver)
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
        let proximity = &self.robot.proximity;
        // People come to a robot in a bay on purpose, and it moves no more there.
        let moves = matches!(errand.task, Task::Travel { .. } | Task::Weed(_));
        let intruded =
            async { Err(proximity.next_intrusion(|found| moves || matches!(found, Intrusion::Guard(_))).await) };
        // Boxed, or the futures of a real robot would nest deeper than the compiler allows.
        let performed = async { Box::pin(self.perform(errand, last_stance)).await.map(|()| true) };
        let outcome = future::or(withdrawn, future::or(performed, intruded)).await;
        match &outcome {
            Ok(true) => debug!("has finished the errand"),
            Ok(false) => debug!("ends the errand, which no longer holds"),
            Err(trouble) => debug!(code = trouble.code.as_str(), %trouble, "gives the errand up"),
        }
        self.close_stance(StanceEnd::BrokenOff);
        self.read_battery();

        self.learnt.at_rest = outcome == Ok(true);
        let obstructed = outcome.as_ref().is_err_and(|trouble| trouble.code == TroubleCode::Obstructed);
        if obstructed {
            // It is located anew, because the coordinator places the obstacle from where the robot came to stand.
            let _ = self.come_to_rest().await;
            let _ = self.locate().await;
        }
        let yields = outcome.as_ref().is_err_and(|trouble| trouble.code == TroubleCode::Yielding);
        if yields {
            proximity.begin_yielding();
        }
        agent.update(|state| {
            state.activity = Activity::Waiting;
            state.progress =
                state.progress.filter(|_| outcome == Ok(true)).map(|done| Progress { finished: true, ..done });
            state.trouble = outcome.clone().err().filter(|_| !yields);
        });
        agent.announce();
        if outcome.is_err() {
            proximity.note_rest();
            self.hold_trouble(errand.id).await;
        }
    }

    /// Keeps showing why an errand failed until the coordinator has answered, or the cause might never reach it.
    async fn hold_trouble(&mut self, errand: ErrandId) {
        let _ = self.come_to_rest().await;
        self.agent.withdrawal(errand).await;
    }
}
