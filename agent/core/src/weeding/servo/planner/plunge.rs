//! How the tip comes to one weed: where it stops short, when the weed is known well enough, and how it comes down.

use geo::{Coord, Vector2DOps};
use nalgebra::{Point3, Vector3};
use weedpack_field::distance;

use super::{
    bounds::{crop_near, is_near_crop},
    situation::Situation,
    verdict::{Doubt, Verdict, judge},
    way::{above_canopy, above_crop_z, slant_m},
};
use crate::weeding::{
    geometry::{EPSILON_M, at_height, is_within, on_ground},
    servo::{
        scene::{Track, TrackId},
        tip::Plunge,
    },
    tuning::{canopy::TALLER_M, plunge::*},
};

/// A weed that is to be cut, as it was known when it was judged.
#[derive(Clone, Copy)]
pub struct Target {
    pub id: TrackId,
    /// On the soil below its heart.
    pub weed: Point3<f64>,
    pub sd: f64,
    /// Of its root, if it has a shape.
    pub root_sd: Option<f64>,
    pub aim: Coord,
}

/// The soil around a weed, or the floor of its cut.
#[derive(Clone, Copy)]
pub struct Plane {
    through: Point3<f64>,
    slope: Coord,
}

impl Plane {
    /// At cutting depth below a point on the soil.
    pub fn floor_below(situation: Situation, surface: Point3<f64>) -> Self {
        let slope = situation.scene.soil.slope_at(on_ground(surface));
        Plane { through: surface - Vector3::z() * situation.cut_depth_m(), slope }
    }

    pub fn at(&self, place: Coord) -> Point3<f64> {
        at_height(place, self.through.z + self.slope.dot_product(place - on_ground(self.through)))
    }
}

impl Target {
    /// `None` unless the verdict on this plant is to cut it.
    pub fn of(situation: Situation, id: TrackId, doubt: Doubt) -> Option<Self> {
        let track = situation.scene.plants.track(id)?;
        let Verdict::Cut(aim) = judge(situation, track, doubt) else { return None };
        let max_z = situation.scene.soil.max_height_m();
        let weed = at_height(track.below_heart(), track.at.z.clamp(-max_z, max_z));
        Some(Target { id, weed, sd: track.sd(), root_sd: track.root.map(|root| root.sd), aim })
    }

    pub fn is_near_crop(self, situation: Situation) -> bool {
        is_near_crop(situation, self.aim)
    }

    /// Where the tip hovers right over the aim.
    pub fn above(self, situation: Situation) -> Point3<f64> {
        self.surface(situation) + Vector3::z() * situation.clearance_m()
    }

    /// The way back towards the tip from above the aim, to where the bit does not hide the weed.
    pub fn back_towards_tip(self, situation: Situation) -> Vector3<f64> {
        let mut back = situation.tip.position() - self.above(situation);
        back.z = back.z.max(0.0);
        let length_m = back.xy().norm().max(STEEP_APPROACH_SHARE * back.norm()).max(EPSILON_M);
        back * (STAND_OFF_M / length_m).min(1.0)
    }

    /// Where an approach ends: `back` from above the aim, unless that is towards crop or into a bump.
    pub fn stand_off(self, situation: Situation, back: Vector3<f64>) -> Point3<f64> {
        let above = self.above(situation);
        let soil = &situation.scene.soil;
        let place = on_ground(above + back);
        let z = above.z + back.z;
        if above_crop_z(situation, place).is_some_and(|top_z| top_z > z) {
            return above_canopy(situation, above);
        }
        let z = if soil.is_rough() { z.max(soil.top_at(place) + situation.clearance_m()) } else { z };
        above_canopy(situation, at_height(place, z))
    }

    /// Whether the depth shows something taller than the weed, beside it or beside the tip.
    pub fn is_overtopped(self, situation: Situation) -> bool {
        let Situation { scene, tip, .. } = situation;
        let own_top_z = self.weed.z + scene.plants.track(self.id).map_or(0.0, Track::height_m);
        let mut tops = [self.aim, on_ground(tip.position())].into_iter().filter_map(|at| scene.canopy.top_near(at));
        tops.any(|top_z| top_z > own_top_z + TALLER_M)
    }

    /// Whether the weed, and any crop near it, has been seen well enough to plunge.
    pub fn is_well_known(self, situation: Situation) -> bool {
        let Some(track) = situation.scene.plants.track(self.id) else { return false };
        let crop_sd = crop_near(situation, self.aim).map(Track::sd).reduce(f64::max);
        let aims_beside_stem = distance(self.aim, on_ground(self.weed)) > SURE_M;
        let is_placed = match (self.root_sd, crop_sd) {
            // More looks cannot tell more of a root than its plant's lean allows.
            (Some(root_sd), _) => self.sd <= SURE_M.max(root_sd / ROOT_SD_PER_SURE_SD),
            (None, Some(crop_sd)) => crop_sd.max(self.sd) <= SURE_NEAR_CROP_M,
            (None, None) if aims_beside_stem => self.sd <= WELL_KNOWN_M,
            (None, None) => self.sd <= SURE_M,
        };
        track.is_confirmed() && !track.is_missing() && is_placed
    }

    /// The plunge to `floor`. A body that swings must settle anyway, so it may come in at a slant.
    pub fn plunge(self, situation: Situation, floor: Plane, now: f64) -> Plunge {
        let Situation { scene, tip, .. } = situation;
        let back = on_ground(tip.commanded_position(scene, now)) - self.aim;
        let slant_m = if tip.response().swings() { ENTRY_SLANT_SHARE * slant_m(situation, self.aim) } else { 0.0 };
        let entry = self.aim + back * (slant_m / back.magnitude().max(EPSILON_M)).min(1.0);
        Plunge {
            entry: at_height(entry, self.above(situation).z),
            bottom: floor.at(self.aim),
            surface_z: self.surface(situation).z,
        }
    }

    /// The soil at the aim.
    fn surface(self, situation: Situation) -> Point3<f64> {
        // Fitting the slope is slow, and it matters only for an aim beside the weed.
        let is_beside = !is_within(self.aim - on_ground(self.weed), LEVEL_WITHIN_M);
        let slope = if is_beside { situation.scene.soil.slope_at(on_ground(self.weed)) } else { Coord::zero() };
        Plane { through: self.weed, slope }.at(self.aim)
    }
}
