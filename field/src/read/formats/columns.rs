//! Which columns of a table hold the coordinates, by the names that people give them.

use crate::{
    file_notice::{Parsed, Refusal},
    read::{
        number::Axis,
        text::{self, words},
    },
};

const LONGITUDE: [&str; 18] = [
    "lon",
    "long",
    "lng",
    "longitude",
    "longitud",
    "longitudine",
    "länge",
    "laenge",
    "längengrad",
    "laengengrad",
    "lengtegraad",
    "længdegrad",
    "lengdegrad",
    "długość",
    "délka",
    "долгота",
    "londd",
    "longdd",
];
const LATITUDE: [&str; 15] = [
    "lat",
    "latitude",
    "lattitude",
    "latitud",
    "latitudine",
    "breite",
    "breitengrad",
    "breedtegraad",
    "breddegrad",
    "szerokość",
    "šířka",
    "широта",
    "latdd",
    "latt",
    "breedte",
];
const EASTING: [&str; 10] = ["easting", "eastings", "east", "e", "rechtswert", "ostwert", "ost", "oost", "este", "est"];
const NORTHING: [&str; 10] =
    ["northing", "northings", "north", "n", "hochwert", "nordwert", "nord", "noord", "norte", "hoch"];
const X: [&str; 3] = ["x", "xcoord", "xcoordinate"];
const Y: [&str; 3] = ["y", "ycoord", "ycoordinate"];
const GEOMETRY: [&str; 7] = ["wkt", "geometry", "geom", "thegeom", "wktgeom", "geomwkt", "shape"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Naming {
    LonLat,
    EastNorth,
    /// Surveyors in much of Europe call the northing x.
    Xy,
    /// The table has no header.
    Unnamed,
}

#[derive(Clone, Copy, Debug)]
pub struct Columns {
    pub east: usize,
    pub north: usize,
    pub naming: Naming,
}

/// The coordinate columns, if `header` names a pair. A table with both kinds is read by the kind that was asked for.
pub fn find(header: &[String], prefers_projected: bool) -> Parsed<Option<Columns>> {
    let mut pairs: [(&[&str], &[&str], Naming); 3] =
        [(&LONGITUDE, &LATITUDE, Naming::LonLat), (&EASTING, &NORTHING, Naming::EastNorth), (&X, &Y, Naming::Xy)];
    pairs.rotate_left(prefers_projected.into());
    for (east, north, naming) in pairs {
        match (&named(header, east)[..], &named(header, north)[..]) {
            ([], _) | (_, []) => {}
            (&[east], &[north]) if east == north => {}
            (&[east], &[north]) => return Ok(Some(Columns { east, north, naming })),
            _ => {
                let text = "several columns could hold the same coordinate; keep one for each axis";
                return Err(Refusal::AmbiguousColumns.notice(text));
            }
        }
    }
    Ok(None)
}

/// The columns that have one of `names`: as their whole name or, failing that, as one word of it.
fn named(header: &[String], names: &[&str]) -> Vec<usize> {
    let matching = |fits: &dyn Fn(&str) -> bool| (0..header.len()).filter(|&index| fits(&header[index])).collect();
    let whole: Vec<usize> = matching(&|cell| names.contains(&text::squash(cell).as_str()));
    let has_word = |cell: &str| words(cell).iter().any(|word| names.contains(&word.as_str()));
    if whole.is_empty() { matching(&has_word) } else { whole }
}

/// Whether a heading such as `Longitude (°W)` says that its numbers count west or south.
pub fn counts_backwards(heading: &str, axis: Axis) -> bool {
    let marks = if axis == Axis::East { [["w", "west"], ["e", "east"]] } else { [["s", "south"], ["n", "north"]] };
    let [backwards, forwards] = marks.map(|marks| words(heading).iter().any(|word| marks.contains(&word.as_str())));
    // The S of "D M S" is for seconds.
    backwards && !forwards && !words(heading).contains(&"m".to_owned())
}

/// Whether a text with WKT in it is a table, with other columns beside the geometry.
pub fn has_geometry_header(text: &str) -> bool {
    let is_header = |line: &str| {
        let mut cells = line.split([',', ';', '\t', '|']);
        cells.clone().count() > 1 && cells.any(|cell| GEOMETRY.contains(&text::squash(cell).as_str()))
    };
    text.lines().take(30).any(is_header)
}
