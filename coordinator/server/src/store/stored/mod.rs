//! The JSON that the database holds, as types of its own. Every name in this folder is in users' files, so a change
//! here needs a migration, and a change to the coordinator's types needs none.

mod calendar;
mod event;
mod fleet;
mod geometry;
mod job;
mod phase;
mod plan;
mod robot;
mod season;
#[cfg(test)]
mod tests;

pub use event::{event_kind_name, read_event_kind};
use serde::{Serialize, de::DeserializeOwned};

use super::StoreError;

/// A record that is stored as one JSON document.
pub trait Document: Clone {
    type Stored: From<Self> + Into<Self> + Serialize + DeserializeOwned;

    fn to_json(&self) -> Result<String, StoreError> {
        serde_json::to_string(&Self::Stored::from(self.clone())).map_err(StoreError::damaged)
    }

    fn from_json(json: &str) -> Result<Self, StoreError> {
        serde_json::from_str(json).map(Self::Stored::into).map_err(StoreError::damaged)
    }
}

fn convert_all<T: Into<U>, U>(items: Vec<T>) -> Vec<U> {
    items.into_iter().map(T::into).collect()
}
