//! All that an agent knows of the world: one small trait for each device. Weedpack's own robots implement these.
//! Other people's implement [`crate::devices`], which is a layer over them and does not change.
//!
//! The agent runs on one thread, so no future needs to be `Send`. It may drop any future at any await, to stop at once:
//! a device must then carry on with its last command and accept the next.
//!
//! The *stance frame* has its origin on the ground under the neutral body centre, x ahead, y left and z up.
//! Lengths are metres, angles radians, and times seconds on the robot's [`Clock`].

mod capabilities;
mod commands;
mod readings;
mod scan;
mod traits;

pub use capabilities::{Capabilities, LookingWalkLimits};
pub use commands::{BodyMove, CropRows, LookingWalk, MoveTimes, Spin, Waypoint};
pub use readings::{Fix, Observation, Photo, Plant, PlantInPhoto, PlantKind, Seen, Shape};
pub use scan::{Expected, GuardScope, Scan};
pub use traits::{
    Battery, Body, Clock, Eyes, Legs, Models, Odometry, Position, Robot, SimulatorHooks, Spindle, StanceRobot,
    Surroundings,
};
pub use weedpack_messages::{BodySize, Device, ModelChoice, ModelId, Refill, RobotTrouble, TroubleCode};

pub use crate::kinematics::{Intrinsics, Posture};
