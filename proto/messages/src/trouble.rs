use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a robot cannot go on. Its `Display` is the whole text for the operator.
#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
pub struct RobotTrouble {
    pub code: TroubleCode,
    /// Is named before the detail. The wire carries the two as one text.
    pub device: Option<Device>,
    /// For the operator alone. No program reads it.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Device {
    Spot,
    /// Any other than Spot.
    Quadruped,
    Spindle,
    Camera,
    Gnss,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TroubleCode {
    Fallen,
    NotLocated,
    /// Something that no map shows is in the way of its walk.
    Obstructed,
    FlatBattery,
    /// A person holds the e-stop or the lease.
    TakenOver,
    /// The quadruped fails or refuses, for no cause that has a code of its own.
    Body,
    /// The quadruped does not answer.
    BodyLink,
    /// Its certificate, password, rights, software or services do not let the agent in.
    BodyLogin,
    /// The quadruped does not know the tool as it is configured.
    Payload,
    /// The tool cannot get out of the way when the robot sits.
    Stow,
    Camera,
    /// It sees less than is configured.
    CameraView,
    /// Its frames are dark, blurred, frozen or empty.
    CameraPicture,
    /// Where a job has shown crop rows, it finds no plant at all.
    RowsVanished,
    /// The detector's model is missing or unfit.
    Model,
    /// A job's model does not arrive from the coordinator.
    ModelFetch,
    Spindle,
    /// The agent cannot store what it must.
    Disk,
    /// The agent and the coordinator are too many releases apart.
    Protocol,
    /// The order asks for what this robot cannot do.
    BadOrder,
    /// `robot.toml`, or a file that it names, is wrong. Only `doctor` finds this.
    Config,
    /// Only `doctor` finds this.
    CoordinatorLink,
    /// Only `calibrate` finds this.
    Calibration,
    /// Someone may be near. The mission reports this as [`crate::Yielding`], and as no trouble.
    Yielding,
    /// The input of a fence, a gate or a scanner has opened, and stops this robot.
    GuardOpen,
    /// The same, for an input that stops all robots.
    FleetGuardOpen,
    /// It cannot sense what is near it.
    Surroundings,
    /// The light and sound before a start fail.
    Warning,
    /// Nothing would stop the bit if the link to its drive were cut.
    Safeguard,
    TooSteep,
    Slippery,
    TooHot,
    /// Its dock is missing, taken or without power.
    Dock,
    /// The corrections come from another base station, which puts the robot elsewhere.
    BaseStation,
    /// A device that the robot does not name.
    Device,
}

impl RobotTrouble {
    pub fn new(code: TroubleCode, detail: impl Into<String>) -> Self {
        RobotTrouble { code, device: None, detail: detail.into() }
    }

    pub fn kind(&self) -> TroubleKind {
        self.code.kind()
    }
}

impl fmt::Display for RobotTrouble {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.device {
            Some(device) => write!(out, "{}: {}", device.name(), self.detail),
            None => out.write_str(&self.detail),
        }
    }
}

impl Device {
    pub fn trouble(self, code: TroubleCode, detail: impl fmt::Display) -> RobotTrouble {
        RobotTrouble { code, device: Some(self), detail: detail.to_string() }
    }

    fn name(self) -> &'static str {
        match self {
            Device::Spot => "Spot",
            Device::Quadruped => "quadruped",
            Device::Spindle => "spindle",
            Device::Camera => "camera",
            Device::Gnss => "GNSS",
        }
    }
}

impl TroubleCode {
    pub const ALL: [TroubleCode; 35] = {
        use TroubleCode::*;
        [
            Fallen,
            NotLocated,
            Obstructed,
            FlatBattery,
            TakenOver,
            Body,
            BodyLink,
            BodyLogin,
            Payload,
            Stow,
            Camera,
            CameraView,
            CameraPicture,
            RowsVanished,
            Model,
            ModelFetch,
            Spindle,
            Disk,
            Protocol,
            BadOrder,
            Config,
            CoordinatorLink,
            Calibration,
            Yielding,
            GuardOpen,
            FleetGuardOpen,
            Surroundings,
            Warning,
            Safeguard,
            TooSteep,
            Slippery,
            TooHot,
            Dock,
            BaseStation,
            Device,
        ]
    };

