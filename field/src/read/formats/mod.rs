//! One reader for each format, and how a file's first bytes tell which it needs.

mod agopengps;
mod arc;
mod columns;
mod dbf;
mod deere;
mod esri;
pub mod foreign;
mod geojson;
mod geopackage;
mod gml;
mod gpx;
mod isoxml;
mod json;
mod json_dialects;
mod kml;
mod qgroundcontrol;
mod shapefile;
mod table;
mod trimble;
mod wkb;
mod wkt;

use super::{entry::Entry, reading::Reading, text, xml};
use crate::file_notice::{Parsed, Refusal};

pub const HEAD_BYTES: u64 = 16_384;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Zip,
    Shapefile,
    GeoPackage,
    /// JSON that speaks of features.
    GeoJson,
    Kml,
    Gpx,
    Gml,
    IsoXml,
    /// A file that a `TASKDATA.XML` includes.
    IsoXmlPart,
    AgOpenGps,
    DeereGen4,
    Wkt,
    Table,
    OtherJson,
    OtherXml,
}

impl Format {
    pub fn of(head: &[u8]) -> Option<Format> {
        match head {
            [b'P', b'K', 3 | 5, ..] => Some(Format::Zip),
            // The index has the same header, and then an offset of 50 where the first record has its number.
            [0, 0, 0x27, 0x0a, ..] => (head.get(100..104) != Some(&[0, 0, 0, 50])).then_some(Format::Shapefile),
            _ if head.starts_with(b"SQLite format 3\0") => Some(Format::GeoPackage),
            _ if foreign::by_content(head).is_some() => None,
            _ => Format::of_text(&text::decode(head).0),
        }
    }

    fn of_text(text: &str) -> Option<Format> {
        let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{1e}');
        let lower = start.to_ascii_lowercase();
        let mentions = |words: &[&str]| words.iter().any(|word| lower.contains(word));
        Some(match start.chars().next()? {
            _ if start.contains('\0') => return None,
            '{' | '[' if mentions(&["\"feature", "\"coordinates\"", "\"geometr"]) => Format::GeoJson,
            '{' => Format::OtherJson,
            '<' => match xml::root_name(&lower).map_or("", |(_, name)| name.rsplit(':').next().unwrap_or(name)) {
                "kml" | "placemark" => Format::Kml,
                "gpx" => Format::Gpx,
                "iso11783_taskdata" => Format::IsoXml,
                "setupfile" => Format::DeereGen4,
                "xfc" => Format::IsoXmlPart,
                _ if mentions(&["<placemark"]) => Format::Kml,
                "schema" => Format::OtherXml,
                _ if mentions(&["opengis.net/gml", "<gml:"]) => Format::Gml,
                _ => Format::OtherXml,
            },
            _ if lower.lines().any(|line| matches!(line.trim(), "$fielddir" | "startfix")) => Format::AgOpenGps,
            _ if wkt::start(text).is_some() && !columns::has_geometry_header(text) => Format::Wkt,
            _ => Format::Table,
        })
    }

    /// The file that a user named and its format; for a side file, the main file that it belongs to.
    pub fn of_lone_file(entry: &Entry) -> Parsed<(Entry, Format)> {
        let head = entry.head(HEAD_BYTES)?;
        let extension = entry.name().rsplit('.').next().unwrap_or_default().to_lowercase();
        let main = match Format::of(&head) {
            None | Some(Format::Table) if ["dbf", "shx", "prj", "cpg"].contains(&extension.as_str()) => entry
                .with_extension("shp")
                .ok_or_else(|| Refusal::MissingPart.notice("it is one part of a Shapefile, and the .shp is missing"))?,
            Some(Format::Table) if text::decode(&head).0.trim_start().starts_with('$') => {
                entry.sibling("Field.txt").ok_or_else(|| {
                    Refusal::MissingPart.notice("it is part of an AgOpenGPS field, and Field.txt is missing")
                })?
            }
            Some(Format::AgOpenGps) => entry.sibling("Field.txt").unwrap_or(entry.clone()),
            Some(format) => return Ok((entry.clone(), format)),
            None if head.trim_ascii().is_empty() || text::decode(&head).0.trim().is_empty() && head[0] != 0 => {
                return Err(Refusal::Empty.notice("the file is empty; export it again"));
            }
            None => {
                let known = foreign::by_content(&head).or(foreign::by_path(&entry.label));
                return Err(Refusal::NotAFieldFile.notice(known.unwrap_or_else(foreign::unknown)));
            }
        };
        let format =
            Format::of(&main.head(HEAD_BYTES)?).ok_or_else(|| Refusal::NotAFieldFile.notice(foreign::unknown()))?;
        Ok((main, format))
    }

    /// Files that belong with a lone one, and whose obstacles would be lost without them.
    pub fn companions(self, entry: &Entry) -> Vec<Entry> {
        if self == Format::Shapefile { trimble::companions(entry) } else { Vec::new() }
    }

    /// Whether it speaks for all else in its folder.
    pub fn leads_its_folder(self, entry: &Entry) -> bool {
        // Elevation.txt starts just as Field.txt does.
        let is_main = || entry.sibling("Field.txt").is_none_or(|main| main.label == entry.label);
        self == Format::DeereGen4 && entry.name().eq_ignore_ascii_case("MasterData.xml")
            || self == Format::AgOpenGps && is_main()
    }

    pub fn name(self) -> &'static str {
        match self {
            Format::Zip => "a zip",
            Format::Shapefile => "a Shapefile",
            Format::GeoPackage => "a GeoPackage",
            Format::GeoJson | Format::OtherJson => "GeoJSON or other JSON",
            Format::Kml => "KML",
            Format::Gpx => "GPX",
            Format::Gml | Format::OtherXml => "GML",
            Format::IsoXml | Format::IsoXmlPart => "ISOXML",
            Format::AgOpenGps => "an AgOpenGPS field",
            Format::DeereGen4 => "John Deere Gen4 data",
            Format::Wkt => "WKT",
            Format::Table => "a table",
        }
    }

    /// Whether a file in a folder that looks like this may well be something else, or a part of another.
    pub fn is_loose(self) -> bool {
        matches!(self, Format::Table | Format::IsoXmlPart | Format::OtherJson | Format::OtherXml)
    }

    pub fn read(self, reading: &mut Reading) -> Parsed<()> {
        match self {
            Format::Zip => Err(Refusal::NotAFieldFile.notice(foreign::unknown())),
            Format::Shapefile => shapefile::read(reading),
            Format::GeoPackage => geopackage::read(reading),
            Format::GeoJson | Format::OtherJson => json_dialects::read(reading),
            Format::Kml => kml::read(reading),
            Format::Gpx => gpx::read(reading),
            Format::Gml | Format::OtherXml => gml::read(reading),
            Format::IsoXml | Format::IsoXmlPart => isoxml::read(reading),
            Format::AgOpenGps => agopengps::read(reading),
            Format::DeereGen4 => deere::read(reading),
            Format::Wkt => wkt::read(reading),
            Format::Table => table::read(reading),
        }
    }
}
