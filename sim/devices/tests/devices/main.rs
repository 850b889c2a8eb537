//! The real drivers against the simulated devices, and both against software that we did not write.

mod bench;
mod control;
mod errors;
mod peers;
mod pitfalls;
mod spindle;
mod work;
