//! One robot of the fleet: its body, its disk, and its agent while that runs.

use std::{
    collections::VecDeque,
    pin::Pin,
    rc::Rc,
    task::{Context, Waker},
};

use weedpack_agent::{
    mission::{Agent, Boot, CloseUpRequest, LinkSettings, Outbox},
    weeding::{Weeder, WeedingSettings},
};
use weedpack_field::{GeoPose, Pose};
use weedpack_messages::{BootId, Order, OutboxId, Report, RobotName, RobotTime, Uplink};
use weedpack_recorder::Recorder;
use weedpack_world::SimRobot;

use crate::clock::VirtualClock;

/// Clocks round, so an agent is woken this much after its deadline.
const INSTANT_S: f64 = 1e-6;

pub struct Member {
    pub name: RobotName,
    pub body: SimRobot<VirtualClock>,
    pub clock: VirtualClock,
    pub clock_rate: f64,
    pub disk: Disk,
    pub process: Option<Process>,
    pub boots: u64,
    /// Its computer is off for a battery swap.
    pub is_swapping: bool,
    /// Its agent has ended for good, so not even a battery swap starts it.
    pub is_dead: bool,
    pub deaf: bool,
    pub mute: bool,
    pub meetings: Meetings,
    /// A planted fault: its link runs on, and its mission does not.
    pub is_frozen: bool,
    /// When it must next be run.
    pub wake_s: f64,
    pub keeping: Keeping,
}

/// One robot's meetings with walkers. Its bit is switched only when its agent runs or a fault turns.
#[derive(Default)]
pub struct Meetings {
    pub followed_to: f64,
    pub in_range_since: Option<f64>,
    pub last_pose: Option<Pose>,
    pub bit_is_still_at: f64,
    pub starts: u64,
}

/// What is kept of one robot's work, beside its reports.
#[derive(Clone, Default)]
pub struct Keeping {
    pub recorder: Option<Recorder>,
    pub close_ups: Option<Rc<dyn Fn(CloseUpRequest)>>,
}

pub struct Process {
    agent: Agent,
    mission: Pin<Box<dyn Future<Output = ()>>>,
    started_s: f64,
}

const END_M: f64 = 0.05;

#[derive(Default)]
pub struct Disk {
    pub outbox: OutboxId,
    pub last_report: u64,
    pub reports: VecDeque<Report>,
    /// The ground that reports have claimed since the checker last looked, each by its pose and a place near its end.
    pub claimed: Vec<(GeoPose, f64)>,
}

impl Outbox for Disk {
    fn append(&mut self, reports: &[Report]) -> Result<(), String> {
        self.last_report = reports.last().map_or(self.last_report, |report| report.number);
        self.claimed.extend(reports.iter().filter_map(|report| Some((report.pose, report.finished?.to - END_M))));
        self.reports.extend(reports.iter().cloned());
        Ok(())
    }

    fn forget_through(&mut self, number: u64) -> Result<(), String> {
        self.reports.retain(|report| report.number > number);
        Ok(())
    }
}

impl Member {
    pub fn boot(&mut self, now_s: f64, link: LinkSettings, weeding: &WeedingSettings) {
        self.boots += 1;
        let Disk { outbox, last_report, reports, .. } = &self.disk;
        let boot = Boot {
            id: BootId(self.boots),
            outbox: *outbox,
            last_report: *last_report,
            unacknowledged: reports.iter().cloned().collect(),
        };
        let agent = Agent::new(link, boot);
        let handle = agent.clone();
        let body = self.body.clone();
        let weeder = Weeder::new(*weeding);
        let Keeping { recorder, close_ups } = self.keeping.clone();
        close_ups.into_iter().for_each(|keep| agent.on_close_up(move |request| keep(request)));
        let mission = Box::pin(async move { weedpack_recorder::run(&handle, &body, weeder, recorder).await });
        self.process = Some(Process { agent, mission, started_s: now_s });
    }

    /// Runs the agent as far as it gets at this instant, and returns what it says and when to run it again.
    pub fn run(&mut self, now_s: f64, order: Option<Order>) -> (Option<Uplink>, f64) {
        let Some(Process { agent, mission, started_s }) = &mut self.process else { return (None, f64::INFINITY) };
        let own_time = RobotTime::from_seconds((now_s - *started_s) * self.clock_rate);
        if let Some(order) = order {
            agent.handle_order(own_time, order);
        }
        // A heartbeat is also the moment at which a waiting mission looks again.
        let beat = if own_time >= agent.deadline() { agent.step(own_time, &mut self.disk) } else { None };
        if !self.is_frozen {
            let _ = mission.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        }
        let uplink = agent.step(own_time, &mut self.disk).or(beat);
        (uplink, self.clock.take_alarm().min(*started_s + agent.deadline().seconds() / self.clock_rate + INSTANT_S))
    }
}
