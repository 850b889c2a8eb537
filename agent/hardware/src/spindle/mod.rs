//! The milling bit. None of Spot's own stops reach it, so one task does nothing but watch over it.

mod drive;
mod settings;

use std::time::{Duration, Instant};

pub use settings::SpindleSettings;
use tokio::sync::watch;
use weedpack_messages::Trouble;

use self::drive::{Drive, STEP, trouble};
use crate::{Finding, Task};

const WATCH_TURNING: Duration = Duration::from_millis(50);
const WATCH_STILL: Duration = Duration::from_millis(500);
const OFF_ATTEMPTS: usize = 3;

pub struct SpindleDriver {
    wish: watch::Sender<Wish>,
    report: watch::Receiver<Report>,
    _minder: Task,
}

#[derive(Clone, Copy, Default)]
struct Wish {
    number: u64,
    on: bool,
}

/// How the drive stands towards a wish.
#[derive(Clone, Default)]
struct Report {
    wish: u64,
    /// None while it ramps.
    outcome: Option<Result<(), Trouble>>,
    /// A fault of the drive's own, which does not keep the bit from being still.
    fault: Option<Trouble>,
}

impl SpindleDriver {
    /// Switches the bit off first, in case a crash left it on. It then turns only while `interlock` allows.
    pub fn start(
        settings: &SpindleSettings,
        interlock: impl Fn() -> Result<(), Trouble> + Send + Sync + 'static,
    ) -> Self {
        let (wish, wishes) = watch::channel(Wish::default());
        let (reports, report) = watch::channel(Report::default());
        let minder = Minder {
            drive: Drive::new(settings),
            ramp: settings.ramp_timeout_s.duration(),
            wishes,
            reports,
            interlock: Box::new(interlock),
        };
        SpindleDriver { wish, report, _minder: Task::spawn(minder.run()) }
    }

    /// Takes effect at once, whether or not the future is awaited. That ends when the bit is at speed, or still.
    pub fn set(&self, on: bool) -> impl Future<Output = Result<(), Trouble>> + use<> {
        // After a trip, asking again is a new wish.
        let has_failed = self.health().is_err();
        self.wish.send_if_modified(|wish| {
            let is_new = wish.on != on || (on && has_failed);
            if is_new {
                *wish = Wish { number: wish.number + 1, on };
            }
            is_new
        });
        let (number, mut report) = (self.wish.borrow().number, self.report.clone());
        async move {
            let report = report
                .wait_for(|report| report.wish > number || (report.wish == number && report.outcome.is_some()))
                .await;
            let outcome = report.ok().filter(|report| report.wish == number).and_then(|report| report.outcome.clone());
            outcome.unwrap_or_else(|| Err(trouble("it was switched again before it had got there")))
        }
    }

    /// An error if the drive is out of reach or faulty, or if the bit has stopped without being asked to.
    pub fn health(&self) -> Result<(), Trouble> {
        let report = self.report.borrow();
        report.outcome.clone().unwrap_or(Ok(())).and(report.fault.clone().map_or(Ok(()), Err))
    }
}

struct Minder {
    drive: Drive,
    ramp: Duration,
    wishes: watch::Receiver<Wish>,
    reports: watch::Sender<Report>,
    interlock: Box<dyn Fn() -> Result<(), Trouble> + Send + Sync>,
}

impl Minder {
    async fn run(mut self) {
        loop {
            let wish = *self.wishes.borrow_and_update();
            self.reports.send_modify(|report| {
                *report = Report { wish: wish.number, outcome: None, fault: report.fault.take() }
            });
            let trip = if wish.on { self.turn().await.err() } else { None };
            if let Some(trip) = &trip {
                tracing::warn!("switching the spindle off: {trip}");
                self.report(Err(trip.clone()));
            }
            if !self.has_new_wish() {
                self.keep_still(trip).await;
            }
        }
    }

    /// Until the wish changes, or something is wrong.
    async fn turn(&mut self) -> Result<(), Trouble> {
        let deadline = Instant::now() + self.ramp;
        let mut at_speed = false;
        while !self.has_new_wish() {
            (self.interlock)()?;
            if at_speed {
                self.drive.check_turning().await?;
            } else if self.drive.step_to_speed().await? {
                at_speed = true;
                self.report(Ok(()));
            } else if Instant::now() > deadline {
                return Err(trouble("the bit does not reach spindle.speed_rpm within spindle.ramp_timeout_s"));
            }
            self.pause(if at_speed { WATCH_TURNING } else { STEP }).await;
        }
        Ok(())
    }

    /// Until the wish changes. It keeps trying a drive that is out of reach, and stops one that another has started.
    async fn keep_still(&mut self, trip: Option<Trouble>) {
        let mut is_still = false;
        while !self.has_new_wish() {
            let outcome = match is_still && self.drive.step_to_rest().await == Ok(true) {
                true => Ok(()),
                false => stop(&mut self.drive, self.ramp).await,
            };
            is_still = outcome.is_ok();
            let fault = if is_still { self.drive.clear_fault().await.err() } else { None };
            self.reports.send_modify(|report| report.fault = fault);
            self.report(trip.clone().map_or(outcome, Err));
            self.pause(WATCH_STILL).await;
        }
    }

    fn has_new_wish(&self) -> bool {
        self.wishes.has_changed().unwrap_or(false)
    }

    fn report(&self, outcome: Result<(), Trouble>) {
        self.reports.send_modify(|report| report.outcome = Some(outcome));
    }

    fn pause(&self, longest: Duration) -> impl Future<Output = ()> + use<> {
        let mut wishes = self.wishes.clone();
        async move {
            let _ = tokio::time::timeout(longest, wishes.changed()).await;
        }
    }
}

async fn stop(drive: &mut Drive, ramp: Duration) -> Result<(), Trouble> {
    // The first failure may only show that the old connection is dead.
    if drive.brake().await.is_err() {
        drive.brake().await?;
    }
    let deadline = Instant::now() + ramp;
    while !drive.step_to_rest().await? {
        if Instant::now() > deadline {
            return Err(trouble("the bit does not stop: cut its power"));
        }
        tokio::time::sleep(STEP).await;
    }
    Ok(())
}

/// Stops the bit without an agent, and returns once it is still.
pub async fn switch_off(settings: &SpindleSettings) -> Result<(), Trouble> {
    let (mut drive, ramp) = (Drive::new(settings), settings.ramp_timeout_s.duration());
    for _ in 1..OFF_ATTEMPTS {
        if stop(&mut drive, ramp).await.is_ok() {
            return Ok(());
        }
        // A drive that takes one connection at a time needs a moment to drop a dead agent's.
        tokio::time::sleep(WATCH_STILL).await;
    }
    stop(&mut drive, ramp).await
}

pub async fn examine(settings: &SpindleSettings) -> Finding {
    Finding::new("spindle", Drive::new(settings).examine().await)
}
