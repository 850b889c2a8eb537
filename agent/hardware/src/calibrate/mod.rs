//! `weedpack calibrate`: moves the body over blue marks on the ground, and finds what a ruler cannot.

mod estimate;
mod hand_eye;
mod marks;
mod response;
mod survey;
mod tip;
mod trouble;

use std::{
    path::Path,
    time::{Duration, Instant},
};

use serde::Serialize;
use weedpack_agent::robot::Legs;
use weedpack_messages::{RobotTrouble, TroubleKind};

pub use self::{estimate::Estimate, tip::Tip};
use self::{response::Response, survey::Survey, trouble::trouble};
use crate::{
    Config, ConfigError, Quadruped, RemoteConfig, camera::Camera, config::Eyes, latch::Latch, remote::Remote, spindle,
    spot::Spot,
};

const CONTROL_TIMEOUT: Duration = Duration::from_secs(10);
/// Doubts beyond these would leave the bit further off than a weed is wide.
const GOOD_POSITION_M: f64 = 0.003;
const GOOD_ANGLE_DEG: f64 = 0.5;
const GOOD_TIP_M: f64 = 0.005;
const GOOD_LATENCY_S: f64 = 0.01;

#[derive(Debug, Serialize)]
pub struct Calibration {
    pub position_m: [Estimate; 3],
    pub roll_deg: Estimate,
    pub tilt_deg: Estimate,
    pub yaw_deg: Estimate,
    pub latency_s: Estimate,
    /// None if the depth does not show the tool.
    pub tip: Option<Tip>,
    #[serde(flatten)]
    pub body: BodyResponse,
    pub marks: usize,
    /// How far a mark is typically seen from where the result puts it.
    pub residual_m: f64,
}

#[derive(Debug, Serialize)]
pub struct BodyResponse {
    /// By how long the body trails its commands.
    pub trailing_s: Estimate,
    pub settle_s: f64,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
pub enum Measured {
    All(Box<Calibration>),
    /// Of a quadruped that hands over plants, and so calibrates its camera itself.
    Body(BodyResponse),
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error("{0}")]
    Robot(RobotTrouble),
}

impl From<RobotTrouble> for Error {
    fn from(trouble: RobotTrouble) -> Self {
        Error::Robot(trouble)
    }
}

impl BodyResponse {
    fn of(responses: &[Response]) -> Self {
        let trailing_s: Vec<f64> = responses.iter().map(|response| response.trailing_s).collect();
        let settle_s = responses.iter().map(|response| response.settle_s).fold(0.0, f64::max);
        BodyResponse { trailing_s: Estimate::mean_of(&trailing_s), settle_s }
    }
}

impl Calibration {
    pub fn is_good(&self) -> bool {
        self.position_m.iter().all(|axis| axis.doubt <= GOOD_POSITION_M)
            && [self.roll_deg, self.tilt_deg, self.yaw_deg].iter().all(|angle| angle.doubt <= GOOD_ANGLE_DEG)
            && self.latency_s.doubt <= GOOD_LATENCY_S
            && self.tip.as_ref().is_none_or(|tip| tip.doubt_m <= GOOD_TIP_M)
    }
}

