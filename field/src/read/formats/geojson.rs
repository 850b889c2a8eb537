//! GeoJSON, also with the old `crs` member, open rings, or one feature to a line.

use serde_json::Value;

use super::json::{self, items, list, member, point, points, scalar};
use crate::{
    crs::Crs,
    file_notice::{Parsed, Refusal},
    read::{
        draft::Draft,
        reading::{Order, Reading, System},
    },
};

pub fn is_it(value: &Value) -> bool {
    let has =
        |key: &&str| value.as_object().is_some_and(|all| all.keys().any(|own| own.trim().eq_ignore_ascii_case(key)));
    ["features", "geometry", "geometries", "coordinates"].iter().any(has)
        || value.as_array().is_some_and(|items| items.iter().any(is_it))
}

pub fn read(reading: &mut Reading, values: &[Value]) -> Parsed<()> {
    let mut system = None;
    for ((feature, crs), number) in features(values).into_iter().zip(1..) {
        if crs != system {
            reading.set_system(crs.map_or(System::LonLat, |crs| System::stated(named_crs(crs), Order::EastFirst)))?;
            system = crs;
        }
        let mut draft = json::described(member(feature, "properties"));
        let geometry = member(feature, "geometry").unwrap_or(feature);
        match add_geometry(&mut draft, geometry).map_err(|cause| cause.at(format!("feature {number}"))) {
            Ok(()) => reading.push(draft)?,
            Err(cause) if kind(geometry).ends_with("point") => reading.skip(&draft, cause)?,
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

/// The features of a file that another one refers to.
pub fn drafts(text: &str) -> Parsed<Vec<Draft>> {
    let draft = |(feature, _): (&Value, _)| {
        let mut draft = json::described(member(feature, "properties"));
        add_geometry(&mut draft, member(feature, "geometry").unwrap_or(feature)).map(|()| draft)
    };
    features(&json::parse(text)?).into_iter().map(draft).collect()
}

/// Every feature or bare geometry, with the `crs` member that applies to it.
fn features(values: &[Value]) -> Vec<(&Value, Option<&Value>)> {
    fn collect<'a>(value: &'a Value, crs: Option<&'a Value>, found: &mut Vec<(&'a Value, Option<&'a Value>)>) {
        let crs = member(value, "crs").map(crs_name).or(crs);
        match member(value, "features").unwrap_or(value) {
            Value::Array(items) => items.iter().for_each(|item| collect(item, crs, found)),
            _ => {
                let own = member(value, "geometry").and_then(|geometry| member(geometry, "crs"));
                found.push((value, own.map(crs_name).or(crs)));
            }
        }
    }
    let mut found = Vec::new();
    values.iter().for_each(|value| collect(value, None, &mut found));
    found
}

fn crs_name(crs: &Value) -> &Value {
    let properties = member(crs, "properties").unwrap_or(crs);
    let name = member(properties, "name").or(member(properties, "code")).unwrap_or(crs);
    if name.is_number() || name.as_str().is_some_and(|name| name.len() < 1000) { name } else { &Value::Null }
}

fn named_crs(name: &Value) -> Parsed<Crs> {
    Crs::from_name(&scalar(name).ok_or_else(|| {
        Refusal::UnknownCoordinateSystem.notice("its crs member names no coordinate system; remove it")
    })?)
}

fn kind(geometry: &Value) -> String {
    member(geometry, "type").and_then(Value::as_str).unwrap_or_default().trim().to_lowercase()
}

fn add_geometry(draft: &mut Draft, geometry: &Value) -> Parsed<()> {
    let coordinates = member(geometry, "coordinates").unwrap_or(&Value::Null);
    let rings = |polygon: &Value| list(polygon, points);
    match kind(geometry).as_str() {
        "polygon" => draft.polygons.push(rings(coordinates)?),
        "multipolygon" => draft.polygons.extend(list(coordinates, rings)?),
        "linestring" => draft.lines.push(points(coordinates)?),
        "multilinestring" => draft.lines.extend(rings(coordinates)?),
        "point" => draft.points.push(point(coordinates)?),
        "multipoint" => draft.points.extend(points(coordinates)?),
        "geometrycollection" => items(geometry, "geometries").try_for_each(|member| add_geometry(draft, member))?,
        _ if coordinates.is_null() => {}
        kind => return Err(Refusal::Damaged.notice(format!("\"{kind:.40}\" is not a type of GeoJSON geometry"))),
    }
    Ok(())
}
