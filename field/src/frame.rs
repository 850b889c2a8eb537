//! Degrees on the Earth, metres on a local plane, and the way between them.

use std::{
    f64::consts::{FRAC_PI_2, PI, TAU},
    fmt,
};

use geo::Coord;
use serde::{Deserialize, Serialize};

const WGS84_RADIUS_M: f64 = 6_378_137.0;
const WGS84_ECCENTRICITY_SQUARED: f64 = 6.694_379_990_141_317e-3;

/// A WGS84 position in degrees. A bare `Coord` is always metres in a [`LocalFrame`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct LonLat {
    pub lon: f64,
    pub lat: f64,
}

impl LonLat {
    /// From `LON,LAT,LON,LAT` and so on.
    pub fn parse_list(text: &str) -> Option<Vec<LonLat>> {
        let numbers = text.split(',').map(|number| number.trim().parse().ok()).collect::<Option<Vec<f64>>>()?;
        let (pairs, rest) = numbers.as_chunks::<2>();
        rest.is_empty().then(|| pairs.iter().copied().map(LonLat::from).collect())
    }

    pub fn is_on_earth(self) -> bool {
        self.lon.abs() <= 180.0 && self.lat.abs() <= 90.0
    }

    /// The straight distance, which is the distance over the ground for anything that a farm spans.
    pub fn distance_m(self, other: LonLat) -> f64 {
        let offset = subtract(self.earth_centred(), other.earth_centred());
        dot(offset, offset).sqrt()
    }

    pub(crate) fn earth_centred(self) -> [f64; 3] {
        let (sin_lat, cos_lat) = self.lat.to_radians().sin_cos();
        let (sin_lon, cos_lon) = self.lon.to_radians().sin_cos();
        let radius = WGS84_RADIUS_M / (1.0 - WGS84_ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
        [radius * cos_lat * cos_lon, radius * cos_lat * sin_lon, radius * (1.0 - WGS84_ECCENTRICITY_SQUARED) * sin_lat]
    }
}

/// With compass letters, so that nobody has to know which number comes first.
impl fmt::Display for LonLat {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let north = if self.lat < 0.0 { 'S' } else { 'N' };
        let east = if self.lon < 0.0 { 'W' } else { 'E' };
        write!(f, "{:.6}°{north} {:.6}°{east}", self.lat.abs(), self.lon.abs())
    }
}

impl From<[f64; 2]> for LonLat {
    fn from([lon, lat]: [f64; 2]) -> Self {
        LonLat { lon, lat }
    }
}

impl From<LonLat> for [f64; 2] {
    fn from(position: LonLat) -> Self {
        [position.lon, position.lat]
    }
}

/// A position on the Earth with a heading, clockwise from true north.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GeoPose {
    pub position: LonLat,
    pub heading_deg: f64,
}

/// A position on a plane in metres, with a yaw in radians anticlockwise from its x axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    pub at: Coord,
    pub yaw: f64,
}

impl Pose {
    /// Takes a point from this pose's own frame (x ahead, y left) to the plane.
    pub fn to_plane(self, point: Coord) -> Coord {
        self.at + rotate(point, self.yaw)
    }

    /// Takes a point from the plane to this pose's own frame.
    pub fn to_own(self, point: Coord) -> Coord {
        rotate(point - self.at, -self.yaw)
    }

    /// Where a move, given in this pose's own frame, ends.
    pub fn then(self, step: Pose) -> Pose {
        Pose { at: self.to_plane(step.at), yaw: wrap_angle(self.yaw + step.yaw) }
    }

    /// The move, in this pose's own frame, that ends at `goal`.
    pub fn step_to(self, goal: Pose) -> Pose {
        Pose { at: self.to_own(goal.at), yaw: wrap_angle(goal.yaw - self.yaw) }
    }
}

#[inline]
pub fn distance(a: Coord, b: Coord) -> f64 {
    ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt()
}

/// The same angle between −π and π.
pub fn wrap_angle(radians: f64) -> f64 {
    (radians + PI).rem_euclid(TAU) - PI
}

/// The plane that touches the Earth at `origin`: x east and y north, in metres.
///
/// Lengths 20 km from the origin are true to 5 parts in a million.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "LonLat", into = "LonLat")]
pub struct LocalFrame {
    origin: LonLat,
    centre: [f64; 3],
    east: [f64; 3],
    north: [f64; 3],
    up: [f64; 3],
}

