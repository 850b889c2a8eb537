//! Whether to cut a weed at this stance, and where to plunge.

use geo::Coord;
use weedpack_field::distance;
use weedpack_messages::LeftReason;

use super::{
    MIN_STEP_M, Sweep,
    bounds::{KeepOut, Manoeuvre},
    root::{EXTENT_SDS, RootBelief, is_within},
    track::Track,
};
use crate::devices::Robot;

/// The share of the bit's radius that may be spent on standing beside a stem: away from crop, or within reach.
const MAX_OFFSET: f64 = 0.7;
const MAX_VISITS: u8 = 6;
/// A cut must have this chance of taking the root.
const MIN_CHANCE: f64 = 0.25;
/// The furthest that the bit mills from its plunge to where the root may be.
const MAX_RUN_IN_M: f64 = 0.05;
/// A weed waits for the next stance unless so many deviations of its root are within reach now.
pub const REACH_SDS: f64 = 1.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Cut(Coord),
    /// A later stance is to reach it.
    Later,
    /// It stays standing.
    Leave(LeftReason),
    /// It is removed, already on record as left, or another stretch's.
    Done,
}

impl<R: Robot> Sweep<'_, '_, R> {
    /// With `doubt_sds`, a weed is given the benefit of so many deviations, so that it gets a closer look.
    pub fn judge(&self, weed: &Track, doubt_sds: f64) -> Verdict {
        let place = weed.place();
        let root_sd = weed.root.map_or(0.0, |root| root.sd);
        let allowed_m = MAX_OFFSET * self.context.settings.tool.bit_radius_m + doubt_sds * weed.sd();
        let in_strip = self.strip.hold(place);
        let is_ours = distance(in_strip, place) <= allowed_m + root_sd && self.context.is_workable(in_strip);
        let is_known_crop = weed.is_crop() && !weed.is_unfamiliar();
        if is_known_crop || weed.is_fallen || weed.is_left || weed.seems_removed() || !is_ours {
            return Verdict::Done;
        }
        if weed.cuts == 0 && !self.is_in_band(place) {
            return Verdict::Done;
        }
        if self.is_for_later(weed) {
            return Verdict::Later;
        }
        if weed.is_unfamiliar() {
            return Verdict::Leave(LeftReason::Unfamiliar);
        }
        if self.is_tried_out(weed) {
            return Verdict::Leave(LeftReason::NotRemoved);
        }
        if weed.visits >= MAX_VISITS {
            return Verdict::Leave(LeftReason::Unconfirmed);
        }
        let aim = match &weed.root {
            Some(root) => self.aim_at_root(weed, root),
            None => self.aim_at_stem(place, allowed_m),
        };
        match aim {
            Err(LeftReason::OutOfReach) if self.may_step_into_reach(weed) => Verdict::Later,
            Err(reason) => Verdict::Leave(reason),
            Ok(_) if weed.is_sheltered() => Verdict::Leave(LeftReason::NearCrop),
            Ok(aim) if aim != in_strip && !self.context.is_workable(aim) => Verdict::Leave(LeftReason::OutOfReach),
            // If the reach falls short, the bit comes down behind its aim.
            Ok(aim) if self.has_crop_behind(aim, self.reach.max_shortfall_m(aim)) => Verdict::Later,
            Ok(aim) => Verdict::Cut(aim),
        }
    }

    /// Where it finds no rows, the hoe cannot be counted on to, so it weeds the whole strip.
    fn is_in_band(&self, place: Coord) -> bool {
        !self.memory.rows.has_rows() || self.context.is_in_band(self.memory.rows.beside_row_m(&self.rows, place))
    }

    pub fn is_for_later(&self, weed: &Track) -> bool {
        let root_sd = weed.root.filter(|_| !self.context.is_last).map_or(0.0, |root| root.sd);
        self.reach.is_doubtful(weed.place() + Coord { x: REACH_SDS * root_sd, y: 0.0 })
    }

