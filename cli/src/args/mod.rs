//! Flags that several commands share.

pub mod field;
pub mod record;
pub mod service;
pub mod world;
