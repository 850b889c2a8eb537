use geo::Line;
use serde::{Deserialize, Serialize};
use weedpack_field::LocalFrame;

/// What the map and the fleet put near one robot's claim. The robot yields to anything else that it senses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Vicinity {
    pub frame: LocalFrame,
    /// Of the field, its obstacles and its keep-outs. The robot stands on the open side of each.
    pub edges: Vec<Line>,
    pub robots: Vec<Neighbour>,
}

/// Another robot's body lies within `radius_m` of `axis`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Neighbour {
    pub axis: Line,
    pub radius_m: f64,
    /// It is only where a quiet robot may have got to.
    pub is_guess: bool,
}
