//! Whether to cut a plant at this stance, and where to plunge.

use geo::Coord;
use weedpack_field::distance;
use weedpack_messages::{LeftReason, WeedLimits};

use super::{
    bounds::{Bounds, CropZone, Manoeuvre},
    situation::Situation,
};
use crate::weeding::{
    geometry::is_within,
    servo::scene::{Identity, RootBelief, Track},
    tuning::{outcome::MIN_STEP_M, priors::ROOT_EXTENT_SDS, stance::SAME_DECOY_M, track::MAX_DECOY_SIZE_M, verdict::*},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// With a plunge at this place.
    Cut(Coord),
    /// A later stance is to reach it.
    Later,
    /// It stays standing.
    Leave(LeftReason),
    /// It is crop, removed, already on record as left, a known decoy, outside the band, or another stretch's.
    Ignore,
}

/// How to take the doubt about a weed's place.
#[derive(Clone, Copy)]
pub enum Doubt {
    /// In its favour, so that it gets a closer look.
    Benefit,
    /// Not at all, as for the plunge itself.
    Strict,
}

pub fn judge(situation: Situation, plant: &Track, doubt: Doubt) -> Verdict {
    let context = situation.context;
    let place = plant.place();
    let doubt_m = match doubt {
        Doubt::Benefit => DOUBT_SDS * plant.sd(),
        Doubt::Strict => 0.0,
    };
    let allowed_m = MAX_OFFSET_SHARE * context.settings.tool.bit_radius_m + doubt_m;
    let root_sd = plant.root.map_or(0.0, |root| root.sd);
    let in_stretch = context.area.hold(place);
    let is_ours = distance(in_stretch, place) <= allowed_m + OURS_SDS * root_sd && context.is_workable(in_stretch);
    let is_crop = matches!(plant.identity(), Identity::Crop | Identity::PresumedCrop);
    if is_crop || plant.is_fallen || plant.is_logged_as_left() || plant.seems_removed() || !is_ours {
        return Verdict::Ignore;
    }
    if plant.cuts == 0 && (!is_in_band(situation, place) || is_known_decoy(situation, plant)) {
        return Verdict::Ignore;
    }
    if let Some(reason) = outside_limits(situation, plant) {
        return Verdict::Leave(reason);
    }
    if is_for_later(situation, plant) {
        return Verdict::Later;
    }
    if plant.identity() == Identity::Unfamiliar {
        return Verdict::Leave(LeftReason::Unfamiliar);
    }
    if is_out_of_tries(situation, plant) {
        return Verdict::Leave(LeftReason::NotRemoved);
    }
    if plant.visits >= MAX_VISITS {
        return Verdict::Leave(LeftReason::Unconfirmed);
    }
    let aim = match &plant.root {
        Some(root) => aim_at_root(situation, plant, root),
        None => aim_at_stem(situation, place, allowed_m),
    };
    match aim {
        Err(LeftReason::OutOfReach) if may_step_into_reach(situation, plant) => Verdict::Later,
        Err(_) if may_be_rooted_ahead(situation, plant) => Verdict::Later,
        Err(reason) => Verdict::Leave(reason),
        Ok(_) if plant.is_sheltered() => Verdict::Leave(LeftReason::NearCrop),
        Ok(aim) if aim != in_stretch && !context.is_workable(aim) => Verdict::Leave(LeftReason::OutOfReach),
        Ok(aim) if may_land_short_on_crop(situation, aim) => Verdict::Later,
        Ok(aim) => Verdict::Cut(aim),
    }
}

/// Whether the tip should set out for a weed.
pub fn is_to_cut(situation: Situation, weed: &Track) -> bool {
    // Most weeds in view lie beyond the workspace, which is quicker to tell than a verdict.
    !is_for_later(situation, weed) && matches!(judge(situation, weed, Doubt::Benefit), Verdict::Cut(_))
}

pub fn is_for_later(situation: Situation, weed: &Track) -> bool {
    let root_sd = weed.root.filter(|_| !situation.context.is_last).map_or(0.0, |root| root.sd);
    situation.tip.reach().is_doubtful(weed.place() + Coord { x: REACH_SDS * root_sd, y: 0.0 })
}

/// Where the robot finds no rows, a hoe cannot follow them either, so the whole strip is weeded.
fn is_in_band(Situation { context, scene, .. }: Situation, place: Coord) -> bool {
    !scene.rows.has_rows() || context.is_in_band(scene.rows.beside_row_m(&context.rows, place))
}

/// The size of a weed that has been cut at no longer counts.
fn outside_limits(situation: Situation, weed: &Track) -> Option<LeftReason> {
    let WeedLimits { min_size_m, max_height_m, min_from_row_m } = situation.context.layout.limits;
    if min_from_row_m.is_some_and(|min_m| situation.context.rows.beside_edge(weed.place()).abs() < min_m) {
        return Some(LeftReason::NearCrop);
    }
    let shape = weed.shape.filter(|_| weed.cuts == 0 && weed.identity() == Identity::Weed)?;
    let is_too_tall = max_height_m.is_some_and(|max_m| shape.height_m > max_m);
    let is_too_small = min_size_m.is_some_and(|min_m| shape.size_m < min_m);
    is_too_tall.then_some(LeftReason::TooTall).or(is_too_small.then_some(LeftReason::TooSmall))
}

/// A weed that was taken for one would have grown since.
fn is_known_decoy(Situation { context, .. }: Situation, plant: &Track) -> bool {
    let is_small = plant.shape.is_some_and(|shape| shape.size_m < MAX_DECOY_SIZE_M);
    is_small && context.known_decoys.iter().any(|&decoy| is_within(decoy - plant.place(), SAME_DECOY_M))
}

