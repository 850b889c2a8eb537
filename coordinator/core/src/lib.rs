//! Jobs, assignment, claims and coverage: events and the time in, orders and records out.
//!
//! [`Coordinator`] touches no socket, disk or clock. Its shell feeds it with the `handle_*` methods and then calls
//! [`Coordinator::step`], which stores what changed and only then returns the orders that depend on it.
//! Its data is in the parts of `state`.

mod alerts;

mod command;

mod crop;
mod dispatch;
mod ended_jobs;
mod fields;
mod intake;
mod intervals;

mod keep_outs;
mod left;

mod new_job;
mod operator;
mod outlook;
mod path;
mod record;

mod reports;
mod state;
mod status;
mod stops;
mod storing;
mod timers;
mod view;

use weedpack_messages::{CoordinatorTime, Order, POSITION_SLACK_M, ROBOT_RADIUS_M, RobotName, WallTime};

use crate::state::{
    RobotId, agenda::Agenda, battery_queue::BatteryQueue, claim_table::ClaimTable, farm::Farms, fields::Fields,
    jobs::Jobs, journal::Journal, robots::Robots, stops::Stops,
};
pub use crate::{
    command::*, ended_jobs::LoadedJob, new_job::PreparedJob, record::*, state::robot::bit::BitWear, status::*,
};

/// A claim is a path, and all the ground within this distance of it.
const CLAIM_RADIUS_M: f64 = ROBOT_RADIUS_M + POSITION_SLACK_M;
/// The least distance between the paths of two claims.
const SEPARATION_M: f64 = 2.0 * CLAIM_RADIUS_M;
/// Planning is the one slow thing, so a step does this much of it and then lets heartbeats and stops through.
const DECISIONS_PER_STEP: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Now {
    pub steady: CoordinatorTime,
    pub wall: WallTime,
    pub utc_offset_s: i32,
}

impl Now {
    /// In local time.
    fn second_of_day(self) -> f64 {
        (self.wall.seconds() + f64::from(self.utc_offset_s)).rem_euclid(86_400.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// After this long without word, a robot's work outside its claim goes to others.
    pub silence_s: f64,
    /// After this long with room to move and no progress, likewise.
    pub stall_s: f64,
    /// False where batteries swap themselves, as in the demo.
    pub battery_alerts: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { silence_s: 30.0, stall_s: 300.0, battery_alerts: true }
    }
}

pub struct Coordinator {
    settings: Settings,
    now: Now,
    last_tick: CoordinatorTime,
    jobs: Jobs,
    fields: Fields,
    farms: Farms,
    robots: Robots,
    claims: ClaimTable,
    battery_queue: BatteryQueue,
    stops: Stops,
    agenda: Agenda,
    journal: Journal,
    keep_outs: Vec<KeepOut>,
    last_keep_out: u32,
    /// Counts the changes to fields and keep-outs since the start.
    field_changes: u32,
    /// How often a coordinator has started on this store.
    starts: u32,
    knows_real_robot: bool,
    /// The traveller that set out first has the right of way.
    errands_started: u64,
    /// It shows a stopped coordinator's folder, so nobody is connected and no time passes.
    reviewing: bool,
}

impl Coordinator {
    /// Stores, decides, stores again, and returns the orders to send. Call it after each batch of inputs, again while
    /// [`Coordinator::is_busy`], and at least once a second.
    pub fn step(&mut self, now: Now, store: &mut dyn Store) -> Vec<(RobotName, Order)> {
        self.now = now;
        self.commit(store);
        self.tick();
        let mut decisions = 0;
        while decisions < DECISIONS_PER_STEP
            && let Some(robot) = self.agenda.pop()
        {
            if !self.journal.is_failing() {
                decisions += usize::from(self.dispatch(robot));
            }
        }
        if !self.journal.is_failing() {
            self.commit(store);
        }
        let to_answer = self.agenda.take_answers();
        let order = |id: RobotId| {
            let robot = &self.robots[id];
            let granted_m = self.claims.walk(id).map_or(0.0, |walk| walk.granted_m);
            (robot.name.clone(), robot.order(self.is_stopped(id), granted_m))
        };
        to_answer.into_iter().map(order).collect()
    }

    pub fn is_busy(&self) -> bool {
        self.agenda.has_queue()
    }

    /// Why the store refuses to write, while it does.
    pub fn store_failure(&self) -> Option<&str> {
        self.journal.failure()
    }

    /// Something has changed that a waiting robot may have been waiting for.
    fn replan_idle_robots(&mut self) {
        for id in self.robots.ids() {
            let robot = &mut self.robots[id];
            robot.planning.note_change();
            if !robot.orders.has_errand() {
                robot.planning.make_due();
                self.agenda.queue(id);
            }
        }
    }
}
