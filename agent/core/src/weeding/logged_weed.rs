//! A weed that was seen and left.

use geo::Coord;
use serde::{Deserialize, Serialize};
use weedpack_messages::LeftReason;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoggedWeed {
    pub at: Coord,
    pub reason: LeftReason,
    pub size_m: Option<f64>,
}

impl LoggedWeed {
    pub fn without_size(at: Coord, reason: LeftReason) -> Self {
        LoggedWeed { at, reason, size_m: None }
    }
}
