//! One module for each command or family of commands.

pub mod agent;
pub mod calibrate;
pub mod coordinator;
pub mod demo;
pub mod deploy;
pub mod detect;
pub mod device_sim;
pub mod doctor;
pub mod export;
pub mod fields;
pub mod labels;
mod onboard;
pub mod operate;
pub mod pictures;
pub mod plan;
pub mod process;
pub mod real_agent;
pub mod replay;
pub mod score;
mod scoring;
pub mod sim;
pub mod strip;
pub mod train;
pub mod workspace;
