//! One robot in the simulated world: the world's rules, and the controllers' results along a strip.

#![expect(clippy::unwrap_used, reason = "helpers of tests")]

mod crop_map;
mod faults;
mod harness;
mod looking_walks;
mod outdoor_results;
mod outdoor_rules;
mod results;
mod robustness;
mod rules;
mod season_rules;
