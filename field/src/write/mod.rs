//! Maps as files: one list of features, written in any of the formats that farm software opens.

mod csv;
mod draft;
mod feature;
mod geojson;
mod geopackage;
mod geotiff;
mod kml;
mod layer;
mod shapefile;
mod svg;

use std::{
    io::{self, BufWriter, Cursor, Seek, Write},
    path::{Path, PathBuf},
};

pub use draft::{Draft, save};
pub use feature::{Feature, Kind, Value, plan_features};

pub struct Map<'a> {
    title: String,
    /// Every format then says so: in its title, and in a property of each feature.
    pub simulated: bool,
    pub features: Vec<Feature>,
    streams: Vec<(Kind, Stream<'a>)>,
}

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

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("{0}: the name must end in .geojson, .gpkg, .kml, .zip (Shapefile), .csv, .svg or .tif (weed density)")]
    UnknownFormat(String),
    #[error("there is no weed density to map, because no ground has been weeded yet")]
    NothingWeeded,
    #[error("{} cannot be written: {cause}", path.display())]
    Disk { path: PathBuf, cause: io::Error },
    #[error("the map could not be made: {0}")]
    Encoding(Cause),
}

type Cause = Box<dyn std::error::Error + Send + Sync>;
type Encoded<T = ()> = Result<T, Cause>;
type Visit<'a> = dyn FnMut(Feature) -> Encoded + 'a;
type Stream<'a> = Box<dyn Fn(&mut Visit) -> Encoded + 'a>;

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

impl<'a> Map<'a> {
    pub fn new(title: impl Into<String>, features: Vec<Feature>) -> Self {
        Map { title: title.into(), simulated: false, features, streams: Vec::new() }
    }

    /// Adds features of one kind that are too many to hold. `stream` is called several times, and must give the same
    /// features each time.
    pub fn add_stream(&mut self, kind: Kind, stream: impl Fn(&mut Visit) -> Encoded + 'a) {
        self.streams.push((kind, Box::new(stream)));
    }

    pub fn write(&self, format: Format, out: impl Write + Seek) -> Result<(), WriteError> {
        let note = if self.simulated { " (simulated)" } else { "" };
        let title = format!("{}{note}", self.title);
        let mut out = BufWriter::new(out);
        let layers = layer::layers(self).map_err(WriteError::Encoding)?;
        let encoded = match format {
            Format::GeoJson => geojson::encode(&mut out, &layers),
            Format::GeoPackage => geopackage::encode(&mut out, &layers),
            Format::Kml => kml::encode(&mut out, &title, &layers),
            Format::Shapefile => shapefile::encode(&mut out, &layers),
            Format::Csv => csv::encode(&mut out, &layers),
            Format::Svg => svg::encode(&mut out, &title, &layers),
            Format::GeoTiff => {
                let weeded = geotiff::weeded(&layers).ok_or(WriteError::NothingWeeded)?;
                geotiff::encode(&mut out, &format!("Weeds cut per square metre{note}"), &weeded)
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

    /// The features of one kind, or all. Empty ones are left out.
    fn each(&self, kind: Option<Kind>, visit: &mut Visit) -> Encoded {
        let is_wanted = |own: Kind| kind.is_none_or(|kind| kind == own);
        let mut visit = |feature: Feature| match self.simulated {
            _ if feature.shape.is_empty() => Ok(()),
            true => visit(feature.with("simulated", true)),
            false => visit(feature),
        };
        self.features.iter().filter(|feature| is_wanted(feature.kind)).cloned().try_for_each(&mut visit)?;
        self.streams.iter().filter(|(kind, _)| is_wanted(*kind)).try_for_each(|(_, stream)| stream(&mut visit))
    }
}

/// Text for an XML element or attribute. XML has no way to write control characters.
fn escape_xml(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
