//! The bit turns on a short lease, which only a weeding loop that is getting on can renew.

use std::{
    cell::{Cell, RefCell},
    pin::pin,
    time::{Duration, Instant},
};

use tokio::sync::watch;

const RENEW_EVERY: Duration = Duration::from_millis(50);
/// The bit turns through a slow step that takes up to this many times as long as the slowest of late.
const SLOW_STEP_MARGIN: f64 = 1.5;
/// What is left of the slowest time after each further step.
const SLOW_STEP_DECAY: f64 = 0.8;

/// The measured time of a step that on a slow computer or link outlasts the lease's term, such as taking a frame.
#[derive(Default)]
pub struct SlowStep {
    slowest: Cell<Duration>,
}

/// The weeding loop's side. It is not `Sync`, so no other thread can renew it.
pub struct Lease {
    term: Duration,
    expiry: watch::Sender<Instant>,
    /// When each unanswered call to a device is overdue.
    deadlines: RefCell<Vec<Instant>>,
}

impl Lease {
    pub(super) fn new(term: Duration) -> (Self, watch::Receiver<Instant>) {
        let (expiry, expires) = watch::channel(Instant::now());
        (Lease { term, expiry, deadlines: RefCell::default() }, expires)
    }

    /// For a call to a device, which may hang. The lease then runs out after its term.
    pub async fn during_call<T>(&self, call: impl Future<Output = T>) -> T {
        self.lasting(self.term, call).await
    }

    /// As [`Lease::during_call`], but the lease also allows for the time that this step usually takes.
    pub async fn during_slow_step<T, E>(
        &self,
        step: &SlowStep,
        call: impl Future<Output = Result<T, E>>,
    ) -> Result<T, E> {
        let began = Instant::now();
        let slowest = step.slowest.get();
        let output = self.lasting(self.term.max(slowest.mul_f64(SLOW_STEP_MARGIN)), call).await?;
        step.slowest.set(began.elapsed().max(slowest.mul_f64(SLOW_STEP_DECAY)));
        Ok(output)
    }

    async fn lasting<T>(&self, allowed: Duration, call: impl Future<Output = T>) -> T {
        let deadline = Instant::now() + allowed;
        self.deadlines.borrow_mut().push(deadline);
        let _pending = PendingCall { lease: self, deadline };
        self.during_wait(call).await
    }

    /// For a wait that is sure to end. The lease lasts for as long as the loop's thread keeps running.
    pub async fn during_wait<T>(&self, wait: impl Future<Output = T>) -> T {
        let mut wait = pin!(wait);
        loop {
            self.renew();
            if let Ok(output) = tokio::time::timeout(RENEW_EVERY, &mut wait).await {
                return output;
            }
        }
    }

    /// A timer that runs beside a hung call must not keep the bit turning, so no renewal passes a call's deadline.
    pub(super) fn renew(&self) {
        self.expiry
            .send_replace(self.deadlines.borrow().iter().copied().fold(Instant::now() + self.term, Instant::min));
    }
}

struct PendingCall<'a> {
    lease: &'a Lease,
    deadline: Instant,
}

impl Drop for PendingCall<'_> {
    fn drop(&mut self) {
        self.lease.deadlines.borrow_mut().retain(|&deadline| deadline != self.deadline);
        self.lease.renew();
    }
}
