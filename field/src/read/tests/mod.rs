//! Most tests read one field, an L with a hole, from files that they write themselves.

mod damage;
mod farms;
mod formats;
mod kinds;
mod resaved;
mod writers;

use std::io::{Cursor, Write};

use geo::Coord;

use super::*;
use crate::{LocalFrame, LonLat};

/// Metres east and north. No mirror or turn maps it onto itself.
const OUTLINE: [(f64, f64); 6] = [(0.0, 0.0), (100.0, 0.0), (100.0, 8.0), (30.0, 8.0), (30.0, 20.0), (0.0, 20.0)];
const HOLE: [(f64, f64); 4] = [(10.0, 10.0), (14.0, 10.0), (14.0, 15.0), (10.0, 15.0)];
const NAME: &str = "Große Wiese é";

/// South and west, so that signs matter.
fn frame() -> LocalFrame {
    LocalFrame::new(LonLat { lon: -45.81, lat: -12.15 })
}

/// Each point written by `write`, and joined.
fn spell(ring: &[(f64, f64)], between: &str, write: impl Fn(f64, f64) -> String) -> String {
    let positions = ring.iter().map(|&point| frame().to_lon_lat(point.into()));
    positions.map(|LonLat { lon, lat }| write(lon, lat)).collect::<Vec<_>>().join(between)
}

fn closed(ring: &[(f64, f64)]) -> Vec<(f64, f64)> {
    [ring, &ring[..1]].concat()
}

fn csv(ring: &[(f64, f64)]) -> String {
    format!("name,lat,lon\n{}\n", spell(ring, "\n", |lon, lat| format!("{NAME},{lat:.9},{lon:.9}")))
}

fn geojson(ring: &[(f64, f64)]) -> String {
    let points = spell(ring, ",\n", |lon, lat| format!("[{lon:.9}, {lat:.9}]"));
    let geometry = format!(r#"{{"type": "Polygon", "coordinates": [[{points}]]}}"#);
    format!(r#"{{"type": "Feature", "properties": {{"name": "{NAME}"}}, "geometry": {geometry}}}"#)
}

fn kml(ring: &[(f64, f64)]) -> String {
    let points = spell(ring, "\n\t", |lon, lat| format!("{lon:.9},{lat:.9},0"));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml><Placemark><name>{NAME}</name><Polygon><outerBoundaryIs>\
         <LinearRing><coordinates>{points}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>"
    )
}

fn wkt(ring: &[(f64, f64)]) -> String {
    format!("POLYGON (({}))\n", spell(ring, ",\n", |lon, lat| format!("{lon:.9} {lat:.9}")))
}

fn iso_points(ring: &[(f64, f64)]) -> String {
    spell(ring, "\n", |lon, lat| format!(r#"<PNT A="2" C="{lat:.9}" D="{lon:.9}"/>"#))
}

fn isoxml(ring: &[(f64, f64)]) -> String {
    let field = format!(r#"<PFD A="PFD1" C="{NAME}"><PLN A="1"><LSG A="1">{}</LSG></PLN></PFD>"#, iso_points(ring));
    format!("<?xml version=\"1.0\"?>\n<ISO11783_TaskData>{field}</ISO11783_TaskData>")
}

fn gpx(ring: &[(f64, f64)]) -> String {
    let points = spell(ring, "\n", |lon, lat| format!(r#"<trkpt lat="{lat}" lon="{lon}"/>"#));
    format!("<gpx><trk><name>{NAME}</name><trkseg>{points}</trkseg></trk></gpx>")
}

fn gml(system: &str, points: &str) -> String {
    format!(
        "<Farm xmlns:gml=\"http://www.opengis.net/gml\"><Parcel><shape><gml:Polygon {system}><gml:exterior>\
         <gml:LinearRing><gml:posList>{points}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>\
         </shape></Parcel></Farm>"
    )
}

fn agopengps(offsets: &str) -> Vec<(&'static str, Vec<u8>)> {
    let ring = |ring: &[(f64, f64)]| {
        let points: String = ring.iter().map(|(east, north)| format!("{east:.3},{north:.3},0.0\n")).collect();
        format!("False\n{}\n{points}", ring.len())
    };
    let files = [
        (
            "a/field.TXT",
            format!("today\n$FieldDir\n{NAME}\n$Offsets\n{offsets}\nConvergence\n0\nStartFix\n-12,15,-45,81"),
        ),
        ("a/Boundary.txt", format!("$Boundary\n{}{}", ring(&OUTLINE), ring(&HOLE))),
        (
            "a/TrackLines.txt",
            "$TrackLines\n\n0\n0,0\n0,9\n0\n4\nTrue\n1\n0,0,0\nA,B\n1.5708\n0,1\n9,1\n0\n2\nTrue\n0\n".into(),
        ),
    ];
    files.map(|(name, text)| (name, text.into_bytes())).into()
}

fn zip(files: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(*name, stored).unwrap();
        zip.write_all(bytes.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The name tells nothing, so only the content can show the format.
fn try_read(bytes: impl AsRef<[u8]>, crs: Option<&str>) -> Result<FieldFile, Notice> {
    read_bytes(&format!("{NAME}.dat"), bytes.as_ref(), &ReadOptions { crs: crs.map(str::to_owned) })
}

#[track_caller]
fn read_one(bytes: impl AsRef<[u8]>) -> Field {
    try_read(bytes, None).unwrap().select(None).unwrap()
}

/// A refusal is one line that starts with the file's name.
#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>) -> Notice {
    let refusal = try_read(bytes, None).unwrap_err();
    let message = refusal.to_string();
    assert!(message.starts_with(NAME) && !message.contains('\n'), "{message}");
    refusal
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, kind: Refusal, quoted: &[&str]) {
    assert_notice(&refusal(bytes), kind.code(), quoted);
}

/// `quoted` are the names and numbers that it must give, and never its wording.
#[track_caller]
fn assert_notice(notice: &Notice, code: &str, quoted: &[&str]) {
    assert!(notice.code == code && quoted.iter().all(|value| notice.to_string().contains(value)), "{notice:?}");
}

#[track_caller]
fn assert_asks_for(notice: &Notice, code: &str, setting: Setting) {
    assert!(notice.code == code && notice.text.settings().any(|named| named == setting), "{notice:?}");
}

/// The corners are right, and not only the area: a mirrored field fails.
#[track_caller]
fn assert_is_the_l(field: &Field) {
    let corners: Vec<Coord> = field.parts[0].outline.iter().map(|&point| frame().to_metres(point)).collect();
    let is_there = |(x, y): &(f64, f64)| corners.iter().any(|corner| (corner.x - x).hypot(corner.y - y) < 0.005);
    assert!(field.parts.len() == 1 && corners.len() == OUTLINE.len() && OUTLINE.iter().all(is_there), "{corners:?}");
    let area_m2 = 1160.0 - 20.0 * field.hole_count() as f64;
    assert!((field.area_m2() - area_m2).abs() < 0.2, "{}", field.area_m2());
}
