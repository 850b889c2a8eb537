//! What the long-running commands share: the async runtime, signals and systemd.

use std::{
    fs,
    sync::mpsc::{self, RecvTimeoutError},
    time::Duration,
};

use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};

use crate::failure::Outcome;

/// Runs on this thread, so the work need not be `Send`. Zenoh needs the worker threads.
pub fn block_on<T>(work: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build()?;
    let outcome = tokio::task::LocalSet::new().block_on(&runtime, work);
    // An export that nobody waits for any more must not hold up the exit.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

/// Resolves on SIGINT, SIGTERM or SIGHUP, from now on.
pub fn interrupted() -> Outcome<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut hangup = (!ignores_hangups()).then(|| signal(SignalKind::hangup())).transpose()?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            Some(()) = async { hangup.as_mut()?.recv().await } => {}
        }
    })
}

/// As under `nohup`, which a handler would undo.
fn ignores_hangups() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|mask| mask >> (SignalKind::hangup().as_raw_value() - 1) & 1 == 1)
}

/// Like [`interrupted`], and under systemd it says that the service is ready, and alive for as long as it is polled.
pub fn supervised() -> Outcome<impl Future<Output = ()>> {
    supervised_while(async || true)
}

pub fn supervised_while(is_alive: impl AsyncFn() -> bool) -> Outcome<impl Future<Output = ()>> {
    let interrupted = interrupted()?;
    Ok(async move {
        let _ = sd_notify::notify(&[NotifyState::Ready]);
        let feed_watchdog = async {
            let own_patience = own_watchdog_patience();
            let Some(patience) = sd_notify::watchdog_enabled().or(own_patience) else {
                return std::future::pending().await;
            };
            let own_watchdog = own_patience.map(|patience| {
                // Nothing is logged, since the hang may be a blocked write to the log.
                start_own_watchdog(patience, || std::process::abort())
            });
            loop {
                if is_alive().await {
                    let _ = sd_notify::notify(&[NotifyState::Watchdog]);
                    let _ = own_watchdog.as_ref().map(|watchdog| watchdog.send(()));
                }
                tokio::time::sleep(patience / 4).await;
            }
        };
        tokio::select! {
            () = interrupted => {}
            () = feed_watchdog => {}
        }
        let _ = sd_notify::notify(&[NotifyState::Stopping]);
    })
}

/// A container has no systemd, so there the process ends itself when it hangs.
fn own_watchdog_patience() -> Option<Duration> {
    let seconds = std::env::var("WEEDPACK_WATCHDOG_S").ok()?.parse().ok()?;
    Duration::try_from_secs_f64(seconds).ok().filter(|patience| !patience.is_zero())
}

/// It is fed through the sender, and ends when that is dropped.
fn start_own_watchdog(patience: Duration, bite: impl FnOnce() + Send + 'static) -> mpsc::Sender<()> {
    let (feed, fed) = mpsc::channel();
    std::thread::spawn(move || {
        loop {
            match fed.recv_timeout(patience) {
                Ok(()) => {}
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => return bite(),
            }
        }
    });
    feed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_own_watchdog_bites_when_it_is_not_fed_but_not_when_the_process_ends() {
        let (bite, bitten) = mpsc::channel();
        let _feed = start_own_watchdog(Duration::from_millis(10), move || bite.send(()).unwrap());
        assert_eq!(bitten.recv(), Ok(()));

        let (bite, bitten) = mpsc::channel();
        drop(start_own_watchdog(Duration::from_secs(60), move || bite.send(()).unwrap()));
        assert!(bitten.recv().is_err());
    }
}
