//! Feeds each input to the parser that `PARSER` names. Where that is one part of a format, the rest is sound.

#![no_main]

use std::{
    io::{Cursor, Write},
    sync::LazyLock,
};

use libfuzzer_sys::fuzz_target;
use weedpack_field::{ReadOptions, read_bytes};

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("PARSER names a file in seeds/"));

fuzz_target!(|input: &[u8]| {
    let pieces = |names: &[&'static str]| names.iter().copied().zip(input.split(|byte| *byte == b'~')).collect();
    let file = match PARSER.as_str() {
        "wkb" => geopackage(input),
        "dbf" => zip(vec![("a.shp", &shapefile(5.0, 52.0)), ("a.dbf", input)]),
        "prj" => zip(vec![("a.shp", &shapefile(500_000.0, 5_700_000.0)), ("a.prj", input)]),
        "deere" => zip(pieces(&["MasterData.xml", "SpatialFiles/a.gjson"])),
        "agopengps" => {
            zip(pieces(&["Field.txt", "Boundary.txt", "TrackLines.txt", "ABLines.txt", "CurveLines.txt", "Flags.txt"]))
        }
        _ => input.to_vec(),
    };
    match read_bytes("input", &file, &ReadOptions::default()) {
        Ok(file) => file.fields.iter().for_each(|field| assert_eq!(field.validate(), Ok(()))),
        Err(error) => assert!(error.to_string().starts_with("input"), "{error}"),
    }
});

fn zip(files: Vec<(&str, &[u8])>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(name, stored).expect("memory takes any file");
        zip.write_all(bytes).expect("memory takes any bytes");
    }
    zip.finish().expect("memory takes any zip").into_inner()
}

/// One small triangle, with a corner here.
fn shapefile(x: f64, y: f64) -> Vec<u8> {
    let side = x / 10_000.0;
    let points = [x, y, x, y + side, x + side, y, x, y].map(f64::to_le_bytes).concat();
    let polygon = 5_u32.to_le_bytes();
    let parts = [1_u32, 4, 0].map(u32::to_le_bytes).concat();
    let header = [9994_u32, 0, 0, 0, 0, 0, 110].map(u32::to_be_bytes).concat();
    let record = [1_u32, 56].map(u32::to_be_bytes).concat();
    [&header[..], &1000_u32.to_le_bytes(), &polygon, &[0; 64], &record, &polygon, &[0; 32], &parts, &points].concat()
}

fn geopackage(blob: &[u8]) -> Vec<u8> {
    let build = || {
        let mut database = rusqlite::Connection::open_in_memory()?;
        database.execute_batch(
            "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
             CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id, geometry_type_name);
             CREATE TABLE items (geom);
             INSERT INTO gpkg_geometry_columns VALUES ('items', 'geom', 1, 'GEOMETRY')",
        )?;
        database.execute("INSERT INTO items VALUES (?)", [blob])?;
        database.serialize(rusqlite::MAIN_DB).map(|bytes| bytes.to_vec())
    };
    build().expect("memory takes any blob")
}
