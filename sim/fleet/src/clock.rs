//! Virtual time for one robot's devices.

use std::{cell::Cell, future::poll_fn, rc::Rc, task::Poll};

use weedpack_agent::robot::Clock;

/// Wakes nobody: whoever polls a robot's future reads the alarm afterwards, and polls again then.
#[derive(Clone)]
pub struct VirtualClock {
    now: Rc<Cell<f64>>,
    alarm: Rc<Cell<f64>>,
}

impl VirtualClock {
    pub fn new(now: Rc<Cell<f64>>) -> Self {
        VirtualClock { now, alarm: Rc::new(Cell::new(f64::INFINITY)) }
    }

    /// The earliest time that was waited for since the last call.
    pub fn take_alarm(&self) -> f64 {
        self.alarm.replace(f64::INFINITY)
    }
}

impl Clock for VirtualClock {
    fn now(&self) -> f64 {
        self.now.get()
    }

    async fn sleep_until(&self, time: f64) {
        poll_fn(|_| {
            if time <= self.now() {
                return Poll::Ready(());
            }
            self.alarm.set(self.alarm.get().min(time));
            Poll::Pending
        })
        .await;
    }
}
