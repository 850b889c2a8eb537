//! The task that owns the drive. It turns the bit while that is asked for and allowed, and otherwise keeps it still.

use std::time::{Duration, Instant};

use tokio::sync::watch;
use weedpack_messages::RobotTrouble;

use super::{
    bit_drive::{BitDrive, STEP, trouble},
    heartbeat::Heartbeat,
    watchdog::WatchdogProcess,
};

const POLL_TURNING: Duration = Duration::from_millis(50);
/// Often enough for a drive whose watchdog also runs at rest.
const POLL_STILL: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Default)]
pub struct Request {
    pub number: u64,
    pub on: bool,
}

/// How far the drive has got with a request.
#[derive(Clone, Default)]
pub struct DriveStatus {
    pub request: u64,
    /// None while it ramps.
    pub outcome: Option<Result<(), RobotTrouble>>,
    /// A fault that does not keep the bit from being still.
    pub fault: Option<RobotTrouble>,
}

pub struct Supervisor<D> {
    pub drive: D,
    pub requests: watch::Receiver<Request>,
    pub statuses: watch::Sender<DriveStatus>,
    pub lease_expires: watch::Receiver<Instant>,
    pub interlock: Box<dyn Fn() -> Result<(), RobotTrouble> + Send + Sync>,
    pub watchdog: Option<WatchdogProcess>,
    pub heartbeat: Option<Heartbeat>,
}

impl<D: BitDrive> Supervisor<D> {
    pub async fn run(mut self) {
        loop {
            let request = *self.requests.borrow_and_update();
            self.statuses.send_modify(|status| {
                *status = DriveStatus { request: request.number, outcome: None, fault: status.fault.take() }
            });
            let trip = if request.on { self.turn().await.err() } else { None };
            if let Some(trip) = &trip {
                self.publish(Err(trip.clone()));
                // The log comes last, because a write to it may block.
                let _ = self.drive.brake().await;
                tracing::warn!("switching the spindle off: {trip}");
            }
            if !self.has_new_request() {
                self.keep_still(trip).await;
            }
        }
    }

    /// Until the next request, or until something is wrong.
    async fn turn(&mut self) -> Result<(), RobotTrouble> {
        let deadline = Instant::now() + self.drive.ramp();
        let mut at_speed = false;
        self.drive.arm_watchdog().await?;
        while !self.has_new_request() {
            self.check_lease()?;
            (self.interlock)()?;
            self.feed_watchdogs()?;
            if at_speed {
                self.drive.check_turning().await?;
            } else if self.drive.step_to_speed().await? {
                at_speed = true;
                self.publish(Ok(()));
            } else if Instant::now() > deadline {
                return Err(trouble("the bit does not reach spindle.speed_rpm within spindle.ramp_timeout_s"));
            }
            self.pause(if at_speed { POLL_TURNING } else { STEP }).await;
        }
        Ok(())
    }

    fn check_lease(&self) -> Result<(), RobotTrouble> {
        if Instant::now() > *self.lease_expires.borrow() {
            return Err(trouble(
                "the bit was stopped because a look, a call to the quadruped or the agent itself took over spindle.lease_s",
            ));
        }
        Ok(())
    }

    fn feed_watchdogs(&mut self) -> Result<(), RobotTrouble> {
        if let Some(heartbeat) = &self.heartbeat {
            heartbeat.health()?;
            heartbeat.turning();
        }
        self.watchdog.as_mut().map_or(Ok(()), WatchdogProcess::turning)
    }

    /// Until the next request. It keeps trying a drive that is out of reach, and stops one that another has started.
    async fn keep_still(&mut self, trip: Option<RobotTrouble>) {
        let mut is_still = false;
        while !self.has_new_request() {
            let outcome = match is_still && self.drive.step_to_rest().await == Ok(true) {
                true => Ok(()),
                false => self.stop().await,
            };
            is_still = outcome.is_ok();
            let fault = if is_still { self.drive.clear_fault().await.err() } else { None };
            let fault = fault.or(self.heartbeat.as_ref().and_then(|heartbeat| heartbeat.health().err()));
            self.statuses.send_modify(|status| status.fault = fault);
            self.publish(trip.clone().map_or(outcome, Err));
            self.pause(POLL_STILL).await;
        }
    }

    async fn stop(&mut self) -> Result<(), RobotTrouble> {
        self.drive.brake().await?;
        self.heartbeat.iter().for_each(Heartbeat::braked);
        // A watchdog process that does not run matters, and is reported, when the bit is to turn.
        let _ = self.watchdog.as_mut().map(WatchdogProcess::braked);
        self.drive.wait_for_rest().await
    }

    fn has_new_request(&self) -> bool {
        self.requests.has_changed().unwrap_or(false)
    }

    fn publish(&self, outcome: Result<(), RobotTrouble>) {
        self.statuses.send_modify(|status| status.outcome = Some(outcome));
    }

    fn pause(&self, longest: Duration) -> impl Future<Output = ()> + use<D> {
        let mut requests = self.requests.clone();
        async move {
            let _ = tokio::time::timeout(longest, requests.changed()).await;
        }
    }
}
