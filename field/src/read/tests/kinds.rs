//! Each kind of file that users have reported, in other formats than the report's. Trimble's and John Deere's
//! folders, ponds drawn as fields, and the neighbour's line are in `farms.rs`.

use serde_json::json;

use super::{farms::*, writers::*, *};

const ROW: [(f64, f64); 2] = [(5.0, 4.0), (95.0, 4.0)];
const BEND: [(f64, f64); 3] = [(5.0, 4.0), (50.0, 6.0), (95.0, 4.0)];

fn the_l() -> Item {
    area("North", &OUTLINE)
}

fn plot() -> Plot {
    Plot {
        name: "North".into(),
        outline: OUTLINE.into(),
        ponds: Vec::new(),
        pylons: vec![(70.0, 4.0)],
        ab_line: Some(ROW),
    }
}

/// A point every metre or less, as a walk records it.
fn walked(ring: &[(f64, f64)]) -> Metres {
    let side = |pair: &[(f64, f64)]| {
        let from = Coord::from(pair[0]);
        let along = Coord::from(pair[1]) - from;
        let steps = along.x.hypot(along.y).ceil();
        (0..steps as usize).map(move |step| (from + along * (step as f64 / steps)).x_y())
    };
    closed(ring).windows(2).flat_map(side).collect()
}

/// Reads one field without a warning, and checks its area and its holes, obstacles and guidance lines.
#[track_caller]
fn expect(bytes: impl AsRef<[u8]>, counts: [usize; 3]) -> FieldFile {
    let file = read_the_l(bytes, counts);
    assert_eq!(file.warnings, []);
    file
}

/// The same with a warning of this kind, which gives the `quoted` names and numbers.
#[track_caller]
fn expect_warning(bytes: impl AsRef<[u8]>, counts: [usize; 3], kind: Warning, quoted: &[&str]) -> FieldFile {
    let file = read_the_l(bytes, counts);
    let quotes = |warning: &Notice| quoted.iter().all(|value| warning.to_string().contains(value));
    assert!(file.warnings.iter().any(|warning| warning.code == kind.code() && quotes(warning)), "{:?}", file.warnings);
    file
}

#[track_caller]
fn read_the_l(bytes: impl AsRef<[u8]>, counts: [usize; 3]) -> FieldFile {
    let file = try_read(bytes, None).unwrap();
    let field = file.select(None).unwrap();
    assert_eq!([field.hole_count(), field.obstacles.len(), field.guidance.len()], counts, "{:?}", file.warnings);
    assert!((field.area_m2() - 1160.0 + 20.0 * counts[0] as f64).abs() < 0.2, "{}", field.area_m2());
    file
}

