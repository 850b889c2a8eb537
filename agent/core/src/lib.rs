//! One robot's kinematics, weeding and mission, over small device traits.

pub mod devices;
pub mod kinematics;
pub mod mission;
pub mod robot;
pub mod surroundings;
pub mod weeding;
