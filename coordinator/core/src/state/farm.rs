//! The ground of one farm, and who has marked which of it. All jobs on it share its frame and its marks.

use std::{
    collections::BTreeMap,
    ops::{Index, IndexMut},
};

use geo::{Coord, Line, Vector2DOps};
use rstar::{AABB, RTree, RTreeObject};
use weedpack_field::{
    LocalFrame, LonLat,
    roads::{around, clearance::distance_between},
};

use super::{FarmId, Occupant, RobotId};
use crate::{Disc, SEPARATION_M, path::lines};

const FARM_RADIUS_M: f64 = 20_000.0;
/// Plans keep this much further from marks than claims must, so that rounding never bars a planned way.
pub const PLAN_SEPARATION_M: f64 = SEPARATION_M + 0.01;

/// These are for planning. `Claim` copies the claim table, and the others keep robots from waiting on each other for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Claim,
    /// Where a robot says that it is, when that is outside its claim.
    Sighting,
    /// The rest of a traveller's way.
    Route,
    /// Where a traveller will come to stand.
    Goal,
    /// The stances of a robot's stretch.
    Corridor,
    /// A bay or dock that is kept for a robot.
    Berth,
    /// The way that a robot waits to have cleared.
    Wanted,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub robot: RobotId,
    pub layer: Layer,
    pub line: Line,
    pub disc: Disc,
}

impl Mark {
    /// How far from it a plan keeps a robot of this size.
    pub fn clearance_m(&self, disc: Disc) -> f64 {
        PLAN_SEPARATION_M + self.disc.extra_m() + disc.extra_m()
    }
}

impl RTreeObject for Mark {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        around(self.line, self.disc.extra_m())
    }
}

/// A frame's plane also has a place for the far side of the Earth, which this tells apart.
pub fn is_on_this_side(frame: &LocalFrame, position: LonLat) -> bool {
    frame.origin().distance_m(position) < 2.0 * frame.to_metres(position).magnitude() + 1.0
}

pub struct Farm {
    pub frame: LocalFrame,
    index: RTree<Mark>,
    marks: BTreeMap<(RobotId, Layer), Vec<Mark>>,
}

impl Farm {
    fn new(frame: LocalFrame) -> Farm {
        Farm { frame, index: RTree::new(), marks: BTreeMap::new() }
    }

    pub fn holds(&self, position: LonLat) -> bool {
        self.frame.origin().distance_m(position) <= FARM_RADIUS_M
    }

    /// Replaces one robot's marks on one layer. No corners means no marks.
    pub fn mark(&mut self, Occupant { robot, disc }: Occupant, layer: Layer, corners: &[Coord]) {
        let marks = self.marks.entry((robot, layer)).or_default();
        let new = || lines(corners).map(|line| Mark { robot, layer, line, disc });
        if !marks.iter().copied().eq(new()) {
            for mark in marks.drain(..) {
                self.index.remove(&mark);
            }
            marks.extend(new());
            marks.iter().for_each(|&mark| self.index.insert(mark));
        }
    }

    pub fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.marks.values().flatten()
    }

    /// Other robots' marks that a walk along `line` comes too near to.
    pub fn near(&self, walker: Occupant, line: Line) -> impl Iterator<Item = &Mark> {
        self.within(walker.robot, line, PLAN_SEPARATION_M + walker.disc.extra_m())
    }

    /// The mark of a larger robot is in range from that much further away.
    pub fn within(&self, walker: RobotId, line: Line, range_m: f64) -> impl Iterator<Item = &Mark> {
        let candidates = self.index.locate_in_envelope_intersecting(around(line, range_m));
        candidates.filter(move |mark| {
            mark.robot != walker && distance_between(line, mark.line) < range_m + mark.disc.extra_m()
        })
    }

    pub fn near_point(&self, stander: Occupant, point: Coord) -> impl Iterator<Item = &Mark> {
        self.near(stander, Line::new(point, point))
    }

    pub fn along<'a>(&'a self, walker: Occupant, corners: &'a [Coord]) -> impl Iterator<Item = &'a Mark> {
        lines(corners).flat_map(move |line| self.near(walker, line))
    }
}

/// No two have the same frame, and none is removed.
#[derive(Default)]
pub struct Farms(Vec<Farm>);

impl Farms {
    pub fn holding(&self, position: LonLat) -> Option<FarmId> {
        self.0.iter().position(|farm| farm.holds(position)).map(FarmId)
    }

    /// Adds the farm if it is new.
    pub fn with_frame(&mut self, frame: LocalFrame) -> FarmId {
        FarmId(self.0.iter().position(|farm| farm.frame == frame).unwrap_or_else(|| {
            self.0.push(Farm::new(frame));
            self.0.len() - 1
        }))
    }
}

impl Index<FarmId> for Farms {
    type Output = Farm;

    fn index(&self, id: FarmId) -> &Farm {
        &self.0[id.0]
    }
}

impl IndexMut<FarmId> for Farms {
    fn index_mut(&mut self, id: FarmId) -> &mut Farm {
        &mut self.0[id.0]
    }
}
