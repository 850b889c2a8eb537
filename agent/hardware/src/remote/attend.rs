//! Moving a quadruped while a person stands by, as `calibrate` and `conform` do.

use weedpack_agent::robot::Surroundings;

use super::{
    Remote,
    wire::{Checked, trouble},
};
use crate::{
    Quadruped,
    spindle::{self, SpindleSettings},
};

impl Remote {
    /// Stops the bit, warns, and does the work unless someone comes near or `interrupted` resolves. Whatever happens,
    /// it then seats the robot. `own_spindle` is our own driver's, if the bit is on that.
    pub(crate) async fn attend<T>(
        &self,
        own_spindle: Option<&SpindleSettings>,
        interrupted: impl Future<Output = ()>,
        work: impl Future<Output = Checked<T>>,
    ) -> Checked<T> {
        match own_spindle {
            Some(settings) => spindle::switch_off(settings).await?,
            None => self.brake_bit().await?,
        }
        self.sound(self.read().await?)?;
        self.require_clear()?;
        let intruded = async {
            loop {
                self.next_scan().await;
                if let Err(trouble) = self.require_clear() {
                    return trouble;
                }
            }
        };
        let outcome = tokio::select! {
            trouble = intruded => Err(trouble),
            outcome = async { self.warn().await?; work.await } => outcome,
            () = interrupted => Err(trouble("it was interrupted")),
            () = self.clone().keep_reading() => Err(trouble("its state is no longer read")),
        };
        let braked = if own_spindle.is_none() { self.brake_bit().await } else { Ok(()) };
        let seated = self.clone().finish().await;
        outcome.and_then(|done| braked.and(seated).map(|_| done))
    }

    async fn brake_bit(&self) -> Checked<()> {
        if self.link.is_stepped() {
            return self.drive().switch(false).await.map(drop);
        }
        spindle::bring_to_rest(self.drive()).await
    }
}
