//! What a stop and a resume do to a robot.

use crate::{Coordinator, StoppedBy, TransferStage, state::RobotId};

impl Coordinator {
    pub(crate) fn stopped_by(&self, id: RobotId) -> Option<StoppedBy> {
        self.stops.stopped_by(&self.robots[id].name)
    }

    pub(crate) fn is_stopped(&self, id: RobotId) -> bool {
        self.stopped_by(id).is_some()
    }

    pub(crate) fn are_all_stopped(&self) -> bool {
        self.stops.is_stop_all_in_force() && self.robots.ids().all(|robot| self.is_stopped(robot))
    }

    pub(crate) fn stop(&mut self, robot: RobotId) {
        self.stops.stop(&self.robots[robot].name);
        self.withdraw(robot);
        self.stand_down(robot, None);
    }

    pub(crate) fn stop_all(&mut self) {
        self.stops.stop_all();
        self.robots.ids().for_each(|robot| self.withdraw(robot));
    }

    pub(crate) fn resume(&mut self, id: RobotId) {
        let was_stopped = self.is_stopped(id);
        let robot = &mut self.robots[id];
        robot.duty.set_retired(false);
        if self.stops.resume(&robot.name) {
            self.save_fleet();
        }
        self.start_afresh(id, was_stopped);
    }

    pub(crate) fn lift_stop_all(&mut self) {
        let stopped_with_all = |&robot: &RobotId| self.stopped_by(robot) == Some(StoppedBy::All);
        let robots: Vec<RobotId> = self.robots.ids().filter(stopped_with_all).collect();
        self.stops.lift_stop_all();
        robots.into_iter().for_each(|robot| self.start_afresh(robot, true));
    }

    pub(crate) fn resume_all(&mut self) {
        self.lift_stop_all();
        for id in self.robots.ids() {
            // Someone may be carrying it, or have just put it down.
            let has_been_moved = self.robots[id].duty.transfer().is_some_and(|it| it.stage != TransferStage::Parking);
            if has_been_moved && self.stops.is_stopped_by_name(&self.robots[id].name) {
                continue;
            }
            let was_stopped = self.is_stopped(id);
            self.stops.resume(&self.robots[id].name);
            self.start_afresh(id, was_stopped);
        }
    }

    fn start_afresh(&mut self, id: RobotId, was_stopped: bool) {
        let robot = &mut self.robots[id];
        robot.hold.take_if(|_| !self.stops.is_stopped_by_name(&robot.name));
        robot.health.forget_setbacks();
        robot.health.forget_rejected_reports();
        if was_stopped {
            self.withdraw(id);
            self.save_robot(id);
        }
    }
}
