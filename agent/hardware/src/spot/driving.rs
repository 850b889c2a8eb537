//! Starts the tasks that keep control of Spot, and ends them in order.

use std::sync::Arc;

use tokio::{sync::oneshot, task::JoinHandle};
use weedpack_messages::RobotTrouble;

use super::{
    Spot,
    control::{ControlTask, Leave},
    trouble::trouble,
};
use crate::{Guard, Task, lock, setting::ConfigError};

/// The tasks that keep control. Dropping it presses the agent's e-stop.
pub struct Driving {
    spot: Arc<Spot>,
    leave: oneshot::Sender<Leave>,
    control_task: JoinHandle<Result<(), RobotTrouble>>,
    _reader: Task,
    _scanner: Task,
}

impl Spot {
    /// Returns after the first attempt to gain control. Only a robot that contradicts the configuration is an error:
    /// anything else shows in [`Spot::health`], and is tried again.
    pub async fn drive(self: &Arc<Self>) -> Result<Driving, ConfigError> {
        if let Some(input) = &self.settings.safety.guard_input {
            let _ = self.guard.set(Guard::watch("spot.safety.guard_input", input)?);
        }
        lock(&self.control).is_driving = true;
        let (leave, told_to_leave) = oneshot::channel();
        let control_task = tokio::spawn(ControlTask::new(self.clone()).run(told_to_leave));
        let driving = Driving {
            spot: self.clone(),
            leave,
            control_task,
            _reader: Task::spawn(self.clone().keep_reading()),
            _scanner: Task::spawn(self.clone().keep_scanning()),
        };
        while lock(&self.control).outcome.is_none() {
            tokio::time::sleep(self.time_scale.poll()).await;
        }
        match self.session.refusal() {
            Some(refusal) => Err(ConfigError(refusal.to_string())),
            None => Ok(driving),
        }
    }
}

impl Driving {
    /// Lifts the tool, sits down, powers off, and gives back the lease and the e-stop.
    pub async fn finish(self) -> Result<(), RobotTrouble> {
        let mut parked = Ok(());
        if self.spot.granted_lease().is_some() {
            // A failed halt must not keep it from powering off.
            let _ = self.spot.halt().await;
            parked = self.spot.power_off().await;
        }
        // A failure is ignored, because regions expire by themselves within a minute.
        if parked.is_ok() {
            let _ = self.spot.remove_regions().await;
        }
        let runs_unattended = parked.is_err() && self.spot.granted_lease().is_some();
        let _ = self.leave.send(if runs_unattended { Leave::WithEstop } else { Leave::Quietly });
        let left = self.control_task.await.unwrap_or_else(|error| Err(trouble(error)));
        parked.and(left)
    }
}