    /// As the wire, the database and the API carry it. It never changes.
    pub fn as_str(self) -> &'static str {
        match self {
            TroubleCode::Fallen => "fallen",
            TroubleCode::NotLocated => "not_located",
            TroubleCode::Obstructed => "obstructed",
            TroubleCode::FlatBattery => "flat_battery",
            TroubleCode::TakenOver => "taken_over",
            TroubleCode::Body => "body_failed",
            TroubleCode::BodyLink => "body_unreachable",
            TroubleCode::BodyLogin => "body_login_failed",
            TroubleCode::Payload => "payload_not_set_up",
            TroubleCode::Stow => "stow_failed",
            TroubleCode::Camera => "camera_failed",
            TroubleCode::CameraView => "camera_view_too_narrow",
            TroubleCode::CameraPicture => "camera_picture_bad",
            TroubleCode::RowsVanished => "rows_vanished",
            TroubleCode::Model => "model_failed",
            TroubleCode::ModelFetch => "model_not_fetched",
            TroubleCode::Spindle => "spindle_failed",
            TroubleCode::Disk => "robot_disk_failed",
            TroubleCode::Protocol => "protocol_mismatch",
            TroubleCode::BadOrder => "bad_order",
            TroubleCode::Config => "bad_config",
            TroubleCode::CoordinatorLink => "coordinator_unreachable",
            TroubleCode::Calibration => "calibration_failed",
            TroubleCode::Yielding => "yielding",
            TroubleCode::GuardOpen => "guard_open",
            TroubleCode::FleetGuardOpen => "fleet_guard_open",
            TroubleCode::Surroundings => "surroundings_unsensed",
            TroubleCode::Warning => "warning_failed",
            TroubleCode::Safeguard => "safeguard_missing",
            TroubleCode::TooSteep => "too_steep",
            TroubleCode::Slippery => "slippery",
            TroubleCode::TooHot => "too_hot",
            TroubleCode::Dock => "dock_failed",
            TroubleCode::BaseStation => "base_station_changed",
            TroubleCode::Device => "device_failed",
        }
    }

    /// `None` for a code of a later release.
    pub fn parse(code: &str) -> Option<TroubleCode> {
        Self::ALL.into_iter().find(|known| known.as_str() == code)
    }

    pub fn kind(self) -> TroubleKind {
        use TroubleCode::*;
        match self {
            Fallen => TroubleKind::Fallen,
            NotLocated => TroubleKind::NotLocated,
            Obstructed | Yielding => TroubleKind::Obstructed,
            FlatBattery => TroubleKind::FlatBattery,
            TakenOver | GuardOpen | FleetGuardOpen => TroubleKind::TakenOver,
            Body | BodyLink | BodyLogin | Payload | Stow | Camera | CameraView | CameraPicture | RowsVanished
            | Model | ModelFetch | Spindle | Disk | Protocol | BadOrder | Config | CoordinatorLink | Calibration
            | Surroundings | Warning | Safeguard | TooSteep | Slippery | TooHot | Dock | BaseStation | Device => {
                TroubleKind::Device
            }
        }
    }
}

/// A [`RobotTrouble`] as the released device traits give it. Other people's code builds it, so it gets no new field.
#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
#[error("{detail}")]
pub struct Trouble {
    pub kind: TroubleKind,
    /// For the operator: the device and the cause.
    pub detail: String,
}

/// The families of [`TroubleCode`]. Other people's code matches on it, so it gets no new variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TroubleKind {
    Fallen,
    NotLocated,
    /// Something that no map shows is in the way of its walk.
    Obstructed,
    FlatBattery,
    /// A person holds the e-stop or the lease.
    TakenOver,
    /// Any other failure of a device, the agent's disk included.
    Device,
}

impl Trouble {
    pub fn new(kind: TroubleKind, detail: impl Into<String>) -> Self {
        Trouble { kind, detail: detail.into() }
    }
}

impl From<TroubleKind> for TroubleCode {
    fn from(kind: TroubleKind) -> Self {
        match kind {
            TroubleKind::Fallen => TroubleCode::Fallen,
            TroubleKind::NotLocated => TroubleCode::NotLocated,
            TroubleKind::Obstructed => TroubleCode::Obstructed,
            TroubleKind::FlatBattery => TroubleCode::FlatBattery,
            TroubleKind::TakenOver => TroubleCode::TakenOver,
            TroubleKind::Device => TroubleCode::Device,
        }
    }
}

impl From<Trouble> for RobotTrouble {
    fn from(Trouble { kind, detail }: Trouble) -> Self {
        RobotTrouble::new(kind.into(), detail)
    }
}

impl From<RobotTrouble> for Trouble {
    fn from(trouble: RobotTrouble) -> Self {
        Trouble { kind: trouble.kind(), detail: trouble.to_string() }
    }
}
