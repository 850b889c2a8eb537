//! The traps of each format.

use super::*;
use crate::{
    Layout, StripOptions,
    write::{Format, Map, plan_features},
};

/// The L with its hole and an obstacle, as `plan --out` writes it.
pub fn written(format: Format) -> Vec<u8> {
    let mut field = read_one(wkt(&OUTLINE));
    let ring = |ring: &[(f64, f64)]| ring.iter().map(|&point| frame().to_lon_lat(point.into())).collect();
    field.parts[0].holes.push(ring(&HOLE));
    field.obstacles.push(ring(&[(50.0, 3.0), (51.0, 3.0), (51.0, 4.0)]));
    let layout = Layout::new(&field, &StripOptions::default(), frame()).unwrap();
    Map::new(&field.name, plan_features(&field, &[], &layout)).to_bytes(format).unwrap()
}

#[test]
fn our_own_plans_read_back_as_the_field() {
    for format in [Format::GeoJson, Format::GeoPackage, Format::Kml, Format::Shapefile, Format::Csv] {
        let field = read_one(written(format));
        assert_is_the_l(&field);
        assert_eq!((field.name.as_str(), field.hole_count(), field.obstacles.len()), (NAME, 1, 1), "{format:?}");
    }
}

#[test]
fn a_field_does_not_depend_on_the_one_read_before() {
    let dutch = "POLYGON ((5.57 52.26, 5.571 52.26, 5.571 52.261))";
    let dutch_first = read_one(dutch);
    let brazilian = read_one(wkt(&OUTLINE));
    let dutch_again = read_one(dutch);
    assert_is_the_l(&brazilian);
    assert_eq!(dutch_first, dutch_again);
}

#[test]
fn zips_may_nest_and_hold_other_things() {
    let inner = zip(&[("__MACOSX/._a.kml", b"<kml \0\x05".as_slice()), ("files\\A.KML", kml(&OUTLINE).as_bytes())]);
    let outer = [("readme.txt", b"Our farm, 2026".as_slice()), ("photo.jpg", b"\xff\xd8\0\0\0"), ("../../a", &inner)];
    assert_is_the_l(&read_one(zip(&outer)));
    assert_refused(
        zip(&[("a.kml", kml(&OUTLINE)), ("b.kml", "<kml><Placemark>".to_owned())]),
        Refusal::Damaged,
        &["b.kml"],
    );
    assert_refused(zip(&[("[Content_Types].xml", "")]), Refusal::NotAFieldFile, &["CSV"]);
}

