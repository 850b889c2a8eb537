//! Files as people save them give the clean file's result, or a message that names the cause.

use super::*;

type Sample = fn(&[(f64, f64)]) -> String;
const SAMPLES: [Sample; 6] = [csv, geojson, kml, wkt, isoxml, gpx];

#[test]
fn encodings_and_line_ends_change_nothing() {
    for sample in SAMPLES {
        let clean = sample(&closed(&OUTLINE));
        let marked = format!("\u{feff}{clean}");
        let resaved: [Vec<u8>; 9] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(&clean).0.into(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            format!("\n \n{}\n\n", clean.replace('\n', "\n\n")).into(),
            format!("{clean}\u{1a}").into(),
        ];
        let expected = read_one(&clean);
        assert_is_the_l(&expected);
        assert_eq!(expected.name, NAME);
        resaved.iter().for_each(|bytes| assert_eq!(read_one(bytes), expected));
    }
}

#[test]
fn a_declared_code_page_is_used_and_a_guessed_one_is_told() {
    let polish = kml(&OUTLINE).replace(NAME, "Łąka").replace("UTF-8", "windows-1250");
    let declared = try_read(encoding_rs::WINDOWS_1250.encode(&polish).0, None).unwrap();
    assert_eq!((declared.fields[0].name.as_str(), declared.warnings.len()), ("Łąka", 0));
    let guessed = try_read(encoding_rs::WINDOWS_1252.encode(&csv(&OUTLINE)).0, None).unwrap();
    assert_notice(&guessed.warnings[0], Warning::EncodingGuessed.code(), &["Windows-1252"]);
}

#[test]
fn open_rings_and_repeated_points_change_nothing() {
    let doubled: Vec<_> = closed(&OUTLINE).into_iter().flat_map(|point| [point, point]).collect();
    for sample in SAMPLES {
        for ring in [&OUTLINE[..], &doubled] {
            let file = try_read(sample(ring), None).unwrap();
            assert_eq!((file.fields, file.warnings), (vec![read_one(sample(&closed(&OUTLINE)))], vec![]));
        }
    }
}

#[test]
fn an_outline_that_crosses_itself_is_repaired_with_a_warning() {
    let walked = [(0.0, 0.0), (50.0, 0.0), (50.0, 50.0), (0.0, 50.0), (0.2, -0.3)];
    let bow_tie = [(0.0, 0.0), (40.0, 40.0), (40.0, 0.0), (0.0, 40.0)];
    let two_laps = [OUTLINE, OUTLINE].concat();
    for sample in SAMPLES {
        for (ring, area_m2, change) in
            [(&walked[..], 2495.0, "2495.0"), (&bow_tie, 800.0, "+800.0"), (&two_laps, 1160.0, "-1160.0")]
        {
            let file = try_read(sample(ring), None).unwrap();
            assert!((file.fields[0].area_m2() - area_m2).abs() < 0.1, "{}", file.fields[0].area_m2());
            assert_notice(&file.warnings[0], Warning::OutlineRepaired.code(), &[change]);
        }
    }
}

fn sexagesimal(degrees: f64, letter: char) -> String {
    let seconds = degrees.abs() * 3600.0;
    format!("{}°{}'{:.6}\"{letter}", (seconds / 3600.0).floor(), (seconds / 60.0 % 60.0).floor(), seconds % 60.0)
}

#[test]
fn tables_may_be_laid_out_in_many_ways() {
    type Row = fn(f64, f64) -> String;
    let tables: [(&str, Row); 13] = [
        ("Breite;Länge", |lon, lat| format!("{lat};{lon}").replace('.', ",")),
        ("sep=;\nLON;LAT;;", |lon, lat| format!("{lon};{lat};;\n;;;")),
        ("Corners, in lat, lon\nTaken 3.5.2026\n\nPoint,Longitude (deg),Latitude (deg)", |x, y| {
            format!("P{x},{x},{y}")
        }),
        ("gps_lat\tgpsLng\ndegrees\tdegrees", |lon, lat| format!("{lat}\t{lon}")),
        ("lat,lon", |lon, lat| format!("\"{lat}\", \"{lon}\"").replacen('.', ",", 1)),
        ("lat lon", |lon, lat| format!("  {lat}   {lon}")),
        ("X,Y,Z", |lon, lat| format!("{lon},{lat},801.5")),
        ("Lat.,Long.", |lon, lat| format!("{},{}", sexagesimal(lat, 'S'), sexagesimal(lon, 'W'))),
        ("", |lon, lat| format!("{};{}", sexagesimal(lat, 'S'), sexagesimal(lon, 'W')).replace('.', ",")),
        ("latitude,N/S,longitude,E/W", |lon, lat| format!("{},S,{},W", -lat, -lon)),
        ("Latitude (°S),Longitude (°W)", |lon, lat| format!("{},{}", -lat, -lon)),
        ("x,y,lat,lon", |lon, lat| format!("400000.5,8600000.5,{lat},{lon}")),
        ("lat,lon", |lon, lat| format!("# checked on 3 May\n{lat},{lon}\nlat,lon")),
    ];
    for (header, row) in tables {
        let text = format!("{header}\n{}\nExported on 3 May 2026\n", spell(&OUTLINE, "\n", row));
        assert_is_the_l(&try_read(&text, None).unwrap_or_else(|error| panic!("{text}{error}")).fields[0]);
    }
}

