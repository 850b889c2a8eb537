//! Position: an RTK receiver's messages, fused with the quadruped's odometry.

mod alignment;
pub mod nmea;
mod ntrip;
mod port;
mod receiver;
mod settings;
mod tcp;
mod tls;
pub mod ubx;

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use nalgebra::Isometry3;
pub use settings::GnssSettings;
use weedpack_field::{GeoPose, LonLat, Pose};
use weedpack_messages::{Device, RobotTrouble, TroubleCode};

use self::{
    alignment::Alignment,
    ntrip::Corrections,
    receiver::{MORE_DECIMALS, Measurement, Receiver},
};
use crate::{
    ConfigError, Finding,
    latch::{Cause, Latch},
    lock,
    time_scale::TimeScale,
};

const EXAMINE_FOR: Duration = Duration::from_secs(4);
/// A network first has to work out a virtual base station for the robot's place.
const FIRST_CORRECTIONS_WITHIN: Duration = Duration::from_secs(20);
/// Corrections that start with `doctor` take this long to give a fix.
const CONVERGE_FOR: Duration = Duration::from_secs(90);

pub struct Gnss {
    settings: GnssSettings,
    receiver: Mutex<Receiver>,
    alignment: Mutex<Alignment>,
    corrections: Arc<Corrections>,
}

impl Gnss {
    /// Starts to fetch corrections, if the settings name a caster.
    pub fn new(settings: &GnssSettings) -> Result<Arc<Self>, ConfigError> {
        let corrections = Arc::default();
        if let Some(ntrip) = &settings.ntrip {
            ntrip::Client::new(ntrip)?.start(&corrections);
        }
        Ok(Arc::new(Gnss {
            settings: settings.clone(),
            receiver: Receiver::new(settings).into(),
            alignment: Alignment::new(settings).into(),
            corrections,
        }))
    }

    /// Lays each measurement beside the body's pose at the same moment. `body_at` gives that in `odom`, with the boot
    /// that this `odom` belongs to.
    pub async fn follow(
        &self,
        body_at: impl Fn(Instant) -> Option<(Isometry3<f64>, u64)>,
        latch: &Latch,
        time_scale: TimeScale,
    ) {
        let mut sentences = port::listen(&self.settings, &self.corrections);
        let mut aligned_boot = 0;
        let mut aligned_station = None;
        while let Some(heard) = sentences.recv().await {
            let Some((measurement, time)) = lock(&self.receiver).hear(heard) else { continue };
            // By then there is a pose from after it as well as one from before.
            tokio::time::sleep_until((time + time_scale.poll() * 2).into()).await;
            let Some((body, boot)) = body_at(time) else { continue };
            let mut alignment = lock(&self.alignment);
            if boot != aligned_boot {
                *alignment = Alignment::new(&self.settings);
                aligned_boot = boot;
            }
            match measurement {
                Measurement::Antenna(position) => alignment.add_position(position, &body, time_scale.time_of(time)),
                Measurement::HeadingDeg(degrees) => {
                    alignment.add_heading(degrees, &body, time_scale.time_of(time));
                    continue;
                }
            }
            let shift_m = alignment.position_jump_m();
            drop(alignment);
            let station = lock(&self.receiver).station();
            let is_other_base =
                std::mem::replace(&mut aligned_station, station).is_some_and(|old| Some(old) != station);
            // The jump would be believed after a while, and every row would then lie elsewhere.
            if let (true, Some(station), Some(shift_m)) = (is_other_base, station, shift_m) {
                let trouble = latch.set(Cause::BaseChanged { station: format!("{station:04}"), shift_m });
                tracing::warn!("{trouble}");
            }
        }
    }

    pub fn error_m(&self) -> Option<f64> {
        lock(&self.receiver).error_m(Instant::now())
    }

    /// A pose in `odom`, on the Earth. A fix that is stale, degraded or has jumped is an error.
    pub fn locate(&self, pose: Pose) -> Result<GeoPose, RobotTrouble> {
        self.verdict()?;
        lock(&self.alignment).locate(pose).map_err(not_located)
    }

    fn verdict(&self) -> Result<(), RobotTrouble> {
        lock(&self.receiver).verdict(Instant::now()).map_err(|problem| match &*lock(&self.corrections.outcome) {
            Some(Err(cause)) => not_located(format!("{problem}; {cause}")),
            _ => not_located(problem),
        })
    }

    /// Listens until the receiver gives a fix that is good enough to work by, and returns the antenna's position.
    pub async fn first_fix(&self) -> Result<LonLat, RobotTrouble> {
        let mut sentences = port::listen(&self.settings, &self.corrections);
        let began = tokio::time::Instant::now();
        let mut good_fixes = 0;
        let mut latest = None;
        loop {
            let corrections = lock(&self.corrections.outcome).clone();
            let is_fed = self.settings.ntrip.is_none() || corrections == Some(Ok(()));
            // It waits for the second fix, by which all other sentences of the first epoch have arrived.
            if let Some(position) = latest.take().filter(|_| good_fixes > 1 && is_fed && self.verdict().is_ok()) {
                return Ok(position);
            }
            let deadline = began
                + match corrections {
                    Some(Ok(())) if good_fixes < 2 => CONVERGE_FOR,
                    None if self.settings.ntrip.is_some() => FIRST_CORRECTIONS_WITHIN,
                    _ => EXAMINE_FOR,
                };
            let Ok(Some(heard)) = tokio::time::timeout_at(deadline, sentences.recv()).await else { break };
            if heard.is_err() && began.elapsed() > EXAMINE_FOR {
                lock(&self.receiver).hear(heard);
                break;
            }
            if let Some((Measurement::Antenna(position), _)) = lock(&self.receiver).hear(heard) {
                good_fixes += 1;
                latest = Some(position);
            }
        }
        self.verdict()?;
        Err(not_located(match (lock(&self.corrections.outcome).clone(), &self.settings.ntrip) {
            (Some(Err(cause)), _) => cause,
            (None, Some(_)) => "the caster sends nothing: check that its base station runs".into(),
            _ => "too few fixes: set the receiver to 5 a second".into(),
        }))
    }
}

pub async fn examine(settings: &GnssSettings) -> Finding {
    let gnss = Gnss::new(settings).map_err(RobotTrouble::from);
    let fix = async { gnss.clone()?.first_fix().await }.await;
    let is_coarse = gnss.is_ok_and(|gnss| lock(&gnss.receiver).is_coarse());
    Finding::new("gnss", fix.map(|LonLat { lon, lat }| format!("RTK fixed, antenna at [{lon:.8}, {lat:.8}]")))
        .unless(is_coarse.then(|| format!("its positions have only 5 decimals, which is 2 cm: {MORE_DECIMALS}")))
}

fn not_located(detail: impl std::fmt::Display) -> RobotTrouble {
    Device::Gnss.trouble(TroubleCode::NotLocated, detail)
}
