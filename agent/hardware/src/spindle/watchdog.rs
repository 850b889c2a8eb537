//! A second process that brakes the bit when the agent's dies or freezes.
//!
//! The agent writes one byte to its standard input at each look at a turning bit, and another once it has braked.

use std::{
    io::{self, Write},
    os::{
        fd::OwnedFd,
        unix::{net::UnixStream, process::CommandExt},
    },
    process::{Child, Command, Stdio},
};

use tokio::io::AsyncReadExt;
use weedpack_messages::RobotTrouble;

use super::{SpindleSettings, bit_drive::trouble, switch_off};

const TURNING: u8 = b'1';
const BRAKED: u8 = b'0';

/// The agent's side. The process ends by itself when this is dropped.
pub struct WatchdogProcess {
    command: Command,
    running: Option<(Child, UnixStream)>,
}

impl WatchdogProcess {
    /// `command` must call [`run_watchdog`].
    pub fn new(mut command: Command) -> Self {
        // In a group of its own, Ctrl-Z and a closing terminal do not reach it.
        command.process_group(0).stdout(Stdio::null());
        WatchdogProcess { command, running: None }
    }

    /// Says that the bit turns, or is about to, under control.
    pub fn turning(&mut self) -> Result<(), RobotTrouble> {
        self.send(TURNING)
    }

    pub fn braked(&mut self) -> Result<(), RobotTrouble> {
        self.send(BRAKED)
    }

    /// Starts the process if none runs.
    fn send(&mut self, byte: u8) -> Result<(), RobotTrouble> {
        let failed = |error: io::Error| trouble(format!("its watchdog process does not run ({error})"));
        let (mut child, mut input) = self.running.take().map_or_else(|| self.spawn(), Ok).map_err(failed)?;
        if let Err(error) = input.write_all(&[byte]) {
            let _ = child.kill().and_then(|()| child.wait());
            return Err(failed(error));
        }
        self.running = Some((child, input));
        Ok(())
    }

    fn spawn(&mut self) -> io::Result<(Child, UnixStream)> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_nonblocking(true)?;
        let child = self.command.stdin(OwnedFd::from(theirs)).spawn();
        // While the command holds the other end open, a write would not show that the process has ended.
        self.command.stdin(Stdio::null());
        Ok((child?, ours))
    }
}

/// The watchdog's side. It returns once the agent has ended and the bit is still.
pub async fn run_watchdog(settings: &SpindleSettings) -> Result<(), RobotTrouble> {
    let mut input = tokio::io::stdin();
    let mut is_turning = false;
    loop {
        match tokio::time::timeout(settings.lease_s.duration(), input.read_u8()).await {
            Ok(Ok(byte)) => is_turning = byte != BRAKED,
            Ok(Err(_)) if is_turning => return brake(settings, "has ended").await,
            Ok(Err(_)) => return Ok(()),
            Err(_) if is_turning => is_turning = brake(settings, "does not respond").await.is_err(),
            Err(_) => {}
        }
    }
}

/// The log comes last, because a write to it may block.
async fn brake(settings: &SpindleSettings, cause: &str) -> Result<(), RobotTrouble> {
    switch_off(settings).await?;
    tracing::warn!("the agent {cause}, so its watchdog has stopped the bit");
    Ok(())
}
