//! A QGroundControl plan: its geofence, and the areas of its surveys. Latitude comes first.

use std::f64::consts::TAU;

use geo::Coord;
use serde_json::Value;

use super::json::{items, member, point, points};
use crate::{
    LocalFrame, LonLat,
    file_notice::{Parsed, Refusal},
    read::{
        draft::{Draft, Points},
        reading::Reading,
        role::Role,
    },
};

const CORNERS_OF_A_CIRCLE: usize = 180;

pub fn read(reading: &mut Reading, plan: &Value) -> Parsed<()> {
    let section = |key| member(plan, key).unwrap_or(&Value::Null);
    let fence = section("geoFence");
    let mut has_fence = false;
    for shape in items(fence, "polygons").chain(items(fence, "circles")) {
        let is_inside = member(shape, "inclusion").and_then(Value::as_bool).unwrap_or(false);
        let mark = Some(if is_inside { Role::Outline } else { Role::Obstacle });
        reading.push(Draft { mark, polygons: vec![vec![ring(shape)?]], ..Draft::default() })?;
        has_fence |= is_inside;
    }
    for item in items(section("mission"), "items").chain(items(section("rallyPoints"), "points")) {
        let polygons = member(item, "polygon").map(|_| ring(item)).transpose()?.map(|ring| vec![ring]);
        let is_flight = has_fence || polygons.is_none();
        let mark = is_flight.then_some(Role::Ignored("it is part of the flight, and not of the geofence"));
        reading.push(Draft { mark, polygons: polygons.into_iter().collect(), ..Draft::default() })?;
    }
    Ok(())
}

fn ring(shape: &Value) -> Parsed<Points> {
    let Some(circle) = member(shape, "circle") else {
        let ring = points(member(shape, "polygon").unwrap_or(&Value::Null))?;
        return Ok(ring.into_iter().map(|point| Coord { x: point.y, y: point.x }).collect());
    };
    let centre = point(member(circle, "center").unwrap_or(&Value::Null))?;
    let radius_m = member(circle, "radius")
        .and_then(Value::as_f64)
        .ok_or_else(|| Refusal::Damaged.notice("a circle of the geofence has no radius"))?;
    let frame = LocalFrame::new(LonLat { lon: centre.y, lat: centre.x });
    let corner = |number: usize| {
        let at = frame.to_lon_lat(Coord::from((TAU * number as f64 / CORNERS_OF_A_CIRCLE as f64).sin_cos()) * radius_m);
        Coord { x: at.lon, y: at.lat }
    };
    Ok((0..CORNERS_OF_A_CIRCLE).map(corner).collect())
}
