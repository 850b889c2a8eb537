//! Pulses for a hardware watchdog relay, which cuts the drive's power when they cease.

use std::{
    io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, Weak},
    thread,
    time::{Duration, Instant},
};

use weedpack_messages::RobotTrouble;

use super::bit_drive::trouble;
use crate::{lock, pin::Output};

const HALF_PERIOD: Duration = Duration::from_millis(50);
/// The pulses cease once a turning bit has gone unsupervised for this long.
const MAX_UNSUPERVISED: Duration = Duration::from_millis(300);
/// They then start again, because a drive without power cannot answer. It comes back with its motor off.
const POWER_OFF_FOR: Duration = Duration::from_secs(5);

/// Pulses until it is dropped.
pub struct Heartbeat(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// When the bit was last known to be under control. None while it is not driven.
    supervised: Option<Instant>,
    failure: Option<RobotTrouble>,
}

impl Heartbeat {
    pub fn start(path: PathBuf) -> Self {
        let state = Arc::<Mutex<State>>::default();
        let shared = Arc::downgrade(&state);
        // On a thread of its own, because a write to a device may block.
        thread::spawn(move || {
            while let Err(error) = pulse(&path, &shared) {
                let Some(state) = shared.upgrade() else { return };
                lock(&state).failure = Some(cannot_write(&path, &error));
                thread::sleep(HALF_PERIOD * 10);
            }
        });
        Heartbeat(state)
    }

    /// Says that the bit turns, or is about to, under control.
    pub fn turning(&self) {
        lock(&self.0).supervised = Some(Instant::now());
    }

    pub fn braked(&self) {
        lock(&self.0).supervised = None;
    }

    pub fn health(&self) -> Result<(), RobotTrouble> {
        lock(&self.0).failure.clone().map_or(Ok(()), Err)
    }
}

/// Sends no pulse.
pub fn examine(path: &Path) -> Result<(), RobotTrouble> {
    Output::examine(path).map_err(|error| cannot_write(path, &error))
}

fn pulse(path: &Path, shared: &Weak<Mutex<State>>) -> io::Result<()> {
    let mut output = Output::open(path)?;
    let mut is_high = false;
    while let Some(state) = shared.upgrade() {
        let unsupervised = lock(&state).supervised.map(|supervised| supervised.elapsed()).unwrap_or_default();
        if !(MAX_UNSUPERVISED..MAX_UNSUPERVISED + POWER_OFF_FOR).contains(&unsupervised) {
            is_high = !is_high;
            output.set(is_high)?;
            lock(&state).failure = None;
        }
        drop(state);
        thread::sleep(HALF_PERIOD);
    }
    Ok(())
}

fn cannot_write(path: &Path, error: &io::Error) -> RobotTrouble {
    trouble(format!("cannot write the heartbeat to {} ({error}): check spindle.heartbeat_file", path.display()))
}
