//! The lights and the buzzer.

use std::time::Instant;

use weedpack_hardware::spot::api::{self, *};

use super::SimSpot;

impl SimSpot {
    pub(super) fn hardware(&self) -> RobotHardwareConfigurationResponse {
        let hardware = HardwareConfiguration { has_audio_visual_system: self.habits.has_lights };
        RobotHardwareConfigurationResponse { hardware_configuration: Some(hardware) }
    }

    pub(super) fn add_behaviour(&mut self, request: AddOrModifyBehaviorRequest) -> AddOrModifyBehaviorResponse {
        use add_or_modify_behavior_response::Status;
        let is_sound = request.behavior.is_some_and(|behaviour| behaviour.enabled);
        self.behaviours.extend(is_sound.then_some(request.name));
        AddOrModifyBehaviorResponse { status: if is_sound { Status::Success } else { Status::Invalid }.into() }
    }

    pub(super) fn run_behaviour(&mut self, request: RunBehaviorRequest) -> RunBehaviorResponse {
        use run_behavior_response::{RunResult, Status};
        let end_time = api::timestamp_seconds(request.end_time);
        let (status, result) = match () {
            () if !self.behaviours.contains(&request.name) => (Status::DoesNotExist, RunResult::ResultUnknown),
            () if end_time < self.time() => (Status::Expired, RunResult::ResultUnknown),
            () if !self.habits.has_lights => (Status::Success, RunResult::ResultSystemDisabled),
            () => {
                tracing::info!("the simulated Spot flashes and beeps");
                self.last_warning = Some((Instant::now(), end_time));
                (Status::Success, RunResult::ResultBehaviorRun)
            }
        };
        RunBehaviorResponse { status: status.into(), run_result: result.into() }
    }
}
