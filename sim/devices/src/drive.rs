//! A CiA 402 drive in velocity mode on Modbus TCP, with a Nanotec's habits. Like the real one, it outlives its host.
//!
//! It also has a communication watchdog, as Festo's drives do: off until a timeout is written, and reset by any request.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use tokio_modbus::{ExceptionCode, Request, Response};

const RAMP_RPM_PER_S: f64 = 5000.0;
const VELOCITY_MODE: u16 = 2;
/// It takes any word and does nothing with it, as the target of a wrong setting may.
const OUTPUTS: u16 = 6008;
/// It holds the timeout in milliseconds of real time.
pub const WATCHDOG_REGISTER: u16 = 6020;
/// CANopen's "life guard error or heartbeat error".
const WATCHDOG_ERROR: u16 = 0x8130;
const MAX_LOG_ENTRIES: usize = 256;

/// A change in whether the motor is driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DriveEvent {
    Started,
    BrakedOnCommand,
    BrakedByWatchdog,
    BrakedByFault,
}

/// The values are the statusword's.
#[derive(Clone, Copy, PartialEq)]
enum State {
    SwitchOnDisabled = 0x0240,
    ReadyToSwitchOn = 0x0231,
    SwitchedOn = 0x0233,
    OperationEnabled = 0x0237,
    QuickStopActive = 0x0217,
    Fault = 0x0208,
}

pub struct SimDrive {
    state: State,
    controlword: u16,
    mode: u16,
    outputs: u16,
    target_rpm: i16,
    rpm: f64,
    error_code: u16,
    time: f64,
    watchdog_ms: u16,
    last_request: Instant,
    /// Oldest first.
    pub log: VecDeque<(Instant, DriveEvent)>,
    /// While this is set, the drive is in fault with this error code and cannot be reset.
    pub defect: Option<u16>,
    pub is_jammed: bool,
    pub has_turned: bool,
}

impl Default for SimDrive {
    fn default() -> Self {
        SimDrive {
            state: State::SwitchOnDisabled,
            controlword: 0,
            mode: 0,
            outputs: 0,
            target_rpm: 200,
            rpm: 0.0,
            error_code: 0,
            time: 0.0,
            watchdog_ms: 0,
            last_request: Instant::now(),
            log: VecDeque::new(),
            defect: None,
            is_jammed: false,
            has_turned: false,
        }
    }
}

impl SimDrive {
    /// Whether the motor is told to turn.
    pub fn is_driven(&self) -> bool {
        self.state == State::OperationEnabled && self.mode == VELOCITY_MODE && self.target_rpm != 0
    }

    /// It also turns while it runs down.
    pub fn is_turning(&self) -> bool {
        self.is_driven() || self.rpm.abs() > 10.0
    }

    /// It forgets all that it was told.
    pub(crate) fn lose_power(&mut self) {
        let log = std::mem::take(&mut self.log);
        *self = SimDrive { log, has_turned: self.has_turned, time: self.time, ..SimDrive::default() };
    }

    pub(crate) fn advance(&mut self, now: f64) {
        if let Some(code) = self.defect {
            self.state = State::Fault;
            self.error_code = code;
        }
        let timeout = Duration::from_millis(self.watchdog_ms.into());
        if self.is_driven() && !timeout.is_zero() && self.last_request.elapsed() > timeout {
            self.state = State::Fault;
            self.error_code = WATCHDOG_ERROR;
        }
        self.log_change();
        let wanted = if self.is_driven() && !self.is_jammed { self.target_rpm.into() } else { 0.0 };
        let max_change = RAMP_RPM_PER_S * (now - self.time);
        self.rpm += (wanted - self.rpm).clamp(-max_change, max_change);
        self.time = now;
        self.has_turned |= self.is_turning();
        if self.state == State::QuickStopActive && self.rpm == 0.0 {
            self.state = State::SwitchOnDisabled;
        }
    }

    fn log_change(&mut self) {
        let was_driven = matches!(self.log.back(), Some((_, DriveEvent::Started)));
        let (event, words) = match (self.state, self.error_code) {
            _ if self.is_driven() == was_driven => return,
            _ if self.is_driven() => (DriveEvent::Started, "starts"),
            (State::Fault, WATCHDOG_ERROR) => (DriveEvent::BrakedByWatchdog, "brakes: its watchdog has run out"),
            (State::Fault, _) => (DriveEvent::BrakedByFault, "brakes: it has a fault"),
            _ => (DriveEvent::BrakedOnCommand, "brakes on command"),
        };
        tracing::info!("the simulated drive {words}");
        if self.log.len() == MAX_LOG_ENTRIES {
            self.log.pop_front();
        }
        self.log.push_back((Instant::now(), event));
    }

    pub(crate) fn answer(&mut self, request: Request<'_>) -> Result<Response, ExceptionCode> {
        self.last_request = Instant::now();
        let read =
            |first: u16, count| (0..count).map(|index| self.read(first.wrapping_add(index))).collect::<Result<_, _>>();
        match request {
            Request::ReadHoldingRegisters(first, count) => read(first, count).map(Response::ReadHoldingRegisters),
            Request::ReadInputRegisters(first, count) => read(first, count).map(Response::ReadInputRegisters),
            Request::WriteSingleRegister(register, word) => {
                self.write(register, word).map(|()| Response::WriteSingleRegister(register, word))
            }
            Request::WriteMultipleRegisters(first, words) => {
                (0..).zip(&*words).try_for_each(|(index, &word)| self.write(first.wrapping_add(index), word))?;
                Ok(Response::WriteMultipleRegisters(first, words.len() as u16))
            }
            _ => Err(ExceptionCode::IllegalFunction),
        }
    }

    fn read(&self, register: u16) -> Result<u16, ExceptionCode> {
        match register {
            4997 => Ok(self.error_code),
            5000 => Ok(self.state as u16),
            5001 | 6001 => Ok(self.mode),
            5004 => Ok(self.rpm as i16 as u16),
            6000 => Ok(self.controlword),
            6006 => Ok(self.target_rpm as u16),
            OUTPUTS => Ok(self.outputs),
            WATCHDOG_REGISTER => Ok(self.watchdog_ms),
            _ => Err(ExceptionCode::IllegalDataAddress),
        }
    }

    fn write(&mut self, register: u16, word: u16) -> Result<(), ExceptionCode> {
        match register {
            6000 => {
                self.state = self.state_after(word);
                self.controlword = word;
            }
            6001 => self.mode = word & 0xFF,
            6006 => self.target_rpm = word as i16,
            OUTPUTS => self.outputs = word,
            WATCHDOG_REGISTER => self.watchdog_ms = word,
            _ => return Err(ExceptionCode::IllegalDataAddress),
        }
        Ok(())
    }

    fn state_after(&self, word: u16) -> State {
        use State::*;
        match (self.state, word & 0x0F) {
            (Fault, _) if word & !self.controlword & 0x80 != 0 && self.defect.is_none() => SwitchOnDisabled,
            (Fault, _) => Fault,
            (_, bits) if bits & 0x02 == 0 => SwitchOnDisabled,
            (OperationEnabled | QuickStopActive, bits) if bits & 0x04 == 0 => QuickStopActive,
            (_, bits) if bits & 0x04 == 0 => SwitchOnDisabled,
            (QuickStopActive, _) => QuickStopActive,
            (_, 0x06 | 0x0E) => ReadyToSwitchOn,
            (SwitchOnDisabled, _) => SwitchOnDisabled,
            (ReadyToSwitchOn, _) | (_, 0x07) => SwitchedOn,
            _ => OperationEnabled,
        }
    }
}