impl From<LonLat> for LocalFrame {
    fn from(origin: LonLat) -> Self {
        LocalFrame::new(origin)
    }
}

impl From<LocalFrame> for LonLat {
    fn from(frame: LocalFrame) -> Self {
        frame.origin
    }
}

impl LocalFrame {
    pub fn new(origin: LonLat) -> Self {
        let (sin_lat, cos_lat) = origin.lat.to_radians().sin_cos();
        let (sin_lon, cos_lon) = origin.lon.to_radians().sin_cos();
        LocalFrame {
            origin,
            centre: origin.earth_centred(),
            east: [-sin_lon, cos_lon, 0.0],
            north: [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            up: [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        }
    }

    pub fn origin(&self) -> LonLat {
        self.origin
    }

    pub fn to_metres(&self, position: LonLat) -> Coord {
        let offset = subtract(position.earth_centred(), self.centre);
        Coord { x: dot(offset, self.east), y: dot(offset, self.north) }
    }

    pub fn to_lon_lat(&self, point: Coord) -> LonLat {
        let on_plane: [f64; 3] =
            std::array::from_fn(|i| self.centre[i] + point.x * self.east[i] + point.y * self.north[i]);
        // Drop along `up` onto the ellipsoid, which is a sphere once its polar axis is stretched.
        let stretched = |[x, y, z]: [f64; 3]| [x, y, z / (1.0 - WGS84_ECCENTRICITY_SQUARED).sqrt()];
        let from = stretched(on_plane);
        let up = stretched(self.up);
        let half_slope = dot(from, up);
        let excess = dot(from, from) - WGS84_RADIUS_M * WGS84_RADIUS_M;
        let drop = excess / (half_slope + (half_slope * half_slope - dot(up, up) * excess).max(0.0).sqrt());
        let [x, y, z]: [f64; 3] = std::array::from_fn(|i| on_plane[i] - drop * self.up[i]);
        let from_axis = (x * x + y * y).sqrt() * (1.0 - WGS84_ECCENTRICITY_SQUARED);
        LonLat { lon: y.atan2(x).to_degrees(), lat: z.atan2(from_axis).to_degrees() }
    }

    pub fn to_pose(&self, pose: GeoPose) -> Pose {
        let yaw = self.north_yaw(pose.position) - pose.heading_deg.to_radians();
        Pose { at: self.to_metres(pose.position), yaw: wrap_angle(yaw) }
    }

    pub fn to_geo_pose(&self, pose: Pose) -> GeoPose {
        let position = self.to_lon_lat(pose.at);
        GeoPose { position, heading_deg: (self.north_yaw(position) - pose.yaw).to_degrees().rem_euclid(360.0) }
    }

    /// Meridians converge, so true north leans away from the y axis east and west of the origin.
    fn north_yaw(&self, position: LonLat) -> f64 {
        FRAC_PI_2 + wrap_angle((position.lon - self.origin.lon).to_radians()) * self.up[2]
    }
}

fn rotate(point: Coord, radians: f64) -> Coord {
    let (sin, cos) = radians.sin_cos();
    Coord { x: cos * point.x - sin * point.y, y: sin * point.x + cos * point.y }
}

fn subtract(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|i| a[i] - b[i])
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[cfg(test)]
mod tests {
    use geo::{Bearing, Distance, Geodesic, Point};

    use super::*;

    #[test]
    fn agrees_with_geodesics_on_every_continent() {
        for origin in [[5.57, 52.26], [-45.81, -12.15], [179.999, -45.0], [23.8, 69.0]] {
            let frame = LocalFrame::new(origin.into());
            let start = Pose { at: Coord { x: 3000.0, y: -2000.0 }, yaw: 0.7 };
            let end = start.to_plane(Coord { x: 100.0, y: 0.0 });
            let [a, b] = [start.at, end].map(|point| Point::from(<[f64; 2]>::from(frame.to_lon_lat(point))));
            assert!((Geodesic.distance(a, b) - 100.0).abs() < 1e-4);
            assert!((Geodesic.bearing(a, b) - frame.to_geo_pose(start).heading_deg).abs() < 1e-3);

            let back = start.step_to(frame.to_pose(frame.to_geo_pose(start)));
            assert!(back.at.x.hypot(back.at.y) < 1e-6 && back.yaw.abs() < 1e-9);
        }
    }
}
