//! Where robots change batteries and park.

use geo::Coord;
use weedpack_field::roads::{Reach, Roads};

use crate::Disc;

/// Wide enough that a robot can walk in between two that are berthed.
const SPOT_SPACING_M: f64 = 3.0;
const SPOTS: usize = 512;

pub struct Depot {
    places: Vec<Coord>,
    reach: Reach,
}

impl Depot {
    /// It lies in the field's largest part, or in the part nearest to `near` if `any_part`.
    pub fn new(roads: &Roads, disc: Disc, near: Coord, any_part: bool) -> Depot {
        let places = roads.headland_spots(near, any_part, SPOT_SPACING_M + 2.0 * disc.extra_m(), SPOTS);
        Depot { reach: roads.reach_from(places.first().copied().unwrap_or(near)), places }
    }

    /// Docks, then bays, then places to park.
    pub fn places(&self) -> &[Coord] {
        &self.places
    }

    pub fn way_back_m(&self, roads: &Roads, point: Coord) -> Option<f64> {
        roads.walk_m(&self.reach, point, &|_| Some(0.0))
    }
}
