//! Milling sideways from a plunge, through the places where the root may be, until the plant falls.

use geo::{Coord, Vector2DOps};
use nalgebra::Point3;
use tracing::debug;
use weedpack_field::distance;

use super::{
    Sweep,
    bounds::{Bounds, Manoeuvre},
    root::{EXTENT_SDS, RootBelief, is_within},
    track::TrackId,
};
use crate::{
    devices::{Robot, Trouble},
    weeding::context::{at_height, on_ground},
};

const STEP_M: f64 = 0.007;
const HEADINGS: u32 = 12;
const STEPS_PER_PLAN: usize = 24;
const MAX_PLANS: usize = 4;
const NEIGHBOUR_M: f64 = 0.06;
/// Milling goes on while it removes a weed in less than this time: one that is seen to stand, and any other. That one
/// can be looked at afterwards, so it is worth only what a second plunge would take.
const STANDING_WORTH_S: f64 = 14.0;
const UNSEEN_WORTH_S: f64 = 3.2;
/// A plant that is taller than this shows beside the bit, so it is watched for its fall.
const WATCHED_HEIGHT_M: f64 = 0.025;
const WATCH_EVERY_S: f64 = 0.15;
/// The tip's error changes along its way, so it is sent more slowly than the limit, by so many deviations of that.
const SLOPE_SDS: f64 = 2.2;
const SPEED_SHARE: f64 = 0.94;
/// A body with mass overshoots its speed after a start or a turn: by this factor, and this much more for a change in
/// velocity as large as the speed itself.
const OVERSHOOT: [f64; 2] = [1.2, 0.4];

/// One step of a plan.
#[derive(Clone, Copy)]
struct Step {
    to: Coord,
    /// The probability that it takes the root.
    gain: f64,
}

/// The plane at cutting depth around a weed.
#[derive(Clone, Copy)]
pub struct Floor {
    pub through: Point3<f64>,
    pub slope: Coord,
}

impl Floor {
    pub fn under(&self, at: Coord) -> Point3<f64> {
        at_height(at, self.through.z + self.slope.dot_product(at - on_ground(self.through)))
    }
}

impl<R: Robot> Sweep<'_, '_, R> {
    /// The bit has rested at depth. It ends where it may be lifted.
    pub async fn mill_sideways(&mut self, id: TrackId, mut floor: Floor) -> Result<(), Trouble> {
        let plunged = on_ground(self.tip);
        let mut at = on_ground(self.tip);
        let mut weed = Some(id);
        let mut milled = Vec::new();
        while let Some(id) = weed {
            if let Some(track) = self.survey.track(id).filter(|_| !milled.is_empty()) {
                floor = self.floor_at(track.at);
            }
            at = self.mill_weed(id, at, floor).await?;
            milled.push(id);
            weed = self.neighbour([plunged, at], &milled);
        }
        self.hole = Some(floor.under(at).z + self.depth_m());
        // Lifting sways, so it starts further from crop than milling may go.
        let lifting = self.bounds(at, 0.05, Manoeuvre::Plunging);
        if at != plunged && lifting.keep_outs.iter().any(|crop| distance(crop.centre, at) < crop.radius_m - 0.002) {
            let clear = lifting.hold(at).unwrap_or(plunged);
            let times = self.creep([floor.under(clear)].into_iter()).await?;
            self.context.robot.sleep_until(times.arrives).await;
        }
        self.end_milling().await
    }

    /// Returns where the bit has been sent.
    async fn mill_weed(&mut self, id: TrackId, mut at: Coord, floor: Floor) -> Result<Coord, Trouble> {
        for _ in 0..MAX_PLANS {
            let plan = self.plan(id, at);
            if !self.is_worth_milling(id, &plan) {
                break;
            }
            debug!(id, length_m = STEP_M * plan.len() as f64, "mills sideways");
            self.creep(plan.iter().map(|step| floor.under(step.to))).await?;
            let may_go_on = self.follow_plan(id, &plan).await?;
            at = on_ground(self.commanded_tip());
            if !may_go_on {
                break;
            }
        }
        Ok(at)
    }

    /// The nearest weed that is quicker to mill over to than to plunge for, and stands near enough to share this cut's
    /// place on the map.
    fn neighbour(&self, [plunged, at]: [Coord; 2], milled: &[TrackId]) -> Option<TrackId> {
        let near = self
            .survey
            .weeds()
            .filter(|weed| is_within(weed.place() - plunged, NEIGHBOUR_M) && !milled.contains(&weed.id));
        let sure = near.filter(|weed| weed.root.is_some() && weed.hits >= 3 && weed.misses < 2 && self.is_to_cut(weed));
        let known = sure.filter(|weed| self.unseen_crop_towards(weed.place(), weed.root.map(|root| root.sd)).is_none());
        known.min_by(|a, b| distance(a.place(), at).total_cmp(&distance(b.place(), at))).map(|weed| weed.id)
    }