#[test]
fn gml_axes_follow_the_form_of_the_systems_name() {
    let lon_lat = spell(&closed(&OUTLINE), " ", |lon, lat| format!("{lon} {lat}"));
    let lat_lon = spell(&closed(&OUTLINE), " ", |lon, lat| format!("{lat} {lon} 800.5"));
    assert_is_the_l(&read_one(gml(r#"srsName="urn:ogc:def:crs:EPSG::4326""#, &lat_lon)));
    assert_is_the_l(&read_one(gml(r#"srsName="urn:ogc:def:crs:OGC:1.3:CRS84""#, &lon_lat)));
    assert_is_the_l(&read_one(gml(r#"srsName="CRS:84" xmlns:ogr="gdal""#, &lon_lat).replace("Parcel", "ogr:2026")));
    let short = try_read(gml(r#"srsName="EPSG:4326""#, &lon_lat), None).unwrap();
    assert_is_the_l(&short.fields[0]);
    assert_asks_for(&short.warnings[0], Warning::AxisOrderAssumed.code(), Setting::Crs);
    assert!(short.warnings[0].to_string().contains("EPSG:4326:yx"));
    assert_refused(gml("", &lat_lon), Refusal::UnknownAxisOrder, &[]);
}

#[test]
fn coordinates_that_are_not_degrees_need_a_system() {
    let metres = "POLYGON ((500000 5700000, 500100 5700000, 500100 5700050))";
    assert_asks_for(&refusal(metres), Refusal::NoCoordinateSystem.code(), Setting::Crs);
    assert_asks_for(&refusal("POLYGON ((0 0, 50 0, 50 50))"), "far_point", Setting::Crs);
    let given = try_read(metres, Some("EPSG:32631")).unwrap().fields.remove(0);
    assert!(given.first_point().distance_m(LonLat { lon: 3.0, lat: 51.451_182 }) < 0.2, "{}", given.first_point());
    assert_eq!(read_one(format!("SRID=32631;{metres}")), given);
    let refusal = |text: &str, crs| try_read(text, Some(crs)).unwrap_err();
    assert_notice(&refusal(metres, "EPSG:32631:yx"), Refusal::OutsideCoordinateSystem.code(), &["EPSG:32631:xy"]);
    assert_eq!(refusal(&wkt(&OUTLINE), "EPSG:32631").code, Refusal::DegreesInProjectedSystem.code());
    assert_notice(&refusal(metres, "EPSG:1"), Refusal::UnknownCoordinateSystem.code(), &["EPSG:1"]);
}

#[test]
fn isoxml_keeps_holes_obstacles_and_guidance_from_included_files() {
    let line = |kind: u8, ring: &[(f64, f64)]| format!(r#"<LSG A="{kind}">{}</LSG>"#, iso_points(ring));
    let polygon = |kind: u8, line: String| format!(r#"<PLN A="{kind}">{line}</PLN>"#);
    let children = [
        polygon(1, line(2, &HOLE)),
        polygon(1, line(1, &OUTLINE)),
        polygon(2, line(1, &HOLE)),
        polygon(6, line(1, &[(50.0, 3.0), (51.0, 3.0), (51.0, 4.0)])),
        iso_points(&[(70.0, 4.0)]).replace(r#"A="2""#, r#"A="5""#),
        format!(r#"<GGP><GPN C="2" G="47.5">{}</GPN></GGP>"#, line(5, &[(1.0, 1.0)])),
    ];
    let task = r#"<ISO11783_TaskData><XFR A="TSK00000"/><XFR A="PFD00000"/></ISO11783_TaskData>"#;
    let part = format!(r#"<XFC><PFD C="no boundary"/><PFD>{}</PFD></XFC>"#, children.concat());
    let field = read_one(zip(&[("t/TASKDATA.XML", task), ("t/pfd00000.xml", &part)]));
    assert_is_the_l(&field);
    assert_eq!(
        (field.hole_count(), field.obstacles.len(), field.guidance[0].straight().unwrap().heading_deg()),
        (1, 2, 47.5)
    );
    assert_refused(task, Refusal::MissingPart, &["PFD00000.XML"]);
}

#[test]
fn a_fence_all_round_does_not_fill_the_field() {
    let fence = format!(r#"<LSG A="7" C="1000">{}</LSG></PFD>"#, iso_points(&closed(&OUTLINE)));
    let field = read_one(isoxml(&OUTLINE).replace("</PFD>", &fence));
    let workable_m2 = Layout::new(&field, &StripOptions::default(), frame()).unwrap().workable_m2();
    assert!((workable_m2 - (95.0 * 3.0 + 25.0 * 12.0 + 1.34)).abs() < 0.5, "{workable_m2}");
}

#[test]
fn agopengps_is_read_once_and_not_with_unknown_offsets() {
    let mut files = agopengps("0,0");
    files.push(("a/Field.kml", kml(&HOLE).into()));
    let field = read_one(zip(&files));
    assert_is_the_l(&field);
    assert_eq!(
        (field.name.as_str(), field.hole_count(), field.guidance[0].straight().unwrap().heading_deg().round()),
        ("a", 1, 90.0)
    );
    assert_refused(zip(&agopengps("533172,5927719,12")), Refusal::Unsupported, &["Offsets"]);
}

#[test]
fn a_drawn_path_is_an_outline_and_a_named_line_is_guidance() {
    let path = kml(&OUTLINE).replace("<Polygon><outerBoundaryIs>", "").replace("</outerBoundaryIs></Polygon>", "");
    assert_is_the_l(&read_one(path.replace("LinearRing", "LineString").replace("<name>", "<gx:x/><name>")));
    let ends = spell(&[(0.0, 0.0), (-10.0, 10.0)], ",", |lon, lat| format!("[{lon}, {lat}]"));
    let line = format!(
        r#"{{"properties": {{"name": "AB line 1"}}, "geometry": {{"type": "LineString", "coordinates": [{ends}]}}}}"#
    );
    assert_eq!(
        read_one(format!("{}\n{line}", geojson(&OUTLINE))).guidance[0].straight().unwrap().heading_deg().round(),
        315.0
    );
}

#[test]
fn a_hole_may_come_first_or_reach_over_the_outline() {
    let with = |first: &[(f64, f64)], second| format!("{}, {}", wkt(first).replace("))", ")"), &wkt(second)[9..]);
    assert_is_the_l(&read_one(with(&HOLE, &OUTLINE)));
    let file = try_read(with(&OUTLINE, &[(5.0, -5.0), (9.0, -5.0), (9.0, 5.0), (5.0, 5.0)]), None).unwrap();
    assert!((file.fields[0].area_m2() - 1140.0).abs() < 0.05, "{file:?}");
    assert_notice(&file.warnings[0], Warning::OutlineRepaired.code(), &["+20.0"]);
}
