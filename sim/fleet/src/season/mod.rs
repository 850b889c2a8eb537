//! A whole season: the plants grow, the fleet hears of the weather, and time jumps while all robots are parked.

mod course;
mod run;
mod score;
mod state;

pub use course::{SeasonCourse, SeasonSetup};
pub use score::SeasonScore;
pub(crate) use state::SeasonRun;
