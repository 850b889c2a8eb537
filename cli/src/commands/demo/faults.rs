//! Does to the demo what `--fault` and the map's button say. Their times are real ones, as the protocol's timers are.

use std::{rc::Rc, time::Instant};

use tokio::sync::mpsc::UnboundedReceiver;
use weedpack_coordinator::{Command, JobState, Status};
use weedpack_live::{LiveRobot, Speed};
use weedpack_sim::fault::{Fault, FaultKind, Schedule, Turn, When, obstacle_ahead_of};

use super::service::Service;
use crate::failure::Outcome;

/// A job that has waited this long since the last fault turned is truly waiting, and not about to recover.
const WAITING_FOR_SURE_S: f64 = 3.0;

pub struct Faults<'a> {
    robots: &'a [Rc<LiveRobot>],
    speed: Speed,
    schedule: Schedule,
    to_fail: UnboundedReceiver<usize>,
    /// Carried off, and yet to be told to a coordinator that runs.
    to_clear: Vec<Turn>,
    started: Instant,
    progress: f64,
    waiting_since: Option<Instant>,
}

impl<'a> Faults<'a> {
    pub fn new(
        robots: &'a [Rc<LiveRobot>],
        speed: Speed,
        faults: Vec<Fault>,
        to_fail: UnboundedReceiver<usize>,
    ) -> Self {
        let schedule = Schedule::new(faults);
        let started = Instant::now();
        Faults { robots, speed, schedule, to_fail, to_clear: Vec::new(), started, progress: 0.0, waiting_since: None }
    }

    /// The job waits, and no fault is left that could change that.
    pub fn waits_for_good(&self) -> bool {
        self.is_waiting() && self.schedule.is_over()
    }

    pub fn observe(&mut self, status: &Status) {
        let Some(job) = status.jobs.iter().find(|job| !job.state.has_ended()).or(status.jobs.first()) else { return };
        self.progress = job.totals.covered_m2 / job.totals.workable_m2;
        let waits = job.state == JobState::Waiting && !status.robots.is_empty();
        self.waiting_since = waits.then(|| self.waiting_since.unwrap_or_else(Instant::now));
    }

    pub async fn turn_due(&mut self, service: &mut Service) -> Outcome {
        while let Ok(robot) = self.to_fail.try_recv() {
            let fault = Fault { kind: FaultKind::Die, robot: Some(robot), when: When::Seconds(0.0), lasts_s: None };
            self.turn_robot(Turn { fault, begins: true });
        }
        for turn in self.schedule.due(self.started.elapsed().as_secs_f64(), self.progress, self.is_waiting()) {
            self.waiting_since = None;
            match turn.fault.kind {
                FaultKind::Restart if turn.begins => service.stop().await?,
                FaultKind::Restart => drop(service.start().await?),
                FaultKind::Clear => self.to_clear.push(turn),
                _ => self.turn_robot(turn),
            }
        }
        let Some(fleet) = service.fleet() else { return Ok(()) };
        for turn in std::mem::take(&mut self.to_clear) {
            if let Some(robot) = self.robot_of(turn).filter(|robot| robot.body.true_pose().is_some()) {
                self.turn_robot(turn);
                fleet.command(Command::ClearUnchecked(robot.name().clone())).await?;
            }
        }
        Ok(())
    }

    fn turn_robot(&self, turn: Turn) {
        let (Some(robot), begins) = (self.robot_of(turn), turn.begins) else { return };
        turn.apply_to_body(&robot.body);
        match turn.fault.kind {
            FaultKind::Die | FaultKind::Reboot => robot.set_powered(!begins),
            FaultKind::Person(visit) if begins => robot.body.summon_walker(visit, f64::INFINITY),
            FaultKind::Person(_) => robot.body.dismiss_walker(),
            FaultKind::Silence => robot.set_radio(!begins),
            // A stalled body does not act, so its time is not hurried.
            FaultKind::Stall if begins => robot.clock.set_speed(Speed::LIFE),
            FaultKind::Stall | FaultKind::Clear => robot.clock.set_speed(self.speed),
            FaultKind::Obstacle => {
                let obstacle = obstacle_ahead_of(&robot.body).filter(|_| begins);
                self.robots.iter().for_each(|robot| robot.body.set_obstacle(obstacle));
            }
            _ => {}
        }
    }

    fn robot_of(&self, turn: Turn) -> Option<&'a LiveRobot> {
        self.robots.get(turn.fault.robot?).map(Rc::as_ref)
    }

    fn is_waiting(&self) -> bool {
        self.waiting_since.is_some_and(|since| since.elapsed().as_secs_f64() >= WAITING_FOR_SURE_S)
    }
}
