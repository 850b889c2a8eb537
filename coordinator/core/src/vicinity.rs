//! What a robot is told to expect around it: the edges of its ground, and the other robots.

use geo::{Contains, Coord, Line};
use weedpack_field::roads::clearance::distance_between;
use weedpack_messages::{Activity, Neighbour, POSITION_SLACK_M, ROBOT_RADIUS_M, Vicinity};

use crate::{
    Coordinator,
    path::lines,
    state::{RobotId, farm::Layer, job::Job},
};

/// Beyond what any robot senses from its claim.
const RANGE_M: f64 = 3.0;
/// A robot that has been quiet for this long may be anywhere on its claim.
const POSE_HOLDS_S: f64 = 6.0;

impl Coordinator {
    pub(crate) fn vicinity(&self, id: RobotId) -> Option<Vicinity> {
        let robot = &self.robots[id];
        robot.state().filter(|state| state.senses_surroundings)?;
        let farm_id = robot.whereabouts.farm()?;
        let farm = &self.farms[farm_id];
        let at = self.claims[id].first().copied().or(self.reported_position(id))?;
        let claim = if self.claims[id].is_empty() { &[at][..] } else { &self.claims[id] };
        let holds_it = |job: &&Job| job.farm() == farm_id && job.roads().contains(at);
        let job =
            robot.duty.job().and_then(|job| self.passes.get(job)).into_iter().chain(self.passes.iter()).find(holds_it);
        let near = lines(claim).flat_map(|line| farm.within(id, line, RANGE_M + ROBOT_RADIUS_M));
        let mut others: Vec<RobotId> =
            near.filter(|mark| matches!(mark.layer, Layer::Claim | Layer::Sighting)).map(|mark| mark.robot).collect();
        others.sort_unstable();
        others.dedup();
        Some(Vicinity {
            frame: farm.frame,
            edges: job.map(|job| edges_near(job, claim)).unwrap_or_default(),
            robots: others.into_iter().flat_map(|other| self.as_neighbour(other, id)).collect(),
        })
    }

    /// Whatever a neighbour explains could hide a person, so a robot that keeps reporting explains only its body.
    fn as_neighbour(&self, id: RobotId, observer: RobotId) -> Vec<Neighbour> {
        let robot = &self.robots[id];
        let frame = robot.whereabouts.farm().map(|farm| self.farms[farm].frame);
        let pose = frame.zip(robot.state().and_then(|state| state.pose)).map(|(frame, pose)| frame.to_pose(pose));
        let (half_axis_m, body_radius_m) = robot.body().capsule_m();
        let is_heard = robot.contact.silent_s(self.now.steady) < POSE_HOLDS_S;
        let body = pose.filter(|_| !(is_heard && self.is_passing(id, observer))).map(|pose| {
            let [start, end] = [-half_axis_m, half_axis_m].map(|x| pose.to_plane(Coord { x, y: 0.0 }));
            Neighbour { axis: Line::new(start, end), radius_m: body_radius_m, is_guess: false }
        });
        let is_placed = self.reported_position(id).is_some() && !robot.health.is_misplaced();
        // One that falls silent for a fresh battery has nowhere to go, and someone stands beside it.
        let stays = robot.orders.is_standing() || (self.claims[id].len() == 1 && !robot.orders.is_travelling());
        let is_sure = is_placed && (stays || (is_heard && !robot.health.has_failed()));
        let radius_m = half_axis_m + body_radius_m + POSITION_SLACK_M / 2.0;
        let claim =
            lines(&self.claims[id]).filter(|_| !is_sure).map(|axis| Neighbour { axis, radius_m, is_guess: true });
        body.into_iter().chain(claim).collect()
    }

    /// A traveller has left its place before an order can tell of it, so it explains nothing, and others yield as it
    /// passes. Of two travellers only the later yields, or neither would get on.
    fn is_passing(&self, id: RobotId, observer: RobotId) -> bool {
        let travel_rank = |id: RobotId| {
            let orders = &self.robots[id].orders;
            orders.errand().filter(|_| orders.is_travelling()).map(|running| running.rank)
        };
        let state = self.robots[id].state();
        let walks = state.is_some_and(|it| it.activity == Activity::Travelling && it.yielding.is_none());
        walks && travel_rank(id).is_some_and(|rank| travel_rank(observer).is_none_or(|own| rank < own))
    }
}

/// A robot that stands in a keep-out is on the wrong side of its edges, so those explain nothing.
fn edges_near(job: &Job, claim: &[Coord]) -> Vec<Line> {
    let areas = job.hazards().keep_outs().iter().filter(|area| !area.contains(&claim[0]));
    let is_near = |&edge: &Line| lines(claim).any(|line| distance_between(line, edge) < RANGE_M);
    let mut edges: Vec<Line> = Vec::new();
    for edge in lines(claim).flat_map(|line| job.edges_near(line, RANGE_M)) {
        if !edges.contains(&edge) {
            edges.push(edge);
        }
    }
    edges.extend(areas.flat_map(|area| area.exterior().lines()).filter(is_near));
    edges
}
