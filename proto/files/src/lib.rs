//! Handling of files that robots and the coordinator have in common.

pub mod bounded;
pub mod disk;
pub mod migration;
pub mod model;
