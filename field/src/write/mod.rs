//! Maps as files: one list of features, written in any of the formats that farm software opens.

mod csv;
mod draft;
mod error;
mod feature;
mod geojson;
mod geopackage;
mod geotiff;
mod kml;
mod layer;
mod map;
mod shapefile;
mod svg;
mod xml;

use std::{
    io::{BufWriter, Cursor, Seek, Write},
    path::Path,
};

pub use self::csv::spreadsheet_text;
pub use draft::{Draft, save};
pub use error::WriteError;
pub use feature::{Feature, Kind, Value, plan_features};
pub use map::Map;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    GeoJson,
    GeoPackage,
    Kml,
    /// A zip with one Shapefile for each kind of feature.
    Shapefile,
    Csv,
    Svg,
    /// Weed density, from the `Cut` and `Covered` features.
    GeoTiff,
}

impl Format {
    /// From an extension without its dot, in any case.
    pub fn from_extension(extension: &str) -> Option<Format> {
        Some(match extension.to_ascii_lowercase().as_str() {
            "geojson" | "json" => Format::GeoJson,
            "gpkg" => Format::GeoPackage,
            "kml" => Format::Kml,
            "zip" => Format::Shapefile,
            "csv" => Format::Csv,
            "svg" => Format::Svg,
            "tif" | "tiff" => Format::GeoTiff,
            _ => return None,
        })
    }

    pub fn from_path(path: &Path) -> Result<Format, WriteError> {
        let format = path.extension().and_then(|extension| Format::from_extension(extension.to_str()?));
        format.ok_or_else(|| WriteError::UnknownFormat(path.display().to_string()))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Format::GeoJson => "geojson",
            Format::GeoPackage => "gpkg",
            Format::Kml => "kml",
            Format::Shapefile => "zip",
            Format::Csv => "csv",
            Format::Svg => "svg",
            Format::GeoTiff => "tif",
        }
    }

    pub fn mime_type(self) -> &'static str {
        match self {
            Format::GeoJson => "application/geo+json",
            Format::GeoPackage => "application/geopackage+sqlite3",
            Format::Kml => "application/vnd.google-earth.kml+xml",
            Format::Shapefile => "application/zip",
            Format::Csv => "text/csv; charset=utf-8",
            Format::Svg => "image/svg+xml",
            Format::GeoTiff => "image/tiff",
        }
    }
}

impl Map<'_> {
    pub fn write(&self, format: Format, out: impl Write + Seek) -> Result<(), WriteError> {
        let note = if self.simulated { " (simulated)" } else { "" };
        let mut out = BufWriter::new(out);
        let layers = layer::layers(self).map_err(WriteError::Encoding)?;
        let encoded = match format {
            Format::GeoJson => geojson::encode(&mut out, &layers),
            Format::GeoPackage => geopackage::encode(&mut out, &layers),
            Format::Kml => kml::encode(&mut out, &format!("{}{note}", self.title), &layers),
            Format::Shapefile => shapefile::encode(&mut out, &layers),
            Format::Csv => csv::encode(&mut out, &layers),
            Format::Svg => svg::encode(&mut out, [&self.title, note, &self.caption], &layers),
            Format::GeoTiff => {
                let weeded = geotiff::weeded(&layers).ok_or(WriteError::NothingWeeded)?;
                geotiff::encode(
                    &mut out,
                    format!("Weeds cut per square metre{note}. {}", self.caption).trim_end(),
                    &weeded,
                )
            }
        };
        encoded.and_then(|()| Ok(out.flush()?)).map_err(WriteError::Encoding)
    }

    pub fn to_bytes(&self, format: Format) -> Result<Vec<u8>, WriteError> {
        let mut bytes = Cursor::new(Vec::new());
        self.write(format, &mut bytes).map(|()| bytes.into_inner())
    }

    /// In the format that the extension names.
    pub fn to_path(&self, path: &Path) -> Result<(), WriteError> {
        let format = Format::from_path(path)?;
        let draft = Draft::new(path)?;
        self.write(format, draft.file())?;
        draft.finish()
    }
}
