//! Damaged and oversized files get a message, and never a panic or a hang.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{formats::written, *};
use crate::{Layout, StripOptions, write::Format};

type Files = Vec<(String, Vec<u8>)>;

fn samples() -> Vec<Files> {
    let lat_lon = spell(&closed(&OUTLINE), " ", |lon, lat| format!("{lat} {lon}"));
    let texts = [csv, geojson, kml, wkt, isoxml, gpx].map(|sample| sample(&OUTLINE).into_bytes());
    let others = [gml(r#"srsName="urn:ogc:def:crs:EPSG::4258""#, &lat_lon).into(), written(Format::GeoPackage)];
    let singles = texts.into_iter().chain(others).chain([written(Format::Shapefile)]);

    let mut shapefile = zip::ZipArchive::new(Cursor::new(written(Format::Shapefile))).unwrap();
    let part = |extension| {
        let name = format!("boundary.{extension}");
        let mut bytes = Vec::new();
        std::io::copy(&mut shapefile.by_name(&name).unwrap(), &mut bytes).unwrap();
        (name, bytes)
    };
    let folders = [
        ["shp", "shx", "dbf", "prj"].map(part).into(),
        agopengps("0,0").into_iter().map(|(name, bytes)| (name.to_owned(), bytes)).collect(),
    ];
    singles.map(|bytes| vec![("field".to_owned(), bytes)]).chain(folders).collect()
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Pcg64) {
    const PIECES: [&[u8]; 12] = [
        b"-",
        b"e99",
        b"NaN",
        b",",
        b"\n",
        b"\"",
        b"(",
        b"<",
        b"\xff\xff\xff\x7f",
        b"\0",
        "°".as_bytes(),
        b"99999999999",
    ];
    let at = random.random_range(0..=bytes.len());
    let length = random.random_range(1..40);
    let end = bytes.len().min(at + length);
    let piece = PIECES[random.random_range(0..PIECES.len())];
    match random.random_range(0..6) {
        0 => bytes.truncate(at),
        1 => drop(bytes.drain(at..end)),
        2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        3 => drop(bytes.splice(at..at, piece.to_vec())),
        4 => bytes[at..].iter_mut().zip(piece).for_each(|(byte, new)| *byte = *new),
        _ => bytes[at..].iter_mut().take(1).for_each(|byte| *byte = random.random()),
    }
}

fn survive_mutations(seeds: std::ops::Range<u64>) {
    for sample in samples() {
        let mut refusals = 0;
        for seed in seeds.clone() {
            let mut files = sample.clone();
            let mut random = Pcg64::seed_from_u64(seed);
            for _ in 0..random.random_range(1..4) {
                mutate(&mut files[random.random_range(0..sample.len())].1, &mut random);
            }
            let files: Vec<(&str, &Vec<u8>)> = files.iter().map(|(name, bytes)| (name.as_str(), bytes)).collect();
            let Ok(file) = try_read(if files.len() == 1 { files[0].1.clone() } else { zip(&files) }, None) else {
                refusals += 1;
                continue;
            };
            for field in file.fields {
                assert_eq!(field.validate(), Ok(()), "seed {seed}");
                if field.area_m2() < 10_000.0 {
                    let layout = Layout::new(&field, &StripOptions::default(), LocalFrame::new(field.centroid()));
                    assert!(layout.is_err() || layout.unwrap().workable_m2() < field.area_m2(), "seed {seed}");
                }
            }
        }
        assert!(refusals > 0);
    }
}

#[test]
fn mutated_files_never_panic() {
    survive_mutations(0..200);
}

#[test]
#[ignore = "slow"]
fn many_more_mutated_files_never_panic() {
    survive_mutations(200..3000);
}

#[test]
fn a_file_that_is_cut_short_is_never_a_smaller_field() {
    // A table has no end to miss, so it is not among these.
    for sample in [geojson, kml, wkt, isoxml, gpx] {
        let whole = sample(&OUTLINE);
        (0..whole.trim_end().len()).for_each(|length| drop(refusal(&whole.as_bytes()[..length])));
    }
    let shapefile = &samples()[9];
    for length in 0..shapefile[0].1.len() {
        refusal(zip(&[("a.shp", &shapefile[0].1[..length])]));
    }
}

#[test]
fn nothing_is_expanded_or_fetched() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("task")).unwrap();
    std::fs::write(folder.path().join("outside.XML"), isoxml(&OUTLINE)).unwrap();
    std::fs::write(folder.path().join("outside.kml"), kml(&OUTLINE)).unwrap();
    let files = [
        (r#"<ISO11783_TaskData><XFR A="../outside"/></ISO11783_TaskData>"#, Refusal::MissingPart),
        ("<kml><NetworkLink><Link><href>../outside.kml</href></Link></NetworkLink></kml>", Refusal::NoOutline),
        (r#"<!DOCTYPE kml [<!ENTITY a SYSTEM "../outside.kml">]><kml>&a;</kml>"#, Refusal::Unsupported),
    ];
    for (text, kind) in files {
        let path = folder.path().join("task/file.xml");
        std::fs::write(&path, text).unwrap();
        assert_notice(&read_path(&path, &ReadOptions::default()).unwrap_err(), kind.code(), &[]);
    }
}

#[test]
fn past_a_limit_comes_a_refusal() {
    assert_refused(format!("<kml>{}", "<Folder>".repeat(100_000)), Refusal::TooLarge, &[" 64 "]);
    assert_refused(format!(r#"{{"coordinates": {}"#, "[".repeat(100_000)), Refusal::TooLarge, &[" 64 "]);
    assert_refused("GEOMETRYCOLLECTION (".repeat(100_000), Refusal::TooLarge, &[" 64 "]);
    assert_refused(format!("POLYGON (({}))", "5 52,".repeat(1_000_001)), Refusal::TooLarge, &["1000000"]);
    assert_refused(
        (0..4).fold(wkt(&OUTLINE).into_bytes(), |inner, _| zip(&[("a", inner)])),
        Refusal::TooLarge,
        &[" 3 "],
    );

    let mut random = Pcg64::seed_from_u64(1);
    let scribble: Vec<_> =
        (0..5000).map(|_| (random.random_range(0.0..99.0), random.random_range(0.0..99.0))).collect();
    assert_eq!(refusal(wkt(&scribble)).code, "tangled_outline");

    let mut bomb = zip(&[("a.wkt", wkt(&OUTLINE))]);
    let directory = bomb.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[directory + 24..][..4].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    assert_refused(bomb, Refusal::TooLarge, &["100 MB"]);
}

#[test]
fn a_geopackage_cannot_run_an_endless_view() {
    let mut database = rusqlite::Connection::open_in_memory().unwrap();
    let endless = "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        CREATE VIEW gpkg_geometry_columns AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
        SELECT i AS table_name, i AS column_name, i AS srs_id, i AS geometry_type_name FROM n";
    database.execute_batch(endless).unwrap();
    assert_refused(&*database.serialize(rusqlite::MAIN_DB).unwrap(), Refusal::Damaged, &["GeoPackage"]);
}