    /// Returns whether a further plan may be worth it: this one has ended, or has met the edge of the reach.
    async fn follow_plan(&mut self, id: TrackId, plan: &[Step]) -> Result<bool, Trouble> {
        let is_tall = self.survey.track(id).is_some_and(|weed| weed.height_m() > WATCHED_HEIGHT_M);
        let look_every_s = if is_tall { WATCH_EVERY_S } else { f64::INFINITY };
        let arrives = self.commands.arrives;
        let workspace = self.reach.workspace;
        while self.now() + 1e-6 < arrives && self.reach.workspace == workspace {
            self.tick(arrives, look_every_s).await?;
            let done =
                (0..plan.len()).take_while(|i| self.commands.time_of_point(plan.len() - 1 - i) <= self.now()).count();
            if done < plan.len() && !self.is_worth_milling(id, &plan[done..]) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether some first part of the plan pays for its time.
    fn is_worth_milling(&self, id: TrackId, plan: &[Step]) -> bool {
        let Some(weed) = self.survey.track(id).filter(|weed| !weed.is_crop()) else { return false };
        let standing = weed.standing_probability();
        let worth_s = if standing > 0.5 { STANDING_WORTH_S } else { UNSEEN_WORTH_S };
        let aslant = Coord { x: 0.7, y: 0.7 };
        let step_s = STEP_M / self.milling_speed_m_s(aslant, aslant);
        let mut profit_s = 0.0;
        plan.iter().any(|step| {
            profit_s += worth_s * standing * step.gain / weed.unresolved() - step_s;
            profit_s > 0.0
        })
    }

    /// For a move in this direction, after one in the direction `before`. That is zero for a start from rest.
    pub fn milling_speed_m_s(&self, direction: Coord, before: Coord) -> f64 {
        let [by_x, by_y, _] = self.memory.response.slope_sd();
        let along = (direction.x * by_x).hypot(direction.y * by_y);
        let across = (direction.y * by_x).hypot(direction.x * by_y);
        let overshoot = OVERSHOOT[0] + OVERSHOOT[1] * distance(direction, before);
        let fastest = (1.0 + SLOPE_SDS * along).hypot(SLOPE_SDS * across).max(overshoot);
        SPEED_SHARE * self.context.settings.milling_speed_m_s / fastest
    }

    fn plan(&self, id: TrackId, from: Coord) -> Vec<Step> {
        let Some(mut root) = self.survey.track(id).and_then(|weed| weed.root) else { return Vec::new() };
        let radius_m = self.survey.milled_radius_m;
        let bounds = self.bounds(root.centre, EXTENT_SDS * root.sd + 0.06, Manoeuvre::Milling);
        root.strike_out(from, radius_m);
        plan_greedily(root, from, radius_m, &bounds, |at| self.context.is_workable(at))
    }
}

/// Each step goes where most of the root's probability is in or near the bit. Around one plant that makes a spiral.
fn plan_greedily(
    root: RootBelief,
    from: Coord,
    radius_m: f64,
    bounds: &Bounds,
    is_workable: impl Fn(Coord) -> bool,
) -> Vec<Step> {
    let reachable = root.places().filter(|&(place, _)| bounds.room_m(place) > -0.8 * radius_m);
    let mut left: Vec<[f32; 3]> =
        reachable.map(|(place, weight)| [place.x, place.y, weight].map(|value| value as f32)).collect();
    let headings: Vec<Coord> = (0..HEADINGS)
        .map(|index| (std::f64::consts::TAU * f64::from(index) / f64::from(HEADINGS)).sin_cos())
        .map(|(sin, cos)| Coord { x: cos, y: sin } * STEP_M)
        .collect();
    let radius_squared = (radius_m * radius_m) as f32;
    let squared_distance = |[x, y, _]: [f32; 3], at: Coord| (x - at.x as f32).powi(2) + (y - at.y as f32).powi(2);

    let mut plan = Vec::with_capacity(STEPS_PER_PLAN);
    let mut at = from;
    while plan.len() < STEPS_PER_PLAN && !left.is_empty() {
        let pull = |to: Coord| -> f32 {
            let closeness =
                |squared: f32| if squared < radius_squared { 1.0 } else { 0.4 * (radius_squared / squared).powi(2) };
            left.iter().map(|&place| place[2] * closeness(squared_distance(place, to))).sum()
        };
        // A plunge that came down out of bounds may only move towards them.
        let min_room_m = (bounds.room_m(at) + STEP_M / 2.0).min(0.0);
        let allowed = headings.iter().map(|&step| at + step).filter(|&to| bounds.room_m(to) >= min_room_m);
        let best = allowed.map(|to| (pull(to), to)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, to)) = best.filter(|&(_, to)| is_workable(to) || !is_workable(at)) else { break };
        let taken = left.extract_if(.., |place| squared_distance(*place, to) < radius_squared);
        plan.push(Step { to, gain: taken.map(|place| f64::from(place[2])).sum() });
        at = to;
    }
    plan.truncate(plan.iter().rposition(|step| step.gain > 0.0).map_or(0, |last| last + 1));
    plan
}
