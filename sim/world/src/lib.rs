//! The simulated ground and robot, behind the device traits.
