//! A person or an animal that comes to a robot.

use geo::{Coord, Vector2DOps};
use weedpack_field::distance;

pub const WALKER_RADIUS_M: f64 = 0.25;

/// What a walker does about the robot that it comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// It stops beside the robot, and follows one that moves.
    Comes,
    PassesBy,
    /// It stands still on the ground ahead of the robot.
    StandsAhead,
}

/// It walks to a goal, stays there, and leaves. Its future may be planned anew, and its past never changes.
#[derive(Clone, Debug)]
pub struct Walker {
    /// The number of the robot that it comes to.
    pub robot: u64,
    /// Counts the walkers of one ground.
    pub id: u64,
    /// Times and places, between which it moves evenly. One that stays for good has a last time that is infinite.
    corners: Vec<(f64, Coord)>,
    pub(crate) plan: Plan,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub speed_m_s: f64,
    pub goal: Coord,
    pub stay_s: f64,
    /// It leaves no earlier.
    pub stays_until: f64,
    pub exit: Coord,
    /// Where the robot stood when the goal was chosen, and until when the walker follows it.
    pub follows: Option<(Coord, f64)>,
}

impl Walker {
    pub(crate) fn new(robot: u64, id: u64, now: f64, start: Coord, plan: Plan) -> Walker {
        let mut walker = Walker { robot, id, corners: vec![(now, start)], plan };
        walker.follow(now, plan);
        walker
    }

    pub(crate) fn follow(&mut self, now: f64, plan: Plan) {
        let Some(here) = self.at(now) else { return };
        let arrives = now + distance(here, plan.goal) / plan.speed_m_s;
        let leaves = (arrives + plan.stay_s).max(plan.stays_until);
        let is_gone = leaves + distance(plan.goal, plan.exit) / plan.speed_m_s;
        self.corners.retain(|&(time, _)| time < now);
        self.corners.extend([(now, here), (arrives, plan.goal), (leaves, plan.goal), (is_gone, plan.exit)]);
        self.corners.dedup_by_key(|&mut (time, _)| time);
        self.plan = plan;
    }

    /// Its centre. `None` before it has come and after it has gone.
    pub fn at(&self, time: f64) -> Option<Coord> {
        let next = self.corners.partition_point(|&(at_s, _)| at_s <= time);
        let &(since, from) = self.corners.get(next.checked_sub(1)?)?;
        match self.corners.get(next) {
            Some(&(until, to)) => Some(from + (to - from) * ((time - since) / (until - since))),
            None => (time == since).then_some(from),
        }
    }

    pub fn corners(&self) -> &[(f64, Coord)] {
        &self.corners
    }

    pub fn is_gone_at(&self) -> f64 {
        self.corners.last().map_or(f64::NEG_INFINITY, |&(time, _)| time)
    }

    /// The last moment at which it stands at its goal.
    pub(crate) fn leaves_at(&self) -> f64 {
        let at_goal = self.corners.iter().rfind(|(_, at)| *at == self.plan.goal);
        at_goal.map_or(f64::NEG_INFINITY, |&(time, _)| time)
    }

    pub(crate) fn is_on_its_way_in(&self, time: f64) -> bool {
        time < self.leaves_at() && self.at(time).is_some_and(|at| (at - self.plan.goal).magnitude() > 1e-6)
    }

    /// The first moment from `time` on at which it moves, or infinity.
    pub(crate) fn moves_from(&self, time: f64) -> f64 {
        let moves = self.corners.array_windows().find(|[(_, from), (until, to)]| *until > time && from != to);
        moves.map_or(f64::INFINITY, |[(since, _), _]| since.max(time))
    }
}
