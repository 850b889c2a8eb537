//! Hands JSON to the reader of its dialect.

use serde_json::Value;

use super::{
    esri, foreign, geojson,
    json::{items, member, parse},
    qgroundcontrol,
};
use crate::{file_notice::Parsed, read::reading::Reading};

const OPEN_MOWER: &str = "it is an OpenMower map and not GeoJSON; its metres count from the mower's own datum, which \
                          it does not hold, so export the map as GeoJSON in longitude and latitude";

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let values = parse(&reading.text()?)?;
    let Some(first) = values.first() else { return reading.pass_over(&foreign::unknown()) };
    let kind = |key: &str| member(first, key).and_then(Value::as_str);
    match () {
        () if esri::is_it(first) => values.iter().try_for_each(|value| esri::read(reading, value)),
        () if kind("fileType") == Some("Plan") => qgroundcontrol::read(reading, first),
        () if kind("type") == Some("Topology") => reading.pass_over(&foreign::other("TopoJSON and not GeoJSON")),
        () if values.iter().any(geojson::is_it) => geojson::read(reading, &values),
        () if items(first, "areas").any(|area| member(area, "outline").is_some()) => reading.pass_over(OPEN_MOWER),
        () => reading.pass_over("it is JSON, but not GeoJSON; export the field as GeoJSON, KML or a Shapefile"),
    }
}
