//! Positions to and from the wire.

use weedpack_field::LonLat;

use crate::api;

impl From<LonLat> for api::Position {
    fn from(LonLat { lon, lat }: LonLat) -> Self {
        api::Position { lon, lat }
    }
}

impl api::Position {
    /// `None` if it is not on the Earth, or not a number.
    pub fn checked(self) -> Option<LonLat> {
        Some(LonLat { lon: self.lon, lat: self.lat }).filter(|position| position.is_on_earth())
    }
}

impl FromIterator<LonLat> for api::Line {
    fn from_iter<I: IntoIterator<Item = LonLat>>(points: I) -> Self {
        api::Line { points: points.into_iter().map(Into::into).collect() }
    }
}

impl api::Line {
    pub fn checked(&self) -> Option<Vec<LonLat>> {
        self.points.iter().map(|point| point.checked()).collect()
    }
}
