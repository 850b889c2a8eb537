//! The coordinator's state, in parts. Each keeps its data private and guards its own rule, and none knows the
//! [`Coordinator`](crate::Coordinator), whose methods only say how a change to one part bears on the others.

pub mod agenda;
pub mod battery_queue;
pub mod claim_table;
pub mod farm;
pub mod job;
pub mod journal;
pub mod keep_outs;
pub mod passes;
pub mod robot;
pub mod robots;
pub mod seasons;
pub mod stops;

use crate::Disc;

/// A robot's place in [`robots::Robots`]. It holds until the coordinator restarts, so records use the name instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RobotId(usize);

/// A farm's place in [`farm::Farms`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FarmId(usize);

/// A robot, with the room that it takes up.
#[derive(Clone, Copy, Debug)]
pub struct Occupant {
    pub robot: RobotId,
    pub disc: Disc,
}

impl RobotId {
    /// For a query that leaves out one robot's own marks, when it should leave out none.
    pub const NOBODY: RobotId = RobotId(usize::MAX);
}
