//! A bit that the quadruped drives itself, on a lease.

use std::{sync::Arc, time::Duration};

use super::{
    QuadrupedSettings, Remote,
    link::{Link, call},
    wire::{Checked, pb, present, seconds},
};
use crate::spindle::{BitDrive, bring_to_rest, trouble};

const MAX_RAMP: Duration = Duration::from_secs(15);

pub struct RemoteDrive {
    link: Arc<Link>,
    lease_s: f64,
}

impl Remote {
    pub(crate) fn drive(&self) -> RemoteDrive {
        RemoteDrive { link: self.link.clone(), lease_s: self.settings.lease_s.0 }
    }

    /// It only looks.
    pub(crate) async fn require_still_bit(&self) -> Checked<()> {
        let bit = present("State.bit", self.read().await?.bit)?;
        if bit.is_driven || bit.ramp_s > 0.0 {
            Err(trouble("the bit turns: run `weedpack spindle-off`"))
        } else {
            Ok(())
        }
    }
}

impl RemoteDrive {
    /// Returns how much longer the bit may take to reach its speed, or to stop.
    pub(super) async fn switch(&self, on: bool) -> Checked<f64> {
        let spin = call!(spin, pb::SpinRequest { lease_s: if on { self.lease_s } else { 0.0 } });
        // An order to brake never expires.
        let bit = if on && !self.link.is_stepped() {
            self.link.expiring_in(self.link.limit.as_secs_f64(), spin).await?
        } else {
            self.link.ask(spin).await?
        };
        match (on, bit.is_driven) {
            (true, false) => Err(trouble("the quadruped does not drive the bit")),
            (false, true) => Err(trouble("the quadruped goes on driving the bit: cut its power")),
            _ => seconds("Bit.ramp_s", bit.ramp_s),
        }
    }
}

impl BitDrive for RemoteDrive {
    fn ramp(&self) -> Duration {
        MAX_RAMP
    }

    async fn brake(&mut self) -> Checked<()> {
        self.switch(false).await.map(drop)
    }

    async fn step_to_rest(&mut self) -> Checked<bool> {
        Ok(self.switch(false).await? == 0.0)
    }

    async fn step_to_speed(&mut self) -> Checked<bool> {
        Ok(self.switch(true).await? == 0.0)
    }

    async fn check_turning(&mut self) -> Checked<()> {
        if self.step_to_speed().await? { Ok(()) } else { Err(trouble("the bit has lost its speed")) }
    }
}

/// Stops the bit without an agent, and returns once it is still.
pub async fn switch_off(settings: &QuadrupedSettings) -> Checked<()> {
    bring_to_rest(RemoteDrive { link: Link::new(settings)?.into(), lease_s: 0.0 }).await
}
