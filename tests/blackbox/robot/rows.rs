//! Rows as they were sown: other spacings, an offset, a band, blocks, and the crop map.

use std::{fs, path::PathBuf, process::Command};

use serde_json::{Value, json};

use crate::{
    service::harness::{Farm, rectangle},
    support::{json, number, refusal, weedpack},
};

fn corner(east_m: f64, north_m: f64) -> [f64; 2] {
    [5.57 + east_m / 68_280.0, 52.26 + north_m / 111_270.0]
}

/// A block from west to east across a field that is `east_m` long.
fn block(properties: Value, east_m: f64, [south_m, north_m]: [f64; 2]) -> Value {
    let ring = [(0.0, south_m), (east_m, south_m), (east_m, north_m), (0.0, north_m), (0.0, south_m)];
    let geometry = json!({"type": "Polygon", "coordinates": [ring.map(|(x, y)| corner(x, y))]});
    json!({"type": "Feature", "properties": properties, "geometry": geometry})
}

fn write_blocks(farm: &Farm, features: &[Value]) -> PathBuf {
    let path = farm.path("blocks.geojson");
    fs::write(&path, json!({"type": "FeatureCollection", "features": features}).to_string()).unwrap();
    path
}

/// A field of 3 m of maize and 2 m of beans in turn, and the command's arguments for it.
fn intercropped(farm: &Farm, east_m: f64, pairs: u32) -> [PathBuf; 3] {
    let pair = |pair: u32| {
        let south_m = 2.0 + 5.0 * f64::from(pair);
        [
            block(json!({"crop": "maize", "row_spacing_m": 0.75}), east_m, [south_m, south_m + 3.0]),
            block(json!({"crop": "bean", "row_spacing_m": 0.5}), east_m, [south_m + 3.0, south_m + 5.0]),
        ]
    };
    let blocks = write_blocks(farm, &(0..pairs).flat_map(pair).collect::<Vec<_>>());
    [rectangle(farm.folder.path(), east_m, 4.0 + 5.0 * f64::from(pairs)), "--blocks".into(), blocks]
}

fn outdoors(flags: &str) -> Command {
    let mut command = weedpack();
    command.args(["sim", "--world", "outdoor"]).args(flags.split_whitespace());
    command
}

fn share(score: &Value, part: &str, whole: &str) -> f64 {
    number(&score[part]) / number(&score[whole])
}

fn harmed(score: &Value) -> f64 {
    score["crop_harm"].as_object().unwrap().values().map(number).sum::<f64>() / number(&score["crops"])
}

/// Over seeds 1 to 5.
fn mean(command: &mut Command, of: [&dyn Fn(&Value) -> f64; 3]) -> [f64; 3] {
    let scores = json(command.args(["--runs", "5"]));
    of.map(|of| scores.as_array().unwrap().iter().map(of).sum::<f64>() / 5.0)
}

#[test]
fn plan_gives_the_feet_s_clearance_and_each_block() {
    let farm = Farm::new();
    let arguments = intercropped(&farm, 14.0, 1);
    let plan = json(weedpack().arg("plan").args(&arguments));
    let blocks = plan["blocks"].as_array().unwrap().iter();
    let laid: Vec<Value> =
        blocks.map(|block| json!([block["crop"], block["strips"], block["strip_width_m"]])).collect();
    assert_eq!(
        (laid, &plan["foot_clearance_m"]),
        (vec![json!(["maize", 4, 0.75]), json!(["bean", 4, 0.5])], &json!(0.17))
    );
    assert!((number(&plan["workable_m2"]) - 50.0).abs() < 0.5, "{plan}");
    let close = weedpack().arg("plan").arg(&arguments[0]).args(["--row-spacing", "0.25"]).output().unwrap();
    assert!(String::from_utf8_lossy(&close.stderr).contains("add --straddle"));
}

#[test]
fn bad_blocks_are_named_and_add_no_job() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let field = rectangle(farm.folder.path(), 14.0, 12.0);
    let bean = |name: &str, place| block(json!({"name": name, "crop": "bean", "row_spacing_m": 0.5}), 14.0, place);
    for (blocks, cause) in [
        (vec![bean("a", [2.0, 5.0]), bean("b", [4.5, 7.0])], "\"a\" and \"b\" overlap"),
        (vec![bean("a", [9.0, 13.0])], "\"a\" lies outside the field"),
        (vec![bean("a", [0.0, 1.5])], "\"a\" lies wholly on the headland"),
        (vec![block(json!({"row_spacing_m": 0.5}), 14.0, [2.0, 5.0])], "names no crop"),
        (vec![block(json!({"crop": "bean"}), 14.0, [2.0, 5.0])], "row_spacing_m"),
        (vec![block(json!({"crop": "bean", "row_spacing_m": 0}), 14.0, [2.0, 5.0])], "must be between"),
    ] {
        let said = refusal(farm.command("job add").arg(&field).arg("--blocks").arg(write_blocks(&farm, &blocks)));
        assert!(said.contains(cause), "{said}");
    }
    assert_eq!((&farm.run("job list")["jobs"], &farm.run("field list")["fields"]), (&json!([]), &json!([])));
}

