//! Which detector a robot is to use, and how a job's own gets to it.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

pub const MAX_MODEL_BYTES: usize = 64 << 20;
/// Zenoh sends a piece whole, and an order behind it has not long to wait.
pub const MODEL_PIECE_BYTES: usize = 32 << 10;

/// The SHA-256 of a model's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModelId(pub [u8; 32]);

/// What a job asks of a robot's eyes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ModelChoice {
    pub crop: Option<String>,
    /// The job's own model. Without one, the robot uses the one that it has for the crop.
    pub id: Option<ModelId>,
}

/// A robot asks for one piece at a time, and again if none comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModelRequest {
    pub id: ModelId,
    /// Counts from 0.
    pub piece: u32,
}

/// The last piece is the first that is shorter than [`MODEL_PIECE_BYTES`], and may be empty.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelPiece {
    pub request: ModelRequest,
    pub bytes: Vec<u8>,
}

impl ModelId {
    /// Enough of it for people to tell models apart.
    pub fn short(&self) -> String {
        format!("{self:.12}")
    }
}

impl fmt::Display for ModelId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&hex::encode(self.0))
    }
}

impl FromStr for ModelId {
    type Err = hex::FromHexError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        hex::FromHex::from_hex(text).map(ModelId)
    }
}

impl serde::Serialize for ModelId {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for ModelId {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
