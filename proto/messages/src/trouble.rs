use serde::{Deserialize, Serialize};

/// Why a robot cannot go on.
#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
#[error("{detail}")]
pub struct Trouble {
    pub kind: TroubleKind,
    /// For the operator: the device and the cause.
    pub detail: String,
}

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
