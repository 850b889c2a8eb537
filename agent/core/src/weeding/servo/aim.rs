//! Whether to cut a weed at this stance, and where.
//!
//! The bit is wider than its aim is wrong, so it can stand a little beside a weed: away from crop, or within reach.

use geo::Coord;
use weedpack_field::distance;

use super::{LEAST_STEP_M, Stance, survey::Track};
use crate::{devices::Robot, weeding::site::Site};

/// The share of the bit's radius that may be spent on standing beside the weed.
const MOST_OFFSET: f64 = 0.7;
/// Added to the crop margin, for the tip's error.
const AIM_ERROR_M: f64 = 0.004;
/// Keeps rounding from putting an aim on the wrong side of the strip's edge.
const INSET_M: f64 = 0.0005;
const MOST_VISITS: u8 = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Cut(Coord),
    /// Crop is too near.
    Spare,
    /// A later stance is to reach it.
    Later,
    /// It is removed, given up, out of reach for good, or not in the stretch.
    Leave,
}

impl<R: Robot> Stance<'_, '_, R> {
    /// With `doubt_sds`, a weed is given the benefit of so many deviations, so that it gets a closer look.
    pub fn judge(&self, weed: &Track, doubt_sds: f64) -> Verdict {
        let (settings, place) = (self.site.settings, weed.place());
        let allowed_m = MOST_OFFSET * settings.tool.bit_radius_m + doubt_sds * weed.sd();
        let in_strip = self.hold_in_strip(place);
        let is_done = weed.seems_removed() || weed.is_spared || weed.visits >= MOST_VISITS;
        if is_done || distance(in_strip, place) > allowed_m || !self.site.is_workable(in_strip) {
            return Verdict::Leave;
        }
        if self.reach.is_doubtful(place) {
            return Verdict::Later;
        }
        if self.is_tried_out(weed) {
            return Verdict::Leave;
        }
        if distance(self.reach.workspace.hold(in_strip), place) > allowed_m {
            return if self.may_step_into_reach(place) { Verdict::Later } else { Verdict::Leave };
        }
        match self.clear_of_crop(place).filter(|&aim| distance(aim, place) <= allowed_m && !weed.is_sheltered()) {
            None => Verdict::Spare,
            Some(aim) if aim != in_strip && !self.site.is_workable(aim) => Verdict::Leave,
            // If the reach falls short, the bit comes down behind its aim.
            Some(aim) if self.has_crop_behind(aim, self.reach.most_shortfall_m(aim)) => Verdict::Later,
            Some(aim) => Verdict::Cut(aim),
        }
    }

    /// Crop so near that the bit must be placed with care.
    pub fn crop_near(&self, point: Coord) -> impl Iterator<Item = &Track> {
        let radius = self.site.settings.crop_margin_m + 0.015;
        self.survey.crops().filter(move |crop| distance(crop.place(), point) < radius)
    }

    /// A step that ended to one side leaves weeds beside the workspace, and the next will likely end elsewhere.
    fn may_step_into_reach(&self, place: Coord) -> bool {
        let workspace = self.reach.workspace;
        workspace.ahead_of_arc(place) > workspace.near + LEAST_STEP_M
    }

    /// Counted by place as well, since eyes may take what is left of a weed for a new one.
    fn is_tried_out(&self, weed: &Track) -> bool {
        let (tries, radius) = (self.site.settings.tries, 1.5 * self.site.settings.tool.bit_radius_m);
        let cuts_here = self.survey.cuts.iter().filter(|&&cut| distance(cut, weed.place()) < radius).count();
        weed.cuts >= tries || cuts_here >= usize::from(tries)
    }

    /// The nearest point that is in the strip, in reach and clear of crop, if a few pushes find one.
    fn clear_of_crop(&self, place: Coord) -> Option<Coord> {
        let keep_m = self.site.settings.crop_margin_m + AIM_ERROR_M;
        let mut aim = place;
        for _ in 0..8 {
            aim = self.reach.workspace.hold(self.hold_in_strip(aim));
            let Some(crop) = self.survey.crops().find(|crop| distance(crop.place(), aim) < keep_m - INSET_M) else {
                return Some(aim);
            };
            aim = crop.place() + (aim - crop.place()) * (keep_m / distance(crop.place(), aim).max(1e-6));
        }
        None
    }

    fn has_crop_behind(&self, aim: Coord, length_m: f64) -> bool {
        let nearest = |crop: Coord| Coord { x: crop.x.clamp(aim.x - length_m, aim.x), y: aim.y };
        let is_near = |crop: Coord| distance(crop, nearest(crop)) < self.site.settings.crop_margin_m;
        length_m > 0.0 && self.survey.crops().any(|crop| is_near(crop.place()))
    }

    fn hold_in_strip(&self, point: Coord) -> Coord {
        let Strip { centre, left, half_width } = self.strip;
        let across = (point.x - centre.x) * left.x + (point.y - centre.y) * left.y;
        point - left * (across.abs() - (half_width - INSET_M)).max(0.0).copysign(across)
    }
}

/// The strip, in the stance frame.
#[derive(Clone, Copy)]
pub struct Strip {
    centre: Coord,
    left: Coord,
    half_width: f64,
}

impl Strip {
    pub fn of<R>(site: &Site<R>) -> Self {
        let (along, across) = (site.grid.along(site.stance.at), site.grid.centre_across(site.stretch.strip));
        let [centre, beside] = [0.0, 1.0].map(|left| site.stance.to_own(site.grid.point(along, across + left)));
        Strip { centre, left: beside - centre, half_width: site.grid.width_m / 2.0 }
    }
}
