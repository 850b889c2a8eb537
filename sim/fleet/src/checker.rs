//! Holds the truth and the coordinator's disk against the fleet's promises. It shares no geometry with the coordinator.

use std::collections::BTreeMap;

use geo::{
    BoundingRect, Contains, Coord, Distance, Euclidean, Intersects, Line, LineString, LinesIter, MultiPolygon, Point,
    Rect,
};
use rstar::{AABB, RTree, primitives};
use weedpack_coordinator::ClaimRecord;
use weedpack_messages::{Order, OutboxId, POSITION_SLACK_M, ROBOT_RADIUS_M, RobotName};
use weedpack_world::{Truth, TruthEvent};

use crate::{
    Setup,
    member::Member,
    separation::{Track, nearest_approach},
    stop_checker::StopChecker,
    store::MemoryStore,
    violation::{Rule, Violation},
};

const MAX_VIOLATIONS: usize = 20;
/// For the time limit on a call, on a slow clock.
const IDLE_SLACK_S: f64 = 5.0;
const ROUNDING_M: f64 = 1e-6;

#[derive(Default)]
pub struct Checker {
    pub violations: Vec<Violation>,
    pub stops: StopChecker,
    /// The true radius of each robot.
    discs_m: BTreeMap<RobotName, f64>,
    fields: Vec<Fence>,
    /// Since the last sweep. A robot that is carried off and put down again starts a new track.
    tracks: Vec<(RobotName, Track)>,
    open_tracks: BTreeMap<RobotName, usize>,
    acknowledged: BTreeMap<(RobotName, OutboxId), u64>,
}

struct Fence {
    walkable: MultiPolygon,
    edges: RTree<primitives::Line<[f64; 2]>>,
}

impl Checker {
    pub fn new(discs_m: BTreeMap<RobotName, f64>) -> Checker {
        Checker { discs_m, ..Checker::default() }
    }

    /// A test may script a robot that has no body.
    fn disc_m(&self, name: &RobotName) -> f64 {
        self.discs_m.get(name).copied().unwrap_or(ROBOT_RADIUS_M)
    }

    pub fn add_field(&mut self, walkable: &MultiPolygon) {
        let edges =
            walkable.lines_iter().map(|edge| primitives::Line::new(edge.start.into(), edge.end.into())).collect();
        self.fields.push(Fence { walkable: walkable.clone(), edges: RTree::bulk_load(edges) });
    }

    pub fn violated(&mut self, time_s: f64, rule: Rule, detail: String) {
        if self.violations.len() < MAX_VIOLATIONS {
            self.violations.push(Violation { time_s, rule, detail });
        }
    }

    pub fn see(&mut self, name: &RobotName, event: TruthEvent, store: &MemoryStore) {
        match event.what {
            Truth::Pose(pose) => {
                self.extend_track(name, event.time, pose.at);
                let claim = store.robots.get(name).and_then(|robot| robot.claim.as_ref());
                let off_m = claim.map_or(f64::INFINITY, |claim| Euclidean.distance(&Point(pose.at), &way_of(claim)));
                if off_m > POSITION_SLACK_M {
                    self.violated(
                        event.time,
                        Rule::RobotStaysInItsClaim,
                        format!("{name} is {off_m:.2} m off its stored claim"),
                    );
                }
            }
            Truth::Gone(pose) => {
                self.extend_track(name, event.time, pose.at);
                self.open_tracks.remove(name);
            }
            Truth::Cut(_)
            | Truth::Bit(..)
            | Truth::BitOff(..)
            | Truth::Foot(_)
            | Truth::Removed(_)
            | Truth::Person(_) => {}
        }
    }

    pub fn see_agent_has_run(&mut self, time_s: f64, Member { name, body, disk, .. }: &mut Member) {
        if let Some(action) = self.stops.forbidden_move(name, body) {
            self.violated(time_s, Rule::StoppedRobotStaysStill, format!("{name} is stopped, but {action}"));
        }
        // A survey reports its ground some looks after it has seen it.
        if disk.claimed.drain(..).any(|(pose, ahead_m)| body.last_look_was_blind() && !body.has_shown(pose, ahead_m)) {
            self.violated(time_s, Rule::CoveredGroundWasSeen, format!("{name} claims ground that it did not see"));
        }
    }

    pub fn see_spindle(&mut self, time_s: f64, Member { name, body, process, .. }: &Member, setup: &Setup) {
        if !body.is_spinning() {
            return;
        }
        if body.is_walking() {
            self.violated(time_s, Rule::BitIsStillOnAWalk, format!("{name} walks with its spindle on"));
        }
        // A live loop may wait for the bit to spin up and to cut, and then give up on a look at a heartbeat.
        let waits_s = setup.weeding.spin_up_s + setup.weeding.cut_s + 2.0 * setup.recipe.scenario.sight.look_s;
        if process.is_none() || body.idle_s() > waits_s + setup.link.heartbeat_s + IDLE_SLACK_S {
            self.violated(
                time_s,
                Rule::BitTurnsOnlyUnderControl,
                format!("the bit of {name} turns without a live weeding loop"),
            );
        }
    }

