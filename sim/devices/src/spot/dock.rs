//! One dock, which is wherever the robot stands.

use weedpack_agent::robot::{Battery, Clock, Refill};
use weedpack_hardware::spot::api::{
    docking::{docking_command_feedback_response::Status as Feedback, docking_command_response::Status, *},
    lease_use_result,
};

use super::{
    SimSpot,
    body::{Action, Motors},
};
use crate::clock::at_once;

pub const DOCK_ID: u32 = 520;
const DOCKING_S: f64 = 5.0;

impl SimSpot {
    pub fn is_docked(&self) -> bool {
        self.body.is_docked
    }

    pub(super) fn dock(&mut self, request: DockingCommandRequest) -> DockingCommandResponse {
        let behaviour = request.prep_pose_behavior();
        let leaves = behaviour == PrepPoseBehavior::PrepPoseUndock;
        let is_timely =
            self.access.is_synced(&request.clock_identifier) && self.judge_end_time(request.end_time).is_ok();
        let lease = self.leases.judge(request.lease);
        let status = match lease.status() {
            lease_use_result::Status::Ok if self.body.motors != Motors::On || !is_timely => Status::ErrorSystem,
            lease_use_result::Status::Ok if leaves && !self.body.is_docked => Status::ErrorNotDocked,
            lease_use_result::Status::Ok if !leaves && request.docking_station_id != DOCK_ID => {
                Status::ErrorDockNotFound
            }
            lease_use_result::Status::Ok => Status::Ok,
            _ => Status::ErrorLease,
        };
        let mut docking_command_id = 0;
        if status == Status::Ok {
            let done_at = self.stand_in(&[]) + DOCKING_S;
            let action = match behaviour {
                PrepPoseBehavior::PrepPoseUndock | PrepPoseBehavior::PrepPoseOnlyPose => Action::Undock,
                _ if self.habits.misaligned_dockings > 0 => Action::Misaligned,
                _ => Action::Dock,
            };
            self.habits.misaligned_dockings -= u32::from(action == Action::Misaligned);
            docking_command_id = self.begin(action, done_at);
        }
        DockingCommandResponse { lease_use_result: Some(lease), status: status.into(), docking_command_id }
    }

    pub(super) fn docking_state(&self) -> GetDockingStateResponse {
        let (status, dock_id) = match self.body.is_docked {
            true => (dock_state::DockedStatus::DockStatusDocked, DOCK_ID),
            false => (dock_state::DockedStatus::DockStatusUndocked, 0),
        };
        let power = match (self.body.is_docked, self.habits.has_dead_dock) {
            (false, _) => dock_state::LinkStatus::Unknown,
            (true, false) => dock_state::LinkStatus::Connected,
            (true, true) => dock_state::LinkStatus::Error,
        };
        GetDockingStateResponse {
            dock_state: Some(DockState { status: status.into(), dock_id, power_status: power.into() }),
        }
    }

    pub(super) fn end_docking(&mut self, action: Action) {
        let is_docked = action == Action::Dock;
        self.body.is_astride_dock = action == Action::Misaligned;
        let was_docked = std::mem::replace(&mut self.body.is_docked, is_docked);
        if is_docked && !was_docked {
            self.cut_motors();
            if !self.habits.has_dead_dock {
                at_once(self.robot.refill(Refill::Dock));
            }
        }
    }

    pub(super) fn docking_feedback(&self, id: u32) -> DockingCommandFeedbackResponse {
        let status = match self.body.command.filter(|command| command.id == id) {
            None => Feedback::OldDockingCommand,
            Some(command) if self.robot.now() < command.done_at => Feedback::InProgress,
            Some(command) if command.action == Action::Dock => Feedback::Docked,
            Some(command) if command.action == Action::Misaligned => Feedback::Misaligned,
            Some(_) => Feedback::AtPrepPose,
        };
        DockingCommandFeedbackResponse { status: status.into(), lease_use_result: None }
    }
}
