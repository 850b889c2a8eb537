//! Who may be where. Nothing outside this file can change a claim.
//!
//! A claim is a path, and a robot's centre stays on it. There are three ways to change one:
//! - [`ClaimTable::place`] records where a robot already is, and [`ClaimTable::resize`] how large. Only people can put
//!   two of them too near to each other.
//! - [`ClaimTable::grant`] adds ground, and never any that is nearer to another claim than their discs allow. Robots
//!   that were placed too near may only move apart.
//! - Every other method leaves a part of the claim that was there.

use std::ops::Index;

use geo::{Coord, Vector2DOps};
use weedpack_field::roads::clearance::keeps_off;

use super::{FarmId, Occupant, RobotId};
use crate::{
    Disc,
    path::{Path, lines, nearest},
};

/// A point this near to a claim is on it.
const ROUNDING_M: f64 = 1e-3;

#[derive(Default)]
pub struct ClaimTable {
    claims: Vec<Claim>,
}

#[derive(Default)]
struct Claim {
    farm: FarmId,
    disc: Disc,
    /// Empty while the robot is off the ground.
    corners: Vec<Coord>,
    walk: Option<Walk>,
}

/// The path of an errand. The claim is its part from `passed_m` to `granted_m`.
pub struct Walk {
    pub path: Path,
    pub passed_m: f64,
    pub granted_m: f64,
}

impl Walk {
    /// All that is ahead of the robot, granted or not.
    pub fn rest(&self) -> Vec<Coord> {
        self.path.part(self.passed_m, self.path.length())
    }
}

impl Index<RobotId> for ClaimTable {
    type Output = [Coord];

    fn index(&self, robot: RobotId) -> &[Coord] {
        &self.claims[robot.0].corners
    }
}

impl ClaimTable {
    pub fn add_robot(&mut self) {
        self.claims.push(Claim::default());
    }

    pub fn walk(&self, robot: RobotId) -> Option<&Walk> {
        self.claims[robot.0].walk.as_ref()
    }

    pub fn disc(&self, robot: RobotId) -> Disc {
        self.claims[robot.0].disc
    }

    pub fn occupant(&self, robot: RobotId) -> Occupant {
        Occupant { robot, disc: self.disc(robot) }
    }

    pub fn place(&mut self, robot: RobotId, farm: FarmId, corners: Vec<Coord>) {
        self.claims[robot.0] = Claim { farm, disc: self.disc(robot), corners, walk: None };
    }

    pub fn resize(&mut self, robot: RobotId, disc: Disc) {
        self.claims[robot.0].disc = disc;
    }

    /// Grants the walk up to `to_m`, unless that comes too near to another claim. Returns whether it did.
    #[must_use]
    pub fn grant(&mut self, robot: RobotId, to_m: f64) -> bool {
        let Claim { farm, disc, walk: Some(walk), .. } = &self.claims[robot.0] else { return false };
        let more = walk.path.part(walk.granted_m, to_m);
        let others = self.claims.iter().enumerate().filter(|&(other, claim)| other != robot.0 && claim.farm == *farm);
        let keeps_clear = |other: &Claim| {
            let separation_m = disc.separation_m(other.disc);
            lines(&other.corners).all(|theirs| lines(&more).all(|own| keeps_off(own, theirs, separation_m)))
        };
        let is_free = others.map(|(_, claim)| claim).all(keeps_clear);
        if is_free {
            self.claims[robot.0].change_walk(|walk| walk.granted_m = walk.granted_m.max(to_m));
        }
        is_free
    }

    /// Nothing of `path` is granted yet. It is refused unless it starts on the claim.
    #[must_use]
    pub fn begin_walk(&mut self, robot: RobotId, path: Path) -> bool {
        let claim = &mut self.claims[robot.0];
        let starts_on_it = claim.holds(path.at(0.0));
        if starts_on_it {
            claim.walk = Some(Walk { path, passed_m: 0.0, granted_m: 0.0 });
            claim.change_walk(|_| {});
        }
        starts_on_it
    }

