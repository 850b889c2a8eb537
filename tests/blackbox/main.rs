//! Tests that drive the built binary from outside, as users do. Slow ones are `#[ignore]`d for `tests/run --slow`.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod fields;
mod fleet;
mod hardware;
mod map;
mod quadruped;
mod review;
mod robot;
mod season;
mod security;
mod service;
mod support;
mod vision;
