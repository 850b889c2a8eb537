use serde::{Deserialize, Serialize};

/// Why a robot cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
#[error("{detail}")]
pub struct RobotTrouble {
    pub code: TroubleCode,
    /// For the operator alone. No program reads it.
    pub detail: String,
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
    /// The quadruped itself.
    Body,
    Camera,
    /// The detector's model is missing or unfit.
    Model,
    Spindle,
    /// The agent cannot store what it must.
    Disk,
    /// The agent and the coordinator are too many releases apart.
    Protocol,
    /// The order asks for what this robot cannot do.
    BadOrder,
    /// A device that the robot does not name.
    Device,
}

impl RobotTrouble {
    pub fn new(code: TroubleCode, detail: impl Into<String>) -> Self {
        RobotTrouble { code, detail: detail.into() }
    }

    pub fn kind(&self) -> TroubleKind {
        self.code.kind()
    }
}

impl TroubleCode {
    pub const ALL: [TroubleCode; 13] = {
        use TroubleCode::*;
        [
            Fallen,
            NotLocated,
            Obstructed,
            FlatBattery,
            TakenOver,
            Body,
            Camera,
            Model,
            Spindle,
            Disk,
            Protocol,
            BadOrder,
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
            TroubleCode::Camera => "camera_failed",
            TroubleCode::Model => "model_failed",
            TroubleCode::Spindle => "spindle_failed",
            TroubleCode::Disk => "robot_disk_failed",
            TroubleCode::Protocol => "protocol_mismatch",
            TroubleCode::BadOrder => "bad_order",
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
            Obstructed => TroubleKind::Obstructed,
            FlatBattery => TroubleKind::FlatBattery,
            TakenOver => TroubleKind::TakenOver,
            Body | Camera | Model | Spindle | Disk | Protocol | BadOrder | Device => TroubleKind::Device,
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
        RobotTrouble { code: kind.into(), detail }
    }
}

impl From<RobotTrouble> for Trouble {
    fn from(RobotTrouble { code, detail }: RobotTrouble) -> Self {
        Trouble { kind: code.kind(), detail }
    }
}
