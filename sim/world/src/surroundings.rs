//! All that is tall on one ground: the hedge, the walkers and the robots.

use std::collections::BTreeMap;

use geo::{Contains, Coord, Distance, Euclidean, Line, LinesIter, MultiPolygon};
use rstar::{RTree, primitives};
use weedpack_field::Pose;

use crate::walker::Walker;

/// A walker is kept for this long after it has gone, for whoever checks or traces it.
const KEPT_S: f64 = 120.0;

#[derive(Default)]
pub struct Surroundings {
    field: Option<MultiPolygon>,
    hedge: RTree<primitives::Line<[f64; 2]>>,
    pub(crate) walkers: Vec<Walker>,
    walkers_made: u64,
    /// Counts the changes to the walkers' plans.
    pub(crate) revision: u64,
    /// By their numbers, each with half its length and half its width.
    pub(crate) robots: BTreeMap<u64, (Presence, [f64; 2])>,
    /// Robots that each have a clock of their own share no moment, so they sense neither each other nor each other's
    /// walkers.
    pub has_one_clock: bool,
}

/// A robot moves evenly from the first time and pose to the second, and stands there.
#[derive(Clone, Copy)]
pub(crate) struct Presence(pub [(f64, Pose); 2]);

impl Presence {
    pub fn at(&self, time: f64) -> Pose {
        let Presence([(leaves, from), (ends, to)]) = *self;
        if time >= ends {
            return to;
        }
        let share = ((time - leaves) / (ends - leaves)).max(0.0);
        Pose { at: from.at + (to.at - from.at) * share, yaw: from.yaw + from.step_to(to).yaw * share }
    }
}

impl Surroundings {
    /// Along the outline, and round each obstacle.
    pub fn plant_hedge(&mut self, field: &MultiPolygon) {
        for edge in field.lines_iter() {
            self.hedge.insert(primitives::Line::new(edge.start.into(), edge.end.into()));
        }
        self.field.get_or_insert_with(|| MultiPolygon(Vec::new())).0.extend(field.iter().cloned());
    }

    pub fn walkers(&self) -> &[Walker] {
        &self.walkers
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Whether a straight way lies in the field, and keeps `room_m` from the hedge.
    pub fn is_open(&self, way: Line, room_m: f64) -> bool {
        let reach_m = room_m + way.dx().hypot(way.dy());
        self.hedge_near(way.start, reach_m).all(|edge| Euclidean.distance(&edge, &way) >= room_m)
            && self.field.as_ref().is_none_or(|field| field.contains(&way.start))
    }

    pub(crate) fn hedge_near(&self, point: Coord, range_m: f64) -> impl Iterator<Item = Line> {
        self.hedge.locate_within_distance(point.into(), range_m * range_m).map(|edge| Line::new(edge.from, edge.to))
    }

    pub(crate) fn walkers_for(&self, robot: u64) -> impl Iterator<Item = &Walker> {
        self.walkers.iter().filter(move |walker| self.has_one_clock || walker.robot == robot)
    }

    pub(crate) fn others(&self, robot: u64, time: f64) -> impl Iterator<Item = (Pose, [f64; 2])> {
        let others = self.robots.iter().filter(move |&(&other, _)| self.has_one_clock && other != robot);
        others.map(move |(_, (presence, half_size_m))| (presence.at(time), *half_size_m))
    }

    pub(crate) fn add_walker(&mut self, robot: u64, now: f64, make: impl FnOnce(u64) -> Walker) {
        let has_one_clock = self.has_one_clock;
        let is_history =
            |walker: &Walker| (has_one_clock || walker.robot == robot) && walker.is_gone_at() < now - KEPT_S;
        self.walkers.retain(|walker| !is_history(walker));
        self.walkers_made += 1;
        self.walkers.push(make(self.walkers_made));
    }
}
