//! `weedpack calibrate`: the camera's mount and delay, the tip and the body's response, as lines for `robot.toml`.

use std::path::PathBuf;

use anyhow::anyhow;
use serde::Serialize;
use weedpack_hardware::calibrate::{Calibration, Error, Estimate, Tip, calibrate};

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
    found: Calibration,
    toml: String,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let config = real_agent::load(&args.config)?;
    let name = &config.agent.name;
    eprintln!("Keep clear: {name} stands up, and moves its body for about two minutes. Ctrl-C seats it.");
    let found = process::block_on(async {
        let calibrated = calibrate(&config, name.as_str(), &config.agent.state, process::interrupted()?).await;
        calibrated.map_err(|error| match error {
            Error::Config(error) => Failure::BadInput(error.into()),
            Error::Robot(trouble) => anyhow!("{trouble}").into(),
        })
    })?;
    let report = CalibrationOutput { good: found.is_good(), toml: lines(&found), found };
    print::result(json, &report, |report| report.toml.clone())?;
    if !report.good {
        return Err(anyhow!(
            "the doubts are too large to use this: stand it on firm ground, out of the wind, and try again"
        )
        .into());
    }
    Ok(())
}

fn lines(found: &Calibration) -> String {
    let Calibration { marks, residual_m, latency_s, trailing_s, settle_s, .. } = found;
    let position = found.position_m.map(|axis| axis.value);
    let doubts_mm = found.position_m.map(|axis| axis.doubt * 1000.0);
    let angle = |key: &str, angle: Estimate| format!("{key} = {:.2}   # ± {:.2}", angle.value, angle.doubt);
    let tip = match found.tip {
        Some(Tip { pixel, position_m, doubt_m }) => format!(
            "[weeding.tool]\ntip_m = {position_m:.3?}   # ± {:.0} mm: the middle of the bit, at pixel {pixel:.0?}",
            doubt_m * 1000.0
        ),
        None => "# The depth does not show the bit, so measure weeding.tool.tip_m with a ruler.".into(),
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
        format!("\n[spot.pose]\nsettle_s = {settle_s:.2}   # the longest of all moves"),
        format!(
            "# The body trails its commands by {:.2} ± {:.2} s. The agent learns that by itself.",
            trailing_s.value, trailing_s.doubt
        ),
    ]
    .join("\n")
}
