//! The time that the simulated robot lives in.

use std::{
    pin::pin,
    task::{Context, Poll, Waker},
    time::Instant,
};

use weedpack_agent::robot::Clock;
use weedpack_hardware::time_scale::TimeScale;

#[derive(Clone, Copy)]
pub struct SimClock(pub TimeScale);

impl Clock for SimClock {
    fn now(&self) -> f64 {
        self.0.time_of(Instant::now())
    }

    async fn sleep_until(&self, time: f64) {
        tokio::time::sleep_until(self.0.instant_of(time).into()).await;
    }
}

/// Starts an action of the simulated robot's, which carries on by itself. Its result, if it has one already.
pub(crate) fn at_once<T>(action: impl Future<Output = T>) -> Option<T> {
    match pin!(action).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => Some(result),
        Poll::Pending => None,
    }
}