#[test]
fn what_could_be_misread_is_refused_with_its_cause() {
    assert_refused(csv(&OUTLINE).replace('.', ","), Refusal::DecimalCommas, &[]);
    assert_refused(kml(&OUTLINE).replace("-45.", "-45,").replace("-12.", "-12,"), Refusal::DecimalCommas, &[]);
    assert_refused(geojson(&OUTLINE).replace('.', ","), Refusal::DecimalCommas, &[]);
    assert_refused(wkt(&OUTLINE).replace('.', ","), Refusal::DecimalCommas, &[]);
    assert_refused(
        csv(&OUTLINE).replace('\n', "\n\n").replacen("-12.15", "l2.15", 1),
        Refusal::BadCoordinate,
        &[" 3", "l2.15"],
    );
    assert_refused(format!("My field\n{}", kml(&OUTLINE)), Refusal::Damaged, &[" 2"]);
    assert_refused("lat,lon\n#REF!,#REF!\n1.5,2.5\n1.6,2.5\n1.6,2.6", Refusal::BadCoordinate, &[" 2", "#REF!"]);
    assert_refused("n,lat,lon\n1,1.5,2.5\n2,,\n3,1.6,2.5\n4,1.6,2.6", Refusal::BadCoordinate, &[" 3"]);
    assert_refused("lat,lon\n5°W,12°S\n6°W,12°S\n6°W,13°S", Refusal::BadCoordinate, &["°"]);
    assert_refused("lat1,lon1,lat2,lon2\n1.5,2.5,3.5,4.5", Refusal::AmbiguousColumns, &[]);
    assert_is_the_l(&read_one(isoxml(&OUTLINE).replace("-45.", "-45,").replace("-12.", "-12,")));
    assert_is_the_l(&read_one(format!("My field\n\n{}", wkt(&OUTLINE).to_lowercase())));
}

#[test]
fn an_unknown_order_of_axes_is_asked_for() {
    let bare = spell(&OUTLINE, "\n", |lon, lat| format!("{lat}, {lon}"));
    assert_refused(&bare, Refusal::UnknownAxisOrder, &["EPSG:4326:yx", "12.150000°S 45.810000°W"]);
    assert!(try_read(&bare, Some("EPSG:4326")).is_err());
    assert_is_the_l(&try_read(&bare, Some("epsg:4326:yx")).unwrap().fields[0]);
}

#[test]
fn a_table_may_hold_several_fields_and_holes() {
    let rows = |ring: &[(f64, f64)], name: &str| spell(ring, "\n", |lon, lat| format!("{name},{lon},{lat}"));
    let text = ["Field,lon,lat".to_owned(), rows(&closed(&OUTLINE), "7"), rows(&HOLE, "7"), rows(&HOLE, "North")];
    let file = try_read(text.join("\n"), None).unwrap();
    assert_eq!(file.select(Some("7")).unwrap().hole_count(), 1);
    assert_eq!(file.select(Some("north")).unwrap(), file.select(Some("2")).unwrap());
    let listing = file.select(None).unwrap_err();
    assert_asks_for(&listing, Refusal::FieldNotChosen.code(), Setting::Field);
    assert!(listing.to_string().contains("2  North"), "{listing}");
    for absent in ["0", "3"] {
        assert_eq!(file.select(Some(absent)).unwrap_err().code, Refusal::FieldNotInFile.code());
    }
}
