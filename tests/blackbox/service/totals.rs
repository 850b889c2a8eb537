//! A pass has the same totals wherever they are shown.

use serde_json::{Value, json};

use super::harness::{Farm, Process, SILENCE, covered_share, rectangle};
use crate::support::{describe, json, number, python, repository, weedpack};

fn outdoor_agent(farm: &Farm, name: &str, speed: &str) -> Process {
    let mut command = weedpack();
    command.args(["agent", "--sim", "--name", name, "--connect", &farm.endpoint, "--speed", speed]);
    command.args(["--world", "outdoor", "--heartbeat", "0.3s"]).args(SILENCE).arg("--state").arg(farm.path(name));
    Process::start(&mut command)
}

fn script(farm: &Farm, words: &[&str]) -> Value {
    let mut command = python();
    let output = command
        .arg(repository().join("tests/blackbox/service/totals.py"))
        .arg(&farm.api)
        .args(words)
        .current_dir(farm.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_pass_with_a_failure_and_a_redo_has_the_same_totals_everywhere() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    json(farm.command("job add").arg(rectangle(&farm.path(""), 16.0, 10.0)));
    let mut first = outdoor_agent(&farm, "spot-1", "500");
    farm.wait_until("a quarter to be covered", |status| covered_share(status) > 0.25);
    first.kill();
    farm.wait_for_robot("spot-1", "not_connected");
    script(&farm, &["redo"]);
    farm.run("robot clear spot-1");
    let _second = outdoor_agent(&farm, "spot-2", "max");
    let job = farm.wait_until_done()["jobs"][0].clone();

    let [seen, removed, left] = ["weeds_seen", "weeds_removed", "weeds_standing"].map(|key| number(&job[key]));
    assert!(seen == removed + left && left > 0.0 && number(&job["cuts"]) > number(&job["weeds"]), "{job}");
    assert!(number(&job["robot_hours"]) > 0.0 && number(&job["distance_m"]) > 90.0, "{job}");
    let report = farm.run("job report 1");
    assert_eq!(["weeds_seen", "weeds_removed", "weeds_left"].map(|key| number(&report[key])), [seen, removed, left]);
    assert!(report["interruptions"].as_array().unwrap().iter().any(|it| number(&it["seconds"]) > 0.0), "{report}");

    for format in ["geojson", "gpkg", "kml", "zip", "csv", "svg", "tif"] {
        json(farm.command("export --with weeds-left --out").arg(farm.path(&format!("pass.{format}"))));
    }
    let totals = script(&farm, &["totals"]);
    let counts = ["weeds_seen", "weeds_removed", "weeds_standing"].map(|key| &job[key]);
    for format in ["geojson", "gpkg", "kml", "zip", "csv"] {
        assert_eq!(totals[format], json!({"stated": counts, "counted": counts, "weeds": job["weeds"]}), "{format}");
    }
    assert_eq!((&totals["svg"], &totals["tif"]), (&json!(counts), &job["weeds"]));

    farm.run("field weed 1 --where-weeds-over 20");
    farm.wait_until("the second pass to be done", |status| status["jobs"][1]["state"] == "done");
    let compared = json(farm.command("field compare 1 --out").arg(farm.path("change.geojson")));
    let change = &compared["change"];
    assert!(number(&change["now_per_m2"]) < 0.7 * number(&change["before_per_m2"]), "{compared}");
    assert_eq!(compared["passes"][0]["weeds_seen"], job["weeds_seen"]);
    assert!(std::fs::read_to_string(farm.path("change.geojson")).unwrap().contains("fewer_weeds"));
}
