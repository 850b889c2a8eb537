//! `weedpack agent --config`: a real robot.

use std::{env, path::Path, process::Command};

use anyhow::{Context, anyhow};
use weedpack_agent::{
    robot::StanceRobot,
    weeding::{Weeder, WeedingSettings},
};
use weedpack_hardware::{
    AnyConfig, Equipped, FetchModel, Hardware, Quadruped, StartError, StartOptions, remote::Remote,
};
use weedpack_runtime::{AgentConfig, Runtime};

use super::process;
use crate::failure::{Failure, OrBadInput, Outcome};

pub fn run(path: &Path, config: AnyConfig<AgentConfig>, dry_run: bool) -> Outcome {
    process::block_on(async {
        // Both come before the devices: the outbox's lock keeps out a second agent, and from here on a signal waits for
        // the orderly shutdown.
        let runtime =
            Runtime::open(config.agent().clone()).with_context(|| path.display().to_string()).or_bad_input()?;
        let shutdown = process::supervised()?;
        let name = config.agent().name.as_str();
        let state = config.agent().state.as_path();
        let models = runtime.models();
        let fetch_model: FetchModel = Box::new(move |id| Box::pin(models.clone().get(id)));
        let options = StartOptions {
            name,
            state,
            dry_run,
            watchdog: Some(watchdog_command(path)?),
            fetch_model: Some(fetch_model),
        };
        match &config {
            AnyConfig::Spot(config) => {
                Box::pin(work(runtime, Hardware::connect(config, options).await, config.weeding, shutdown)).await
            }
            AnyConfig::Remote(config) => {
                let robot = Equipped::<Remote>::connect(config, options).await;
                Box::pin(work(runtime, robot, config.weeding, shutdown)).await
            }
        }
    })
}

async fn work(
    runtime: Runtime,
    robot: Result<Equipped<impl Quadruped>, StartError>,
    weeding: WeedingSettings,
    shutdown: impl Future<Output = ()>,
) -> Outcome {
    let robot = robot.map_err(|error| match error {
        StartError::Config(error) => Failure::BadInput(error.into()),
        StartError::Vision(error) => Failure::of_detector(error),
        StartError::Quadruped(trouble) => trouble.into(),
    })?;
    if robot.capabilities().is_on_a_dry_run {
        tracing::warn!("dry run: the spindle stays off, and the ground stays to do");
    }
    let weeder = Weeder::new(WeedingSettings { tool: robot.tool(), ..weeding });
    let (parting, _) = runtime.work(&robot, weeder, shutdown).await;
    let parked = robot.shut_down().await;
    match parked {
        Ok(are_motors_on) => parting.sign_off(are_motors_on).await,
        Err(_) => parting.fall_silent().await,
    }
    Ok(parked.map(drop).context("the robot may not be at rest")?)
}

fn watchdog_command(config: &Path) -> Outcome<Command> {
    let mut command = Command::new(env::current_exe().context("cannot find this program, to start its watchdog")?);
    command.args(["spindle-watchdog", "--config"]).arg(config);
    command.args(env::args_os().filter(|argument| argument == "--log-json"));
    Ok(command)
}

/// For a command that moves a quadruped in another process, which has no lease to tell its clients apart.
pub fn require_no_agent(config: &AgentConfig) -> Outcome {
    if weedpack_runtime::is_in_use(&config.state) {
        return Err(anyhow!("the agent of {} runs, and would move it too: stop the agent first", config.name))
            .or_bad_input();
    }
    Ok(())
}

pub fn load(path: &Path) -> Outcome<AnyConfig<AgentConfig>> {
    let mut config = AnyConfig::<AgentConfig>::load(path).or_bad_input()?;
    *config.agent_mut() = config.agent().clone().relative_to(&path.with_file_name(""));
    Ok(config)
}
