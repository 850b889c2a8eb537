//! A simulator with a stepped clock, as a whole robot.
//!
//! Its time stands still whenever the agent does, so it needs none of [`crate::Equipped`]'s guards against a hang.

use weedpack_agent::robot::*;

use super::{Remote, wire::Checked};
use crate::Quadruped;

impl Robot for Remote {
    async fn check(&self) -> Checked<()> {
        self.recover().await
    }

    fn known_health(&self) -> Option<Checked<()>> {
        Some(self.health())
    }
}

impl StanceRobot for Remote {
    fn capabilities(&self) -> Capabilities {
        Quadruped::capabilities(self)
    }
}

impl Eyes for Remote {
    async fn observe(&self, soil_spacing_m: f64) -> Checked<Observation> {
        self.find_plants(soil_spacing_m).await
    }
}

impl Spindle for Remote {
    async fn spin(&self, command: Spin) -> Checked<()> {
        let ramp_s = self.drive().switch(command != Spin::Off).await?;
        if command != Spin::Start {
            self.sleep_until(self.now() + ramp_s).await;
        }
        Ok(())
    }
}

impl Models for Remote {}

impl SimulatorHooks for Remote {}

impl Remote {
    /// `None` unless it has a stepped clock.
    pub fn as_stepped_robot(&self) -> Option<&impl Robot> {
        self.link.is_stepped().then_some(self)
    }
}
