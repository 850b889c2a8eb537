//! Where the bit may go: in the stretch, within reach, and clear of crop.

use geo::Coord;
use weedpack_field::distance;

use super::situation::Situation;
use crate::{
    kinematics::Workspace,
    weeding::{
        context::StretchArea,
        geometry::{EPSILON_M, is_within},
        servo::scene::Track,
        tuning::{bounds::*, stance::INSET_M},
    },
};

/// What the tip is doing, which decides how well its place is known.
#[derive(Clone, Copy, PartialEq)]
pub enum Manoeuvre {
    Milling,
    /// Also lifting.
    Plunging,
    Travelling,
}

/// The ground around a crop plant that the bit's axis stays out of.
#[derive(Clone, Copy)]
pub struct CropZone {
    pub centre: Coord,
    pub radius_m: f64,
}

/// All that bounds the bit near one place.
pub struct Bounds {
    area: StretchArea,
    workspace: Workspace,
    pub crop_zones: Vec<CropZone>,
}

impl CropZone {
    /// The crop margin, and an allowance for the doubt about the plant's root and about the tip.
    pub fn of(situation: Situation, crop: &Track, manoeuvre: Manoeuvre) -> Self {
        let sway_sd_m = situation.tip.response().sway_sd_m();
        let sway_m2 = (SWAY_PEAK_FACTOR * sway_sd_m).powi(2);
        let for_sway = SWAYING_SDS_PER_M * (sway_sd_m - CALM_SWAY_M).max(0.0);
        let more_sds = (SEARCHING_SDS_PER_M * situation.scene.usual_root_sd_m() + for_sway).min(MAX_MORE_SDS);
        let (sds, tip_m2) = match manoeuvre {
            Manoeuvre::Milling => (MILLING_SDS + more_sds, 0.0),
            Manoeuvre::Plunging => (PLUNGING_SDS + more_sds, sway_m2 + PLUNGE_SD_M * PLUNGE_SD_M),
            Manoeuvre::Travelling => (TRAVELLING_SDS, sway_m2 + TRAVEL_SD_M * TRAVEL_SD_M),
        };
        let allowance_m = match crop.shape {
            Some(_) => sds * (crop.crop_root_sd_m.powi(2) + crop.variance + tip_m2).sqrt(),
            None => AIM_ERROR_M,
        };
        CropZone { centre: crop.place(), radius_m: situation.context.settings.crop_margin_m + allowance_m }
    }
}

impl Bounds {
    /// With the crop that matters within `range_m` of a place.
    pub fn around(situation: Situation, place: Coord, range_m: f64, manoeuvre: Manoeuvre) -> Self {
        let zones = situation.scene.plants.crops().map(|crop| CropZone::of(situation, crop, manoeuvre));
        let crop_zones = zones.filter(|zone| is_within(zone.centre - place, zone.radius_m + range_m)).collect();
        Bounds { area: situation.context.area, workspace: situation.tip.reach().workspace, crop_zones }
    }

    /// About how far a point is inside all bounds. Outside, it is negative.
    pub fn room_m(&self, point: Coord) -> f64 {
        let workspace = &self.workspace;
        let ahead = self.workspace.ahead_of_arc(point);
        let in_reach = (workspace.half_width - point.y.abs()).min(workspace.far - ahead).min(ahead - workspace.near);
        let from_crop = self.crop_zones.iter().map(|zone| distance(zone.centre, point) - zone.radius_m);
        from_crop.fold(in_reach.min(self.area.room_m(point)), f64::min)
    }

    /// Whether a bit of this radius can mill a place while its axis stays in bounds.
    pub fn lets_bit_reach(&self, place: Coord, radius_m: f64) -> bool {
        self.room_m(place) > -OVERHANG_SHARE * radius_m
    }

    /// The nearest point that is inside all bounds, if a few pushes find one.
    pub fn hold(&self, point: Coord) -> Option<Coord> {
        let mut held = point;
        for _ in 0..MAX_PUSHES {
            held = self.workspace.hold(self.area.hold(held));
            let is_inside = |zone: &&CropZone| is_within(zone.centre - held, zone.radius_m - INSET_M);
            let Some(zone) = self.crop_zones.iter().find(is_inside) else { return Some(held) };
            held = zone.centre + (held - zone.centre) * (zone.radius_m / distance(zone.centre, held).max(EPSILON_M));
        }
        None
    }
}

/// The crop that is so near a point that the bit must be placed there with care.
pub fn crop_near(situation: Situation<'_>, point: Coord) -> impl Iterator<Item = &Track> {
    situation.scene.plants.crops().filter(move |crop| {
        is_within(crop.place() - point, CropZone::of(situation, crop, Manoeuvre::Plunging).radius_m + NEAR_ZONE_M)
    })
}

pub fn is_near_crop(situation: Situation, point: Coord) -> bool {
    crop_near(situation, point).next().is_some()
}
