use serde::{Deserialize, Serialize};
use weedpack_coordinator::{FleetRecord, KeepOut};
use weedpack_messages::RobotName;

use super::{Document, convert_all, geometry::StoredPosition, phase::StoredPause};

impl Document for FleetRecord {
    type Stored = StoredFleet;
}

#[derive(Serialize, Deserialize)]
pub struct StoredFleet {
    starts: u32,
    all_stopped: bool,
    resumed: Vec<RobotName>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pause: Option<StoredPause>,
    last_keep_out: u32,
    knows_real_robot: bool,
}

impl From<FleetRecord> for StoredFleet {
    fn from(fleet: FleetRecord) -> Self {
        Self {
            starts: fleet.starts,
            all_stopped: fleet.all_stopped,
            resumed: fleet.resumed,
            pause: fleet.pause.map(Into::into),
            last_keep_out: fleet.last_keep_out,
            knows_real_robot: fleet.knows_real_robot,
        }
    }
}

impl From<StoredFleet> for FleetRecord {
    fn from(fleet: StoredFleet) -> Self {
        Self {
            starts: fleet.starts,
            all_stopped: fleet.all_stopped,
            resumed: fleet.resumed,
            pause: fleet.pause.map(Into::into),
            last_keep_out: fleet.last_keep_out,
            knows_real_robot: fleet.knows_real_robot,
        }
    }
}

impl Document for KeepOut {
    type Stored = StoredKeepOut;
}

#[derive(Serialize, Deserialize)]
pub struct StoredKeepOut {
    number: u32,
    outline: Vec<StoredPosition>,
}

impl From<KeepOut> for StoredKeepOut {
    fn from(KeepOut { number, outline }: KeepOut) -> Self {
        Self { number, outline: convert_all(outline) }
    }
}

impl From<StoredKeepOut> for KeepOut {
    fn from(StoredKeepOut { number, outline }: StoredKeepOut) -> Self {
        Self { number, outline: convert_all(outline) }
    }
}
