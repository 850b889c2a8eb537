//! What robots and the coordinator say to each other, as checked types.
//!
//! There are two messages. An [`Order`] is the state that the coordinator wants, and an [`Uplink`] is the state that
//! the robot is in, with its oldest unacknowledged reports. Either may be lost, late or repeated. Beside them, a robot
//! may fetch a job's model with [`ModelRequest`]s.

mod ids;
mod model;
mod name;
mod order;
mod protocol;
mod time;
mod trouble;
mod uplink;
mod vicinity;

pub use ids::{BootId, ErrandId, JobId, OrderNumber, OutboxId};
pub use model::{MAX_MODEL_BYTES, MODEL_PIECE_BYTES, ModelChoice, ModelId, ModelPiece, ModelRequest};
pub use name::{BadRobotName, RobotName};
pub use order::{Errand, Halt, Order, Refill, Stretch, Task, WeedLimits};
pub use protocol::Protocol;
pub use time::{CoordinatorTime, RobotTime, Time, WallTime};
pub use trouble::{Device, RobotTrouble, Trouble, TroubleCode, TroubleKind};
pub use uplink::{
    Activity, BodySize, Cut, LeftReason, LeftWeed, Progress, Report, RobotSpecs, RobotState, ToolReach, Uplink,
    Yielding,
};
pub use vicinity::{Neighbour, Vicinity};

/// Claims are made for a disc of at least this radius around the body centre.
pub const ROBOT_RADIUS_M: f64 = 1.0;
/// A larger robot is given no work.
pub const MAX_ROBOT_RADIUS_M: f64 = 2.0;
/// How far a robot may be from the path that it was granted.
pub const POSITION_SLACK_M: f64 = 0.15;
/// The walking speed of a robot that does not tell its own.
pub const DEFAULT_WALK_SPEED_M_S: f64 = 1.0;
/// The most reports in one uplink.
pub const MAX_REPORTS: usize = 32;
