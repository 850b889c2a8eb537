//! `weedpack doctor`, `conform`, `spindle-off` and `release`: one robot's devices, without its agent.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use serde::Serialize;
use weedpack_hardware::{
    AnyConfig, Finding,
    config::{quadruped_with_spindle, raise_tool, spindle_settings},
    examine, examine_remote, latch, remote, spindle,
};
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{process, real_agent};
use crate::{
    failure::{Failure, OrBadInput, Outcome},
    print,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check a robot's devices, model and link, without moving anything
    Doctor {
        /// The robot's robot.toml
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// Save what the camera sees, with a cross where the bit's tip should be
        #[arg(long, value_name = "FILE.png")]
        picture: Option<PathBuf>,
    },
    /// Check that a quadruped other than Spot keeps the protocol's promises. It leans, and walks a metre
    Conform {
        /// The robot's robot.toml
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
        /// Also turn the quadruped's own bit for a moment, to see that it stops by itself
        #[arg(long)]
        spin: bool,
    },
    /// Stop a robot's spindle, as after a crash of its agent
    SpindleOff {
        /// The robot's robot.toml
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
    /// Let a robot work again after an e-stop, a takeover or a fall. It may then move at once
    Release {
        /// The robot's robot.toml
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
    /// Started by the agent, to stop the spindle if the agent dies or freezes
    #[command(hide = true)]
    SpindleWatchdog {
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
}

#[derive(Serialize)]
struct Diagnosis {
    ok: bool,
    checks: Vec<Finding>,
}

pub fn run(command: Command, json: bool) -> Outcome {
    match command {
        Command::Doctor { config, picture } => doctor(&config, picture.as_deref(), json),
        Command::Conform { config, spin } => conform(&config, spin, json),
        Command::SpindleOff { config } => spindle_off(&config, json),
        Command::Release { config } => release(&config, json),
        Command::SpindleWatchdog { config } => spindle_watchdog(&config),
    }
}

fn doctor(path: &Path, picture: Option<&Path>, json: bool) -> Outcome {
    let config = real_agent::load(path)?;
    let checks = process::block_on(async {
        let agent = config.agent();
        let mut checks = match &config {
            AnyConfig::Spot(config) => examine(config, agent.name.as_str(), &agent.state, picture).await,
            AnyConfig::Remote(config) => examine_remote(config, &agent.state, picture).await,
        };
        let link = weedpack_runtime::probe(agent).await.map_err(|cause| {
            RobotTrouble::new(TroubleCode::CoordinatorLink, format!("{cause}: check [agent], and the network"))
        });
        checks.push(Finding::new("link", link.map(|()| "the coordinator listens to this robot".into())));
        Ok(checks)
    })?;
    report(checks, "the robot is not ready", json)
}

fn conform(path: &Path, may_spin: bool, json: bool) -> Outcome {
    let AnyConfig::Remote(config) = real_agent::load(path)? else {
        return Err(anyhow!("{}: it has no [quadruped]; for a Spot, run `weedpack doctor`", path.display()))
            .or_bad_input();
    };
    real_agent::require_no_agent(&config.agent)?;
    eprintln!("Keep clear: {} stands up, leans, and walks a metre ahead and back. Ctrl-C seats it.", config.agent.name);
    let checks = process::block_on(async { Ok(remote::conform(&config, may_spin, process::interrupted()?).await) })?;
    report(checks, "the robot has not passed", json)
}

fn report(checks: Vec<Finding>, on_failure: &str, json: bool) -> Outcome {
    let failed: Vec<&str> = checks.iter().filter(|finding| !finding.ok).map(|finding| finding.check).collect();
    print::result(json, &Diagnosis { ok: failed.is_empty(), checks }, |report| {
        let row = |finding: &Finding| {
            let verdict = match (finding.ok, finding.warning) {
                (false, _) => "FAILED",
                (true, true) => "warning",
                (true, false) => "ok",
            };
            [verdict, finding.check, &finding.detail].map(String::from).to_vec()
        };
        print::table(report.checks.iter().map(row))
    })?;
    if failed.is_empty() { Ok(()) } else { Err(anyhow!("{on_failure}: {}", failed.join(", ")).into()) }
}

fn spindle_off(path: &Path, json: bool) -> Outcome {
    let braked = match quadruped_with_spindle(path).or_bad_input()? {
        Some(settings) => process::block_on(async { remote::switch_off(&settings).await.map_err(may_be_turning) }),
        None => {
            let settings = spindle_settings(path).or_bad_input()?;
            process::block_on(async { spindle::switch_off(&settings).await.map_err(may_be_turning) })
        }
    };
    let raised = raise_tool(path).or_bad_input();
    braked.and(raised)?;
    print::result(json, &serde_json::json!({"spindle": "off"}), |_| "The spindle is off.".into())
}

fn spindle_watchdog(path: &Path) -> Outcome {
    let settings = spindle_settings(path).or_bad_input()?;
    process::block_on(async {
        // systemd signals all of a unit's processes at once, and this one must outlast the agent.
        let _ignored = process::interrupted()?;
        let braked = spindle::run_watchdog(&settings).await.map_err(may_be_turning);
        // The agent has ended, so Spot will sit down.
        braked.and(raise_tool(path).or_bad_input())
    })
}

fn may_be_turning(trouble: RobotTrouble) -> Failure {
    anyhow!("{trouble}; the bit may still be turning").into()
}

fn release(path: &Path, json: bool) -> Outcome {
    let config = real_agent::load(path)?;
    let released = latch::release(&config.agent().state).or_bad_input()?.map(|cause| cause.describe());
    print::result(json, &serde_json::json!({"released": released}), |_| match &released {
        Some(cause) => format!("Released: {cause}. Keep clear of {}, which may move at once.", config.agent().name),
        None => "No stop waits to be released.".into(),
    })
}
