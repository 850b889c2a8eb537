//! Position: an RTK receiver's NMEA sentences, fused with Spot's odometry.

mod alignment;
pub mod nmea;
mod port;
mod receiver;
mod settings;

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

pub use settings::GnssSettings;
use weedpack_field::{GeoPose, LonLat, Pose};
use weedpack_messages::{Trouble, TroubleKind};

use self::{
    alignment::Alignment,
    receiver::{Measurement, Receiver},
};
use crate::{Finding, lock, spot::Spot, time_scale::TimeScale};

const EXAMINE_FOR: Duration = Duration::from_secs(4);

pub struct Gnss {
    settings: GnssSettings,
    receiver: Mutex<Receiver>,
    alignment: Mutex<Alignment>,
}

impl Gnss {
    pub fn new(settings: &GnssSettings) -> Arc<Self> {
        Arc::new(Gnss {
            settings: settings.clone(),
            receiver: Receiver::new(settings).into(),
            alignment: Alignment::new(settings).into(),
        })
    }

    /// Lays each measurement beside Spot's pose at the same moment.
    pub async fn follow(self: Arc<Self>, spot: Arc<Spot>, time_scale: TimeScale) {
        let mut sentences = port::listen(&self.settings);
        let mut aligned_boot = 0;
        while let Some(heard) = sentences.recv().await {
            let Some((measurement, time)) = lock(&self.receiver).hear(heard) else { continue };
            // By then there is a pose from after it as well as one from before.
            tokio::time::sleep_until((time + time_scale.poll() * 2).into()).await;
            let Some((body, boot)) = spot.body_at(time) else { continue };
            let mut alignment = lock(&self.alignment);
            if boot != aligned_boot {
                *alignment = Alignment::new(&self.settings);
                aligned_boot = boot;
            }
            match measurement {
                Measurement::Antenna(position) => alignment.add_position(position, &body, time_scale.time_of(time)),
                Measurement::HeadingDeg(degrees) => alignment.add_heading(degrees, &body, time_scale.time_of(time)),
            }
        }
    }

    pub fn error_m(&self) -> Option<f64> {
        lock(&self.receiver).error_m(Instant::now())
    }

    /// A pose in `odom`, on the Earth. A fix that is stale, degraded or has jumped is an error.
    pub fn locate(&self, pose: Pose) -> Result<GeoPose, Trouble> {
        lock(&self.receiver)
            .verdict(Instant::now())
            .and_then(|()| lock(&self.alignment).locate(pose))
            .map_err(not_located)
    }
}

/// Listens until the receiver gives a fix that is good enough to work by, and returns the antenna's position.
pub async fn first_fix(settings: &GnssSettings) -> Result<LonLat, Trouble> {
    let (mut sentences, mut receiver) = (port::listen(settings), Receiver::new(settings));
    let deadline = tokio::time::Instant::now() + EXAMINE_FOR;
    let mut good_fixes = 0;
    while let Ok(Some(heard)) = tokio::time::timeout_at(deadline, sentences.recv()).await {
        if let Some((Measurement::Antenna(position), _)) = receiver.hear(heard) {
            good_fixes += 1;
            // The second, so that the other sentences of an epoch have had their say.
            if good_fixes > 1 && receiver.verdict(Instant::now()).is_ok() {
                return Ok(position);
            }
        }
    }
    Err(not_located(
        receiver.verdict(Instant::now()).err().unwrap_or("too few fixes: set the receiver to 5 a second".into()),
    ))
}

pub async fn examine(settings: &GnssSettings) -> Finding {
    let fix = first_fix(settings).await;
    Finding::new("gnss", fix.map(|LonLat { lon, lat }| format!("RTK fixed, antenna at [{lon:.8}, {lat:.8}]")))
}

fn not_located(detail: String) -> Trouble {
    Trouble::new(TroubleKind::NotLocated, format!("GNSS: {detail}"))
}
