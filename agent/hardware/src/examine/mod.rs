//! Checks every device without moving anything.

mod camera;
mod remote;

use std::path::Path;

pub use self::remote::examine_remote;
use crate::{
    Config, ConfigError, Finding, camera::Camera, gnss, latch::Latch, spindle, spot::Spot, time_scale::TimeScale,
};

/// `state` is the agent's folder, and `picture` is where to save a frame of the camera's.
pub async fn examine<A>(config: &Config<A>, name: &str, state: &Path, picture: Option<&Path>) -> Vec<Finding> {
    // First and alone, because loading the model holds up the thread.
    let bridge = Camera::new(&config.camera, TimeScale::new(1.0), true);
    let eyes = camera::examine(config.eyes(), bridge.capture(), picture).await;
    let spot = async {
        match Latch::open(state)
            .and_then(|latch| Spot::new(&config.spot, name, config.weeding.tool, config.time_scale(), latch))
        {
            Ok(spot) => spot.examine().await,
            Err(error) => vec![Finding::new("spot", Err(error.into()))],
        }
    };
    let (mut findings, spindle, gnss) =
        tokio::join!(spot, spindle::examine(&config.spindle), gnss::examine(&config.gnss));
    findings.extend([spindle, gnss].into_iter().chain(eyes).chain(examine_defaults(config)));
    findings
}

fn examine_defaults<A>(config: &Config<A>) -> Option<Finding> {
    let keys = Some(config.old_defaults.join(" and ")).filter(|keys| !keys.is_empty())?;
    let detail = format!(
        "version 1 lets the robot start by itself where version 2 does not: set `version = 2`, or choose {keys} yourself"
    );
    Some(Finding::new("robot.toml", Err(ConfigError(detail).into())))
}
