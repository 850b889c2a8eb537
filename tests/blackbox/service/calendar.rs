//! Hours, repetitions, pauses and partial passes, from the command line.

use std::fs;

use serde_json::{Value, json};

use super::harness::{Farm, rectangle, robot, serving};
use crate::support::{json, number, refusal, refusal_code, shared_data, weedpack};

fn warns(added: &Value, code: &str) -> bool {
    added["warning_codes"].as_array().unwrap().contains(&json!(code))
}

fn printed(farm: &Farm, words: &str) -> String {
    let output = farm.command(words).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn hours_count_in_a_named_zone_and_the_status_says_why_nothing_moves() {
    let farm = Farm::new();
    let _coordinator =
        serving(farm.coordinator_command().args(["--listen", &farm.endpoint, "--time-zone", "Asia/Tokyo"]));
    let later = jiff::Timestamp::now().as_second() / 3600 + 9 + 3;
    let hours = format!("{:02}:00-{:02}:00", later % 24, (later + 1) % 24);
    json(farm.command(&format!("job add --hours {hours}")).arg(rectangle(&farm.path(""), 30.0, 20.0)));
    let status = farm.run("status");
    let job = &status["jobs"][0];
    assert_eq!((&status["time_zone"], &job["standstill_code"]), (&json!("Asia/Tokyo"), &json!("outside_hours")));
    assert_eq!(number(&job["resumes_unix_s"]), ((later - 9) * 3600) as f64);
    assert!(printed(&farm, "status").contains("Asia/Tokyo"));

    farm.run(
        "field edit 1 --time-zone America/Chicago --band 0.23 --docks 7 --margin 1.5 --every 7d --until 2199-01-31",
    );
    let shown = printed(&farm, "field show 1");
    assert!(["America/Chicago", "0.23", " 7\n", "1.5", "2199-01-31"].iter().all(|it| shown.contains(it)), "{shown}");
    assert!(refusal(&mut farm.command("field edit 1 --time-zone Mars/Olympus")).contains("Mars/Olympus"));
    assert_eq!(refusal_code(farm.command("field edit 1 --name").arg(" ")), "no_name");
}

#[test]
fn what_will_not_go_as_asked_is_warned_of() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let hectare = rectangle(&farm.path(""), 100.0, 100.0);
    let saved = farm.command("field add --every 7d --log-json").arg(&hectare).output().unwrap();
    assert!(saved.status.success() && String::from_utf8_lossy(&saved.stderr).contains("warning"), "{saved:?}");
    let added =
        json(farm.command("job add --every 7d --hours 07:00-19:00 --robot spot-1 --robot spot-22").arg(&hectare));
    assert!(warns(&added, "unknown_robot") && warns(&added, "too_few_robots"), "{added}");
    assert!(printed(&farm, "field edit 1 --obstacle 5.58,52.26,5.5801,52.26,5.58,52.2601").contains("obstacle lies"));

    let bow_tie = farm.path("bow-tie.csv");
    fs::write(&bow_tie, "lon,lat\n5.6,52.26\n5.6006,52.2603\n5.6006,52.26\n5.6,52.2604\n").unwrap();
    assert!(!json(weedpack().arg("fields").arg(bow_tie))["warnings"].as_array().unwrap().is_empty());

    let Some(file) = shared_data("fields/isoxml/at_new_holland_guidance") else { return };
    for mut command in [farm.command("field add"), {
        let mut plan = weedpack();
        plan.arg("plan");
        plan
    }] {
        let output = command.arg(&file).args(["--field", "1"]).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("guidance line"), "{output:?}");
    }
    let untied = weedpack().arg("plan").arg(hectare).output().unwrap();
    assert!(String::from_utf8_lossy(&untied.stdout).contains("unknown"), "{untied:?}");
}

#[test]
fn all_passes_pause_and_a_robot_is_moved_to_a_patch_of_another_field() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    farm.add_job(40.0, 30.0);
    let _agent = farm.agent("spot-1", "300");
    farm.wait_for_work_by("spot-1");
    assert_eq!(refusal_code(&mut farm.command("job pause --all --until 2020-01-01")), "time_has_passed");
    assert_eq!(farm.run("job pause --all --until 2d")["all_paused"], true);
    farm.wait_for_robot("spot-1", "parked");
    coordinator.kill();
    let _coordinator = farm.coordinator();
    assert_eq!(farm.run("status")["jobs"][0]["standstill_code"], "paused");
    assert_eq!(farm.run("job resume --all")["all_paused"], false);
    farm.wait_for_work_by("spot-1");

    let ring = |west: f64, side: f64| {
        [(0.0, 0.0), (side, 0.0), (side, side), (0.0, side), (0.0, 0.0)]
            .map(|(x, y)| [5.571 + (west + x) / 68_280.0, 52.26 + (west + y) / 111_270.0])
    };
    let feature = |name, ring| json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}});
    let features = [feature("East", ring(0.0, 20.0)), feature("weed patch", ring(8.0, 3.0))];
    let file = farm.path("east.geojson");
    fs::write(&file, json!({"type": "FeatureCollection", "features": features}).to_string()).unwrap();
    assert_eq!(json(farm.command("field add").arg(&file))["holes"], 0);
    json(farm.command("field weed East --patches").arg(&file));
    assert_eq!(robot(&farm.run("robot move spot-1 --to East"), "spot-1")["moves_to"], 2);
    farm.wait_for_robot("spot-1", "stopped");
    farm.run("robot resume spot-1");
    let status = farm.wait_until("the patch to be done", |status| status["jobs"][1]["state"] == "done");
    let patch = &status["jobs"][1];
    assert!(patch["partial"] == true && (9.0..16.0).contains(&number(&patch["covered_m2"])), "{patch}");
}
