//! The simulated ground and robot, behind the device traits. `docs/simulator.md` gives the rules.
//!
//! Everything here runs on one thread, and a seed replays it exactly.

mod chance;
mod ground;
mod recipe;
mod robot;
mod scenario;
mod sowing;
mod tally;

pub use ground::{Ground, SharedGround};
pub use recipe::{Recipe, Scenery};
pub use robot::{Camera, GnssFault, Shot, SimRobot, TimeSpent, Truth, TruthEvent};
pub use scenario::{Change, Processing, Scenario, ScenarioError, World};
pub use sowing::{PlantSource, Stem};
pub use tally::{Survivors, Tally};
