//! The points of a draft, once they have been moved to WGS84.

use geo::Coord;

use crate::{LonLat, Ring};

pub fn position(degrees: Coord) -> LonLat {
    LonLat { lon: degrees.x, lat: degrees.y }
}

pub fn positions(points: &[Coord]) -> Ring {
    points.iter().copied().map(position).collect()
}

pub fn distance_m(a: Coord, b: Coord) -> f64 {
    position(a).distance_m(position(b))
}

/// A pivot's track, in degrees like its centre.
pub fn circle(centre: Coord, radius_m: f64) -> Vec<Coord> {
    crate::Guidance::pivot(position(centre), radius_m).points.iter().map(|at| Coord { x: at.lon, y: at.lat }).collect()
}
