//! Motor power, and the falls and faults that take it away.

use weedpack_agent::robot::{Battery, Clock, Legs};
use weedpack_hardware::spot::api::{
    behavior_fault::{Cause, Status as Clearing},
    *,
};

use super::{
    SimSpot,
    body::{Action, Motors},
};
use crate::clock::at_once;

const POWER_ON_S: f64 = 1.0;
const SETTLE_S: f64 = 2.0;

impl SimSpot {
    pub fn motors_are_off(&self) -> bool {
        self.body.motors == Motors::Off
    }

    pub fn fall(&mut self) {
        self.cut_motors();
        self.robot.set_fallen(true);
        self.body.is_on_its_back = true;
        self.raise_fault(Cause::Fall, Clearing::Clearable);
    }

    pub fn fail_motor_power(&mut self) {
        self.cut_motors();
        self.body.motors = Motors::Error;
    }

    /// Faults that could not be cleared now can.
    pub fn ease_faults(&mut self) {
        self.body.faults.iter_mut().for_each(|fault| fault.set_status(Clearing::Clearable));
    }

    pub fn raise_fault(&mut self, cause: Cause, status: Clearing) {
        let behavior_fault_id = self.next_id();
        self.body.faults.push(BehaviorFault { behavior_fault_id, cause: cause.into(), status: status.into() });
    }

    /// As a tablet's stop button does.
    pub fn sit_and_cut_motors(&mut self) {
        match self.body.motors {
            Motors::On => {
                at_once(self.robot.halt());
                self.body.motors = Motors::OffAt(self.robot.now() + SETTLE_S);
                self.body.command = None;
            }
            Motors::OnAt(_) => self.cut_motors(),
            Motors::Off | Motors::OffAt(_) | Motors::Error => {}
        }
    }

    pub(super) fn cut_motors(&mut self) {
        if !self.motors_are_off() {
            self.has_hit_its_dock |= self.body.is_astride_dock;
            self.robot.power_off();
            self.body.motors = Motors::Off;
            self.body.command.take_if(|command| !command.outlasts_power());
        }
    }

    pub(super) fn advance_power(&mut self) {
        match self.body.motors {
            _ if self.robot.charge() <= 0.0 => self.cut_motors(),
            Motors::OnAt(time) if self.robot.now() >= time => self.body.motors = Motors::On,
            Motors::OffAt(time) if self.robot.now() >= time => {
                self.cut_motors();
                if self.body.command.is_some_and(|command| command.action == Action::PowerOff) {
                    self.ask_for_swap();
                }
            }
            _ => {}
        }
    }

    pub(super) fn power(&mut self, request: PowerCommandRequest) -> PowerCommandResponse {
        use power_command_request::Request;
        let wanted = request.request();
        let lease = self.leases.judge(request.lease);
        let status = match (wanted, self.hindrance()) {
            _ if lease.status() != lease_use_result::Status::Ok => PowerCommandStatus::StatusUnknown,
            (Request::OffMotors, _) => {
                self.cut_motors();
                PowerCommandStatus::StatusSuccess
            }
            (Request::OffRobot | Request::CycleRobot, _) => {
                self.switch_off();
                PowerCommandStatus::StatusSuccess
            }
            (Request::OnMotors, Some(hindrance)) => hindrance,
            (Request::OnMotors, None) => {
                if self.motors_are_off() {
                    self.body.motors = Motors::OnAt(self.robot.now() + POWER_ON_S);
                }
                self.power_feedback().status()
            }
            (Request::Unknown, _) => PowerCommandStatus::IncompatibleHardwareError,
        };
        self.body.wants_power = wanted == Request::OnMotors;
        PowerCommandResponse { lease_use_result: Some(lease), status: status.into(), power_command_id: self.next_id() }
    }

    pub(super) fn power_feedback(&self) -> PowerCommandFeedbackResponse {
        let status = match self.body.motors {
            Motors::OnAt(_) => PowerCommandStatus::StatusInProgress,
            Motors::OffAt(_) => PowerCommandStatus::StatusOverridden,
            Motors::Off if self.body.wants_power => self.hindrance().unwrap_or(PowerCommandStatus::StatusOverridden),
            Motors::Error => PowerCommandStatus::StatusFaulted,
            Motors::On | Motors::Off => PowerCommandStatus::StatusSuccess,
        };
        PowerCommandFeedbackResponse { status: status.into() }
    }

    fn hindrance(&self) -> Option<PowerCommandStatus> {
        let is_estopped = self.habits.is_locked_out || self.is_estopped();
        [
            (is_estopped, PowerCommandStatus::StatusEstopped),
            (self.stops.policy_wants_motors_off(), PowerCommandStatus::StatusKeepaliveMotorsOff),
            (self.robot.charge() <= 0.0, PowerCommandStatus::StatusBatteryMissing),
        ]
        .into_iter()
        .find_map(|(applies, status)| applies.then_some(status))
    }

    pub(super) fn clear_fault(&mut self, request: ClearBehaviorFaultRequest) -> ClearBehaviorFaultResponse {
        use clear_behavior_fault_response::Status;
        let lease = self.leases.judge(request.lease);
        let before = self.body.faults.len();
        if lease.status() == lease_use_result::Status::Ok {
            self.body.faults.retain(|fault| {
                fault.behavior_fault_id != request.behavior_fault_id || fault.status() != Clearing::Clearable
            });
        }
        let status = if self.body.faults.len() < before { Status::Cleared } else { Status::NotCleared };
        ClearBehaviorFaultResponse { lease_use_result: Some(lease), status: status.into() }
    }
}
