//! Formats that weedpack recognises but does not read, and the way out of each.

const READ: &str = "weedpack reads GeoJSON, Esri JSON, WKT, KML, KMZ, Shapefile, GeoPackage, GML, GPX, CSV, ISOXML, \
                    QGroundControl plans, and the folders of AgOpenGPS, Trimble AgGPS and John Deere Gen4";
const FROM_A_GIS: &str = "open it in a GIS such as QGIS, and save the fields as GeoJSON or GeoPackage";
const UNPACK: &str = "unpack it, and give the folder or a zip";
const NO_SHAPES: &str = "draw the field on weedpack's map, or get its outline as KML or a Shapefile";

const SIGNATURES: [(&[u8], &str, &str); 11] = [
    (b"%PDF", "a PDF", NO_SHAPES),
    (b"\x89PNG", "a picture", NO_SHAPES),
    (b"\xff\xd8\xff", "a picture", NO_SHAPES),
    (b"II*\0", "a TIFF picture", NO_SHAPES),
    (b"\x1f\x8b", "a gzip archive", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"Rar!", "a RAR archive", UNPACK),
    (b"\xd0\xcf\x11\xe0", "an old Excel or Word document", "save the sheet as CSV"),
    (b"fgb\x03", "FlatGeobuf", FROM_A_GIS),
    (b"PAR1", "Parquet", FROM_A_GIS),
    (b"AC10", "an AutoCAD drawing", FROM_A_GIS),
];

/// By a piece of the path, in lower case.
const TERMINALS: [(&[&str], &str, &str); 5] = [
    (&["gs3_2630/", "gs2_2600/", "/rcd/", ".fdshape", ".fds", ".fdd"], "John Deere GS2 or GS3", "Operations Center"),
    (&[".cn1/", "index.vy1"], "Case IH or New Holland CN1", "the maker's desktop program"),
    (&["agdata/fields/", ".agf"], "Trimble AgData", "the terminal"),
    (&[".agsetup", ".agdata"], "Ag Leader", "SMS or AgFiniti"),
    (&[".gdb/"], "Esri file geodatabase", "a GIS"),
];

/// Why a file that no reader takes is refused.
pub fn by_content(head: &[u8]) -> Option<String> {
    let is_dxf = head.trim_ascii_start().starts_with(b"0") && head.windows(7).take(20).any(|word| word == b"SECTION");
    let signed = SIGNATURES.iter().find(|(signature, ..)| head.starts_with(signature));
    let (format, way_out) = signed.map(|(_, a, b)| (*a, *b)).or(is_dxf.then_some(("a DXF drawing", FROM_A_GIS)))?;
    Some(format!("it is not a field file that weedpack reads, but {format}; {way_out}"))
}

pub fn by_path(path: &str) -> Option<String> {
    let path = path.to_lowercase();
    let has = |piece: &&str| if piece.ends_with('/') { path.contains(piece) } else { path.ends_with(piece) };
    let (_, terminal, program) = TERMINALS.iter().find(|(pieces, ..)| pieces.iter().any(has))?;
    Some(format!(
        "it holds {terminal} data, whose format is not public; export the field from {program} as a Shapefile or ISOXML"
    ))
}

pub fn unknown() -> String {
    format!("it is not a field file; {READ}")
}

pub fn other(format: &str) -> String {
    format!("it is {format}, which is not a field file that weedpack reads; {FROM_A_GIS}")
}

pub fn none_in_folder() -> String {
    format!("it holds no field file; {READ}")
}
