//! RFC 7946, with one feature to a line.

use std::io::Write;

use super::{Encoded, layer::Layer};

pub(super) fn encode(layers: &[Layer]) -> Encoded {
    let mut out = br#"{"type":"FeatureCollection","features":["#.to_vec();
    for (number, feature) in layers.iter().flat_map(|layer| &layer.features).enumerate() {
        writeln!(out, "{}", if number == 0 { "" } else { "," })?;
        write!(out, r#"{{"type":"Feature","properties":{{"kind":"{}""#, feature.kind.name())?;
        for (name, value) in &feature.properties {
            write!(out, r#","{name}":"#)?;
            serde_json::to_writer(&mut out, value)?;
        }
        write!(out, r#"}},"geometry":"#)?;
        serde_json::to_writer(&mut out, &geojson::Geometry::from(&feature.shape.to_geometry()))?;
        write!(out, "}}")?;
    }
    writeln!(out, "\n]}}")?;
    Ok(out)
}
