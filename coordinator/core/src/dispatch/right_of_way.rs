//! How much ground to ask the claim table for, and who has the right of way.
//!
//! Nobody waits for ever. A traveller is granted no ground on the route of one that set out earlier, and a
//! weeding robot none on any route. So the earliest traveller is never held up, and each is the earliest in its turn.

use geo::Vector2DOps;
use weedpack_field::roads::clearance::{keeps_off, within};

use crate::{
    Coordinator,
    path::lines,
    state::{
        RobotId,
        farm::{Layer, Mark},
        robot::Purpose,
    },
};

const WEEDING_AHEAD_M: f64 = 3.0;
/// A robot that looks while it walks goes on for 8 m before it turns back to its first weed.
const SURVEYING_AHEAD_M: f64 = 12.0;
const SURVEYING_RESERVE_M: f64 = 9.5;
const TRAVELLING_AHEAD_M: f64 = 20.0;
/// A smaller grant is not worth the robot's starting and stopping.
const MIN_GRANT_M: f64 = 0.2;
const STOP_SHORT_M: f64 = 0.02;

impl Coordinator {
    pub(super) fn extend_claim(&mut self, id: RobotId) {
        let Some(walk) = self.claims.walk(id) else { return };
        let weeding = self.robots[id].orders.purpose() == Some(Purpose::Weed);
        let passed_m = walk.passed_m;
        let granted_m = walk.granted_m;
        let length = walk.path.length();
        let (ahead_m, reserve_m) = match weeding {
            true if self.robots[id].looks_while_walking() => (SURVEYING_AHEAD_M, SURVEYING_RESERVE_M),
            true => (WEEDING_AHEAD_M, WEEDING_AHEAD_M / 2.0),
            false => (TRAVELLING_AHEAD_M, TRAVELLING_AHEAD_M / 2.0),
        };
        if granted_m >= length || granted_m - passed_m > reserve_m {
            return;
        }
        let wish_m = length.min(passed_m + ahead_m);
        let obstruction = self.first_obstruction(id, granted_m, wish_m);
        let free_m = obstruction.map_or(wish_m, |(at_m, _)| at_m);
        if free_m >= length.min(granted_m + MIN_GRANT_M) {
            self.grant(id, free_m);
        }
        let Some((_, mark)) = obstruction else { return };
        let will_pass =
            if weeding { self.robots[mark.robot].orders.is_travelling() } else { self.set_out_before(mark.robot, id) };
        if !will_pass || mark.layer == Layer::Sighting {
            // Standing, it can plan anew: around the other robot, or by having it moved.
            self.withdraw(id);
        } else if self.claims.walk(id).is_some_and(|walk| walk.granted_m - passed_m < 2.0 * MIN_GRANT_M) {
            // Waiting for room is no stall.
            self.robots[id].orders.note_progress(self.now.steady);
        }
    }

    fn grant(&mut self, id: RobotId, granted_m: f64) {
        if !self.claims.grant(id, granted_m) {
            return self.withdraw(id);
        }
        self.mark_errand(id);
        self.save_robot(id);
        self.robots[id].orders.renew(self.now.steady);
        self.agenda.answer(id);
    }

    /// How far along its path the robot must stop, and for what.
    fn first_obstruction(&self, id: RobotId, from_m: f64, to_m: f64) -> Option<(f64, Mark)> {
        let robot = &self.robots[id];
        let running = robot.orders.errand()?;
        let farm = &self.farms[robot.whereabouts.farm()?];
        let bars = |mark: &&Mark| match mark.layer {
            Layer::Claim | Layer::Sighting => true,
            Layer::Route => running.purpose == Purpose::Weed || self.set_out_before(mark.robot, id),
            _ => false,
        };
        let walker = self.claims.occupant(id);
        let separation_m = |mark: &Mark| walker.disc.separation_m(mark.disc);
        let mut start_m = from_m;
        for walk in lines(&self.claims.walk(id)?.path.part(from_m, to_m)) {
            let Some(direction) = walk.delta().try_normalize() else { continue };
            let in_the_way =
                farm.near(walker, walk).filter(bars).filter(|mark| !keeps_off(walk, mark.line, separation_m(mark)));
            let entry_m = |mark: &Mark| {
                within(walk.start, direction, mark.line, separation_m(mark)).map_or(0.0, |span| span.from)
            };
            if let Some((entry_m, mark)) =
                in_the_way.map(|mark| (entry_m(mark), *mark)).min_by(|a, b| a.0.total_cmp(&b.0))
            {
                return Some((start_m + (entry_m - STOP_SHORT_M).max(0.0), mark));
            }
            start_m += walk.delta().magnitude();
        }
        None
    }

    fn set_out_before(&self, first: RobotId, second: RobotId) -> bool {
        let rank = |robot: RobotId| self.robots[robot].orders.errand().map(|running| running.rank);
        self.robots[first].orders.is_travelling() && rank(first) < rank(second)
    }
}