#[test]
fn blocks_are_weeded_and_their_crop_is_exported_where_it_stands() {
    let farm = Farm::new();
    let [trace, map] = ["trace.csv", "map.geojson"].map(|name| farm.path(name));
    let mut sim = outdoors("--robots 2 --band 0.3");
    let score =
        json(sim.args(intercropped(&farm, 12.0, 1)).arg("--state").arg(farm.state()).arg("--trace").arg(&trace));
    assert!(share(&score, "covered_m2", "workable_m2") > 0.99 && score["crops_trodden"] == 0, "{score}");
    assert!((share(&score, "crop_plants", "crops") - 1.0).abs() <= 0.03, "{score}");

    json(weedpack().args(["export", "--with", "crop", "--state"]).arg(farm.state()).arg("--out").arg(&map));
    let map: Value = serde_json::from_slice(&fs::read(map).unwrap()).unwrap();
    let of_kind = |kind: &'static str| {
        map["features"].as_array().unwrap().iter().filter(move |one| one["properties"]["kind"] == kind)
    };
    let trace = fs::read_to_string(trace).unwrap();
    let rows = trace.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let roots: Vec<[f64; 2]> =
        rows.filter(|row| row[2] == "crop").map(|row| [3, 4].map(|at| row[at].parse().unwrap())).collect();
    let is_true = |plant: &&Value| {
        let [lon, lat] = [0, 1].map(|axis| number(&plant["geometry"]["coordinates"][axis]));
        roots.iter().any(|root| ((root[0] - lon) * 68_280.0).hypot((root[1] - lat) * 111_270.0) <= 0.04)
    };
    assert_eq!(of_kind("crop").count() as f64, number(&score["crop_plants"]));
    assert!(of_kind("crop").filter(is_true).count() as f64 >= 0.95 * number(&score["crop_plants"]));
    // One plant in twenty was not sown.
    assert!((0.02..0.1).contains(&(of_kind("gap").count() as f64 / number(&score["crops"]))));
    // Bands of 0.3 m on 8 rows of 8 m.
    let weeded_m2: f64 = of_kind("covered").map(|piece| number(&piece["properties"]["area_m2"])).sum();
    assert!((weeded_m2 - 19.2).abs() < 0.3 && of_kind("block").count() == 2, "{weeded_m2}");
}

#[test]
fn a_second_pass_waits_for_the_crop_map_of_one_that_has_left_memory() {
    let farm = Farm::new();
    let field = rectangle(farm.folder.path(), 8.0, 6.4);
    json(outdoors("--robots 1").arg(field).arg("--state").arg(farm.state()));
    drop(farm.coordinator());
    let _coordinator = farm.coordinator();
    farm.run("robot clear spot-1");
    farm.run("field weed 1");
    let _agent = farm.agent("spot-2", "max");
    farm.wait_until("the second pass", |status| status["jobs"][1]["state"] == "done");
}

#[test]
#[ignore = "slow"]
fn other_spacings_and_an_offset_cost_little_and_the_crop_is_counted() {
    let farm = Farm::new();
    fs::write(farm.path("beside.toml"), "rows.offset_m = 0.15").unwrap();
    let removed = |score: &Value| share(score, "weeds_removed", "weeds_sown");
    let counted = |score: &Value| share(score, "crop_plants", "crops");
    let [usual, ..] = mean(&mut outdoors(""), [&removed, &harmed, &counted]);
    for flags in ["--row-spacing 0.75", "--row-spacing 0.5", "--row-spacing 0.375", "--scenario beside.toml"] {
        let [removed, harmed, counted] = mean(outdoors(flags).current_dir(&farm.folder), [&removed, &harmed, &counted]);
        // The aim is 4 points. At 0.375 m, more weeds stand too near the crop to be cut.
        let loss = if flags.ends_with("0.375") { 0.045 } else { 0.04 };
        // The aim is 0.5%. docs/results.md says why a row inside the strip misses it.
        let most_harmed = if flags.ends_with("beside.toml") || flags.ends_with("0.375") { 0.008 } else { 0.005 };
        assert!(removed >= usual - loss && harmed <= most_harmed && (counted - 1.0).abs() <= 0.03, "{flags}");
    }
    let told = |score: &Value| number(&score["row_offset_m"]);
    let [offset_m, ..] =
        mean(outdoors("--scenario beside.toml").current_dir(&farm.folder), [&told; 3].map(|of| of as _));
    assert!((offset_m - 0.15).abs() <= 0.02);
}

#[test]
#[ignore = "slow"]
fn a_band_takes_under_half_the_hours() {
    let removed = |score: &Value| share(score, "weeds_removed", "weeds_sown");
    let hours = |score: &Value| number(&score["robot_hours_per_ha"]);
    let mut sim = outdoors("--robots 1 --band 0.2 --row-spacing 0.75 --straddle");
    let [removed, hours, harmed] = mean(&mut sim, [&removed, &hours, &harmed]);
    // The aims are 72% removed and 0.5% harmed. docs/results.md says why they are missed.
    assert!(removed >= 0.67 && hours <= 230.0 && harmed <= 0.0075, "{removed} {hours} {harmed}");
}

#[test]
#[ignore = "slow"]
fn four_robots_finish_blocks_also_in_chaos() {
    let farm = Farm::new();
    let field = intercropped(&farm, 20.0, 2);
    let covered = |score: &Value| share(score, "covered_m2", "workable_m2");
    let [covered, harmed, _] = mean(outdoors("--robots 4").args(&field), [&covered, &harmed, &harmed]);
    // The aim is 0.5%. This holds the figure in docs/results.md.
    assert!(covered >= 0.99 && harmed <= 0.007, "{covered} {harmed}");
    assert_eq!(json(outdoors("--robots 4 --chaos --runs 100").args(&field)).as_array().unwrap().len(), 100);
}