#[test]
fn an_obstacle_is_known_by_its_file_its_name_or_a_property() {
    let files =
        [shapefile("field", &[the_l()]), shapefile("obstacles", &[point("", (50.0, 4.0)), point("", (60.0, 4.0))])];
    expect(zip_of(&files.concat()), [0, 2, 0]);
    let table =
        format!("lon,lat\n{}", spell(&[(40.0, 4.0), (50.0, 6.0), (60.0, 4.0)], "\n", |x, y| format!("{x},{y}")));
    expect(zip(&[("a.kml", as_kml(&[the_l()])), ("pylons.csv", table.into())]), [0, 3, 0]);
    for (_, write) in GENERAL {
        expect(
            write(&[area("Exclusion 1", &HOLE), the_l(), line("Ditch", &BEND), point("Old oak tree", (9.0, 4.0))]),
            [0, 3, 0],
        );
    }
    for properties in [json!({"role": "exclusion"}), json!({"Type": "no-go zone"}), json!({"isObstacle": true})] {
        let pond = json!({"properties": properties, "geometry": area("", &HOLE).shape.geojson()});
        let text = format!("{}\n{pond}", geojson(&OUTLINE));
        expect(&text, [0, 1, 0]);
        expect(zip(&[("exclusion.geojson", text)]), [0, 1, 0]);
    }
    let water = format!(r#"<PLN A="3"><LSG A="2">{}</LSG></PLN></PFD>"#, iso_points(&HOLE));
    expect(isoxml(&OUTLINE).replace("</PFD>", &water), [0, 1, 0]);
}

#[test]
fn a_shape_inside_a_field_is_a_hole() {
    for (_, write) in GENERAL {
        expect_warning(write(&[area("", &HOLE), the_l()]), [1, 0, 0], Warning::ReadAsHole, &["North", "20 m²"]);
        expect_warning(write(&[the_l(), line("", &closed(&HOLE))]), [1, 0, 0], Warning::ReadAsHole, &[]);
    }
    expect(format!("MULTIPOLYGON ({}, {})", &wkt(&HOLE)[8..], &wkt(&OUTLINE)[8..]), [1, 0, 0]);
    let outline = walked(&OUTLINE);
    let pond = walked(&HOLE);
    let track = |points: &[(f64, f64)]| {
        format!("<Track>{}</Track>", spell(points, "", |x, y| format!("<coord>{x} {y} 0</coord>")))
    };
    let (first, second) = outline.split_at(70);
    for segments in [[first, &pond, second], [&pond, first, second], [first, second, &pond]] {
        expect(
            format!("<kml><Placemark><MultiTrack>{}</MultiTrack></Placemark></kml>", segments.map(track).concat()),
            [1, 0, 0],
        );
    }
}

#[test]
fn a_word_alone_does_not_make_a_field_a_hazard() {
    let beside = [(0.0, -30.0), (20.0, -30.0), (20.0, 0.0), (0.0, 0.0)];
    assert_eq!(try_read(as_kml(&[the_l(), area("Pond", &beside)]), None).unwrap().fields.len(), 2);
    expect_warning(
        as_kml(&[the_l(), area("Pond", &beside.map(|(x, y)| (x, y + 7.0)))]),
        [0, 1, 0],
        Warning::ReadAsObstacle,
        &["Pond"],
    );
    expect(as_gpx(&[area("AB Farm north", &OUTLINE)]), [0, 0, 0]);
    let fence = [(-9.0, -9.0), (109.0, -9.0), (109.0, 29.0), (-9.0, 29.0)];
    assert_eq!(expect(as_kml(&[line("", &closed(&fence)), the_l()]), [0, 0, 0]).ignored.len(), 1);
    let twice = [("a.kml", as_kml(&[the_l()])), ("b.json", as_geojson(&[the_l()]))];
    expect_warning(zip(&twice), [0, 0, 0], Warning::FeatureIgnored, &["North"]);
}

#[test]
fn only_a_named_line_in_the_field_guides_it() {
    for (_, write) in GENERAL {
        expect(write(&[the_l(), line("AB line", &[ROW[0], ROW[0], (40.0, 4.02), ROW[1]])]), [0, 0, 1]);
        assert_eq!(
            read_the_l(write(&[the_l(), line("AB line", &BEND)]), [0, 0, 1]).fields[0].guidance[0].points.len(),
            3
        );
        expect_warning(
            write(&[the_l(), line("AB line", &[(104.0, 4.0), (200.0, 9.0)])]),
            [0, 0, 0],
            Warning::FeatureIgnored,
            &["AB line"],
        );
        expect_warning(write(&[the_l(), line("", &ROW)]), [0, 0, 0], Warning::FeatureIgnored, &["AB line"]);
    }
    let curves = format!(
        "<Folder><name>Curve_Lines</name>{}</Folder>",
        placemarks(&[line("Drill", &BEND.map(|(x, y)| (x, y + 1.0)))])
    );
    let export = String::from_utf8(as_agopengps_kml(&[plot()]))
        .unwrap()
        .replace("<Folder><name>Flags", &format!("{curves}<Folder><name>Flags"));
    let file = read_the_l(export, [0, 1, 1]);
    // The straight copy of the curve has two points, and the curve itself three.
    assert_eq!([file.ignored[0].shapes[0].len(), file.fields[0].guidance[0].points.len()], [2, 3]);
    let mut files = agopengps_files(&[Plot { ab_line: None, ..plot() }]);
    files.push(("Fields/North/CurveLines.txt".into(), "$CurveLines\nCu\n1.5\n3\n5,4,0\n50,6,0\n95,4,0\n".into()));
    expect_warning(zip_of(&files), [0, 1, 1], Warning::OnlyCurvedGuidance, &[]);
}

#[test]
fn a_terminals_field_is_read_once_and_whole_from_any_of_its_files() {
    let mut files = agopengps_files(&[plot()]);
    files.push(("Fields/AllFields.kml".into(), as_agopengps_kml(&[plot()])));
    let file = expect_warning(zip_of(&files), [0, 2, 1], Warning::FeatureIgnored, &["North"]);
    assert_eq!(file.select(Some("FieldNew")).unwrap().name, "North");

    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files.iter().chain(&trimble_files(&[plot()])) {
        std::fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    for lone in ["Fields/North/Elevation.txt", "AgGPS/Data/Client/Farm/North/boundary.shp"] {
        let field = read_path(&folder.path().join(lone), &ReadOptions::default()).unwrap().select(None).unwrap();
        assert_eq!((field.name.as_str(), field.obstacles.len(), field.guidance.len()), ("North", 1, 1), "{lone}");
    }
}

#[test]
fn what_is_no_corner_stays_out_of_the_outline() {
    let mut points: Vec<Item> = OUTLINE.iter().zip(1..).map(|(&at, number)| point(&format!("P{number}"), at)).collect();
    points.insert(2, point("Tree", (60.0, 4.0)));
    points.insert(0, point("Base station", (-30.0, -30.0)));
    for (_, write) in GENERAL {
        expect_warning(
            write(&points),
            [0, 1, 0],
            Warning::CornerLeftOut,
            &["Base station", "12.150271°S 45.810276°W", " 1 "],
        );
    }
    let rows = |code: &str, points: &[(f64, f64)]| spell(points, "", |lon, lat| format!("{code};{lon};{lat}\n"));
    let survey = |odd: &str| {
        format!("Code;lon;lat\n{}{}{}", rows("K", &OUTLINE[..2]), rows(odd, &[(60.0, 4.0)]), rows("K", &OUTLINE[2..]))
    };
    expect_warning(survey("BAUM"), [0, 1, 0], Warning::CornerLeftOut, &["+160.0", "1160.0"]);
    assert_refused(survey("X7"), Refusal::DoubtfulCorner, &["X7"]);
    let fixes = format!("type;lon;lat\n{}{}", rows("FIX", &OUTLINE[..3]), rows("FLOAT", &OUTLINE[3..]));
    expect(fixes, [0, 0, 0]);
    expect_warning(
        format!("type;lon;lat\n{}{}", rows("outer", &OUTLINE), rows("inner", &HOLE)),
        [1, 0, 0],
        Warning::CornerLeftOut,
        &["inner"],
    );
}

#[test]
fn a_stray_or_stale_fix_is_left_out_with_a_warning() {
    let far = [(40.0, -70.0), (41.0, -71.0)];
    for (at, strays) in [(0, &[(-9000.0, 4000.0)][..]), (40, &far), (240, &far[..1])] {
        let mut walk = walked(&OUTLINE);
        walk.splice(at..at, strays.iter().copied());
        for bytes in [csv(&walk).into(), as_kml(&[line("Walk", &walk)])] {
            expect_warning(bytes, [0, 0, 0], Warning::StrayFixLeftOut, &["12.1"]);
        }
    }
}

#[test]
fn lines_that_meet_end_to_end_are_one_outline() {
    let [a, b, c, d, e, f] = OUTLINE;
    for (_, write) in GENERAL {
        expect_warning(
            write(&[line("Hedge", &[c, d, e]), line("Road", &[a, b, c]), line("", &[a, f]), line("", &[e, f])]),
            [0, 0, 0],
            Warning::LinesJoined,
            &["4 "],
        );
    }
}

#[test]
fn ordinary_files_are_not_refused() {
    let pairs = spell(&OUTLINE, ",", |lon, lat| format!("{lon},{lat}"));
    expect(
        format!("<kml><Placemark><LineString><coordinates>{pairs}</coordinates></LineString></Placemark></kml>"),
        [0, 0, 0],
    );
    let odd = geojson(&OUTLINE).replace(r#""name""#, r#""a": -Infinity, "b": [NaN, "NaN \" NaN"], "name""#);
    assert_eq!(expect(odd.replace(NAME, "NaN"), [0, 0, 0]).fields[0].name, "NaN");
}

#[test]
fn an_arc_is_followed_and_a_curve_that_is_not_costs_only_its_own_parcel() {
    let parcel = |curve: &str| {
        let segments = format!(
            "<LineStringSegment><posList>500020 5700000 499980 5700000</posList></LineStringSegment>\
             <{curve}><posList>499980 5700000 500000 5700020 500020 5700000</posList></{curve}>"
        );
        let ring = format!("<Ring><curveMember><Curve><segments>{segments}</segments></Curve></curveMember></Ring>");
        let bend = format!(
            r#"<Item><name>Bend</name><shape><Polygon srsName="EPSG:32631"><exterior>{ring}</exterior></Polygon></shape></Item>"#
        );
        String::from_utf8(as_gml(&[the_l()])).unwrap().replace("</Farm>", &format!("{bend}</Farm>"))
    };
    let half_disc_m2 = try_read(parcel("Arc"), None).unwrap().fields[1].area_m2();
    assert!((half_disc_m2 - 628.8).abs() < 0.2, "{half_disc_m2}");
    expect_warning(parcel("CubicSpline"), [0, 0, 0], Warning::FeatureIgnored, &["Bend", "CubicSpline"]);
    assert_refused(parcel("CubicSpline").replace("Bend", "Obstacle"), Refusal::Unsupported, &["CubicSpline"]);
    let table = [as_wkt_table(&[the_l()]), "Bend;CURVEPOLYGON (CIRCULARSTRING (5 52, 6 52, 5 52))".into()].concat();
    expect_warning(table, [0, 0, 0], Warning::FeatureIgnored, &["Bend"]);
}

#[test]
fn a_refusal_names_the_format_and_the_way_out() {
    assert_refused(
        r#"{"areas": [{"type": "mow", "outline": [{"x": 1, "y": 2}]}]}"#,
        Refusal::NotAFieldFile,
        &["OpenMower"],
    );
    assert_refused(
        r#"{"type": "Topology", "objects": {"a": {"geometries": []}}}"#,
        Refusal::NotAFieldFile,
        &["TopoJSON"],
    );
    assert_refused(r#"{"settings": 1}"#, Refusal::NotAFieldFile, &["GeoJSON"]);
    assert_refused("<osm><node/></osm>", Refusal::NotAFieldFile, &["<osm>"]);
    assert_refused("%PDF-1.7", Refusal::NotAFieldFile, &["PDF"]);
    assert_asks_for(&refusal("x,y\n0,0\n25.5,0\n25.5,14\n0,14"), "far_point", Setting::Crs);
    assert_asks_for(&refusal("POLYGON ((0 0, 250 0, 250 140))"), Refusal::OutsideCoordinateSystem.code(), Setting::Crs);
    let grid = "lat;lon;x;y\n;;500000;5700000\n;;500100;5700000\n;;500100;5700050";
    assert_asks_for(&refusal(grid), Refusal::NoCoordinateSystem.code(), Setting::Crs);
    assert_refused(as_geojson(&[area("Obstacle", &HOLE)]), Refusal::NoOutline, &["GeoJSON", "Obstacle"]);
    let card = [("GS3_2630/Farm/RCD/EIC/host", "7"), ("GS3_2630/Farm/RCD/EIC/setup.fds", "<RCDSetup/>")];
    assert_refused(zip(&card), Refusal::NotAFieldFile, &["John Deere GS2"]);
    assert_refused(zip(&[("notes.txt", "Our farm"), ("app.json", "{}")]), Refusal::NotAFieldFile, &[]);
}

#[test]
fn every_feature_and_file_that_is_not_used_is_accounted_for() {
    let items = [the_l(), point("Soil sample", (5.0, 5.0)), point("P7", (6.0, 6.0)), point("Home", (900.0, 0.0))];
    let files =
        [("farm.kml", as_kml(&items)), ("photo.jpg", b"\xff\xd8\xff\0".into()), ("notes.txt", "Sown in May".into())];
    let file = expect_warning(zip(&files), [0, 0, 0], Warning::FeatureIgnored, &["P7", "12.149946°S 45.809945°W"]);
    let listed: Vec<&str> =
        file.ignored.iter().map(|it| it.name.as_deref().unwrap_or(entry::name_of(&it.file))).collect();
    assert_eq!(listed, ["notes.txt", "photo.jpg", "Soil sample", "P7", "Home"]);
}

fn square(name: &str, (x, y): (f64, f64), side_m: f64) -> Item {
    area(name, &[(x, y), (x + side_m, y), (x + side_m, y + side_m), (x, y + side_m)])
}

#[test]
fn a_holding_or_an_extent_round_parcels_is_no_field_with_holes() {
    let parcels =
        || [square("East", (5.0, 5.0), 90.0), square("West", (105.0, 5.0), 90.0), square("", (9.0, 9.0), 5.0)];
    let tight = || area("Smith", &[(0.0, 0.0), (200.0, 0.0), (200.0, 100.0), (0.0, 100.0)]);
    let province = || square("Province", (-40e3, -40e3), 80e3);
    for (_, write) in GENERAL {
        for around in [vec![tight()], vec![square("Holding 7", (0.0, 0.0), 900.0)], vec![province(), tight()]] {
            let surrounds = around.len();
            let file = try_read(write(&around.into_iter().chain(parcels()).collect::<Vec<_>>()), None).unwrap();
            let fields: Vec<_> = file.fields.iter().map(|field| (field.name.as_str(), field.hole_count())).collect();
            assert_eq!((fields, file.ignored.len()), (vec![("East", 1), ("West", 0)], surrounds));
        }
        let ponds = [tight(), square("Pond 1", (5.0, 5.0), 90.0), square("Pond 2", (105.0, 5.0), 90.0)];
        assert_eq!(read_one(write(&ponds)).hole_count(), 2);
    }
}

#[test]
fn a_patch_of_weeds_is_no_hole_and_a_prescription_map_no_farm() {
    for (_, write) in GENERAL {
        expect_warning(
            write(&[the_l(), area("Thistle patch", &HOLE)]),
            [0, 0, 0],
            Warning::FeatureIgnored,
            &["Thistle"],
        );
        expect_warning(write(&[the_l(), area("Weeds by the pond", &HOLE)]), [1, 0, 0], Warning::ReadAsHole, &[]);
    }
    let with_rate = |item: Item| json!({"properties": {"Tgt_Rate": 120}, "geometry": item.shape.geojson()}).to_string();
    let zone = with_rate(area("", &HOLE));
    expect_warning(format!("{}\n{zone}", geojson(&OUTLINE)), [0, 0, 0], Warning::FeatureIgnored, &[]);
    expect_warning(format!("{}\n{zone}", with_rate(the_l())), [1, 0, 0], Warning::ReadAsHole, &[]);
    let cells = |side_m: f64| (0..12).map(move |cell| with_rate(square("", (f64::from(cell) * side_m, 0.0), side_m)));
    for (side_m, code) in [(10.0, Warning::PrescriptionMap.code()), (100.0, Refusal::FieldNotChosen.code())] {
        let file = try_read(cells(side_m).collect::<Vec<_>>().join("\n"), None).unwrap();
        assert_notice(&file.select(None).unwrap_err(), code, &["12"]);
    }
}

#[test]
fn scattered_points_are_no_corners() {
    let findings: Metres = (1..30).map(|step| (f64::from(step * step * 37 % 101), f64::from(step * 53 % 47))).collect();
    let table = format!("lon,lat\n{}", spell(&findings, "\n", |lon, lat| format!("{lon},{lat}")));
    assert_refused(&table, Refusal::NoOutline, &[]);
    assert_refused(as_kml(&findings.iter().map(|&at| point("", at)).collect::<Vec<_>>()), Refusal::NoOutline, &[]);
    expect(zip(&[("a.kml", as_kml(&[the_l()])), ("b.csv", table.into())]), [0, 0, 0]);
}

#[test]
fn a_straight_line_that_only_shares_a_curves_name_still_guides() {
    let elsewhere = [(2.0, 12.0), (15.0, 14.0), (28.0, 12.0)];
    for (_, write) in GENERAL {
        expect(write(&[the_l(), line("AB line", &ROW), line("AB line", &elsewhere)]), [0, 0, 2]);
    }
}
