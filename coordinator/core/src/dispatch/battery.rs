//! Leaving for a fresh battery in time. There is no queue at the depot to jam: a robot sits where it is until
//! a bay or dock is kept for it.

use geo::{Coord, Vector2DOps};
use weedpack_field::roads::Goal;
use weedpack_messages::{Activity, JobId, Refill, RobotState, Task};

use super::{Outcome, depot::is_on, traffic::Way};
use crate::{
    Coordinator, Disc, Effort, RobotEvent,
    state::{RobotId, battery_queue::Berth, farm::Layer, robot::Purpose},
};

const RESERVE: f64 = 0.04;
/// With detours and waits, the way back takes up to this many times as long as the walking alone.
const MAX_DETOUR_FACTOR: f64 = 1.8;
const SPARE_S: f64 = 90.0;
/// With less charge than even this takes, setting out is pointless.
const MIN_DETOUR_FACTOR: f64 = 1.05;
/// It does not walk to a stretch that it could work for less than this.
const WORTHWHILE_S: f64 = 90.0;
/// How long one robot takes up a bay or a dock, with its coming and going.
const BAY_TURN_S: f64 = 400.0;
const DOCK_TURN_S: f64 = 7400.0;
/// A robot that is fuller by less than this may still run low first, further from the depot.
const CHARGE_TIE: f64 = 0.03;
/// Beyond this it would do little but wait: the depot is too small.
const MAX_CHARGE_FOR_WAITING: f64 = 0.4;
const FRESH: f64 = 0.9;
/// From further away a robot walks to the parking places first, so that no bay stands empty for all that time.
const FAR_M: f64 = 150.0;

impl Coordinator {
    /// The time that it can work before it must leave, for a walk of `walk_m`.
    pub(crate) fn battery_spare_s(&self, id: RobotId, walk_m: f64) -> Option<f64> {
        let state = self.robots[id].state().filter(|state| state.drain_per_hour > 0.01)?;
        let walk_s = walk_m / state.specs.walk_speed_m_s;
        Some(
            (state.charge - RESERVE - self.charge_for_waiting(id, state)) / state.drain_per_hour * 3600.0
                - walk_s * MAX_DETOUR_FACTOR
                - SPARE_S,
        )
    }

    /// A seated robot drains too, while all that run low before it have their turn.
    fn charge_for_waiting(&self, id: RobotId, state: &RobotState) -> f64 {
        let may_matter = state.standby_drain_per_hour > 0.0 && state.charge < 2.0 * MAX_CHARGE_FOR_WAITING;
        let Some(job) = self.robots[id].duty.job().filter(|&job| may_matter && self.passes.is_loaded(job)) else {
            return 0.0;
        };
        let goes_first = |&other: &RobotId| {
            let is_as_low = self.robots[other].state().is_some_and(|theirs| theirs.charge < state.charge + CHARGE_TIE);
            other != id && self.is_able(other) && (is_as_low || self.battery_queue.contains(other))
        };
        let ahead = self.robots_of(job).into_iter().filter(goes_first).count() as f64;
        let turns_per_s =
            self.bays(job) as f64 / BAY_TURN_S + f64::from(self.passes[job].spec().depot.docks) / DOCK_TURN_S;
        (ahead / turns_per_s.max(1e-9) / 3600.0 * state.standby_drain_per_hour).min(MAX_CHARGE_FOR_WAITING)
    }

    pub(super) fn needs_battery(&self, id: RobotId) -> bool {
        self.battery_queue.contains(id)
            || self.battery_spare_s(id, self.robots[id].duty.way_back_m()).is_some_and(|spare_s| spare_s <= 0.0)
    }

    pub(super) fn has_charge_for(&self, id: RobotId, walk_m: f64) -> bool {
        self.is_fresh(id) || self.battery_spare_s(id, walk_m).is_none_or(|spare_s| spare_s > WORTHWHILE_S)
    }

    /// Work that not even a fresh battery gets to and back from is not offered.
    pub(super) fn is_in_range(&self, id: RobotId, job: JobId, at: Coord, start: Coord) -> bool {
        let round_trip_m = |(_, way_back_m): (_, f64)| way_back_m + (start - at).magnitude();
        let depot = || self.passes[job].depot_of(self.claims.disc(id), start);
        let spare_s = || self.battery_spare_s(id, depot().map_or(0.0, round_trip_m));
        !self.is_fresh(id) || spare_s().is_none_or(|spare_s| spare_s > WORTHWHILE_S)
    }

    pub(super) fn is_fresh(&self, id: RobotId) -> bool {
        self.robots[id].state().is_some_and(|state| state.charge >= FRESH)
    }

    pub(crate) fn is_stranded(&self, id: RobotId) -> bool {
        let robot = &self.robots[id];
        let (Some(state), Some(at), Some(job)) = (robot.state(), self.standing_at(id), robot.duty.job()) else {
            return false;
        };
        let drain_per_m = state.drain_per_hour / 3600.0 / state.specs.walk_speed_m_s;
        let short = |walk_m: f64| state.charge < drain_per_m * walk_m * MIN_DETOUR_FACTOR;
        // The remembered distance is quick to check, but it may be from before a walk.
        short(robot.duty.way_back_m())
            && self.passes[job].depot_of(self.claims.disc(id), at).is_some_and(|(_, way_back_m)| short(way_back_m))
    }

