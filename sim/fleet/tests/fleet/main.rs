//! Scenarios for a whole fleet in virtual time. Every one also ends with no invariant broken.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod batteries;
mod calendar;
mod camera;
mod chaos;
mod checker;
mod crop;
mod curves;
mod failures;
mod fields;
mod harness;
mod intake;
mod jobs;
mod operator;
mod pass_life;
mod people;
mod random_operations;
mod record;
mod robots;
mod scripted;
mod seasons;
mod sizes;
mod surveys;
mod traffic;
mod vicinity;
