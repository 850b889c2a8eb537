//! Plans the ways of the walkers that come to one robot. It has one at a time.

use std::f64::consts::TAU;

use geo::{Coord, Distance, Euclidean, Line, Point, Vector2DOps};
use weedpack_field::{Pose, distance};

use super::state::State;
use crate::walker::{Plan, Visit, WALKER_RADIUS_M, Walker};

const START_M: f64 = 5.0;
const SPEED_M_S: [f64; 2] = [0.3, 1.6];
/// Between a walker that has come and the robot or its tool.
const GAP_M: f64 = 0.3;
/// From the robot's centre.
const PASSING_M: [f64; 2] = [1.4, 2.6];
const AHEAD_M: [f64; 2] = [1.5, 4.0];
const FOLLOWS_FOR_S: f64 = 120.0;
/// So many sides are tried for a way that leads through no hedge and no other robot.
const TRIES: usize = 40;
const HEDGE_ROOM_M: f64 = 0.5;
const ROBOT_ROOM_M: f64 = 1.3;

impl State {
    /// The walker stays for `stay_s` from its arrival, and at least until `stays_until`.
    pub fn summon_walker(&mut self, visit: Visit, stay_s: f64, stays_until: f64) {
        let Some(robot) = self.pose() else { return };
        let (now, number) = (self.now, self.number);
        let (start, mut plan) = self.choose_way(visit, robot, stay_s, stays_until);
        let ground = self.ground.clone();
        let surroundings = &mut ground.borrow_mut().surroundings;
        surroundings.revision += 1;
        let present = |walker: &Walker| walker.at(now).filter(|_| walker.robot == number);
        match surroundings.walkers.iter_mut().find_map(|walker| Some((present(walker)?, walker))) {
            Some((at, walker)) => {
                // The one that is here already does both visits.
                plan.stays_until = stays_until.max(walker.leaves_at());
                plan.goal = self.place_beside(robot, at);
                plan.exit = walker.plan.exit;
                walker.follow(now, plan);
            }
            None => surroundings.add_walker(number, now, |id| Walker::new(number, id, now, start, plan)),
        }
    }

    pub fn dismiss_walker(&mut self) {
        let surroundings = &mut self.ground.borrow_mut().surroundings;
        surroundings.revision += 1;
        for walker in surroundings.walkers.iter_mut().filter(|walker| walker.robot == self.number) {
            if let Some(goal) = walker.at(self.now) {
                walker.follow(self.now, Plan { goal, stay_s: 0.0, stays_until: 0.0, follows: None, ..walker.plan });
            }
        }
    }

    /// A walker that is on its way to the robot turns when the robot has moved.
    pub fn steer_walker(&self, robot: Pose) {
        let surroundings = &mut self.ground.borrow_mut().surroundings;
        for walker in surroundings.walkers.iter_mut().filter(|walker| walker.robot == self.number) {
            let (Some((aimed_at, until)), Some(at)) = (walker.plan.follows, walker.at(self.now)) else { continue };
            let has_moved = distance(aimed_at, robot.at) > (0.1 * (distance(at, robot.at) - 2.0)).max(0.05);
            if has_moved && self.now < until && walker.is_on_its_way_in(self.now) {
                let goal = self.place_beside(robot, at);
                let exit = goal + (at - goal).try_normalize().unwrap_or(Coord { x: 1.0, y: 0.0 }) * START_M;
                walker.follow(self.now, Plan { goal, exit, follows: Some((robot.at, until)), ..walker.plan });
            }
        }
    }

    fn choose_way(&mut self, visit: Visit, robot: Pose, stay_s: f64, stays_until: f64) -> (Coord, Plan) {
        let speed_m_s = self.walker_chance.between(SPEED_M_S);
        let mut tries_left = TRIES;
        loop {
            let (sin, cos) = self.walker_chance.between([0.0, TAU]).sin_cos();
            let side = Coord { x: cos, y: sin };
            let start = robot.at + side * START_M;
            let plan = Plan { speed_m_s, goal: start, stay_s, stays_until, exit: start, follows: None };
            let plan = match visit {
                Visit::Comes => {
                    let follows = Some((robot.at, self.now + FOLLOWS_FOR_S));
                    Plan { goal: self.place_beside(robot, start), follows, ..plan }
                }
                Visit::PassesBy => {
                    let goal = robot.at + side.left() * self.walker_chance.between(PASSING_M);
                    Plan { goal, stay_s: 0.0, exit: goal + (goal - start), ..plan }
                }
                Visit::StandsAhead => {
                    Plan { goal: robot.to_plane(Coord { x: self.walker_chance.between(AHEAD_M), y: 0.0 }), ..plan }
                }
            };
            tries_left -= 1;
            // One that stands ahead must not get there through the robot.
            let goes_round =
                |way: Line| visit != Visit::StandsAhead || Euclidean.distance(&Point(robot.at), &way) >= ROBOT_ROOM_M;
            let mut ways = [start, plan.exit].into_iter().map(|end| Line::new(end, plan.goal));
            if tries_left == 0 || ways.all(|way| self.is_free(way) && goes_round(way)) {
                return (start, plan);
            }
        }
    }

    fn is_free(&self, way: Line) -> bool {
        let surroundings = &self.ground.borrow().surroundings;
        let keeps_off = |(other, _): (Pose, _)| Euclidean.distance(&Point(other.at), &way) >= ROBOT_ROOM_M;
        surroundings.is_open(way, HEDGE_ROOM_M) && surroundings.others(self.number, self.now).all(keeps_off)
    }

    /// Where a walker stops that comes straight from `from`.
    fn place_beside(&self, robot: Pose, from: Coord) -> Coord {
        let [half_length, half_width] = self.half_size_m();
        let axis = Line::new((half_width - half_length, 0.0), (self.rules.tool.tip_m[0] - half_width, 0.0));
        let is_too_near = |at: Coord| Euclidean.distance(&Point(at), &axis) < half_width + GAP_M + WALKER_RADIUS_M;
        let mut at = robot.to_own(from);
        let step = at.try_normalize().unwrap_or_default() * 0.01;
        while step != Coord::zero() && !is_too_near(at - step) {
            at = at - step;
        }
        robot.to_plane(at)
    }
}
