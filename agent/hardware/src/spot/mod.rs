//! Boston Dynamics' Spot, over its gRPC API.
//!
//! Two tasks run beside the agent: one reads the state (`health`), and one gains and keeps control (`control`). Neither
//! moves the robot. Everything that does is a future of the agent's, and ends when that is dropped.

pub mod api;
mod battery;
mod body;
mod client;
mod command;
mod control;
mod driving;
mod estop;
mod examine;
mod health;
mod lease;
mod limits;
mod motion;
mod obstacle_grid;
mod payload;
mod pose;
mod reading;
mod rows;
mod seating;
mod session;
mod settings;
mod stand;
mod state;
mod stow;
mod surroundings;
mod time_sync;
mod transport;
mod trouble;
mod walk;
mod warning;

pub use body::SpotBody;
pub use client::Spot;
pub use rows::Rows;
pub use session::SIMULATED_SPECIES;
pub use settings::SpotSettings;
pub use stow::Stow;
