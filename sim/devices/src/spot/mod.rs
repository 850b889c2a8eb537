//! A Spot that is as strict as its documents say about login, time, the lease, the e-stop and power.

mod access;
mod body;
mod commands;
mod dispatch;
mod dock;
mod estop;
mod habits;
mod identity;
mod lease;
mod payloads;
mod power;
mod sim_spot;
mod state;
mod stops;
mod surroundings;
mod swap;
mod tablet;
mod tool;
mod warning;

pub use access::USERNAME;
pub(crate) use access::{Call, random_text};
pub(crate) use dispatch::Outcome;
pub use dock::DOCK_ID;
pub(crate) use habits::folding_m;
pub use habits::{Habits, Mishap, ToolMount};
pub use identity::SERIAL_NUMBER;
pub(crate) use payloads::MOUNT_ORIGIN_M;
pub use sim_spot::SimSpot;
