//! The simulated world's constants, and the files that change them.

mod change;
mod constants;
mod limits;
pub mod outdoor;
mod overrides;
mod ranges;
mod season;

pub use change::Change;
pub use constants::*;
pub use outdoor::Outdoor;
pub use overrides::ScenarioError;
pub use season::SeasonRules;
