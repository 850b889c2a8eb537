use serde::{Deserialize, Serialize};
use weedpack_coordinator::{
    BitWear, ClaimRecord, FailureCode, FieldId, Hold, RobotRecord, Transfer, TransferStage, Work,
};
use weedpack_field::LocalFrame;
use weedpack_messages::{BootId, JobId, ROBOT_RADIUS_M, RobotName, WallTime};

use super::{
    Document, convert_all,
    geometry::{StoredPoint, StoredPosition, StoredSpan},
};

impl Document for RobotRecord {
    type Stored = StoredRobot;
}

#[derive(Serialize, Deserialize)]
pub struct StoredRobot {
    name: RobotName,
    stopped: bool,
    retired: bool,
    carried_off: bool,
    claim: Option<StoredClaim>,
    work: Option<StoredWork>,
    #[serde(default)]
    bit: StoredBit,
    /// Its code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    failure: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    heard_unix_s: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    job: Option<u32>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    parked: bool,
    /// Its code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    hold: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    swap_from: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    yields_to: Option<StoredPoint>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    transfer: Option<StoredTransfer>,
}

#[derive(Serialize, Deserialize)]
struct StoredTransfer {
    to: u32,
    #[serde(with = "StoredStage")]
    stage: TransferStage,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "TransferStage", rename_all = "snake_case")]
enum StoredStage {
    Parking,
    Waiting,
    Arrived,
}

impl From<RobotRecord> for StoredRobot {
    fn from(robot: RobotRecord) -> Self {
        Self {
            name: robot.name,
            stopped: robot.stopped,
            retired: robot.retired,
            carried_off: robot.carried_off,
            claim: robot.claim.map(Into::into),
            work: robot.work.map(Into::into),
            bit: robot.bit.into(),
            failure: robot.failure.map(|code| code.as_str().to_owned()),
            heard_unix_s: robot.heard_at.map(WallTime::seconds),
            job: robot.job.map(|job| job.0),
            parked: robot.parked,
            transfer: robot.transfer.map(|Transfer { to, stage }| StoredTransfer { to: to.0, stage }),
            hold: robot.hold.map(|hold| hold.code().to_owned()),
            swap_from: robot.swap_from,
            yields_to: robot.yields_to.map(Into::into),
        }
    }
}

impl From<StoredRobot> for RobotRecord {
    fn from(robot: StoredRobot) -> Self {
        Self {
            name: robot.name,
            stopped: robot.stopped,
            retired: robot.retired,
            carried_off: robot.carried_off,
            claim: robot.claim.map(Into::into),
            work: robot.work.map(Into::into),
            bit: robot.bit.into(),
            failure: robot.failure.as_deref().and_then(FailureCode::parse),
            heard_at: robot.heard_unix_s.map(WallTime::from_seconds),
            job: robot.job.map(JobId),
            parked: robot.parked,
            transfer: robot.transfer.map(|StoredTransfer { to, stage }| Transfer { to: FieldId(to), stage }),
            hold: robot.hold.as_deref().and_then(Hold::parse),
            swap_from: robot.swap_from,
            yields_to: robot.yields_to.map(Into::into),
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
struct StoredBit {
    seconds: f64,
    boot: u64,
    boot_seconds: f64,
}

impl From<BitWear> for StoredBit {
    fn from(BitWear { seconds, boot, boot_seconds }: BitWear) -> Self {
        Self { seconds, boot: boot.0, boot_seconds }
    }
}

impl From<StoredBit> for BitWear {
    fn from(StoredBit { seconds, boot, boot_seconds }: StoredBit) -> Self {
        Self { seconds, boot: BootId(boot), boot_seconds }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredClaim {
    frame: StoredPosition,
    path: Vec<StoredPoint>,
    /// Absent for the usual one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    radius_m: Option<f64>,
}

impl From<ClaimRecord> for StoredClaim {
    fn from(claim: ClaimRecord) -> Self {
        let radius_m = Some(claim.radius_m).filter(|&radius_m| radius_m != ROBOT_RADIUS_M);
        Self { frame: claim.frame.origin().into(), path: convert_all(claim.path), radius_m }
    }
}

impl From<StoredClaim> for ClaimRecord {
    fn from(claim: StoredClaim) -> Self {
        let radius_m = claim.radius_m.unwrap_or(ROBOT_RADIUS_M);
        Self { frame: LocalFrame::new(claim.frame.into()), path: convert_all(claim.path), radius_m }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredWork {
    job: u32,
    strip: i32,
    span: StoredSpan,
    forwards: bool,
}

impl From<Work> for StoredWork {
    fn from(work: Work) -> Self {
        Self { job: work.job.0, strip: work.strip, span: work.span.into(), forwards: work.forwards }
    }
}

impl From<StoredWork> for Work {
    fn from(work: StoredWork) -> Self {
        Self { job: JobId(work.job), strip: work.strip, span: work.span.into(), forwards: work.forwards }
    }
}
