//! A CiA 402 drive over Modbus TCP.

use std::{fmt::Display, time::Duration};

use tokio::net::TcpStream;
use tokio_modbus::{
    Request, Response, Slave,
    client::{Client, Context, tcp},
};
use weedpack_messages::RobotTrouble;

use super::{
    SpindleSettings,
    bit_drive::{BitDrive, STEP, trouble},
    settings::{DriveWatchdog, Mode},
};

const DISABLE_VOLTAGE: u16 = 0x00;
const QUICK_STOP: u16 = 0x02;
const SHUT_DOWN: u16 = 0x06;
const SWITCH_ON: u16 = 0x07;
const ENABLE_OPERATION: u16 = 0x0F;
const RESET_FAULT: u16 = 0x80;
/// An encoder on a shaft at rest flickers.
const STILL_RPM: i32 = 10;
const AT_SPEED_SHARE: f64 = 0.9;
const STEPS_TO_OBEY: usize = 25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    NotReady,
    SwitchOnDisabled,
    ReadyToSwitchOn,
    SwitchedOn,
    OperationEnabled,
    QuickStopActive,
    FaultReaction,
    Fault,
}

impl State {
    fn of(statusword: u16) -> Option<State> {
        Some(match (statusword & 0x4F, statusword & 0x6F) {
            (0x00, _) => State::NotReady,
            (0x40, _) => State::SwitchOnDisabled,
            (0x0F, _) => State::FaultReaction,
            (0x08, _) => State::Fault,
            (_, 0x21) => State::ReadyToSwitchOn,
            (_, 0x23) => State::SwitchedOn,
            (_, 0x27) => State::OperationEnabled,
            (_, 0x07) => State::QuickStopActive,
            _ => return None,
        })
    }
}

pub struct Drive {
    settings: SpindleSettings,
    connection: Option<Context>,
}

impl Drive {
    pub fn new(settings: &SpindleSettings) -> Self {
        Drive { settings: settings.clone(), connection: None }
    }
}

impl BitDrive for Drive {
    fn ramp(&self) -> Duration {
        self.settings.ramp_timeout_s.duration()
    }

    /// Brakes, whatever the drive seems to be doing: a wrong register for its status must not keep it turning.
    async fn brake(&mut self) -> Result<(), RobotTrouble> {
        // The first failure may only show that the old connection is dead.
        if self.control(QUICK_STOP).await.is_err() {
            self.control(QUICK_STOP).await?;
        }
        self.set_target(0).await
    }

    /// Before every start, because the drive may have lost the setting with its power.
    async fn arm_watchdog(&mut self) -> Result<(), RobotTrouble> {
        let Some(DriveWatchdog { register, timeout }) = self.settings.watchdog else { return Ok(()) };
        self.write(register, timeout.get()).await?;
        if self.read(register, 1).await? != [timeout.get()] {
            return Err(trouble(format!("register {register} does not keep the timeout: check [spindle.watchdog]")));
        }
        Ok(())
    }

    /// One step from braking to rest. True once the bit is still and the motor has no current.
    async fn step_to_rest(&mut self) -> Result<bool, RobotTrouble> {
        let state = self.state().await?;
        let is_still = self.speed_rpm().await?.abs() <= STILL_RPM;
        match state {
            State::OperationEnabled => self.brake().await?,
            State::QuickStopActive if is_still => self.control(DISABLE_VOLTAGE).await?,
            State::QuickStopActive | State::FaultReaction => {}
            _ => return Ok(is_still),
        }
        Ok(false)
    }

    /// One step from rest to working speed. True once it is there.
    async fn step_to_speed(&mut self) -> Result<bool, RobotTrouble> {
        match self.state().await? {
            State::SwitchOnDisabled => {
                // A Nanotec's target is 200 after power-up, so the bit would start by itself.
                self.set_target(0).await?;
                self.write(self.settings.modbus.mode, self.settings.modbus.operating_mode as u16).await?;
                self.control(SHUT_DOWN).await?;
            }
            State::ReadyToSwitchOn => self.control(SWITCH_ON).await?,
            State::SwitchedOn => self.control(ENABLE_OPERATION).await?,
            State::OperationEnabled => {
                self.set_target(self.target_rpm()).await?;
                return self.is_at_speed().await;
            }
            State::QuickStopActive => self.control(DISABLE_VOLTAGE).await?,
            State::Fault | State::FaultReaction => return Err(self.fault().await),
            State::NotReady => {}
        }
        Ok(false)
    }

