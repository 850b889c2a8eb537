//! A straight guidance line.

use geo::Coord;

use crate::{LocalFrame, LonLat};

/// The endless straight line through two points, in the direction from `a` to `b`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AbLine {
    pub a: LonLat,
    pub b: LonLat,
}

impl AbLine {
    pub fn from_heading(a: LonLat, heading_deg: f64) -> AbLine {
        let (east, north) = heading_deg.to_radians().sin_cos();
        AbLine { a, b: LocalFrame::new(a).to_lon_lat(Coord { x: east, y: north } * 100.0) }
    }

    /// Clockwise from true north, at `a`.
    pub fn heading_deg(&self) -> f64 {
        let b = LocalFrame::new(self.a).to_metres(self.b);
        tidy_heading(b.x.atan2(b.y).to_degrees())
    }
}

/// Rounded, so that due north is 0 and not 359.999999999.
pub(crate) fn tidy_heading(degrees: f64) -> f64 {
    ((degrees * 1e4).round().rem_euclid(360e4) / 1e4).abs()
}
