//! Learns a crop from labelled photographs, and scores any model against them.

mod checks;
mod fit;
mod mistakes;
mod photographs;
mod samples;
mod score;
mod thresholds;
mod train;
mod truth;

pub use mistakes::MistakesFolder;
pub use photographs::Photographs;
pub use score::{Score, share};
pub use train::Trained;
