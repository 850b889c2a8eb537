//! Who may connect. Zenoh reads no revocation lists, so a certificate counts only while its name is listed here.

use serde::{Deserialize, Serialize};
use weedpack_messages::RobotName;
use weedpack_proto::{FleetName, Member, Role};

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Roster {
    version: u32,
    pub fleet: FleetName,
    /// The common name that the coordinator shows to a router.
    pub(super) coordinator: String,
    pub(super) entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub name: RobotName,
    pub observer: bool,
    pub common_name: String,
}

impl Roster {
    pub(super) fn new(fleet: FleetName) -> Roster {
        Roster { version: VERSION, coordinator: fresh_common_name(&fleet, "coordinator"), fleet, entries: Vec::new() }
    }

    pub(super) fn parse(text: &str) -> Result<Roster, String> {
        let damaged = |error| format!("the roster is damaged ({error}); restore a backup");
        let value: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
        if value["version"].as_u64().is_some_and(|version| version > VERSION.into()) {
            return Err("a newer weedpack wrote this roster; upgrade this one".to_owned());
        }
        serde_json::from_value(value).map_err(damaged)
    }

    pub(super) fn text(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    pub fn robots(&self) -> impl Iterator<Item = &RobotName> {
        self.entries.iter().filter(|entry| !entry.observer).map(|entry| &entry.name)
    }

    pub fn members(&self) -> Vec<Member> {
        let member = |name: &str, role| Member { fleet: self.fleet.clone(), common_name: name.to_owned(), role };
        let role = |entry: &Entry| if entry.observer { Role::Observer } else { Role::Robot(entry.name.clone()) };
        let enrolled = self.entries.iter().map(|entry| member(&entry.common_name, role(entry)));
        enrolled.chain([member(&self.coordinator, Role::Coordinator)]).collect()
    }
}

impl Entry {
    pub fn new(fleet: &FleetName, name: &RobotName, observer: bool) -> Entry {
        Entry { name: name.clone(), observer, common_name: fresh_common_name(fleet, name.as_str()) }
    }
}

/// The random part keeps a revoked certificate dead when its robot is enrolled again.
fn fresh_common_name(fleet: &FleetName, name: &str) -> String {
    format!("{fleet}/{name}/{:016x}", rand::random::<u64>())
}
