//! The simulated ground and robot, behind the device traits. `docs/simulator.md` gives the rules.
//!
//! Everything here runs on one thread, and a seed replays it exactly.

mod cell;
mod chance;
mod curved_rows;
mod geometry;
mod ground;
mod plant;
mod recipe;
mod robot;
mod scenario;
mod season;
mod soil;
mod sowing;
mod surroundings;
mod tally;
mod walker;

pub use geometry::{Dimensions, Lens};
pub use ground::{Ground, SharedGround};
pub use plant::{Leaves, Plant, Species};
pub use recipe::{Recipe, Scenery};
pub use robot::{Camera, CameraFault, GnssFault, ScannerFault, Shot, SimRobot, TimeSpent, Truth, TruthEvent};
pub use scenario::{Change, Outdoor, Processing, Scenario, ScenarioError, World};
pub use season::{CropGrowth, DayWeather, Season, SeasonTally};
pub use soil::Soil;
pub use sowing::PlantSource;
pub use surroundings::Surroundings;
pub use tally::{CropHarm, SurvivorCauses, Survivors, Tally};
pub use walker::{Visit, WALKER_RADIUS_M, Walker};
