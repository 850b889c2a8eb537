//! Robots that stand for someone near them, and robots that wait for a person's word.

use weedpack_messages::{TroubleCode, Yielding};

use crate::{
    Coordinator, Failure, FleetEvent, Hold, RobotEvent,
    state::{
        RobotId,
        robot::yielding::{PATIENCE_S, Yield},
    },
};

/// A battery that is this much fuller than the last is another one.
const SWAP_GAIN: f64 = 0.15;

impl Coordinator {
    pub(crate) fn follow_yielding(&mut self, id: RobotId) {
        let now = self.now.steady;
        let robot = &self.robots[id];
        let frame = robot.whereabouts.farm().map(|farm| self.farms[farm].frame);
        let Some(yielding) = robot.state().and_then(|state| state.yielding) else { return self.end_yield(id) };
        let thing = if let Yielding::Near(at) = yielding { frame.zip(at) } else { None };
        let thing = thing.map(|(frame, at)| frame.to_metres(at));
        if robot.yielding.is_none() {
            self.log_robot(id, RobotEvent::Yields);
        }
        let known = self.robots[id].yielding.get_or_insert(Yield { since: now, thing, is_hazard: false });
        if !known.is_hazard {
            known.thing = thing.or(known.thing);
        }
        if known.has_become_a_hazard(now) {
            known.is_hazard = true;
            self.save_robot(id);
            self.robots[id].duty.job().into_iter().for_each(|job| self.reroute_around_hazards(job));
        }
    }

    pub(crate) fn end_yield(&mut self, id: RobotId) {
        let Some(ended) = self.robots[id].yielding.take() else { return };
        self.log_robot(id, RobotEvent::FindsThePlaceClear);
        self.robots[id].planning.make_due();
        if ended.is_hazard {
            self.save_robot(id);
            self.replan_idle_robots();
        }
    }

    /// What it yielded to is still there when the robot has been taken away, or has restarted and forgotten it.
    pub(crate) fn keep_what_it_yielded_to(&mut self, id: RobotId) {
        let robot = &mut self.robots[id];
        let thing = robot.yielding.take().and_then(|yielded| yielded.hazard());
        if let Some((at, job)) = thing.zip(robot.duty.job().filter(|&job| self.passes.is_loaded(job))) {
            self.passes[job].hazards_mut().add_tall_obstacle(at, self.now.wall);
        }
    }

    pub(crate) fn has_yielded_too_long(&self, id: RobotId) -> Option<Failure> {
        let robot = &self.robots[id];
        robot.yielding.filter(|yielded| self.now.steady - yielded.since >= PATIENCE_S)?;
        Some(if robot.state()?.yielding? == Yielding::NoScan { Failure::CannotSense } else { Failure::HeldUp })
    }

    /// A guard that has opened, and a fresh battery in a robot that waits after a swap, each become a stop.
    pub(crate) fn heed_guard_and_swap(&mut self, id: RobotId) {
        let robot = &self.robots[id];
        let Some(state) = robot.state() else { return };
        let code = state.trouble.as_ref().map(|trouble| trouble.code);
        if robot.duty.swap_from().is_some_and(|charge| state.charge >= charge + SWAP_GAIN) {
            self.robots[id].duty.set_swap_from(None);
            self.hold(id, Hold::Swapped);
        }
        if code == Some(TroubleCode::GuardOpen) {
            self.hold(id, Hold::Guard);
        }
        if code == Some(TroubleCode::FleetGuardOpen) {
            self.stop_all_for_guard();
        }
    }

    pub(crate) fn stop_all_for_guard(&mut self) {
        if !self.are_all_stopped() {
            self.stop_all();
            self.save_fleet();
            self.log(None, FleetEvent::GuardOpened);
        }
    }

    /// Stops a robot until it is resumed, as the operator's stop by name does.
    pub(crate) fn hold(&mut self, id: RobotId, hold: Hold) {
        if !self.stops.is_stopped_by_name(&self.robots[id].name) {
            self.robots[id].hold = Some(hold);
            self.log_robot(id, RobotEvent::Held(hold));
            self.stop(id);
            self.save_robot(id);
            self.replan_idle_robots();
        }
    }
}
