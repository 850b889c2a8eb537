//! What the agent knows of the quadruped, and how it keeps that fresh.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use nalgebra::Isometry3;
use weedpack_agent::{
    robot::{Clock, CropRows, Device, Expected, Fix, RobotTrouble, TroubleCode},
    surroundings::intrusion,
};
use weedpack_field::LocalFrame;

use super::{
    Figures, QuadrupedSettings,
    link::{Link, call},
    reading::Reading,
    wire::{Checked, pb, read_body_pose, trouble, unreachable, within},
};
use crate::{camera::AnyCameraSettings, gnss::Gnss, latch::Latch, lock, spot::api::to_isometry, time_scale::TimeScale};

const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(250);
const MAX_FIX_AGE_S: f64 = 0.5;
/// Two seconds of them, which is longer than a receiver's word is on its way.
const KEPT_POSES: usize = 40;
/// One slow call must not end a walk.
const CALLS_PER_WALK_LEASE: f64 = 4.0;

/// A handle: clones are the same quadruped.
#[derive(Clone)]
pub struct Remote {
    pub(super) link: Arc<Link>,
    pub(super) settings: QuadrupedSettings,
    pub(super) camera: AnyCameraSettings,
    figures: Figures,
    /// Our own, in place of the quadruped's.
    pub(super) gnss: Option<Arc<Gnss>>,
    latch: Option<Arc<Latch>>,
    pub(super) known: Arc<Mutex<Known>>,
}

pub(super) struct Known {
    pub reading: Reading,
    /// Why the last attempt at a reading has failed.
    failure: Option<RobotTrouble>,
    /// Since the last walk began, two readings have been further apart than its lease.
    pub has_lapsed: bool,
    pub expected: Option<Expected>,
    pub rows: Option<(LocalFrame, CropRows)>,
    /// The body in the odometry's frame, for our own receiver.
    poses: VecDeque<(f64, Isometry3<f64>)>,
}

impl Remote {
    /// Asks the quadruped what it is. It has `patience` for one that does not answer.
    pub async fn connect(
        settings: &QuadrupedSettings,
        camera: &AnyCameraSettings,
        patience: Duration,
    ) -> Checked<Self> {
        let link = Link::new(settings)?;
        let deadline = Instant::now() + patience;
        // The first call also has to connect.
        let description = loop {
            match link.ask_within(4 * link.limit, call!(describe)).await {
                Err(trouble) if trouble.code == TroubleCode::BodyLink && Instant::now() < deadline => {}
                outcome => break outcome?,
            }
            tokio::time::sleep(BETWEEN_ATTEMPTS).await;
        };
        let figures = Figures::read(description)?;
        let asked = link.now();
        let state = link.ask_within(4 * link.limit, call!(get_state)).await?;
        let clock_s = read_clock(&state)?;
        link.note_their_clock(asked, clock_s);
        let link = if figures.has_stepped_clock { link.stepped_from(clock_s) } else { link };
        let reading = Reading::new(state, link.now(), None)?;
        let known =
            Known { reading, failure: None, has_lapsed: false, expected: None, rows: None, poses: VecDeque::new() };
        Ok(Remote {
            link: link.into(),
            settings: settings.clone(),
            camera: camera.clone(),
            figures,
            gnss: None,
            latch: None,
            known: Arc::new(known.into()),
        })
    }

    /// `latch` holds the robot when our receiver's base station changes.
    pub(crate) fn located_by(self, gnss: Option<Arc<Gnss>>, latch: Latch) -> Self {
        Remote { gnss, latch: Some(latch.into()), ..self }
    }

    pub fn figures(&self) -> &Figures {
        &self.figures
    }

    pub(crate) fn time_scale(&self) -> TimeScale {
        self.link.time_scale
    }

    /// Never ends.
    pub(crate) async fn keep_reading(self) {
        let reading = async {
            while !self.link.is_stepped() {
                if self.read().await.is_ok() && self.gnss.is_some() {
                    let _ = self.keep_pose().await;
                }
                self.latch.iter().for_each(|latch| _ = latch.poll_release());
                tokio::time::sleep(self.time_scale().poll()).await;
            }
        };
        let following = async {
            if let Some((gnss, latch)) = self.gnss.as_ref().zip(self.latch.as_ref()) {
                let body_at = |instant| {
                    let known = lock(&self.known);
                    Some((interpolate(&known.poses, self.time_scale().time_of(instant))?, known.reading.boot))
                };
                gnss.follow(body_at, latch, self.time_scale()).await;
            }
        };
        tokio::join!(reading, following);
        std::future::pending().await
    }

