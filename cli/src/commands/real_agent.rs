//! `weedpack agent --config`: a real robot.

use std::path::Path;

use anyhow::Context;
use weedpack_agent::weeding::Weeder;
use weedpack_hardware::{Config, Hardware, StartError};
use weedpack_runtime::{AgentConfig, Runtime};

use super::{detect, process};
use crate::failure::{Failure, OrBadInput, Outcome};

pub fn run(path: &Path, dry_run: bool) -> Outcome {
    let config = load(path)?;
    process::block_on(async {
        // Both come before the devices: the outbox's lock keeps out a second agent, and from here on a signal waits for
        // the orderly shutdown.
        let runtime = Runtime::open(config.agent.clone()).with_context(|| path.display().to_string()).or_bad_input()?;
        let shutdown = process::supervised()?;
        let robot =
            Hardware::connect(&config, config.agent.name.as_str(), dry_run).await.map_err(|error| match error {
                StartError::Config(error) => Failure::BadInput(error.into()),
                StartError::Vision(error) => detect::failure(error),
            })?;
        if dry_run {
            tracing::warn!("dry run: the spindle stays off, but the coordinator records this work as done");
        }
        runtime.run(&robot, Weeder::new(config.weeding), shutdown).await;
        Ok(robot.shut_down().await.context("the robot may not be at rest")?)
    })
}

pub fn load(path: &Path) -> Outcome<Config<AgentConfig>> {
    let config = Config::<AgentConfig>::load(path).or_bad_input()?;
    Ok(Config { agent: config.agent.relative_to(&path.with_file_name("")), ..config })
}
