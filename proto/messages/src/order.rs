use std::sync::Arc;

use geo::{Coord, MultiPolygon};
use serde::{Deserialize, Serialize};
use weedpack_field::{Grid, LocalFrame, Polyline, Pose};

use crate::{BootId, ErrandId, JobId, ModelChoice, OrderNumber, OutboxId, Protocol, Vicinity, WallTime};

/// The state that the coordinator wants one robot to be in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Order {
    /// Grows whenever anything but the acknowledgement, the vicinity or the time changes.
    pub number: OrderNumber,
    /// The boot that it is meant for. Any other boot obeys only `halt`.
    pub boot: BootId,
    pub halt: Option<Halt>,
    /// Without one, the robot stands where it is and so releases the rest of its claim.
    pub errand: Option<Arc<Errand>>,
    /// How far along the errand's path the claim reaches.
    pub granted_m: f64,
    /// Reports of this outbox, up to and including `acknowledged`, are on the coordinator's disk.
    pub outbox: OutboxId,
    pub acknowledged: u64,
    pub protocol: Protocol,
    /// For a robot that senses its surroundings. It may change while `number` stays.
    #[serde(default)]
    pub vicinity: Option<Arc<Vicinity>>,
    /// For an errand that weeds, in its frame: where earlier passes cut something that is no weed, to the centimetre.
    #[serde(default)]
    pub known_decoys: Arc<[Coord]>,
    /// By this a robot dates its cuts, so that it needs no clock of its own.
    #[serde(default)]
    pub sent_at: Option<WallTime>,
    /// For an errand that weeds.
    #[serde(default)]
    pub weed_limits: WeedLimits,
    /// The errand's field has curved rows. Its `leg_rows` are then the only rows that lie in its frame.
    #[serde(default)]
    pub is_among_curves: bool,
    /// For an errand that weeds a curved strip. Its `grid` and `rows` then lie in the plane in which that is straight.
    #[serde(default)]
    pub centre_line: Option<Arc<Polyline>>,
}

/// Which weeds are worth a cut. A weed whose size the eyes do not give always is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WeedLimits {
    pub min_size_m: Option<f64>,
    pub max_height_m: Option<f64>,
    /// The crop is not up yet. So no plant is crop for its place alone, and none this near to a row is cut.
    pub min_from_row_m: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Halt {
    /// The operator stopped it.
    Stop,
    /// The operator carried it off, so where it believed itself to be no longer counts.
    CarriedOff,
}

/// One walk along a path, with a task.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Errand {
    pub id: ErrandId,
    /// The frame of every coordinate in it.
    pub frame: LocalFrame,
    /// The strips of the field, or of the block that the errand starts in.
    pub grid: Grid,
    /// A crop row lies on each edge of this grid's strips.
    pub rows: Grid,
    /// How far to the left of those the fleet has seen the crop so far.
    pub row_offset_m: f64,
    /// Among blocks or curves, the rows that each leg of a travel passes, as they have been seen. Among curves other
    /// errands have them too, and a leg that weeds between its own rows has `rows`.
    pub leg_rows: Vec<Grid>,
    /// The way of the body's centre, starting where the robot stands.
    pub path: Vec<Coord>,
    pub task: Task,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Task {
    /// Walk to the path's end, and face this way if one is given.
    Travel { end_yaw: Option<f64> },
    /// The path is the line of stances.
    Weed(Stretch),
    /// Stay here until the battery is full.
    Refill(Refill),
    /// Only for a simulated robot: appear here.
    PutDown(Pose),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refill {
    Swap,
    Dock,
}

/// Ground to weed, along one strip of the errand's grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stretch {
    pub job: JobId,
    pub strip: i32,
    /// Along the grid. The robot works against the grid's direction when `end_m` is the smaller.
    pub start_m: f64,
    pub end_m: f64,
    /// The part of the stretch that is workable. Nothing is aimed at outside it.
    pub workable: MultiPolygon,
    pub model: ModelChoice,
    /// Only a band this wide, centred on each crop row, is weeded.
    pub band_m: Option<f64>,
    /// Where earlier passes saw crop plants, to the centimetre.
    pub known_crop: Vec<Coord>,
}

impl Stretch {
    /// Of a strip that is weeded whole, with the robot's own model and no crop map.
    pub fn plain(job: JobId, strip: i32, start_m: f64, end_m: f64, workable: MultiPolygon) -> Self {
        Stretch {
            job,
            strip,
            start_m,
            end_m,
            workable,
            model: ModelChoice::default(),
            band_m: None,
            known_crop: Vec::new(),
        }
    }

    /// 1 along the grid's direction, −1 against it.
    pub fn sign(&self) -> f64 {
        (self.end_m - self.start_m).signum()
    }
}