    /// Without an encoder a stepper reports its set speed even when it has stalled.
    async fn check_turning(&mut self) -> Result<(), RobotTrouble> {
        match self.state().await? {
            State::OperationEnabled if self.speed_rpm().await?.abs() * 2 >= self.target_rpm().abs() => Ok(()),
            State::OperationEnabled => Err(trouble("the bit has lost half its speed: it may be jammed")),
            State::Fault | State::FaultReaction => Err(self.fault().await),
            state => Err(trouble(format!("the drive has switched itself off ({state:?})"))),
        }
    }

    /// Resets a fault, which leaves the motor off. It is an error if the fault stays.
    async fn clear_fault(&mut self) -> Result<(), RobotTrouble> {
        if self.state().await? == State::Fault {
            for word in [DISABLE_VOLTAGE, RESET_FAULT, DISABLE_VOLTAGE] {
                self.control(word).await?;
                tokio::time::sleep(STEP).await;
            }
            if self.state().await? == State::Fault {
                return Err(self.fault().await);
            }
        }
        Ok(())
    }
}

impl Drive {
    /// Never gives the motor current.
    pub async fn examine(&mut self) -> Result<String, RobotTrouble> {
        if self.settings.modbus.lacks_profile_registers() {
            return Err(trouble(
                "profile-velocity mode uses objects 60FFh and 606Ch: map them in the drive, and give their registers as \
                 spindle.modbus.target_velocity and actual_velocity",
            ));
        }
        if let Some(DriveWatchdog { register, .. }) = self.settings.watchdog {
            self.read(register, 1).await?;
        }
        match (self.state().await?, self.speed_rpm().await?) {
            (State::Fault | State::FaultReaction, _) => Err(self.fault().await),
            (State::NotReady, _) => {
                Err(trouble("its statusword shows no state: check spindle.modbus.statusword and the drive's supply"))
            }
            (_, rpm) if rpm.abs() > STILL_RPM => {
                Err(trouble(format!("the bit turns at {rpm} rpm: run `weedpack spindle-off`")))
            }
            (State::SwitchOnDisabled, _) => {
                self.try_writes().await?;
                Ok(format!("at {}, still, and it obeys", self.settings.address))
            }
            (state, _) => {
                Err(trouble(format!("the drive is not switched off ({state:?}): run `weedpack spindle-off`")))
            }
        }
    }

    /// One step towards switching on and back, with a target of 0. None of these words enables a motor, whichever
    /// register it lands in.
    async fn try_writes(&mut self) -> Result<(), RobotTrouble> {
        let map = self.settings.modbus.clone();
        let wrong =
            |key: &str| trouble(format!("the drive does not obey: check spindle.modbus.{key} against its mapping"));
        self.write(map.mode, map.operating_mode as u16).await?;
        self.set_target(0).await?;
        self.control(SHUT_DOWN).await?;
        let is_ready = self.reaches(State::ReadyToSwitchOn).await;
        self.control(DISABLE_VOLTAGE).await?;
        if !(is_ready? && self.reaches(State::SwitchOnDisabled).await?) {
            return Err(wrong("controlword"));
        }
        if self.read(map.mode_display.unwrap_or(map.mode), 1).await?[0] & 0xFF != map.operating_mode as u16 {
            return Err(wrong("mode and target_velocity"));
        }
        Ok(())
    }

    async fn reaches(&mut self, wanted: State) -> Result<bool, RobotTrouble> {
        for _ in 0..STEPS_TO_OBEY {
            if self.state().await? == wanted {
                return Ok(true);
            }
            tokio::time::sleep(STEP).await;
        }
        Ok(false)
    }

