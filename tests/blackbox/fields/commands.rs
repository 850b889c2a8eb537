use std::fs;

use super::*;
use crate::support::json;

pub const PLOT: &str = "POLYGON ((-45.81 -12.15, -45.8097 -12.15, -45.8097 -12.1498, -45.81 -12.1498))";

#[test]
fn fields_and_plan_say_where_on_earth_the_field_is() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plot.wkt");
    fs::write(&file, PLOT).unwrap();
    for name in ["fields", "plan"] {
        let text = String::from_utf8(command(name, &file).output().unwrap().stdout).unwrap();
        assert!(text.contains("12.149900°S 45.809850°W"), "{text}");
    }
    let flags = ["--ab-line", "-45.81,-12.15,-45.81,-12.14", "--depot", "-45.81,-12.15", "--nudge", "-0.1"];
    let plan = json(command("plan", &file).args(flags).args(["--row-spacing", "0.25", "--hours", "06:00-18:00"]));
    assert_eq!([&plan["heading_deg"], &plan["strip_width_m"]].map(number), [0.0, 0.75]);
    assert_eq!([&plan["nudge_m"], &plan["row_spacing_m"]].map(number), [-0.1, 0.25]);
    assert_eq!(plan.get("band_m"), Some(&Value::Null));
    assert_near(number(&plan["workable_m2"]), (32.65 - 4.0) * (22.125 - 4.0), 1.0, "workable area");
    let estimate = &plan["simulated_estimate"];
    assert_near(number(&estimate["days"]) * 12.0, number(&estimate["hours"]), 1e-9, "days");
}

#[test]
fn bad_input_gets_one_line_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let files: [(&str, &[u8]); 5] = [
        ("empty.kml", b""),
        ("noise.shp", b"\x01\0\0\xfe\0\0\0\x07"),
        ("tiny.wkt", b"POLYGON ((5 52, 5.00005 52, 5 52.00005))"),
        ("plot.csv", PLOT.as_bytes()),
        ("old.svg", b"earlier"),
    ];
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let cases = [
        ("missing.wkt", "unreadable_file", "missing.wkt"),
        ("empty.kml", "empty_file", "empty.kml"),
        ("noise.shp", "not_a_field_file", "noise.shp"),
        ("tiny.wkt --out old.svg", "field_too_small", "tiny.wkt"),
        ("plot.csv --strip-width 0.9", "beyond_reach", "--strip-width 0.9"),
        ("plot.csv --headland NaN", "out_of_range", "--headland"),
        ("plot.csv --depot -12.15,-45.81", "far_depot", "--depot"),
        ("plot.csv --crs Lambert", "unknown_coordinate_system", "Lambert"),
        ("plot.csv --out plan.doc", "unknown_map_format", ".geojson"),
        ("plot.csv --out plan.tif", "plan_has_no_cuts", "plan.tif"),
        ("plot.csv --out nowhere/plan.svg", "map_not_written", "nowhere/plan.svg"),
        ("plot.csv --out plot.csv", "would_overwrite_field", "plot.csv"),
    ];
    for (arguments, code, quoted) in cases {
        let mut plan = weedpack();
        plan.current_dir(&folder).arg("plan").args(arguments.split(' '));
        assert_eq!(refusal(&mut plan).lines().count(), 1, "{arguments}");
        assert_refused(&mut plan, code, &[quoted]);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), files.len());
    files.iter().for_each(|(name, bytes)| assert_eq!(fs::read(folder.path().join(name)).unwrap(), *bytes));
}

#[test]
fn plan_lists_several_fields_and_asks_for_one() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("farm.csv");
    fs::write(&file, format!("name;WKT\nNorth;{PLOT}\nSouth;{}", PLOT.replace("-12.1", "-12.2"))).unwrap();
    assert_refused(&mut command("plan", &file), "field_not_chosen", &["--field", "1  North", "2  South"]);
    for choice in ["2", "South"] {
        assert_eq!(json(command("plan", &file).args(["--field", choice]))["field"], "South");
    }
}
