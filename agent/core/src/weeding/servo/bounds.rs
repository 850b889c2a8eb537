//! Where the bit may go: in the stretch, within reach, and clear of crop.

use geo::Coord;
use weedpack_field::distance;

use super::{Sweep, root::is_within, track::Track};
use crate::{devices::Robot, kinematics::Workspace, weeding::context::StanceContext};

/// Added to the crop margin, for the tip's error, where the eyes give a crop's stem and no shape.
const AIM_ERROR_M: f64 = 0.004;
/// Otherwise the margin grows by so many deviations of the root's place and of the tip's.
const MILLING_SDS: f64 = 2.35;
const PLUNGING_SDS: f64 = 2.4;
const TRAVELLING_SDS: f64 = 2.7;
/// How far the tip may be off its way, beside its sway: in a plunge from rest, and while it travels.
const PLUNGE_SD_M: f64 = 0.002;
const TRAVEL_SD_M: f64 = 0.013;
/// A swing passes through its extremes, so it strays further than one draw of it would.
const SWING_FACTOR: f64 = 1.15;
/// Keeps rounding from putting an aim on the wrong side of an edge.
const INSET_M: f64 = 0.0005;

/// What the tip is doing, which decides how well its place is known.
#[derive(Clone, Copy, PartialEq)]
pub enum Manoeuvre {
    Milling,
    /// Also lifting.
    Plunging,
    Travelling,
}

/// The ground around a crop plant that the bit's axis keeps out of.
#[derive(Clone, Copy)]
pub struct KeepOut {
    pub centre: Coord,
    pub radius_m: f64,
}

/// The stretch, in the stance frame.
#[derive(Clone, Copy)]
pub struct Strip {
    middle: Coord,
    /// Unit vectors along it and across it, each with half its extent.
    axes: [(Coord, f64); 2],
}

/// All that bounds the bit near one place.
pub struct Bounds {
    strip: Strip,
    workspace: Workspace,
    pub keep_outs: Vec<KeepOut>,
}

impl Strip {
    pub fn of<R>(context: &StanceContext<R>) -> Self {
        let grid = context.grid;
        let stretch = context.stretch;
        let along = stretch.start_m.midpoint(stretch.end_m);
        let across = grid.centre_across(stretch.strip);
        let own = |ahead: f64, left: f64| context.stance.to_own(grid.point(along + ahead, across + left));
        let middle = own(0.0, 0.0);
        let half_length = (stretch.end_m - stretch.start_m).abs() / 2.0;
        Strip { middle, axes: [(own(1.0, 0.0) - middle, half_length), (own(0.0, 1.0) - middle, grid.width_m / 2.0)] }
    }

    /// The nearest point in it.
    pub fn hold(&self, point: Coord) -> Coord {
        self.axes.iter().fold(point, |point, &(axis, half)| {
            let off = self.offset_along(axis, point);
            point - axis * (off.abs() - (half - INSET_M).max(0.0)).max(0.0).copysign(off)
        })
    }

    /// How far a point is inside. Outside, it is negative.
    pub fn room_m(&self, point: Coord) -> f64 {
        let [along, across] = self.axes.map(|(axis, half)| half - self.offset_along(axis, point).abs());
        along.min(across)
    }

    fn offset_along(&self, axis: Coord, point: Coord) -> f64 {
        (point.x - self.middle.x) * axis.x + (point.y - self.middle.y) * axis.y
    }
}

impl Bounds {
    /// About how far a point is inside all bounds. Outside, it is negative.
    pub fn room_m(&self, point: Coord) -> f64 {
        let workspace = &self.workspace;
        let ahead = self.workspace.ahead_of_arc(point);
        let in_reach = (workspace.half_width - point.y.abs()).min(workspace.far - ahead).min(ahead - workspace.near);
        let from_crop = self.keep_outs.iter().map(|crop| distance(crop.centre, point) - crop.radius_m);
        from_crop.fold(in_reach.min(self.strip.room_m(point)), f64::min)
    }

    /// The nearest point that is inside all bounds, if a few pushes find one.
    pub fn hold(&self, point: Coord) -> Option<Coord> {
        let mut held = point;
        for _ in 0..8 {
            held = self.workspace.hold(self.strip.hold(held));
            let is_inside = |crop: &&KeepOut| is_within(crop.centre - held, crop.radius_m - INSET_M);
            let Some(crop) = self.keep_outs.iter().find(is_inside) else { return Some(held) };
            held = crop.centre + (held - crop.centre) * (crop.radius_m / distance(crop.centre, held).max(1e-6));
        }
        None
    }
}

impl<R: Robot> Sweep<'_, '_, R> {
    /// With the crop that matters within `range_m` of a place.
    pub fn bounds(&self, around: Coord, range_m: f64, manoeuvre: Manoeuvre) -> Bounds {
        let keep_outs = self.survey.crops().map(|crop| self.keep_out(crop, manoeuvre));
        let keep_outs = keep_outs.filter(|crop| is_within(crop.centre - around, crop.radius_m + range_m)).collect();
        Bounds { strip: self.strip, workspace: self.reach.workspace, keep_outs }
    }

    pub fn keep_out(&self, crop: &Track, manoeuvre: Manoeuvre) -> KeepOut {
        let sway_m2 = (SWING_FACTOR * self.memory.response.sway_sd_m()).powi(2);
        let (sds, tip_m2) = match manoeuvre {
            Manoeuvre::Milling => (MILLING_SDS, 0.0),
            Manoeuvre::Plunging => (PLUNGING_SDS, sway_m2 + PLUNGE_SD_M * PLUNGE_SD_M),
            Manoeuvre::Travelling => (TRAVELLING_SDS, sway_m2 + TRAVEL_SD_M * TRAVEL_SD_M),
        };
        let extra_m = match crop.shape {
            Some(_) => sds * (crop.crop_root_sd_m().powi(2) + crop.variance + tip_m2).sqrt(),
            None => AIM_ERROR_M,
        };
        KeepOut { centre: crop.place(), radius_m: self.context.settings.crop_margin_m + extra_m }
    }

    /// Crop so near that the bit must be placed with care.
    pub fn crop_near(&self, point: Coord) -> impl Iterator<Item = &Track> {
        self.survey.crops().filter(move |crop| {
            is_within(crop.place() - point, self.keep_out(crop, Manoeuvre::Plunging).radius_m + 0.011)
        })
    }
}