    async fn fault(&mut self) -> RobotTrouble {
        match self.read(self.settings.modbus.error_code, 1).await.as_deref() {
            Ok([code]) => trouble(format!("the drive has fault {code:#06X}: look it up in the drive's manual")),
            _ => trouble("the drive has a fault"),
        }
    }

    fn target_rpm(&self) -> i32 {
        self.settings.speed_rpm.0 as i32 * if self.settings.reverse { -1 } else { 1 }
    }

    async fn is_at_speed(&mut self) -> Result<bool, RobotTrouble> {
        Ok(f64::from(self.speed_rpm().await?) / f64::from(self.target_rpm()) >= AT_SPEED_SHARE)
    }

    async fn state(&mut self) -> Result<State, RobotTrouble> {
        let word = self.read(self.settings.modbus.statusword, 1).await?.first().copied().unwrap_or_default();
        State::of(word)
            .ok_or_else(|| trouble(format!("{word:#06X} is no CiA 402 status: check spindle.modbus.statusword")))
    }

    async fn speed_rpm(&mut self) -> Result<i32, RobotTrouble> {
        let map = &self.settings.modbus;
        let register = map.actual_velocity();
        let count = if map.operating_mode == Mode::Velocity { 1 } else { 2 };
        let words = self.read(register, count).await?;
        let join =
            |high: u16, low: u16| ((u32::from(high) << 16 | u32::from(low)) as i32).clamp(-i32::MAX / 2, i32::MAX / 2);
        match words[..] {
            [word] => Ok((word as i16).into()),
            [high, low] if self.settings.modbus.high_word_first => Ok(join(high, low)),
            [low, high] => Ok(join(high, low)),
            _ => Err(trouble("the drive answers with the wrong number of registers")),
        }
    }

    async fn set_target(&mut self, rpm: i32) -> Result<(), RobotTrouble> {
        let map = &self.settings.modbus;
        let register = map.target_velocity();
        let high = (rpm >> 16) as u16;
        let low = rpm as u16;
        if map.operating_mode == Mode::Velocity {
            return self.write(register, low).await;
        }
        let words = if map.high_word_first { vec![high, low] } else { vec![low, high] };
        self.ask(register, Request::WriteMultipleRegisters(register, words.into())).await.map(drop)
    }

    async fn control(&mut self, word: u16) -> Result<(), RobotTrouble> {
        self.write(self.settings.modbus.controlword, word).await
    }

    async fn write(&mut self, register: u16, word: u16) -> Result<(), RobotTrouble> {
        self.ask(register, Request::WriteSingleRegister(register, word)).await.map(drop)
    }

    async fn read(&mut self, register: u16, count: u16) -> Result<Vec<u16>, RobotTrouble> {
        match self.ask(register, Request::ReadHoldingRegisters(register, count)).await? {
            Response::ReadHoldingRegisters(words) if words.len() == usize::from(count) => Ok(words),
            _ => Err(trouble(format!("the drive's answer does not fit register {register}"))),
        }
    }

    /// The connection is kept only after a whole exchange, so that a late answer is never taken for the next one's.
    async fn ask(&mut self, register: u16, request: Request<'_>) -> Result<Response, RobotTrouble> {
        let address = &self.settings.address;
        let timeout = self.settings.modbus.timeout_s.duration();
        let kept = self.connection.take();
        let exchange = async {
            let mut connection = match kept {
                Some(connection) => connection,
                None => {
                    let stream = TcpStream::connect(address.as_str()).await?;
                    stream.set_nodelay(true)?;
                    tcp::attach_slave(stream, Slave(self.settings.modbus.unit_id))
                }
            };
            let answer = connection.call(request).await?;
            Ok::<_, tokio_modbus::Error>((connection, answer))
        };
        let unreachable = |cause: &dyn Display| {
            trouble(format!("no answer from {address} ({cause}): check spindle.address, the cable and the power"))
        };
        let timed = tokio::time::timeout(timeout, exchange).await.map_err(|_| unreachable(&"timed out"))?;
        let (connection, answer) = timed.map_err(|error| unreachable(&error))?;
        self.connection = Some(connection);
        answer.map_err(|exception| {
            trouble(format!("the drive refuses register {register} ({exception}): check the registers in [spindle]"))
        })
    }
}
