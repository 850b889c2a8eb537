//! Esri JSON, as ArcGIS and its web services write it: a set of features, one feature, or a bare geometry.

use geo::Coord;
use serde_json::Value;

use super::json::{self, items, list, member, points};
use crate::{
    crs::{Crs, from_wkt},
    file_notice::{Parsed, Refusal},
    read::{
        draft::Draft,
        reading::{Order, Reading, System},
    },
};

const CURVES: [&str; 2] = ["curveRings", "curvePaths"];

pub fn is_it(value: &Value) -> bool {
    let is_feature = |feature: &Value| {
        let geometry = member(feature, "geometry").unwrap_or(feature);
        let has_shape =
            ["rings", "paths"].iter().chain(&CURVES).any(|key| member(geometry, key).is_some_and(Value::is_array));
        let is_point = member(feature, "attributes").is_some() && member(geometry, "x").is_some();
        (has_shape || is_point) && member(geometry, "coordinates").is_none()
    };
    let is_declared =
        member(value, "geometryType").and_then(Value::as_str).is_some_and(|kind| kind.starts_with("esri"));
    is_declared || is_feature(value) || items(value, "features").any(is_feature)
}

pub fn read(reading: &mut Reading, root: &Value) -> Parsed<()> {
    let features = member(root, "features").and_then(Value::as_array).map_or(std::slice::from_ref(root), Vec::as_slice);
    let geometry_of = |feature| member(feature, "geometry").unwrap_or(feature);
    let holders = [root].into_iter().chain(features.iter().map(geometry_of));
    let reference = holders.filter_map(|holder| member(holder, "spatialReference")).next();
    reading.set_system(
        reference.map_or(System::Unstated(Order::EastFirst), |r| System::stated(crs(r), Order::EastFirst)),
    )?;
    for (feature, number) in features.iter().zip(1..) {
        let mut draft = json::described(member(feature, "attributes"));
        let geometry = geometry_of(feature);
        if CURVES.iter().any(|key| member(geometry, key).is_some()) {
            let text = "Esri's curved edges are not read; export the field with straight segments";
            reading.skip(&draft, Refusal::Unsupported.notice(text))?;
            continue;
        }
        add_geometry(&mut draft, geometry).map_err(|cause| cause.at(format!("Esri JSON, feature {number}")))?;
        reading.push(draft)?;
    }
    Ok(())
}

fn add_geometry(draft: &mut Draft, geometry: &Value) -> Parsed<()> {
    let lists = |key| member(geometry, key).map_or(Ok(Vec::new()), |lists| list(lists, points));
    draft.polygons = lists("rings")?.into_iter().map(|ring| vec![ring]).collect();
    draft.lines = lists("paths")?;
    draft.points = member(geometry, "points").map_or(Ok(Vec::new()), points)?;
    let axis = |key| member(geometry, key)?.as_f64();
    draft.points.extend(axis("x").zip(axis("y")).map(Coord::from));
    Ok(())
}

fn crs(reference: &Value) -> Parsed<Crs> {
    let code = ["latestWkid", "wkid"].iter().find_map(|key| u32::try_from(member(reference, key)?.as_u64()?).ok());
    match (code, member(reference, "wkt").and_then(Value::as_str)) {
        // Esri's own codes for Web Mercator.
        (Some(102_100 | 102_113), _) => Crs::from_code(3857),
        (Some(code), _) => Crs::from_code(code),
        (None, Some(text)) => from_wkt(text),
        (None, None) => {
            let text = "its Esri spatialReference names no coordinate system; add a wkid";
            Err(Refusal::UnknownCoordinateSystem.notice(text))
        }
    }
}
