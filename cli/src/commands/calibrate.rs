//! `weedpack calibrate`: the camera's mount and delay, the tip and the body's response, as lines for `robot.toml`.

use std::path::PathBuf;

use anyhow::anyhow;
use serde::Serialize;
use weedpack_hardware::{
    AnyConfig,
    calibrate::{BodyResponse, Calibration, Error, Estimate, Measured, Tip, calibrate, calibrate_remote},
};

use super::{process, real_agent};
use crate::{
    failure::{Failure, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    /// The robot's robot.toml, which is only read
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
}

#[derive(Serialize)]
struct CalibrationOutput {
    good: bool,
    #[serde(flatten)]
    found: Measured,
    toml: String,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let config = real_agent::load(&args.config)?;
    let name = &config.agent().name;
    let is_spot = matches!(config, AnyConfig::Spot(_));
    if !is_spot {
        real_agent::require_no_agent(config.agent())?;
    }
    eprintln!("Keep clear: {name} stands up, and moves its body for about two minutes. Ctrl-C seats it.");
    let found = process::block_on(async {
        let interrupted = process::interrupted()?;
        let calibrated = match &config {
            AnyConfig::Spot(config) => {
                let all = calibrate(config, name.as_str(), &config.agent.state, interrupted).await;
                all.map(|all| Measured::All(all.into()))
            }
            AnyConfig::Remote(config) => calibrate_remote(config, interrupted).await,
        };
        calibrated.map_err(|error| match error {
            Error::Config(error) => Failure::BadInput(error.into()),
            Error::Robot(trouble) => anyhow!("{trouble}").into(),
        })
    })?;
    let (good, toml) = match &found {
        Measured::All(all) => (all.is_good(), lines(all, is_spot)),
        Measured::Body(body) => (
            true,
            format!("# It hands over plants, so its camera is its own to calibrate.\n{}", body_lines(body, is_spot)),
        ),
    };
    let report = CalibrationOutput { good, toml, found };
    print::result(json, &report, |report| report.toml.clone())?;
    if !report.good {
        return Err(anyhow!(
            "the doubts are too large to use this: stand it on firm ground, out of the wind, and try again"
        )
        .into());
    }
    Ok(())
}

fn lines(found: &Calibration, is_spot: bool) -> String {
    let Calibration { marks, residual_m, latency_s, .. } = found;
    let position = found.position_m.map(|axis| axis.value);
    let doubts_mm = found.position_m.map(|axis| axis.doubt * 1000.0);
    let angle = |key: &str, angle: Estimate| format!("{key} = {:.2}   # ± {:.2}", angle.value, angle.doubt);
    let tip = match found.tip {
        Some(Tip { pixel, position_m, doubt_m }) => format!(
            "{}tip_m = {position_m:.3?}   # ± {:.0} mm: the middle of the bit, at pixel {pixel:.0?}",
            if is_spot { "[weeding.tool]\n" } else { "# For its description: " },
            doubt_m * 1000.0
        ),
        None => "# The depth does not show the bit, so measure the tool's tip_m with a ruler.".into(),
    };
    [
        "# Put these keys into robot.toml, and remove any camera.mount.reference. Each ± is twice the standard error."
            .into(),
        format!("# {marks} marks, seen {:.1} mm from where these values put them.", residual_m * 1000.0),
        format!("\n[camera]\nlatency_s = {:.3}   # ± {:.3}", latency_s.value, latency_s.doubt),
        format!("\n[camera.mount]\nposition_m = {position:.4?}   # ± {doubts_mm:.1?} mm"),
        angle("tilt_deg", found.tilt_deg),
        angle("roll_deg", found.roll_deg),
        angle("yaw_deg", found.yaw_deg),
        format!("\n{tip}"),
        format!("\n{}", body_lines(&found.body, is_spot)),
    ]
    .join("\n")
}

fn body_lines(BodyResponse { trailing_s, settle_s }: &BodyResponse, is_spot: bool) -> String {
    let settling = if is_spot {
        format!("[spot.pose]\nsettle_s = {settle_s:.2}   # the longest of all moves")
    } else {
        format!("# Its settles_s should be {settle_s:.2} s after its arrives_s.")
    };
    let Estimate { value, doubt } = trailing_s;
    format!("{settling}\n# The body trails its commands by {value:.2} ± {doubt:.2} s. The agent learns that by itself.")
}