/// Stands the robot up, and leaves it seated with its motors off, also when `interrupted` resolves. The bit never turns.
pub async fn calibrate<A>(
    config: &Config<A>,
    name: &str,
    state: &Path,
    interrupted: impl Future<Output = ()>,
) -> Result<Calibration, Error> {
    let tool = config.weeding.tool;
    let time_scale = config.time_scale();
    // Under a name of its own, so that it respects the lease of an agent that runs.
    let spot = Spot::new(&config.spot, &format!("{name}-calibrate"), tool, time_scale, Latch::open(state)?)?;
    let mut settings = config.camera.clone();
    settings.latency_s.0 = 0.0;
    let camera = Camera::new(&settings, time_scale, false);
    camera.ping().await?;

    let driving = spot.drive().await?;
    let surveying = async {
        let deadline = Instant::now() + CONTROL_TIMEOUT;
        while spot.health().is_err_and(|trouble| trouble.kind() == TroubleKind::Device) && Instant::now() < deadline {
            tokio::time::sleep(time_scale.poll()).await;
        }
        spot.health()?;
        spindle::switch_off(&config.spindle).await?;
        while spot.require_clear().is_err() && Instant::now() < deadline {
            spot.next_scan().await;
        }
        spot.require_clear()?;
        spot.stand().await?;
        Survey::take(&*spot, async || camera.capture().await, &tool).await
    };
    let intruded = async {
        // Until the motors are on, the survey waits for the place to clear.
        loop {
            spot.next_scan().await;
            if let (Some(true), Err(trouble)) = (spot.are_motors_on(), spot.require_clear()) {
                return trouble;
            }
        }
    };
    let survey = tokio::select! {
        trouble = intruded => Err(trouble),
        survey = Box::pin(surveying) => survey,
        () = interrupted => Err(trouble("it was interrupted")),
    };
    let parked = driving.finish().await;
    let survey = survey?;
    parked?;
    Ok(evaluate(&survey, &config.eyes())?)
}

/// As [`calibrate`], for a quadruped in another process.
pub async fn calibrate_remote<A>(
    config: &RemoteConfig<A>,
    interrupted: impl Future<Output = ()>,
) -> Result<Measured, Error> {
    let mut settings = config.camera.clone();
    settings.latency_s.0 = 0.0;
    let body = Remote::connect(&config.quadruped, &settings, Duration::ZERO).await?;
    config.require_devices(body.figures())?;
    let tool = body.figures().tool;
    let bridge = settings.of_bridge().map(|settings| Camera::new(&settings, body.time_scale(), false));
    let capture = async || match &bridge {
        Some(bridge) => bridge.capture().await,
        None => body.capture().await,
    };
    let measuring = async {
        body.stand().await?;
        if !config.uses_our_detector(body.figures()) {
            return Ok(Measured::Body(BodyResponse::of(&survey::responses(&body, &tool).await?)));
        }
        let survey = Survey::take(&body, capture, &tool).await?;
        Ok(Measured::All(evaluate(&survey, &config.eyes(tool))?.into()))
    };
    Ok(body.attend(config.spindle.as_ref(), interrupted, Box::pin(measuring)).await?)
}

fn evaluate(survey: &Survey, eyes: &Eyes) -> Result<Calibration, RobotTrouble> {
    let tool = eyes.tool;
    let guess = eyes.mount.lens(&survey.intrinsics);
    let fit = hand_eye::fit(&survey.at_rest, guess, tool.body_height_m)?;
    let [x, y, z, roll_deg, tilt_deg, yaw_deg] = fit.mount;
    Ok(Calibration {
        position_m: [x, y, z],
        roll_deg,
        tilt_deg,
        yaw_deg,
        latency_s: fit.latency_s(&survey.sweeps)?,
        tip: survey.depths.find_tip(&survey.intrinsics, &fit.lens(), &eyes.shaft, tool.bit_radius_m),
        body: BodyResponse::of(&survey.responses),
        marks: fit.mark_count(),
        residual_m: fit.residual_m,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_doubtful_tip_spoils_a_calibration() {
        let exact = Estimate { value: 0.0, doubt: 0.0 };
        let with_tip = |doubt_m| Calibration {
            position_m: [exact; 3],
            roll_deg: exact,
            tilt_deg: exact,
            yaw_deg: exact,
            latency_s: exact,
            tip: Some(Tip { pixel: [0.0; 2], position_m: [0.0; 3], doubt_m }),
            body: BodyResponse { trailing_s: exact, settle_s: 0.0 },
            marks: 4,
            residual_m: 0.0,
        };
        assert!(with_tip(0.002).is_good() && !with_tip(0.013).is_good());
    }
}
