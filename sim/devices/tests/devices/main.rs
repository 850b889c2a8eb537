//! The real drivers against the simulated devices, and both against software that we did not write.

#![allow(clippy::unwrap_used, reason = "all of this is test code")]

mod bench;
mod casters;
mod control;
mod errors;
mod makers_rules;
mod peers;
mod pitfalls;
mod safety;
mod spindle;
mod work;
