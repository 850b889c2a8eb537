//! Simulated robots behind real agents, in real time: what `demo` and `agent --sim` run.

mod body;
mod clock;
mod robot;

pub use clock::{HurriedClock, Speed};
pub use robot::{LiveRobot, run_all};
