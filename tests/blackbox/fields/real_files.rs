use std::{collections::HashMap, fs};

use super::*;
use crate::support::{json, shared_data};

type Row = HashMap<String, String>;

#[test]
fn every_real_file_reads_as_expected() {
    let Some(folder) = shared_data("fields") else { return };
    let rows = csv::Reader::from_path(folder.join("expected.csv")).unwrap().into_deserialize();
    let rows: Vec<Row> = rows.map(Result::unwrap).collect();
    assert!(rows.len() >= 56);
    for row in rows {
        let mut fields = command("fields", &folder.join(&row["file"]));
        if row["note"].contains("the CRS must come from the user") {
            assert_refused(&mut command("fields", &folder.join(&row["file"])), "no_coordinate_system", &["--crs"]);
            fields.args(["--crs", &row["crs"]]);
        }
        check(&json(&mut fields), &row);
    }
}

fn check(listing: &Value, row: &Row) {
    let file = row["file"].as_str();
    let fields = listing["fields"].as_array().unwrap();
    let expected = |column: &str| row[column].parse::<f64>().unwrap();
    let sum = |term: &dyn Fn(&Value) -> f64| fields.iter().map(term).sum::<f64>();
    let area_m2 = sum(&|field| number(&field["area_m2"]));
    assert_eq!(fields.len() as f64, expected("fields"), "{file}");
    assert_eq!(sum(&|field| number(&field["holes"])), expected("holes"), "{file}");
    assert_near(area_m2, expected("area_m2"), area_m2 / 1000.0, file);
    let is_repaired = listing["warning_codes"].as_array().unwrap().contains(&"outline_repaired".into());
    assert_eq!(is_repaired, row["valid"] == "no", "{file}: {}", listing["warnings"]);

    // The expected centre is of unrepaired fields, and a repair on one continent moves the mean of several.
    if !is_repaired || fields.len() == 1 {
        let mean = |axis: usize| sum(&|field| number(&field["centroid"][axis]) * number(&field["area_m2"])) / area_m2;
        let centre = LonLat { lon: expected("centroid_lon"), lat: expected("centroid_lat") };
        let tolerance_m = match row["crs"].as_str() {
            "EPSG:5514" => 10.0,
            "EPSG:28992" | "EPSG:31466" => 3.0,
            _ => 1.0,
        };
        assert_near(centre.distance_m([mean(0), mean(1)].into()), 0.0, tolerance_m, file);
    }
    let headings = fields.iter().flat_map(|field| field["all_headings_deg"].as_array().unwrap());
    let expected_headings: Vec<f64> = row["all_headings_deg"].split_whitespace().map(|h| h.parse().unwrap()).collect();
    assert_eq!(headings.clone().count(), expected_headings.len(), "{file}");
    headings.zip(expected_headings).for_each(|(heading, expected)| assert_near(number(heading), expected, 0.1, file));
}

#[test]
fn strip_edges_lie_on_the_terminals_guidance_line_whatever_the_headland() {
    let Some(file) = shared_data("fields/isoxml/at_agco_v4_ab_line") else { return };
    let line = weedpack_field::read_path(&file, &Default::default()).unwrap().fields[0].guidance[0].straight().unwrap();
    let frame = weedpack_field::LocalFrame::new(line.a);
    let b = frame.to_metres(line.b);
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("plan.geojson");
    for headland in ["2", "3.33"] {
        let plan = json(command("plan", &file).args(["--headland", headland, "--out"]).arg(&out));
        assert_near(number(&plan["heading_deg"]), 271.18, 0.1, "heading");
        let map: Value = serde_json::from_slice(&fs::read(&out).unwrap()).unwrap();
        let strips = map["features"].as_array().unwrap().iter().filter(|f| f["properties"]["kind"] == "strip");
        assert!(strips.clone().count() > 100);
        for end in strips.flat_map(|strip| strip["geometry"]["coordinates"].as_array().unwrap()) {
            let end = frame.to_metres(position(end));
            let across_m = (end.y * b.x - end.x * b.y) / b.x.hypot(b.y);
            assert_near(across_m.rem_euclid(0.8), 0.4, 0.001, "a strip's middle");
        }
    }
}

#[test]
fn a_flag_round_a_whole_field_is_no_obstacle_and_other_records_of_its_ground_keep_their_own() {
    let Some(file) = shared_data("fields/isoxml/cnh_ten_fields_obstacles.zip") else { return };
    let fields = json(&mut command("fields", &file))["fields"].take();
    assert_eq!([1, 7, 8, 9].map(|index| number(&fields[index]["obstacles"])), [0.0; 4]);
    for (field, listed) in (1..).zip(fields.as_array().unwrap()) {
        let plan = json(command("plan", &file).args(["--field", &field.to_string()]));
        assert!(number(&plan["workable_m2"]) > 0.9 * number(&listed["area_m2"]), "field {field}");
    }
}

#[test]
fn loose_files_are_found_from_any_of_their_parts() {
    let Some(folder) = shared_data("fields") else { return };
    let fields = |path: &str| json(&mut command("fields", &folder.join(path)))["fields"].take();
    for (whole, part) in
        [("agopengps/nz_old_ablines", "Boundary.txt"), ("isoxml/at_deutz_external_files", "TASKDATA.XML")]
    {
        assert_eq!(fields(&format!("{whole}/{part}")), fields(whole));
    }
}
