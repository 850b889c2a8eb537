//! Files modelled on public bug reports. `field/src/read/tests/kinds.rs` has a second input of each kind.

use std::collections::HashMap;

use super::*;
use crate::support::{json, refusal_code, shared_data};

/// The files that may be refused, but that weedpack reads, with their area.
const READ_ANYWAY: [(&str, f64); 3] =
    [("survey-other-points.csv", 4283.0), ("esri-json.json", 4151.0), ("other-json.plan", 4283.0)];

#[test]
fn every_user_file_reads_as_expected() {
    let Some(folder) = shared_data("user-files") else { return };
    let rows = csv::Reader::from_path(folder.join("expected.csv")).unwrap().into_deserialize();
    let rows: Vec<HashMap<String, String>> = rows.map(Result::unwrap).collect();
    assert!(rows.len() >= 27);
    for row in rows {
        let file = row["file"].as_str();
        let named = &row["message_names"];
        let mut fields = command("fields", &folder.join(file));
        let anyway = READ_ANYWAY.iter().find(|(name, _)| *name == file);
        if row["outcome"] == "refuse" && anyway.is_none() {
            assert!(refusal(&mut fields).contains(named), "{file}");
            continue;
        }
        let listing = json(&mut fields);
        let fields = listing["fields"].as_array().unwrap();
        let warnings = listing["warnings"].to_string();
        let sum = |term: &dyn Fn(&Value) -> f64| fields.iter().map(term).sum::<f64>();
        let area_m2 = sum(&|field| number(&field["area_m2"]));
        assert!(row["or_else"] == "read" || warnings.contains(named), "{file}: {warnings}");
        if let Some(&(_, expected_m2)) = anyway {
            assert_near(area_m2, expected_m2, 1.0, file);
            assert!(
                row["or_else"] == "read" || warnings.contains("52.630730°N 9.411631°E") && warnings.contains("-670.0")
            );
            continue;
        }
        let expected = |column: &str| row[column].parse::<f64>().unwrap();
        let counts =
            [fields.len() as f64, sum(&|field| number(&field["holes"])), sum(&|field| number(&field["obstacles"]))];
        assert_eq!(counts, ["fields", "holes", "obstacles"].map(expected), "{file}");
        assert_near(area_m2, expected("area_m2"), 0.003 * area_m2, file);
        let mean = |axis: usize| sum(&|field| number(&field["centroid"][axis]) * number(&field["area_m2"])) / area_m2;
        let centre = LonLat { lon: expected("centroid_lon"), lat: expected("centroid_lat") };
        assert_near(centre.distance_m([mean(0), mean(1)].into()), 0.0, 2.0, file);
        assert!(!row["headings_deg"].is_empty() || fields[0]["guidance_heading_deg"].is_null(), "{file}");
        for (field, heading) in fields.iter().zip(row["headings_deg"].split_whitespace()) {
            assert_near(number(&field["guidance_heading_deg"]), heading.parse().unwrap(), 0.1, file);
        }
    }
}

#[test]
fn what_was_ignored_is_listed_with_the_reason() {
    let Some(file) = shared_data("user-files/mower-exclusion.geojson") else { return };
    let ignored = json(&mut command("fields", &file))["ignored"].take();
    assert_eq!((ignored.as_array().unwrap().len(), &ignored[0]["name"]), (1, &"Dock".into()));
    let printed = String::from_utf8(command("fields", &file).output().unwrap().stdout).unwrap();
    assert!(printed.contains("Dock") && printed.contains(ignored[0]["reason"].as_str().unwrap()), "{printed}");
}

#[test]
fn every_reported_file_reads_as_expected() {
    let Some(folder) = shared_data("reported") else { return };
    let fields = |file: &str| command("fields", &folder.join(file));
    for (file, count, area_m2) in [
        ("weed-patches-become-holes/north.zip", 1, 4003.0),
        ("outline-around-the-parcels/province.gml", 3, 12_000.0),
        ("outline-around-the-parcels/holding.geojson", 3, 26_320.0),
    ] {
        let listing = json(&mut fields(file));
        let read = listing["fields"].as_array().unwrap();
        assert!(read.len() == count && listing["ignored"].as_array().is_some_and(|all| !all.is_empty()), "{listing}");
        read.iter().for_each(|field| assert_near(number(&field["area_m2"]), area_m2, 0.005 * area_m2, file));
    }
    let guided = json(&mut fields("line-named-like-a-curve/TASKDATA.XML"));
    assert_near(number(&guided["fields"][0]["guidance_heading_deg"]), 88.69, 0.01, "the heading");
    for (file, code) in
        [("prescription-cells/north_rx.zip", "prescription_map"), ("points-are-no-corners/weeds.csv", "no_outline")]
    {
        assert_eq!(refusal_code(&mut command("plan", &folder.join(file))), code);
    }
}
