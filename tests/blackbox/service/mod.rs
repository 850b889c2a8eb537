//! The coordinator, its agents and the operator's commands, as separate processes on loopback.

mod calendar;
mod damage;
mod demo;
mod ended_jobs;
pub mod failures;
pub mod harness;
mod offered;
mod operating;
pub mod proxy;
mod refusals;
mod releases;
mod saved_fields;
mod stops;
mod totals;
mod upgrade;
