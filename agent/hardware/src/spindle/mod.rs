//! The milling bit. None of Spot's own stops reach it, so each of these layers stops it when the one before fails:
//!
//! 1. the weeding loop, which must keep renewing a `lease`;
//! 2. the `supervisor` task, which checks that lease and the interlock;
//! 3. the `watchdog` process, which the supervisor must keep feeding;
//! 4. the drive's own watchdog, and a relay on the `heartbeat` output.
//!
//! A quadruped that drives the bit itself takes the place of the last two, by a lease that the supervisor renews.

mod bit_drive;
mod drive;
mod heartbeat;
mod lease;
mod settings;
mod supervisor;
mod switch_off;
mod watchdog;

use std::{process::Command, time::Duration};

pub(crate) use bit_drive::{BitDrive, trouble};
pub use lease::{Lease, SlowStep};
pub use settings::SpindleSettings;
pub(crate) use switch_off::bring_to_rest;
pub use switch_off::switch_off;
use tokio::sync::watch;
pub use watchdog::run_watchdog;
use weedpack_messages::RobotTrouble;

use self::{
    drive::Drive,
    heartbeat::Heartbeat,
    supervisor::{DriveStatus, Request, Supervisor},
    watchdog::WatchdogProcess,
};
use crate::{Finding, Task};

pub struct SpindleDriver {
    pub lease: Lease,
    request: watch::Sender<Request>,
    status: watch::Receiver<DriveStatus>,
    _supervisor: Task,
}

impl SpindleDriver {
    /// Switches the bit off first, in case a crash left it on. It then turns only while `interlock` allows.
    /// `watchdog` starts a process that calls [`run_watchdog`].
    pub fn start(
        settings: &SpindleSettings,
        watchdog: Option<Command>,
        interlock: impl Fn() -> Result<(), RobotTrouble> + Send + Sync + 'static,
    ) -> Self {
        let watchdog = watchdog.map(WatchdogProcess::new);
        let heartbeat = settings.heartbeat_file.clone().map(Heartbeat::start);
        Self::supervise(Drive::new(settings), settings.lease_s.duration(), watchdog, heartbeat, interlock)
    }

    /// As [`SpindleDriver::start`], for a drive that stops by itself when it hears nothing.
    pub(crate) fn on(
        drive: impl BitDrive,
        lease: Duration,
        interlock: impl Fn() -> Result<(), RobotTrouble> + Send + Sync + 'static,
    ) -> Self {
        Self::supervise(drive, lease, None, None, interlock)
    }

    fn supervise(
        drive: impl BitDrive,
        lease: Duration,
        watchdog: Option<WatchdogProcess>,
        heartbeat: Option<Heartbeat>,
        interlock: impl Fn() -> Result<(), RobotTrouble> + Send + Sync + 'static,
    ) -> Self {
        let (request, requests) = watch::channel(Request::default());
        let (statuses, status) = watch::channel(DriveStatus::default());
        let (lease, lease_expires) = Lease::new(lease);
        let supervisor = Supervisor {
            drive,
            requests,
            statuses,
            lease_expires,
            interlock: Box::new(interlock),
            watchdog,
            heartbeat,
        };
        SpindleDriver { lease, request, status, _supervisor: Task::spawn(supervisor.run()) }
    }

    /// Takes effect at once, whether or not the future is awaited. That ends when the bit is at speed, or still.
    pub fn set(&self, on: bool) -> impl Future<Output = Result<(), RobotTrouble>> + use<> {
        self.lease.renew();
        // After a trip, asking again is a new request.
        let has_failed = self.health().is_err();
        self.request.send_if_modified(|request| {
            let is_new = request.on != on || (on && has_failed);
            if is_new {
                *request = Request { number: request.number + 1, on };
            }
            is_new
        });
        let number = self.request.borrow().number;
        let mut status = self.status.clone();
        async move {
            let status = status
                .wait_for(|status| status.request > number || (status.request == number && status.outcome.is_some()))
                .await
                .map_err(|_| supervisor_failed())?;
            let outcome = status.outcome.clone().filter(|_| status.request == number);
            outcome.unwrap_or_else(|| Err(trouble("it was switched again before it had got there")))
        }
    }

    /// An error if the drive is out of reach or faulty, or if the bit has stopped without being asked to.
    pub fn health(&self) -> Result<(), RobotTrouble> {
        self.status.has_changed().map_err(|_| supervisor_failed())?;
        let status = self.status.borrow();
        status.outcome.clone().unwrap_or(Ok(())).and(status.fault.clone().map_or(Ok(()), Err))
    }
}

fn supervisor_failed() -> RobotTrouble {
    trouble("its driver has crashed: restart the agent")
}

pub async fn examine(settings: &SpindleSettings) -> Finding {
    let examined = async {
        let state = Drive::new(settings).examine().await?;
        settings.heartbeat_file.as_deref().map_or(Ok(()), heartbeat::examine)?;
        settings.require_safeguard()?;
        let cut_off = match (&settings.watchdog, &settings.heartbeat_file) {
            (Some(_), Some(_)) => "the drive's watchdog and the heartbeat output are set",
            (Some(_), None) => "the drive's watchdog is set",
            (None, _) => "the heartbeat output is set",
        };
        Ok::<_, RobotTrouble>(format!("{state}; {cut_off}"))
    };
    Finding::new("spindle", examined.await)
}
