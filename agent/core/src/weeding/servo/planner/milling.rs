//! Where to mill sideways from a plunge: through the places where the root may be, for as long as that pays.

use geo::Coord;
use weedpack_field::distance;

use super::{
    bounds::{Bounds, CropZone, Manoeuvre},
    looking::unseen_crop_towards,
    situation::Situation,
    verdict::is_to_cut,
};
use crate::weeding::{
    geometry::is_within,
    servo::scene::{Identity, RootBelief, Track, TrackId},
    tuning::{
        milling::*,
        priors::ROOT_EXTENT_SDS,
        track::{REMOVED_BELOW, WELL_SEEN_HITS},
    },
};

/// One step of a plan.
#[derive(Clone, Copy)]
pub struct Step {
    pub to: Coord,
    /// The probability that it takes the root.
    gain: f64,
}

/// The steps for a bit that is in the soil at `from`.
pub fn plan(situation: Situation, id: TrackId, from: Coord) -> Vec<Step> {
    let plants = &situation.scene.plants;
    let Some(mut root) = plants.track(id).and_then(|weed| weed.root) else { return Vec::new() };
    let radius_m = plants.milled_radius_m();
    let bounds = Bounds::around(situation, root.centre, ROOT_EXTENT_SDS * root.sd + NEIGHBOUR_M, Manoeuvre::Milling);
    root.strike_out(from, radius_m);
    plan_greedily(root, from, radius_m, &bounds, |at| situation.context.is_workable(at))
}

/// Whether the plant is still taken for a weed, and some first part of the plan pays for its time.
pub fn is_worthwhile(Situation { context, scene, tip }: Situation, id: TrackId, plan: &[Step]) -> bool {
    let Some(weed) = scene.plants.track(id).filter(|plant| plant.identity() == Identity::Weed) else { return false };
    let standing = weed.standing_probability();
    let worth_s =
        if standing > REMOVED_BELOW { STANDING_WORTH_S * context.worth * weed.worth() } else { UNSEEN_WORTH_S };
    let step_s = MILLING_STEP_M / tip.milling_speed_m_s(TYPICAL_DIRECTION.into(), TYPICAL_DIRECTION.into());
    let mut profit_s = 0.0;
    plan.iter().any(|step| {
        profit_s += worth_s * standing * step.gain / weed.unresolved() - step_s;
        profit_s > 0.0
    })
}

/// The weed nearest to `at` that is quicker to mill over to than to plunge for. It stands near enough to where the bit
/// `plunged` to share that cut's place on the map.
pub fn next_neighbour(situation: Situation, plunged: Coord, at: Coord, milled: &[TrackId]) -> Option<TrackId> {
    let is_near = |weed: &&Track| is_within(weed.place() - plunged, NEIGHBOUR_M) && !milled.contains(&weed.id);
    let is_sure = |weed: &&Track| {
        weed.root.is_some() && weed.hits >= WELL_SEEN_HITS && !weed.is_missing() && is_to_cut(situation, weed)
    };
    let has_safe_way =
        |weed: &&Track| unseen_crop_towards(situation, weed.place(), weed.root.map(|root| root.sd)).is_none();
    let neighbours = situation.scene.plants.weeds().filter(is_near).filter(is_sure).filter(has_safe_way);
    neighbours.min_by(|a, b| distance(a.place(), at).total_cmp(&distance(b.place(), at))).map(|weed| weed.id)
}

/// Where the bit must mill to before it is lifted, if `at` will not do. Lifting sways, so it starts further from crop
/// than milling may go.
pub fn retreat_before_lift(situation: Situation, plunged: Coord, at: Coord) -> Option<Coord> {
    let lifting = Bounds::around(situation, at, LIFT_RANGE_M, Manoeuvre::Plunging);
    let is_inside = |zone: &CropZone| distance(zone.centre, at) < zone.radius_m - LIFT_TOLERANCE_M;
    (at != plunged && lifting.crop_zones.iter().any(is_inside)).then(|| lifting.hold(at).unwrap_or(plunged))
}

/// Each step goes where most of the root's probability is in or near the bit. Around one plant that makes a spiral.
fn plan_greedily(
    root: RootBelief,
    from: Coord,
    radius_m: f64,
    bounds: &Bounds,
    is_workable: impl Fn(Coord) -> bool,
) -> Vec<Step> {
    let reachable = root.places().filter(|&(place, _)| bounds.lets_bit_reach(place, radius_m));
    // Each is x, y and probability, in single precision because every step weighs them all for every heading.
    let mut left: Vec<[f32; 3]> =
        reachable.map(|(place, weight)| [place.x, place.y, weight].map(|value| value as f32)).collect();
    let headings: Vec<Coord> = (0..HEADINGS)
        .map(|index| (std::f64::consts::TAU * f64::from(index) / f64::from(HEADINGS)).sin_cos())
        .map(|(sin, cos)| Coord { x: cos, y: sin } * MILLING_STEP_M)
        .collect();
    let radius_squared = (radius_m * radius_m) as f32;
    let squared_distance = |[x, y, _]: [f32; 3], at: Coord| (x - at.x as f32).powi(2) + (y - at.y as f32).powi(2);

    let mut plan = Vec::with_capacity(STEPS_PER_PLAN);
    let mut at = from;
    while plan.len() < STEPS_PER_PLAN && !left.is_empty() {
        let pull = |to: Coord| -> f32 {
            let closeness = |squared: f32| {
                if squared < radius_squared { 1.0 } else { OUTSIDE_BIT_PULL * (radius_squared / squared).powi(2) }
            };
            left.iter().map(|&place| place[2] * closeness(squared_distance(place, to))).sum()
        };
        // A plunge that came down out of bounds may only move towards them.
        let min_room_m = (bounds.room_m(at) + MIN_RETURN_M).min(0.0);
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
