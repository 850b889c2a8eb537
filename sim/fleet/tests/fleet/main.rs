//! Scenarios for a whole fleet in virtual time. Every one also ends with no invariant broken.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod batteries;
mod camera;
mod chaos;
mod checker;
mod crop;
mod failures;
mod harness;
mod intake;
mod jobs;
mod operator;
mod people;
mod robots;
mod scripted;
mod surveys;
mod traffic;