    pub(super) fn fetch_battery(&mut self, id: RobotId, job: JobId, at: Coord) -> Outcome {
        // It has booted after a swap, or someone has changed the battery where it sat.
        if self.is_fresh(id) {
            if self.battery_queue.contains(id) {
                self.note_fresh_battery(id);
            }
            self.release_berth(id);
            return self.work_on(id, job, at);
        }
        if self.battery_queue.join(id, self.now.steady) {
            self.log_robot(id, RobotEvent::NeedsBattery);
        }
        if self.robots[id].duty.way_back_m() > FAR_M
            && self.battery_queue.berth(id).is_none()
            && let Some(route) = self.way_to_parking(id, job, at)
        {
            return self.travel(id, job, route, None);
        }
        let Some(berth) = self.battery_queue.berth(id).or_else(|| self.free_berth(id, job, at)) else {
            let in_use = self.robots_of(job).into_iter().any(|other| self.battery_queue.berth(other).is_some());
            return if in_use || !self.berths(id, job, at).is_empty() { Outcome::Later } else { Outcome::NoOption };
        };
        self.keep_berth(id, job, berth);
        if is_on(berth.at, at) {
            self.robots[id].duty.set_way_back_m(0.0);
            self.start_errand(id, job, Purpose::Refill, vec![at], Task::Refill(berth.refill));
            return Outcome::Started;
        }
        let route = |way| self.route(id, job, at, Goal::Point(berth.at), way);
        if self.is_wanted(id, job, &[berth.at]) {
            Outcome::Blocked
        } else if let Ok(route) = route(Way::Open) {
            self.travel(id, job, route, None)
        } else if let Ok(route) = route(Way::Cleared) {
            self.clear_way(id, job, route)
        } else {
            self.battery_queue.set_berth(id, None);
            self.mark(id, Layer::Berth, &[]);
            Outcome::NoOption
        }
    }

    pub(super) fn note_fresh_battery(&mut self, id: RobotId) {
        let is_swap = self.battery_queue.berth(id).is_none_or(|berth| berth.refill == Refill::Swap);
        self.add_effort(id, Effort { battery_swaps: is_swap.into(), ..Effort::default() });
        self.log_robot(id, RobotEvent::HasFreshBattery);
    }

    fn keep_berth(&mut self, id: RobotId, job: JobId, berth: Berth) {
        self.battery_queue.set_berth(id, Some(berth));
        self.mark(id, Layer::Berth, &[berth.at]);
        let marks = self.farms[self.passes[job].farm()].near_point(self.claims.occupant(id), berth.at);
        let displaced: Vec<RobotId> =
            marks.filter(|mark| mark.layer == Layer::Corridor).map(|mark| mark.robot).collect();
        for other in displaced {
            if self.robots[other].orders.has_errand() && self.battery_queue.berth(other).is_none() {
                self.withdraw(other);
            }
            self.release_work(other, None);
        }
    }

    pub(crate) fn release_berth(&mut self, id: RobotId) {
        if self.battery_queue.leave(id) {
            self.mark(id, Layer::Berth, &[]);
            self.replan_idle_robots();
        }
    }

    /// Robots are served in the order in which they ran low.
    pub(super) fn free_berth(&self, id: RobotId, job: JobId, at: Coord) -> Option<Berth> {
        let farm = &self.farms[self.passes[job].farm()];
        let is_free =
            |berth: &Berth| !farm.near_point(self.claims.occupant(id), berth.at).any(|mark| mark.layer == Layer::Berth);
        let is_ready = |&other: &RobotId| {
            let robot = &self.robots[other];
            let waits = !robot.planning.has_no_option() && robot.orders.purpose() != Some(Purpose::Travel);
            robot.duty.job() == Some(job) && waits && self.is_able(other)
        };
        let ahead = self.battery_queue.waiting_ahead_of(id).filter(is_ready).count();
        let free: Vec<_> = self.berths(id, job, at).into_iter().filter(is_free).collect();
        free.first().copied().filter(|_| ahead < free.len())
    }

    /// The usable bays and then docks. A bay is only a place, so one that is blocked moves along the headland.
    /// Nobody is there to swap batteries while the pass is at rest.
    pub(super) fn berths(&self, id: RobotId, job: JobId, at: Coord) -> Vec<Berth> {
        let disc = self.claims.disc(id);
        let Some((depot, _)) = self.passes[job].depot_of(disc, at) else { return Vec::new() };
        let (docks, others) =
            depot.places().split_at(depot.places().len().min(self.passes[job].spec().depot.docks as usize));
        let bays = others
            .iter()
            .filter(|&&point| self.is_usable(job, disc, point))
            .take(if self.passes[job].is_at_rest() { 0 } else { self.bays(job) })
            .map(|&at| Berth { at, refill: Refill::Swap });
        // Docks stand too near to the edge for a larger robot.
        let docks = docks.iter().filter(|&&point| disc == Disc::USUAL && self.is_usable(job, disc, point));
        bays.chain(docks.map(|&at| Berth { at, refill: Refill::Dock })).collect()
    }

    pub(crate) fn is_in_a_bay(&self, id: RobotId) -> bool {
        self.robots[id].state().is_some_and(|state| state.activity == Activity::Refilling)
    }

    /// A robot loses its berth when the work stops, and hears of that only once it has its battery.
    pub(crate) fn is_swapping(&self, id: RobotId) -> bool {
        self.is_in_a_bay(id) && self.battery_queue.berth(id).is_none_or(|berth| berth.refill == Refill::Swap)
    }

    pub(crate) fn bays(&self, job: JobId) -> usize {
        self.passes[job].spec().depot.bays_for(self.robots_of(job).len() as u32) as usize
    }
}
