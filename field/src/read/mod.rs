//! Reads field files.

use std::{fs, path::Path};

use geo::{Geometry, GeometryCollection, LineString, Polygon};
use wkt::TryFromWkt;

use crate::{Field, LonLat, Part, repair::repair};

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The coordinate system, as `EPSG:N`, for a file that does not state its own.
    pub crs: Option<String>,
}

#[derive(Clone, Debug)]
pub struct FieldFile {
    pub fields: Vec<Field>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ReadError(String);

impl FieldFile {
    /// The field with this name or number, counted from 1. Without a choice, the only one.
    pub fn select(&self, choice: Option<&str>) -> Result<Field, ReadError> {
        let chosen = match choice {
            None => self.fields.first().filter(|_| self.fields.len() == 1),
            Some(choice) => match choice.parse::<usize>() {
                Ok(number) => self.fields.get(number.wrapping_sub(1)),
                Err(_) => self.fields.iter().find(|field| field.name == choice),
            },
        };
        chosen.cloned().ok_or_else(|| ReadError(format!("choose one of {} fields with --field", self.fields.len())))
    }
}

pub fn read_path(path: &Path, options: &ReadOptions) -> Result<FieldFile, ReadError> {
    let bytes = fs::read(path).map_err(|error| ReadError(format!("{}: {error}", path.display())))?;
    read_bytes(&path.to_string_lossy(), &bytes, options)
}

pub fn read_bytes(name: &str, bytes: &[u8], _options: &ReadOptions) -> Result<FieldFile, ReadError> {
    let refuse = |cause: &dyn std::fmt::Display| ReadError(format!("{name}: {cause}"));
    let text = String::from_utf8_lossy(bytes);
    let geometries: Vec<Geometry> = if text.trim_start().starts_with('{') {
        let json: geojson::GeoJson = text.parse().map_err(|error| refuse(&error))?;
        GeometryCollection::try_from(&json).map_err(|error| refuse(&error))?.0
    } else {
        vec![Geometry::try_from_wkt_str(&text).map_err(|error| refuse(&error))?]
    };
    let ring = |ring: &LineString| ring.coords().map(|point| LonLat { lon: point.x, lat: point.y }).collect();
    let part = |p: &Polygon| Part { outline: ring(p.exterior()), holes: p.interiors().iter().map(ring).collect() };
    let mut file = FieldFile { fields: Vec::new(), warnings: Vec::new() };
    for geometry in geometries {
        let parts = match geometry {
            Geometry::Polygon(polygon) => vec![part(&polygon)],
            Geometry::MultiPolygon(polygons) => polygons.iter().map(part).collect(),
            _ => continue,
        };
        let name = Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut field = Field { name, parts, obstacles: Vec::new(), guidance: Vec::new() };
        file.warnings.extend(repair(&mut field).map_err(|error| refuse(&error))?);
        file.fields.push(field);
    }
    if file.fields.is_empty() { Err(refuse(&"it holds no polygon")) } else { Ok(file) }
}
