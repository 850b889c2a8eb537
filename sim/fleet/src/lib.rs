//! A whole fleet in virtual time, with faults and an invariant checker.
//!
//! It runs the same coordinator and agents as real processes do, on one thread. A seed replays it byte for byte.

mod chaos;
mod checker;
mod clock;
mod controls;
pub mod fault;
mod injection;
mod member;
mod people;
mod queue;
mod radio;
mod sabotage;
mod score;
mod season;
mod separation;
mod setup;
mod simulation;
mod stop_checker;
mod store;
mod trace;
mod violation;

pub use member::Keeping;
pub use people::People;
pub use radio::LinkFaults;
pub use sabotage::Sabotage;
pub use score::{OutputError, Score};
pub use season::{SeasonCourse, SeasonScore, SeasonSetup};
pub use setup::Setup;
pub use simulation::Simulation;
pub use violation::{Rule, Violation};
