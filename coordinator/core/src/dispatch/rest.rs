//! Robots with nothing to do: they charge on the docks in turn, and otherwise park.

use geo::Coord;
use weedpack_messages::Refill;

use super::{Outcome, depot::is_on};
use crate::{
    Coordinator,
    state::{RobotId, robot::Purpose},
};

impl Coordinator {
    /// Returns `at_rest` once it is where it will stay.
    pub(super) fn rest(&mut self, id: RobotId, at: Coord, at_rest: Outcome) -> Outcome {
        let duty = &self.robots[id].duty;
        let Some(job) = duty.job().filter(|&job| self.passes[job].is_at_rest() && !duty.is_retired()) else {
            return self.park(id, at, at_rest);
        };
        let has_dock = self
            .battery_queue
            .berth(id)
            .or_else(|| self.free_berth(id, job, at))
            .is_some_and(|berth| berth.refill == Refill::Dock);
        if has_dock && !self.is_fresh(id) {
            self.release_work(id, None);
            self.robots[id].duty.set_parked(false);
            return self.fetch_battery(id, job, at);
        }
        // A dock keeps it full. It is moved like any other if the next robot needs the place.
        if self.is_fresh(id)
            && self.berths(id, job, at).iter().any(|dock| is_on(dock.at, at))
            && !self.robots[id].duty.is_parked()
        {
            self.robots[id].duty.set_parked(true);
            self.save_robot(id);
        }
        self.park(id, at, at_rest)
    }

    /// Left to itself, a robot stands up from its dock when it is full.
    pub(super) fn would_leave_its_dock_to_rest(&self, id: RobotId) -> bool {
        let robot = &self.robots[id];
        robot.orders.purpose() == Some(Purpose::Refill)
            && self.battery_queue.berth(id).is_some_and(|berth| berth.refill == Refill::Dock)
            && robot.duty.job().is_some_and(|job| self.passes[job].is_at_rest())
            && self.is_fresh(id)
    }
}
