//! How long a robot's bit has turned since it was fitted.

use weedpack_messages::{BootId, RobotState};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BitWear {
    pub seconds: f64,
    /// An agent counts from its own start. This is what it last said, and in which boot.
    pub boot: BootId,
    pub boot_seconds: f64,
}

impl BitWear {
    /// Returns the seconds that are new.
    pub fn follow(&mut self, state: &RobotState) -> f64 {
        let counted_s = if self.boot == state.boot { self.boot_seconds } else { 0.0 };
        let new_s = (state.spindle_s - counted_s).max(0.0);
        *self = BitWear { seconds: self.seconds + new_s, boot: state.boot, boot_seconds: counted_s + new_s };
        new_s
    }
}
