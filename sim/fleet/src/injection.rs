//! Doing to the simulation what its faults say.

use weedpack_coordinator::{Command, JobState, RobotCondition};
use weedpack_messages::OutboxId;

use crate::{
    LinkFaults, Rule, Simulation,
    chaos::{CALM_FROM_PROGRESS, Chaos},
    fault::{Fault, FaultKind, Turn, obstacle_ahead_of},
    member::Disk,
};

/// A job that has waited this long since the last fault turned is truly waiting, and not about to recover.
const WAITING_FOR_SURE_S: f64 = 60.0;

impl Simulation {
    /// It begins at the next tick at which it is due.
    pub fn add_fault(&mut self, fault: Fault) {
        self.schedule.add(fault);
    }

    pub(crate) fn unleash(&mut self, chaos: Chaos) {
        chaos.faults.into_iter().for_each(|fault| self.schedule.add(fault));
        self.radio.link_faults = chaos.link_faults;
    }

    pub(crate) fn turn_faults(&mut self) {
        if self.setup.chaos && self.progress >= CALM_FROM_PROGRESS {
            self.radio.link_faults = LinkFaults::default();
        }
        let waiting = self.state == JobState::Waiting && self.seconds() - self.settled_s >= WAITING_FOR_SURE_S;
        if waiting && self.setup.chaos {
            self.mend_flat_batteries();
        }
        if waiting && self.schedule.is_over() && std::mem::take(&mut self.has_had_obstacle) {
            // Robots give up on an obstacle that lasts, and the operator is asked to say when it has gone.
            self.resume_job();
        }
        if !self.schedule.is_over() {
            for turn in self.schedule.due(self.seconds(), self.progress, waiting) {
                self.settled_s = self.seconds();
                self.turn(turn);
            }
        }
        // The operator waits for a coordinator that can listen.
        if self.coordinator.is_some() && !self.store.full {
            for turn in std::mem::take(&mut self.for_operator) {
                if turn.fault.kind == FaultKind::Clear { self.clear(turn.fault) } else { self.stop_or_resume(turn) }
            }
        }
    }

    fn resume_job(&mut self) {
        if !self.left_to_operator && self.give(Command::ResumeJob(self.job)).is_ok() {
            self.settled_s = self.seconds();
        }
    }

    /// Chaos mends all that it breaks, which includes a battery that ran down while faults kept its robot waiting.
    fn mend_flat_batteries(&mut self) {
        let flat = self.status().robots.into_iter().filter(|robot| robot.state == RobotCondition::FlatBattery);
        for robot in flat.filter(|_| self.has_kept_robots_waiting) {
            if let Some(member) = self.members.iter().find(|member| member.name == robot.name) {
                member.body.set_charge(1.0);
                *self.fired.entry("flat_after_stall").or_default() += 1;
                self.settled_s = self.time.get();
            }
        }
    }

    fn turn(&mut self, turn: Turn) {
        let Turn { fault, begins } = turn;
        // A stalled robot cannot sit down, and outdoors even a seated one drains.
        let drains_seated = self.setup.recipe.scenario.battery.seated_minutes.is_finite();
        self.has_kept_robots_waiting |= fault.kind == FaultKind::Stall || drains_seated;
        if begins && self.schedule.afflictions(fault.robot).count() > 1 {
            *self.fired.entry("two_at_once").or_default() += 1;
        }
        if matches!(fault.kind, FaultKind::Clear | FaultKind::Stop) {
            return self.for_operator.push(turn);
        }
        *self.fired.entry(fault.kind.name()).or_default() += u64::from(begins);
        self.has_ended_an_agent |= fault.kind.ends_the_agent();
        self.left_to_operator |= fault.lasts_s.is_none();
        match (fault.robot, fault.kind) {
            (Some(robot), _) => self.turn_robot(robot, turn),
            (None, FaultKind::FullDisk) => self.store.full = begins,
            (None, _) if begins => {
                self.check_totals();
                self.coordinator = None;
            }
            (None, _) => self.coordinator = self.store.start_coordinator(self.now()),
        }
    }

    fn turn_robot(&mut self, robot: usize, turn: Turn) {
        let Turn { fault, begins } = turn;
        let Some(member) = self.members.get_mut(robot) else { return };
        turn.apply_to_body(&member.body);
        member.is_dead |= fault.kind.ends_the_agent() && fault.lasts_s.is_none();
        match fault.kind {
            FaultKind::Die | FaultKind::Reboot | FaultKind::Wipe if !begins => self.boot(robot),
            FaultKind::Die | FaultKind::Reboot => member.process = None,
            FaultKind::Wipe => {
                member.process = None;
                member.disk = Disk { outbox: OutboxId(member.disk.outbox.0 + 1), ..Disk::default() };
            }
            FaultKind::Silence => {
                member.deaf = begins;
                member.mute = begins;
            }
            FaultKind::Person(visit) if begins => {
                member.body.summon_walker(visit, fault.lasts_s.unwrap_or(f64::INFINITY))
            }
            FaultKind::Deaf => member.deaf = begins,
            FaultKind::Mute => member.mute = begins,
            FaultKind::Obstacle => {
                self.has_had_obstacle = true;
                let obstacle = obstacle_ahead_of(&member.body).filter(|_| begins);
                self.members.iter().for_each(|member| member.body.set_obstacle(obstacle));
            }
            _ => {}
        }
        self.watch(robot);
        self.run_member(robot, None);
    }

    fn stop_or_resume(&mut self, Turn { fault, begins }: Turn) {
        let Some(name) = fault.robot.and_then(|robot| Some(self.members.get(robot)?.name.clone())) else { return };
        // A robot that has never been heard cannot be stopped by name.
        if self.give(if begins { Command::Stop(name) } else { Command::Resume(name) }).is_ok() {
            *self.fired.entry(fault.kind.name()).or_default() += u64::from(begins);
        }
    }

    /// The operator carries a robot off and says so in one go.
    fn clear(&mut self, fault: Fault) {
        let on_the_ground =
            |&robot: &usize| self.members.get(robot).is_some_and(|member| member.body.true_pose().is_some());
        let Some(robot) = fault.robot.filter(on_the_ground) else { return };
        *self.fired.entry(fault.kind.name()).or_default() += 1;
        self.turn_robot(robot, Turn { fault, begins: true });
        if let Err(error) = self.command(Command::ClearUnchecked(self.members[robot].name.clone())) {
            self.checker.violated(self.seconds(), Rule::OperatorIsObeyed, format!("a clear was refused: {error}"));
        }
    }
}
