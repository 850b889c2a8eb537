//! Taking a robot to another field, and advice on when to.

use std::cmp::Reverse;

use geo::Coord;
use weedpack_field::{LocalFrame, LonLat};
use weedpack_messages::{RobotName, WallTime};

use crate::{
    CommandError, Coordinator, FieldId, FieldRecord, Hold, JobStatus, NextPass, Now, RobotEvent, Transfer,
    TransferAdvice, TransferStage,
    state::{RobotId, robot::Robot},
};

impl Coordinator {
    pub(crate) fn move_robot(&mut self, name: &RobotName, to: FieldId) -> Result<(), CommandError> {
        let id = self.require_robot(name)?;
        let field = self.field_name(to).to_owned();
        if self.passes.field(to)?.archived {
            return Err(CommandError::FieldArchived(field));
        }
        if self.robots[id].duty.transfer().is_some_and(|it| it.to == to && it.stage != TransferStage::Arrived) {
            return Ok(());
        }
        self.log_robot(id, RobotEvent::ToBeMoved { field });
        self.set_transfer(id, to, TransferStage::Parking);
        self.stand_down(id, None);
        if !self.is_able(id) || self.claims[id].is_empty() {
            self.wait_for_transfer(id);
        }
        Ok(())
    }

    pub(crate) fn transfer_at(&self, id: RobotId, stage: TransferStage) -> Option<FieldId> {
        self.robots[id].duty.transfer().filter(|transfer| transfer.stage == stage).map(|transfer| transfer.to)
    }

    /// It has parked, or cannot. A stop switches its motors off.
    pub(crate) fn wait_for_transfer(&mut self, id: RobotId) {
        let Some(to) = self.transfer_at(id, TransferStage::Parking) else { return };
        self.set_transfer(id, to, TransferStage::Waiting);
        self.log_robot(id, RobotEvent::ReadyToMove);
        self.stop(id);
    }

    /// A real robot that says it is in its new field stays stopped there.
    pub(crate) fn notice_arrival(&mut self, id: RobotId) {
        let Some(to) = self.transfer_at(id, TransferStage::Waiting) else { return };
        let position = self.robots[id].state().filter(|state| !state.simulated).and_then(|state| state.pose);
        let is_there = |at: LonLat| self.passes.field(to).is_ok_and(|field| stands_in(field, at));
        if position.is_some_and(|pose| is_there(pose.position)) && self.robots[id].has_confirmed() {
            self.take_off_the_ground(id);
            self.set_transfer(id, to, TransferStage::Arrived);
            self.robots[id].hold = Some(Hold::Moved);
            self.log_robot(id, RobotEvent::Moved { field: self.field_name(to).to_owned() });
        }
    }

    /// For a resume by name. A real robot that is still where it waited goes back to its old field.
    pub(crate) fn end_wait_for_transfer(&mut self, name: &RobotName) -> Result<(), CommandError> {
        let id = self.require_robot(name)?;
        let Some(to) = self.transfer_at(id, TransferStage::Waiting) else { return Ok(()) };
        let robot = &self.robots[id];
        let state = robot.state().filter(|_| !robot.health.is_silent() && !robot.health.is_switched_off());
        let state = state.ok_or_else(|| CommandError::RobotOnItsWay(name.clone(), self.field_name(to).to_owned()))?;
        if !state.simulated && state.pose.is_some() && !robot.health.is_misplaced() {
            self.robots[id].duty.set_transfer(None);
            return Ok(());
        }
        // One that was carried while it was on distrusts its fix, until it is told.
        if !state.simulated {
            self.clear_unchecked(id);
        }
        self.set_transfer(id, to, TransferStage::Arrived);
        Ok(())
    }

    fn set_transfer(&mut self, id: RobotId, to: FieldId, stage: TransferStage) {
        self.robots[id].duty.set_transfer(Some(Transfer { to, stage }));
        self.save_robot(id);
    }

    /// For each field that has work or will have, and no robot: the real robot that can be spared soonest.
    pub(crate) fn transfer_advice(&self, jobs: &[JobStatus], next: &[NextPass], now: Now) -> Vec<TransferAdvice> {
        let is_usable =
            |robot: &&Robot| robot.state().is_some_and(|state| !state.simulated) && !robot.duty.is_retired();
        let mut spare: Vec<&Robot> = self.robots.iter().filter(is_usable).collect();
        if spare.is_empty() {
            return Vec::new();
        }
        let open =
            jobs.iter().filter(|job| !job.state.has_ended() && !job.simulated).map(|job| (job.field_id, now.wall));
        let needs = open.chain(next.iter().map(|pass| (pass.field_id, pass.at)));
        let mut needs: Vec<_> = needs.filter_map(|(id, at)| Some((self.passes.field(id).ok()?, at))).collect();
        needs.sort_by_key(|(field, at)| (*at > now.wall, Reverse(field.spec.priority)));
        let mut advice: Vec<TransferAdvice> = Vec::new();
        for (field, needed_at) in needs {
            let spec = &field.spec;
            let suits = |robot: &Robot| {
                (spec.robots.is_empty() || spec.robots.contains(&robot.name))
                    && robot.state().is_some_and(|state| spec.crop_objection(state).is_none())
            };
            let is_there = |robot: &Robot| match robot.duty.transfer().filter(|it| it.stage != TransferStage::Arrived) {
                Some(transfer) => transfer.to == field.id,
                None => robot.whereabouts.last_pose().is_some_and(|pose| stands_in(field, pose.position)),
            };
            let has_robot = self.robots.iter().filter(is_usable).any(|robot| suits(robot) && is_there(robot));
            if spec.simulated || has_robot || advice.iter().any(|given| given.field_id == field.id) {
                continue;
            }
            let free = spare.iter().enumerate().filter(|(_, robot)| suits(robot));
            let free = free.filter_map(|(place, robot)| Some((place, self.free_at(robot, spec.priority, jobs, now)?)));
            if let Some((place, free_at)) = free.min_by(|a, b| a.1.seconds().total_cmp(&b.1.seconds())) {
                let at = if free_at > needed_at { free_at } else { needed_at };
                let robot = spare.remove(place).name.clone();
                advice.push(TransferAdvice { robot, field_id: field.id, field: spec.field.name.clone(), at });
            }
        }
        advice
    }

    /// When it can be spared for a field of this priority, if that is known.
    fn free_at(&self, robot: &Robot, priority: i32, jobs: &[JobStatus], now: Now) -> Option<WallTime> {
        if robot.duty.transfer().is_some_and(|transfer| transfer.stage != TransferStage::Arrived) {
            return None;
        }
        match robot
            .duty
            .job()
            .map(|job| &self.passes[job])
            .filter(|job| !job.has_ended() && job.spec().priority >= priority)
        {
            Some(own) => jobs.iter().find(|job| job.id == own.id())?.ends_at,
            None => Some(now.wall),
        }
    }
}

/// On the field, or on its margin.
pub(crate) fn stands_in(field: &FieldRecord, at: LonLat) -> bool {
    let (frame, reach_m) = (LocalFrame::new(at), field.spec.strips.margin_m + 0.1);
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
    field.spec.field.is_touched_by(&corners.map(|corner| frame.to_lon_lat(Coord::from(corner) * reach_m)))
}