/// For a plant without a shape, whose stem is where it is seen.
fn aim_at_stem(situation: Situation, stem: Coord, allowed_m: f64) -> Result<Coord, LeftReason> {
    if distance(situation.tip.reach().workspace.hold(situation.context.area.hold(stem)), stem) > allowed_m {
        return Err(LeftReason::OutOfReach);
    }
    let aim = Bounds::around(situation, stem, STEM_RANGE_M, Manoeuvre::Plunging).hold(stem);
    aim.filter(|&aim| distance(aim, stem) <= allowed_m).ok_or(LeftReason::NearCrop)
}

/// As near as a plunge may be to the likeliest place of the root that the bit can get to.
fn aim_at_root(situation: Situation, weed: &Track, root: &RootBelief) -> Result<Coord, LeftReason> {
    let radius_m = situation.scene.plants.milled_radius_m();
    let extent_m = ROOT_EXTENT_SDS * root.sd;
    let plunging = Bounds::around(situation, root.centre, extent_m + MAX_RUN_IN_M, Manoeuvre::Plunging);
    if root.is_untouched() && plunging.room_m(root.centre) > 0.0 {
        return Ok(root.centre);
    }
    let min_weight =
        weed.unresolved() * if situation.tip.can_mill() { min_chance(situation, weed) } else { MIN_PATTERN_CHANCE };
    if root.remaining < min_weight {
        return Err(LeftReason::NotRemoved);
    }
    let milling =
        situation.tip.can_mill().then(|| Bounds::around(situation, root.centre, extent_m, Manoeuvre::Milling));
    let cutting = milling.as_ref().unwrap_or(&plunging);
    let reachable: Vec<_> = root.places().filter(|&(place, _)| cutting.lets_bit_reach(place, radius_m)).collect();
    let count = if milling.is_some() { AIM_CANDIDATES } else { PATTERN_AIM_CANDIDATES };
    let likeliest = reachable.iter().step_by(if milling.is_some() { AIM_CANDIDATE_STRIDE } else { 1 }).take(count);
    let candidates = likeliest.filter_map(|&(place, _)| cutting.hold(place));
    let taken_at = |at: Coord| {
        reachable.iter().filter(|place| is_within(place.0 - at, radius_m)).map(|place| place.1).sum::<f64>()
    };
    let best = candidates.map(|at| (taken_at(at), at)).max_by(|a, b| a.0.total_cmp(&b.0));
    let aim = best.and_then(|(taken, goal)| {
        let weight = if milling.is_some() { reachable.iter().map(|place| place.1).sum() } else { taken };
        plunging.hold(goal).filter(|&aim| weight >= min_weight && distance(aim, goal) <= MAX_RUN_IN_M)
    });
    aim.ok_or_else(|| why_no_aim(&plunging, root))
}

fn min_chance(situation: Situation, weed: &Track) -> f64 {
    MIN_CHANCE / (situation.context.worth * weed.worth())
}

fn why_no_aim(plunging: &Bounds, root: &RootBelief) -> LeftReason {
    let is_by_root = |zone: &CropZone| distance(zone.centre, root.centre) < zone.radius_m + root.sd;
    if plunging.crop_zones.iter().any(is_by_root) {
        LeftReason::NearCrop
    } else if plunging.room_m(root.centre) < ROOT_EXTENT_SDS * root.sd {
        LeftReason::OutOfReach
    } else {
        LeftReason::NotRemoved
    }
}

/// A step that ended to one side leaves weeds beside the workspace, and the next will likely end elsewhere.
fn may_step_into_reach(situation: Situation, weed: &Track) -> bool {
    let workspace = situation.tip.reach().workspace;
    let place = weed.place();
    let is_beside = weed.root.is_none() || (situation.context.area.room_m(place) > 0.0 && !workspace.contains(place));
    is_beside && workspace.ahead_of_arc(place) > workspace.near + MIN_STEP_M
}

/// It has outlasted a cut, and its root may well lie where only the next stance reaches.
fn may_be_rooted_ahead(situation: Situation, weed: &Track) -> bool {
    let Some(root) = weed.root.filter(|_| weed.cuts > 0 && !situation.context.is_last) else { return false };
    let workspace = situation.tip.reach().workspace;
    let is_ahead = |at: Coord| workspace.ahead_of_arc(at) > workspace.far && situation.context.area.room_m(at) > 0.0;
    let ahead: f64 = root.places().filter(|&(at, _)| is_ahead(at)).map(|(_, weight)| weight).sum();
    ahead >= min_chance(situation, weed) * weed.unresolved()
}

/// Cuts are counted by place as well, since eyes may take what is left of a weed for a new one.
fn is_out_of_tries(Situation { context, scene, tip }: Situation, weed: &Track) -> bool {
    let is_pattern = weed.root.is_some() && !tip.can_mill();
    let tries = if is_pattern { context.settings.pattern_plunges } else { context.settings.tries };
    let cuts_here = scene.plants.count_cuts_within(SAME_CUT_RADII * context.settings.tool.bit_radius_m, weed.place());
    weed.cuts >= tries || cuts_here >= usize::from(tries)
}

/// Where uneven footing shortens the reach, the bit comes down behind its aim.
fn may_land_short_on_crop(Situation { context, scene, tip }: Situation, aim: Coord) -> bool {
    let shortfall_m = tip.reach().max_shortfall_m(aim);
    let nearest_landing = |crop: Coord| Coord { x: crop.x.clamp(aim.x - shortfall_m, aim.x), y: aim.y };
    let is_at_risk = |crop: &Track| {
        let margin_m = context.settings.crop_margin_m + SHORT_LANDING_SDS * crop.crop_root_sd_m;
        distance(crop.place(), nearest_landing(crop.place())) < margin_m
    };
    shortfall_m > 0.0 && scene.plants.crops().any(is_at_risk)
}
