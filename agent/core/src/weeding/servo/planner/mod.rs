//! Every decision of the controller, as pure functions of a [`Situation`]. Nothing here calls a device or keeps state.

mod avoidance;
mod bounds;
pub mod looking;
pub mod milling;
pub mod order;
pub mod outcome;
pub mod plunge;
mod situation;
mod two_opt;
pub mod verdict;
pub mod way;

pub use situation::Situation;