    /// Asks for its state now.
    pub(super) async fn read(&self) -> Checked<Reading> {
        let outcome = self.fetch_reading().await;
        let mut known = lock(&self.known);
        known.failure = outcome.as_ref().err().cloned();
        // An answer may be overtaken by that to a later question.
        if let Some(reading) = outcome.as_ref().ok().filter(|reading| reading.asked >= known.reading.asked) {
            let gap_s = self.link.now() - known.reading.asked;
            known.has_lapsed |= self.walk_lease_s().is_some_and(|lease_s| gap_s > lease_s);
            known.reading = reading.clone();
        }
        outcome
    }

    async fn fetch_reading(&self) -> Checked<Reading> {
        let asked = self.link.now();
        let state = self.link.ask(call!(get_state)).await?;
        self.link.note_their_clock(asked, read_clock(&state)?);
        let has_restarted = state.boot != lock(&self.known).reading.boot;
        if has_restarted && Figures::read(self.link.ask(call!(describe)).await?)? != self.figures {
            return Err(trouble("it has come back with another description: restart the agent"));
        }
        Reading::new(state, asked, Some(&lock(&self.known).reading))
    }

    pub(super) async fn pose(&self, time: f64) -> Checked<Isometry3<f64>> {
        read_body_pose(self.link.ask(call!(get_pose, pb::PoseRequest { time_s: self.link.their_time(time) })).await?)
    }

    async fn keep_pose(&self) -> Checked<()> {
        let asked = self.link.now();
        let body = self.pose(asked).await?;
        let Known { poses, reading, .. } = &mut *lock(&self.known);
        poses.push_back((asked, to_isometry(reading.odometry) * body));
        poses.drain(..poses.len().saturating_sub(KEPT_POSES));
        Ok(())
    }

    /// The last, if that still holds.
    pub(super) fn current(&self) -> Checked<Reading> {
        let known = lock(&self.known);
        known.failure.clone().map_or(Ok(()), Err)?;
        if !self.link.is_stepped() && self.link.now() - known.reading.asked > self.link.limit.as_secs_f64() {
            return Err(unreachable(format!("no state for over {:?}", self.link.limit)));
        }
        Ok(known.reading.clone())
    }

    pub(super) fn sound(&self, reading: Reading) -> Checked<Reading> {
        let released = self.latch.as_ref().map_or(Ok(()), |latch| latch.require_released());
        released.map_err(|trouble| RobotTrouble { device: Some(Device::Quadruped), ..trouble })?;
        reading.trouble.clone().map_or(Ok(reading), Err)
    }

    pub(super) fn locate(&self, reading: &Reading) -> Checked<Fix> {
        if let Some(gnss) = &self.gnss {
            return Ok(Fix { pose: gnss.locate(reading.odometry)?, taken: reading.asked });
        }
        let fix = reading.fix.filter(|fix| reading.asked - fix.taken <= MAX_FIX_AGE_S);
        fix.ok_or_else(|| Device::Quadruped.trouble(TroubleCode::NotLocated, "it has no fresh fix"))
    }

    pub(super) fn walk_lease_s(&self) -> Option<f64> {
        (!self.link.is_stepped()).then(|| CALLS_PER_WALK_LEASE * self.link.limit.as_secs_f64())
    }

    pub(super) fn max_scan_age_s(&self) -> Option<f64> {
        self.figures.senses_surroundings.then_some(self.settings.max_scan_age_s.0)
    }

    pub(super) fn require_clear(&self) -> Checked<()> {
        let known = lock(&self.known);
        let found = intrusion(&known.reading.scan, known.expected.as_ref(), self.link.now(), self.max_scan_age_s());
        found.map_or(Ok(()), |intrusion| Err(intrusion.into()))
    }

    pub(super) fn standing_still(&self) -> Checked<Reading> {
        let reading = self.sound(self.current()?)?;
        if reading.is_standing && reading.busy_s == 0.0 { Ok(reading) } else { Err(trouble("it does not stand still")) }
    }

    /// Whether the bit may turn. It fails within the time limit of a call when the quadruped's process dies or freezes.
    pub(crate) fn interlock(&self) -> impl Fn() -> Checked<()> + Send + Sync + use<> {
        let body = self.clone();
        move || body.locate(&body.standing_still()?).and(body.require_clear())
    }
}

fn read_clock(state: &pb::State) -> Checked<f64> {
    within("State.clock_s", state.clock_s, -1e12..=1e12)
}

fn interpolate(poses: &VecDeque<(f64, Isometry3<f64>)>, time: f64) -> Option<Isometry3<f64>> {
    let next = poses.partition_point(|&(taken, _)| taken <= time);
    let (&(from, before), &(to, after)) = poses.get(next.checked_sub(1)?).zip(poses.get(next))?;
    before.try_lerp_slerp(&after, (time - from) / (to - from), 1e-12).or(Some(before))
}
