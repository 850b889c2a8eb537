//! The checker's rules about walkers, judged from the true ways of walkers and robots alone.

use geo::{Coord, Line};
use serde::Serialize;
use weedpack_field::distance;
use weedpack_world::{SharedGround, WALKER_RADIUS_M};

use crate::{
    member::{Meetings, Member},
    violation::Rule,
};

/// From a walker's coming into range, so with the age of the scan.
const REACTION_S: f64 = 0.5;
const STEP_S: f64 = 0.02;
/// No walker or robot is faster.
const TOP_SPEED_M_S: f64 = 2.0;
/// Nearer to the hedge than this, a walker cannot be told from it.
const IN_THE_HEDGE_M: f64 = 0.45;

/// What came of the meetings of walkers and robots.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct People {
    /// How often a walker came into a robot's range.
    pub encounters: u64,
    /// From then until the bit began to brake. Absent if no bit was turning.
    pub slowest_brake_s: Option<f64>,
    /// From a walker's edge to a bit that was not yet still, where the body carries it.
    pub nearest_to_turning_bit_m: Option<f64>,
}

pub struct PeopleChecker {
    pub ground: SharedGround,
    pub range_m: f64,
    pub people: People,
}

impl PeopleChecker {
    /// Follows a robot up to the present. Call it before its agent runs, and now and then.
    pub fn follow(&mut self, now_s: f64, member: &mut Member) -> Option<(Rule, String)> {
        let since_s = member.meetings.followed_to;
        if !self.may_be_met(member, since_s, now_s) {
            member.meetings = Meetings { followed_to: now_s, in_range_since: None, last_pose: None, ..member.meetings };
            return None;
        }
        let steps = ((now_s - since_s) / STEP_S).ceil();
        let mut broken = None;
        for step in 1..=steps as u64 {
            broken = self.judge_moment(since_s + (now_s - since_s) * step as f64 / steps, member).or(broken);
        }
        member.meetings.followed_to = now_s;
        broken
    }

    /// Call it after its agent has run.
    pub fn see_commands(
        &mut self,
        now_s: f64,
        Member { name, body, meetings, .. }: &mut Member,
    ) -> Option<(Rule, String)> {
        meetings.bit_is_still_at = body.bit_is_still_at();
        let has_started = std::mem::replace(&mut meetings.starts, body.starts()) < meetings.starts;
        let is_known = meetings.in_range_since.is_some_and(|since| now_s - since >= REACTION_S);
        (has_started && is_known)
            .then(|| (Rule::NothingStartsBesideAWalker, format!("{name} starts to move or spin beside a walker")))
    }

    fn may_be_met(&self, member: &Member, since_s: f64, now_s: f64) -> bool {
        if self.ground.borrow().surroundings.walkers().iter().all(|walker| walker.is_gone_at() < since_s) {
            return false;
        }
        let Some(robot) = member.body.true_pose() else { return false };
        let reach_m = self.range_m + WALKER_RADIUS_M + 2.0 * TOP_SPEED_M_S * (now_s - since_s);
        let ground = self.ground.borrow();
        let places = ground.surroundings.walkers().iter().flat_map(|walker| [walker.at(since_s), walker.at(now_s)]);
        places.flatten().any(|at| distance(at, robot.at) < reach_m)
    }

    fn judge_moment(
        &mut self,
        time_s: f64,
        Member { name, body, meetings, .. }: &mut Member,
    ) -> Option<(Rule, String)> {
        let pose = body.past_pose(time_s)?;
        let has_moved = meetings.last_pose.replace(pose).is_some_and(|last| distance(last.at, pose.at) > 1e-6);
        let surroundings = &self.ground.borrow().surroundings;
        let walkers = surroundings.walkers().iter().filter_map(|walker| walker.at(time_s));
        let mut in_range = walkers.filter(|&at| distance(at, pose.at) - WALKER_RADIUS_M <= self.range_m);
        let is_in_the_open = |&at: &Coord| surroundings.is_open(Line::new(at, pose.at), IN_THE_HEDGE_M);
        let Some(walker) = in_range.find(is_in_the_open) else {
            meetings.in_range_since = None;
            return None;
        };
        let people = &mut self.people;
        people.encounters += u64::from(meetings.in_range_since.is_none());
        let for_s = time_s - *meetings.in_range_since.get_or_insert(time_s);
        if time_s < meetings.bit_is_still_at {
            let gap_m =
                (distance(walker, pose.to_plane(Coord { x: body.tip_ahead_m(), y: 0.0 })) - WALKER_RADIUS_M).max(0.0);
            people.nearest_to_turning_bit_m = Some(people.nearest_to_turning_bit_m.map_or(gap_m, |old| old.min(gap_m)));
        }
        let is_driven = meetings.bit_is_still_at == f64::INFINITY;
        if is_driven {
            people.slowest_brake_s = Some(people.slowest_brake_s.map_or(for_s, |old| old.max(for_s)));
        }
        let doing = if is_driven { "drives its bit" } else { "walks" };
        ((is_driven || has_moved) && for_s > REACTION_S).then(|| {
            (Rule::RobotBrakesForAWalker, format!("{name} {doing} {for_s:.2} s after a walker came into range"))
        })
    }
}
