//! What `weedpack doctor` checks of a quadruped in another process, and of our drivers beside it.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use weedpack_agent::robot::*;

use super::camera;
use crate::{Finding, Quadruped, RemoteConfig, camera::Camera, gnss, latch::Latch, remote::Remote, spindle};

/// `state` is the agent's folder, and `picture` is where to save a frame of the camera's.
pub async fn examine_remote<A>(config: &RemoteConfig<A>, state: &Path, picture: Option<&Path>) -> Vec<Finding> {
    let mut findings = match Remote::connect(&config.quadruped, &config.camera, Duration::ZERO).await {
        Ok(body) => examine_quadruped(config, body, state, picture).await,
        Err(trouble) => vec![Finding::new("quadruped", Err(trouble))],
    };
    if let Some(settings) = &config.spindle {
        findings.push(spindle::examine(settings).await);
    }
    if let Some(settings) = &config.gnss {
        findings.push(gnss::examine(settings).await);
    }
    findings
}

async fn examine_quadruped<A>(
    config: &RemoteConfig<A>,
    body: Remote,
    state: &Path,
    picture: Option<&Path>,
) -> Vec<Finding> {
    let figures = body.figures();
    let BodySize { length_m, width_m, .. } = figures.size;
    let described = format!("{}, {length_m:.2} by {width_m:.2} m", figures.model);
    let released = Latch::open(state).map_err(RobotTrouble::from).and_then(|latch| latch.require_released());
    let healthy = released.and(body.health()).map(|()| format!("battery at {:.0}%", 100.0 * body.charge()));
    let mut findings = vec![
        Finding::new("quadruped", config.require_devices(figures).map(|()| described).map_err(Into::into)),
        Finding::new("state", healthy),
        examine_surroundings(&body),
    ];
    if config.gnss.is_none() && figures.has_receiver {
        let at = |fix: Fix| format!("at [{:.8}, {:.8}]", fix.pose.position.lon, fix.pose.position.lat);
        findings.push(Finding::new("gnss", body.fix().await.map(at)));
    }
    if config.spindle.is_none() && figures.has_spindle {
        findings.push(Finding::new("spindle", body.require_still_bit().await.map(|()| "the bit is still".into())));
    }
    let eyes = config.eyes(figures.tool);
    if let Some(settings) = config.camera.of_bridge() {
        let bridge = Camera::new(&settings, body.time_scale(), true);
        findings.extend(camera::examine(eyes, bridge.capture(), picture).await);
    } else if config.uses_our_detector(figures) {
        findings.extend(camera::examine(eyes, body.capture(), picture).await);
    } else {
        let started = Instant::now();
        let seen = body.find_plants(f64::INFINITY).await;
        let crops = figures.crops.join(", ");
        let found = seen.map(|seen| format!("{} plants in {:.0?}, for {crops}", seen.plants.len(), started.elapsed()));
        findings.push(Finding::new("detection", found).unless(picture.map(|_| "it hands over no picture to save")));
    }
    findings
}

fn examine_surroundings(body: &Remote) -> Finding {
    let figures = body.figures();
    let scan = body.scan();
    let is_fresh = |max_age_s| scan.taken.is_some_and(|taken| body.now() - taken <= max_age_s);
    let outcome = match Quadruped::capabilities(body).max_scan_age_s {
        None => Ok("it does not sense them".into()),
        Some(max_age_s) if is_fresh(max_age_s) => Ok(format!("{} points", scan.things.len() + scan.people.len())),
        Some(_) => Err(RobotTrouble::new(TroubleCode::Surroundings, "its state has no fresh scan")),
    };
    Finding::new("surroundings", outcome)
        .unless((!figures.senses_surroundings).then_some("it would work on beside a person, so fence the field"))
        .unless((figures.warning_s == 0.0).then_some("it starts without a warning"))
}
