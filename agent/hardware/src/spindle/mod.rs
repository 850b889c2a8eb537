//! The milling bit. None of Spot's own stops reach it, so each of these layers stops it when the one before fails:
//!
//! 1. the weeding loop, which must keep renewing a `lease`;
//! 2. the `supervisor` task, which checks that lease and the interlock;
//! 3. the `watchdog` process, which the supervisor must keep feeding;
//! 4. the drive's own watchdog, and a relay on the `heartbeat` output.

mod drive;
mod heartbeat;
mod lease;
mod settings;
mod supervisor;
mod watchdog;

use std::{process::Command, time::Duration};

pub use lease::{Lease, SlowStep};
pub use settings::SpindleSettings;
use tokio::sync::watch;
pub use watchdog::run_watchdog;
use weedpack_messages::Trouble;

use self::{
    drive::{Drive, trouble},
    heartbeat::Heartbeat,
    supervisor::{Report, Request, Supervisor},
    watchdog::WatchdogProcess,
};
use crate::{Finding, Task};

const OFF_ATTEMPTS: usize = 3;
/// A drive that takes one connection at a time needs a moment to drop a dead agent's.
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(500);

pub struct SpindleDriver {
    pub lease: Lease,
    request: watch::Sender<Request>,
    report: watch::Receiver<Report>,
    _supervisor: Task,
}

impl SpindleDriver {
    /// Switches the bit off first, in case a crash left it on. It then turns only while `interlock` allows.
    /// `watchdog` starts a process that calls [`run_watchdog`].
    pub fn start(
        settings: &SpindleSettings,
        watchdog: Option<Command>,
        interlock: impl Fn() -> Result<(), Trouble> + Send + Sync + 'static,
    ) -> Self {
        let (request, requests) = watch::channel(Request::default());
        let (reports, report) = watch::channel(Report::default());
        let (lease, lease_expires) = Lease::new(settings.lease_s.duration());
        let supervisor = Supervisor {
            drive: Drive::new(settings),
            ramp: settings.ramp_timeout_s.duration(),
            requests,
            reports,
            lease_expires,
            interlock: Box::new(interlock),
            watchdog: watchdog.map(WatchdogProcess::new),
            heartbeat: settings.heartbeat_file.clone().map(Heartbeat::start),
        };
        SpindleDriver { lease, request, report, _supervisor: Task::spawn(supervisor.run()) }
    }

    /// Takes effect at once, whether or not the future is awaited. That ends when the bit is at speed, or still.
    pub fn set(&self, on: bool) -> impl Future<Output = Result<(), Trouble>> + use<> {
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
        let mut report = self.report.clone();
        async move {
            let report = report
                .wait_for(|report| report.request > number || (report.request == number && report.outcome.is_some()))
                .await
                .map_err(|_| supervisor_failed())?;
            let outcome = report.outcome.clone().filter(|_| report.request == number);
            outcome.unwrap_or_else(|| Err(trouble("it was switched again before it had got there")))
        }
    }

    /// An error if the drive is out of reach or faulty, or if the bit has stopped without being asked to.
    pub fn health(&self) -> Result<(), Trouble> {
        self.report.has_changed().map_err(|_| supervisor_failed())?;
        let report = self.report.borrow();
        report.outcome.clone().unwrap_or(Ok(())).and(report.fault.clone().map_or(Ok(()), Err))
    }
}

fn supervisor_failed() -> Trouble {
    trouble("its driver has crashed: restart the agent")
}

/// Stops the bit without an agent, and returns once it is still.
pub async fn switch_off(settings: &SpindleSettings) -> Result<(), Trouble> {
    let mut drive = Drive::new(settings);
    let mut stop = async || {
        drive.brake().await?;
        drive.wait_for_rest().await
    };
    for _ in 1..OFF_ATTEMPTS {
        if stop().await.is_ok() {
            return Ok(());
        }
        tokio::time::sleep(BETWEEN_ATTEMPTS).await;
    }
    stop().await
}

pub async fn examine(settings: &SpindleSettings) -> Finding {
    let examined = async {
        let state = Drive::new(settings).examine().await?;
        settings.heartbeat_file.as_deref().map_or(Ok(()), heartbeat::examine)?;
        let cut_off = match (&settings.watchdog, &settings.heartbeat_file) {
            (None, None) => "with neither spindle.watchdog nor spindle.heartbeat_file, a cut link leaves it turning",
            (Some(_), None) => "the drive's watchdog is set",
            (None, Some(_)) => "the heartbeat output is set",
            (Some(_), Some(_)) => "the drive's watchdog and the heartbeat output are set",
        };
        Ok::<_, Trouble>(format!("{state}; {cut_off}"))
    };
    Finding::new("spindle", examined.await)
}
