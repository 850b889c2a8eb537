//! `weedpack doctor` and `weedpack spindle-off`: one robot's devices, without its agent.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use serde::Serialize;
use weedpack_hardware::{Finding, config::spindle_settings, examine, spindle};

use super::{process, real_agent};
use crate::{
    failure::{OrBadInput, Outcome},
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
    /// Stop a robot's spindle, as after a crash of its agent
    SpindleOff {
        /// The robot's robot.toml
        #[arg(long, value_name = "FILE")]
        config: PathBuf,
    },
}

#[derive(Serialize)]
struct Report {
    ok: bool,
    checks: Vec<Finding>,
}

pub fn run(command: Command, json: bool) -> Outcome {
    match command {
        Command::Doctor { config, picture } => doctor(&config, picture.as_deref(), json),
        Command::SpindleOff { config } => spindle_off(&config, json),
    }
}

fn doctor(path: &Path, picture: Option<&Path>, json: bool) -> Outcome {
    let config = real_agent::load(path)?;
    let checks = process::block_on(async {
        let mut checks = examine(&config, config.agent.name.as_str(), picture).await;
        let link = weedpack_runtime::probe(&config.agent)
            .await
            .map_err(|cause| format!("{cause}: check [agent], and the network"));
        checks.push(Finding::new("link", link.map(|()| "the coordinator or its router answers".into())));
        Ok(checks)
    })?;
    let failed: Vec<&str> = checks.iter().filter(|finding| !finding.ok).map(|finding| finding.check).collect();
    print::result(json, &Report { ok: failed.is_empty(), checks }, |report| {
        let row = |finding: &Finding| {
            [if finding.ok { "ok" } else { "FAILED" }, finding.check, &finding.detail].map(String::from).to_vec()
        };
        print::table(report.checks.iter().map(row))
    })?;
    if failed.is_empty() { Ok(()) } else { Err(anyhow!("the robot is not ready: {}", failed.join(", ")).into()) }
}

fn spindle_off(path: &Path, json: bool) -> Outcome {
    let settings = spindle_settings(path).or_bad_input()?;
    process::block_on(async {
        spindle::switch_off(&settings)
            .await
            .map_err(|trouble| anyhow!("{trouble}; the bit may still be turning").into())
    })?;
    print::result(json, &serde_json::json!({"spindle": "off"}), |_| "The spindle is off.".into())
}
