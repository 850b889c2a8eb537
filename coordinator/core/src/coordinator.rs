//! The parts of the coordinator's state, and the step that moves them on.

use std::collections::BTreeMap;

use weedpack_field::TimeZone;
use weedpack_messages::{CoordinatorTime, Order, RobotName};

use crate::{
    Now, Pause, Store,
    state::{
        RobotId, agenda::Agenda, battery_queue::BatteryQueue, claim_table::ClaimTable, farm::Farms, journal::Journal,
        keep_outs::KeepOuts, passes::Passes, robots::Robots, seasons::Seasons, stops::Stops,
    },
};

/// Planning is the one slow thing, so a step does this much of it and then lets heartbeats and stops through.
const DECISIONS_PER_STEP: usize = 8;

#[derive(Clone, Debug)]
pub struct Settings {
    /// After this long without word, a robot's work outside its claim goes to others.
    pub silence_s: f64,
    /// After this long with room to move and no progress, likewise.
    pub stall_s: f64,
    /// False where batteries swap themselves, as in the demo.
    pub battery_alerts: bool,
    /// In which hours and dates count, for a field that names none.
    pub time_zone: TimeZone,
    /// The shell tells of the weather, so no season starts a pass before it has.
    pub has_weather_source: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            silence_s: 30.0,
            stall_s: 300.0,
            battery_alerts: true,
            time_zone: TimeZone::UTC,
            has_weather_source: false,
        }
    }
}

pub struct Coordinator {
    pub(crate) settings: Settings,
    pub(crate) now: Now,
    pub(crate) last_tick: CoordinatorTime,
    pub(crate) passes: Passes,
    pub(crate) seasons: Seasons,
    pub(crate) farms: Farms,
    pub(crate) robots: Robots,
    pub(crate) claims: ClaimTable,
    pub(crate) battery_queue: BatteryQueue,
    pub(crate) stops: Stops,
    pub(crate) agenda: Agenda,
    pub(crate) journal: Journal,
    pub(crate) keep_outs: KeepOuts,
    /// Since the start.
    pub(crate) keep_out_changes: u32,
    /// Of all passes, those that begin meanwhile too.
    pub(crate) pause: Option<Pause>,
    /// What an earlier release stored has been brought in line with today's rules.
    pub(crate) is_caught_up: bool,
    /// How often a coordinator has started on this store.
    pub(crate) starts: u32,
    pub(crate) knows_real_robot: bool,
    /// The traveller that set out first has the right of way.
    pub(crate) errands_started: u64,
    /// It shows a stopped coordinator's folder, so nobody is connected and no time passes.
    pub(crate) reviewing: bool,
    /// Why webhooks take no alerts, by their numbers.
    pub(crate) notify_failures: BTreeMap<usize, String>,
    pub(crate) pictures_failure: Option<String>,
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
            let order = robot.order(self.is_stopped(id), granted_m, self.vicinity(id), now.wall);
            (robot.name.clone(), Order { weed_limits: self.weed_limits(id), ..order })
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
    pub(crate) fn replan_idle_robots(&mut self) {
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
