//! Checks every device without moving anything.

mod camera;

use std::path::Path;

use crate::{Config, Finding, gnss, latch::Latch, spindle, spot::Spot};

/// `state` is the agent's folder, and `picture` is where to save a frame of the camera's.
pub async fn examine<A>(config: &Config<A>, name: &str, state: &Path, picture: Option<&Path>) -> Vec<Finding> {
    // First and alone, because loading the model holds up the thread.
    let eyes = camera::examine(config, picture).await;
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
    findings.extend([spindle, gnss].into_iter().chain(eyes));
    findings
}
