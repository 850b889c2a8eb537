//! Coordinate systems, and the way from each of them to WGS84.

mod datum;
mod from_wkt;
mod system;
mod wkt_tree;

pub(crate) use self::{from_wkt::from_wkt, system::Crs};
