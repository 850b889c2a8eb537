//! RFC 7946, with one feature to a line.

use std::io::Write;

use super::{error::Encoded, layer::Layer};

pub(super) fn encode(out: &mut impl Write, layers: &[Layer]) -> Encoded {
    write!(out, r#"{{"type":"FeatureCollection","features":["#)?;
    let mut separator = "";
    for layer in layers {
        layer.each(|feature| {
            writeln!(out, "{}", std::mem::replace(&mut separator, ","))?;
            write!(out, r#"{{"type":"Feature","properties":{{"kind":"{}""#, feature.kind.name())?;
            for (name, value) in &feature.properties {
                write!(out, r#","{name}":"#)?;
                serde_json::to_writer(&mut *out, value)?;
            }
            write!(out, r#"}},"geometry":"#)?;
            serde_json::to_writer(&mut *out, &geojson::Geometry::from(&feature.shape.to_geometry()))?;
            Ok(write!(out, "}}")?)
        })?;
    }
    Ok(writeln!(out, "\n]}}")?)
}
