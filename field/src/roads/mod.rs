//! Routes for a robot's centre that stay inside the field and out of its holes.
//!
//! The network has a ring road on the headland and around each hole, and a lane along each strip. Stepping from lane
//! to lane crosses a crop row, so it costs more and is taken only where it saves a long way round.

mod among_curves;
pub mod clearance;
mod graph;
mod network;
mod search;
#[cfg(test)]
mod tests;

pub use self::{
    clearance::around,
    graph::Roads,
    search::{Goal, Reach, Toll},
};