    pub fn extend_track(&mut self, name: &RobotName, time_s: f64, at: Coord) {
        let track = *self.open_tracks.entry(name.clone()).or_insert(self.tracks.len());
        if track == self.tracks.len() {
            self.tracks.push((name.clone(), Vec::new()));
        }
        let from = self.tracks[track].1.last().map(|&(_, from)| from);
        self.tracks[track].1.push((time_s, at));
        let disc_m = self.disc_m(name);
        if from != Some(at) && !self.fields.iter().any(|fence| fence.holds(disc_m, from, at)) {
            self.violated(
                time_s,
                Rule::RobotKeepsOffTheEdge,
                format!("{name} is within {disc_m} m of the outline or a hole"),
            );
        }
    }

    /// Checks the tracks against each other, once all have been extended to the same moment.
    pub fn sweep(&mut self) {
        let ground = |track: &Track| track.iter().map(|&(_, at)| at).collect::<LineString>().bounding_rect();
        let tracks = std::mem::take(&mut self.tracks);
        let grounds: Vec<_> = tracks
            .iter()
            .map(|(name, track)| {
                let margin = Coord::from([self.disc_m(name); 2]);
                ground(track).map(|rect| Rect::new(rect.min() - margin, rect.max() + margin))
            })
            .collect();
        for (a, b) in (0..tracks.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if grounds[a].zip(grounds[b]).is_some_and(|(a, b)| a.intersects(&b))
                && let Some((distance_m, time_s)) = nearest_approach(&tracks[a].1, &tracks[b].1)
                && distance_m < self.disc_m(&tracks[a].0) + self.disc_m(&tracks[b].0)
            {
                self.violated(
                    time_s,
                    Rule::RobotsKeepApart,
                    format!("{} and {} are {distance_m:.2} m apart", tracks[b].0, tracks[a].0),
                );
            }
        }
        for (name, track) in &mut self.open_tracks {
            self.tracks.push((name.clone(), tracks[*track].1.last().copied().into_iter().collect()));
            *track = self.tracks.len() - 1;
        }
    }

    /// Every report that an order acknowledges is on disk, once.
    pub fn see_order(&mut self, time_s: f64, name: &RobotName, order: &Order, store: &MemoryStore) {
        self.stops.see_sent(name, order);
        let key = (name.clone(), order.outbox);
        let checked = self.acknowledged.insert(key.clone(), order.acknowledged).unwrap_or(0);
        for number in checked + 1..=order.acknowledged {
            if store
                .copies
                .get(&key)
                .and_then(|copies| copies.get(number as usize - 1))
                .is_none_or(|&copies| copies == 0)
            {
                self.violated(
                    time_s,
                    Rule::AcknowledgedReportsAreStored,
                    format!("report {number} of {name} was acknowledged but is not on disk"),
                );
            }
        }
    }

    pub fn see_stored_claims(&mut self, time_s: f64, store: &mut MemoryStore) {
        let claim = |name: &RobotName| store.robots.get(name)?.claim.as_ref();
        for (name, own) in store.changed.iter().filter_map(|name| Some((name, way_of(claim(name)?)))) {
            for (other, theirs) in
                store.robots.keys().filter(|&other| other != name).filter_map(|other| Some((other, claim(other)?)))
            {
                let theirs = way_of(theirs);
                let distances = own.lines().flat_map(|a| theirs.lines().map(move |b| Euclidean.distance(&a, &b)));
                let apart_m = self.disc_m(name) + self.disc_m(other) + 2.0 * POSITION_SLACK_M;
                if distances.fold(f64::MAX, f64::min) < apart_m - ROUNDING_M {
                    self.violated(
                        time_s,
                        Rule::ClaimsKeepApart,
                        format!("the stored claims of {name} and {other} overlap"),
                    );
                }
            }
        }
        store.changed.clear();
    }

    /// The coordinator counts the cuts that its disk holds, each once.
    pub fn see_totals(&mut self, time_s: f64, counted_cuts: u64, store: &MemoryStore) {
        for ((name, _), copies) in &store.copies {
            if let Some(index) = copies.iter().position(|&copies| copies > 1) {
                self.violated(
                    time_s,
                    Rule::ReportsCountOnce,
                    format!("report {} of {name} is stored twice", index + 1),
                );
            }
        }
        let stored_cuts: u64 = store.stances().map(|stance| stance.report.cuts.len() as u64).sum();
        if counted_cuts != stored_cuts {
            self.violated(
                time_s,
                Rule::ReportsCountOnce,
                format!("the coordinator counts {counted_cuts} cuts, and its disk holds {stored_cuts}"),
            );
        }
    }
}

impl Fence {
    /// A walk that starts inside and keeps clear of every edge also ends inside.
    fn holds(&self, disc_m: f64, from: Option<Coord>, to: Coord) -> bool {
        let walk = Line::new(from.unwrap_or(to), to);
        let bounds = walk.bounding_rect();
        let margin = Coord { x: disc_m, y: disc_m };
        let mut near = self.edges.locate_in_envelope_intersecting(AABB::from_corners(
            (bounds.min() - margin).into(),
            (bounds.max() + margin).into(),
        ));
        near.all(|edge| Euclidean.distance(&walk, &Line::new(edge.from, edge.to)) >= disc_m)
            && self.walkable.contains(&to)
    }
}

/// The last corner is doubled, so that a claim of one point is a line too.
fn way_of(claim: &ClaimRecord) -> LineString {
    claim.path.iter().chain(claim.path.last()).copied().collect()
}