    /// Releases the walk up to `to_m`. Returns whether that freed any ground.
    pub fn pass(&mut self, robot: RobotId, to_m: f64) -> bool {
        let claim = &mut self.claims[robot.0];
        let advances = claim.walk.as_ref().is_some_and(|walk| to_m.min(walk.granted_m) > walk.passed_m);
        if advances {
            claim.change_walk(|walk| walk.passed_m = to_m.min(walk.granted_m));
        }
        advances
    }

    /// The claim stays as it is, because the robot may be anywhere on it.
    pub fn end_walk(&mut self, robot: RobotId) -> Option<Walk> {
        self.claims[robot.0].walk.take()
    }

    /// The robot stands at this point of its claim.
    pub fn shrink_to(&mut self, robot: RobotId, at: Coord) {
        let claim = &mut self.claims[robot.0];
        if claim.holds(at) {
            claim.corners = vec![at];
            claim.walk = None;
        }
    }

    pub fn release(&mut self, robot: RobotId) {
        self.claims[robot.0] = Claim { disc: self.disc(robot), ..Claim::default() };
    }
}

impl Claim {
    fn holds(&self, point: Coord) -> bool {
        nearest(&self.corners, point).is_some_and(|(_, on_it)| (point - on_it).magnitude() <= ROUNDING_M)
    }

    fn change_walk(&mut self, change: impl FnOnce(&mut Walk)) {
        if let Some(walk) = &mut self.walk {
            change(walk);
            self.corners = walk.path.part(walk.passed_m, walk.granted_m);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOVER: RobotId = RobotId(0);

    fn east(x: f64) -> Coord {
        Coord { x, y: 0.0 }
    }

    fn two_robots(apart_m: f64) -> ClaimTable {
        let mut table = ClaimTable::default();
        for (robot, x) in [0.0, apart_m].into_iter().enumerate() {
            table.add_robot();
            table.place(RobotId(robot), FarmId(0), vec![east(x)]);
        }
        table
    }

    #[test]
    fn a_claim_grows_up_to_another_and_no_further() {
        let mut table = two_robots(10.0);
        assert!(table.begin_walk(MOVER, Path::new(east(0.0), &[east(20.0)])));
        assert!(table.grant(MOVER, 7.5) && !table.grant(MOVER, 7.8) && !table.grant(MOVER, 20.0));
        assert!(table.pass(MOVER, 99.0));
        assert_eq!(table[MOVER], [east(7.5)]);
        table.release(RobotId(1));
        assert!(table.grant(MOVER, 20.0));
    }

    #[test]
    fn each_of_two_larger_robots_adds_its_own_room() {
        let mut table = two_robots(10.0);
        table.resize(MOVER, Disc::holding(1.2));
        table.resize(RobotId(1), Disc::holding(1.5));
        assert!(table.begin_walk(MOVER, Path::new(east(0.0), &[east(20.0)])));
        assert!(table.grant(MOVER, 6.99) && !table.grant(MOVER, 7.01));
    }

    #[test]
    fn robots_that_were_placed_too_near_may_only_move_apart() {
        let mut table = two_robots(1.0);
        assert!(table.begin_walk(MOVER, Path::new(east(0.0), &[east(0.5)])) && !table.grant(MOVER, 0.5));
        assert!(table.begin_walk(MOVER, Path::new(east(0.0), &[east(-5.0)])) && table.grant(MOVER, 5.0));
    }

    #[test]
    fn a_claim_cannot_jump() {
        let mut table = two_robots(10.0);
        assert!(!table.begin_walk(MOVER, Path::new(east(9.0), &[])));
        table.shrink_to(MOVER, east(9.0));
        assert_eq!(table[MOVER], [east(0.0)]);
    }
}
