//! A whole season: the plants grow, the fleet hears of the weather, and time jumps while all robots are parked.

mod course;
mod run;
mod score;

pub use course::{SeasonCourse, SeasonSetup};
pub(crate) use run::SeasonRun;
pub use score::SeasonScore;
