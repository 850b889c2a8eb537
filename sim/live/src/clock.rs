//! The devices' time, which is hurried while they act and passes at the speed of life while the robot waits.

use std::{cell::Cell, future::poll_fn, pin::pin, rc::Rc, str::FromStr, task::Poll, time::Duration};

use tokio::time::{Instant, sleep_until};
use weedpack_agent::robot::Clock;

/// A robot that is behind its pace gives the thread to others after this long.
const TURN: Duration = Duration::from_micros(500);
/// After a turn this long, such as a look at photographs, it rests. One that is always ready starves the others' links.
const LONG_TURN: Duration = Duration::from_millis(20);
const REST: Duration = Duration::from_millis(2);
/// A robot makes up for a late timer, but not for a long hold-up.
const MAX_LAG: Duration = Duration::from_millis(50);

/// How much faster than life the devices run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speed(pub f64);

impl Speed {
    pub const LIFE: Speed = Speed(1.0);
    pub const MAX: Speed = Speed(f64::INFINITY);
}

impl FromStr for Speed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Speed, Self::Err> {
        let factor = text.parse().ok().filter(|factor| (0.01..=1e9).contains(factor)).map(Speed);
        factor.or((text == "max").then_some(Speed::MAX)).ok_or("expected a number from 0.01, or max")
    }
}

/// Its sleeps end only inside [`HurriedClock::drive`]. It stands still while the mission computes, so the load on
/// the machine does not change how well the robot aims.
#[derive(Clone)]
pub struct HurriedClock(Rc<Times>);

struct Times {
    speed: Cell<Speed>,
    now: Cell<f64>,
    /// The earliest end of the sleeps that were pending at the last poll.
    alarm: Cell<Option<f64>>,
}

impl Clock for HurriedClock {
    fn now(&self) -> f64 {
        self.0.now.get()
    }

    async fn sleep_until(&self, time: f64) {
        poll_fn(|_| {
            if self.now() >= time {
                return Poll::Ready(());
            }
            self.0.alarm.set(Some(self.0.alarm.get().map_or(time, |alarm| alarm.min(time))));
            Poll::Pending
        })
        .await;
    }
}

impl HurriedClock {
    pub fn new(speed: Speed) -> Self {
        HurriedClock(Rc::new(Times { speed: speed.into(), now: 0.0.into(), alarm: None.into() }))
    }

    pub fn set_speed(&self, speed: Speed) {
        self.0.speed.set(speed);
    }

    /// Runs a future that sleeps on this clock. It is polled whole whenever time has moved.
    pub async fn drive<T>(&self, future: impl Future<Output = T>) -> T {
        // The real time that the devices' `now` stands for.
        let mut paced = Instant::now();
        let mut future = pin!(future);
        let mut timer = pin!(sleep_until(paced));
        let mut rest = pin!(sleep_until(paced));
        let mut is_resting = false;
        poll_fn(|context| {
            if is_resting && rest.as_mut().poll(context).is_pending() {
                return Poll::Pending;
            }
            is_resting = false;
            let woken = Instant::now();
            paced = self.catch_up(paced, woken);
            loop {
                self.0.alarm.set(None);
                if let Poll::Ready(output) = future.as_mut().poll(context) {
                    return Poll::Ready(output);
                }
                let Some(alarm) = self.0.alarm.get() else { break };
                let due = paced + self.real_time_until(alarm);
                if due > woken {
                    timer.as_mut().reset(due);
                    if timer.as_mut().poll(context).is_pending() {
                        break;
                    }
                }
                if woken.elapsed() > TURN {
                    context.waker().wake_by_ref();
                    break;
                }
                self.0.now.set(alarm);
                paced = due;
            }
            if woken.elapsed() > LONG_TURN {
                rest.as_mut().reset(Instant::now() + REST);
                is_resting = true;
            }
            Poll::Pending
        })
        .await
    }

    /// Moves the devices' time on for the real time since `paced`, but never past an alarm.
    fn catch_up(&self, paced: Instant, woken: Instant) -> Instant {
        let passed_s = (woken - paced).as_secs_f64();
        let Speed(speed) = self.0.speed.get();
        let Some(alarm) = self.0.alarm.get() else {
            self.0.now.set(self.now() + passed_s);
            return woken;
        };
        let due = paced + self.real_time_until(alarm);
        self.0.now.set(if due <= woken { alarm } else { alarm.min(self.now() + passed_s * speed) });
        due.clamp(woken.checked_sub(MAX_LAG).unwrap_or(woken), woken)
    }

    fn real_time_until(&self, time: f64) -> Duration {
        const A_YEAR_S: f64 = 3e7;
        Duration::from_secs_f64(((time - self.now()).min(A_YEAR_S) / self.0.speed.get().0).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use futures_lite::future::{poll_once, zip};
    use tokio::time::sleep;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn acting_is_hurried_and_waiting_is_not() {
        for (speed, real_s) in [(Speed(100.0), 9.0), (Speed::MAX, 3.0)] {
            let clock = HurriedClock::new(speed);
            let began = Instant::now();
            let mission = async {
                for _ in 0..6000 {
                    clock.sleep_until(clock.now() + 0.1).await;
                }
                sleep(Duration::from_secs(3)).await;
            };
            clock.drive(mission).await;
            assert!((clock.now() - 603.0).abs() < 0.01, "{}", clock.now());
            assert!((began.elapsed().as_secs_f64() - real_s).abs() < 0.01, "{:?}", began.elapsed());
        }
    }

    #[tokio::test]
    async fn a_robot_gives_up_the_thread_after_each_slow_look() {
        let clock = HurriedClock::new(Speed::MAX);
        let looks = Cell::new(0);
        let mut mission = pin!(clock.drive(async {
            for _ in 0..3 {
                std::thread::sleep(2 * LONG_TURN);
                looks.update(|looks| looks + 1);
                clock.sleep_until(clock.now() + 0.1).await;
            }
        }));
        assert_eq!((poll_once(&mut mission).await, looks.get()), (None, 1));
        mission.await;
        assert_eq!(looks.get(), 3);
    }

    #[tokio::test(start_paused = true)]
    async fn sleeps_side_by_side_each_end_on_time() {
        let clock = HurriedClock::new(Speed::MAX);
        let wake_at = async |time| {
            clock.sleep_until(time).await;
            clock.now()
        };
        assert_eq!(clock.drive(zip(wake_at(50.0), wake_at(2.0))).await, (50.0, 2.0));
    }
}