    /// For a plant without a shape, whose stem is where it is seen.
    fn aim_at_stem(&self, stem: Coord, allowed_m: f64) -> Result<Coord, LeftReason> {
        if distance(self.reach.workspace.hold(self.strip.hold(stem)), stem) > allowed_m {
            return Err(LeftReason::OutOfReach);
        }
        let aim = self.bounds(stem, 0.1, Manoeuvre::Plunging).hold(stem);
        aim.filter(|&aim| distance(aim, stem) <= allowed_m).ok_or(LeftReason::NearCrop)
    }

    /// As near as a plunge may be to the likeliest place of the root that the bit can get to.
    fn aim_at_root(&self, weed: &Track, root: &RootBelief) -> Result<Coord, LeftReason> {
        let radius_m = self.survey.milled_radius_m;
        let extent_m = EXTENT_SDS * root.sd;
        let plunging = self.bounds(root.centre, extent_m + MAX_RUN_IN_M, Manoeuvre::Plunging);
        if root.is_untouched() && plunging.room_m(root.centre) > 0.0 {
            return Ok(root.centre);
        }
        let min_weight = MIN_CHANCE * weed.unresolved();
        if root.remaining < min_weight {
            return Err(LeftReason::NotRemoved);
        }
        let milling = self.context.can_mill().then(|| self.bounds(root.centre, extent_m, Manoeuvre::Milling));
        let cutting = milling.as_ref().unwrap_or(&plunging);
        let reachable: Vec<_> = root.places().filter(|&(place, _)| cutting.room_m(place) > -0.8 * radius_m).collect();
        let candidates = reachable.iter().step_by(3).take(6).filter_map(|&(place, _)| cutting.hold(place));
        let taken_at = |at: Coord| {
            reachable.iter().filter(|place| is_within(place.0 - at, radius_m)).map(|place| place.1).sum::<f64>()
        };
        let best = candidates.map(|at| (taken_at(at), at)).max_by(|a, b| a.0.total_cmp(&b.0));
        let aim = best.and_then(|(taken, goal)| {
            let weight = if milling.is_some() { reachable.iter().map(|place| place.1).sum() } else { taken };
            plunging.hold(goal).filter(|&aim| weight >= min_weight && distance(aim, goal) <= MAX_RUN_IN_M)
        });
        let is_by_crop = |crop: &KeepOut| distance(crop.centre, root.centre) < crop.radius_m + root.sd;
        aim.ok_or(match () {
            () if plunging.keep_outs.iter().any(is_by_crop) => LeftReason::NearCrop,
            () if plunging.room_m(root.centre) < extent_m => LeftReason::OutOfReach,
            () => LeftReason::NotRemoved,
        })
    }

    /// A step that ended to one side leaves weeds beside the workspace, and the next will likely end elsewhere.
    fn may_step_into_reach(&self, weed: &Track) -> bool {
        let workspace = self.reach.workspace;
        let place = weed.place();
        let is_beside = weed.root.is_none() || (self.strip.room_m(place) > 0.0 && !workspace.contains(place));
        is_beside && workspace.ahead_of_arc(place) > workspace.near + MIN_STEP_M
    }

    /// Counted by place as well, since eyes may take what is left of a weed for a new one.
    fn is_tried_out(&self, weed: &Track) -> bool {
        let tries = self.context.settings.tries;
        let radius = 1.5 * self.context.settings.tool.bit_radius_m;
        let cuts_here = self.survey.cuts.iter().filter(|&&cut| distance(cut, weed.place()) < radius).count();
        weed.cuts >= tries || cuts_here >= usize::from(tries)
    }

    fn has_crop_behind(&self, aim: Coord, length_m: f64) -> bool {
        let nearest = |crop: Coord| Coord { x: crop.x.clamp(aim.x - length_m, aim.x), y: aim.y };
        let is_near = |crop: &Track| {
            distance(crop.place(), nearest(crop.place()))
                < self.context.settings.crop_margin_m + 2.0 * crop.crop_root_sd_m()
        };
        length_m > 0.0 && self.survey.crops().any(is_near)
    }
}
