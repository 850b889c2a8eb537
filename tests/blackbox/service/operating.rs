//! The operator's commands against a working fleet.

use std::{fs, path::Path};

use geo::{GeodesicArea, Geometry};
use serde_json::{Value, json};

use super::harness::{Farm, rectangle, robot};
use crate::support::{self, describe, refusal_code, weedpack};

/// The covered area and the number of cuts in a GeoJSON export, measured from its geometry.
fn measure(path: &Path) -> (f64, usize) {
    let file: geojson::FeatureCollection = fs::read_to_string(path).unwrap().parse().unwrap();
    let of_kind = |kind| file.features.iter().filter(move |feature| feature.property("kind") == Some(&json!(kind)));
    let area =
        |feature: &geojson::Feature| Geometry::<f64>::try_from(feature.clone()).unwrap().geodesic_area_unsigned();
    (of_kind("covered").map(area).sum(), of_kind("cut").count())
}

#[test]
fn after_a_restart_the_counters_equal_the_map() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    let mut agent = farm.agent("spot-1", "200");
    farm.add_job(24.0, 20.0);
    farm.wait_until("some strips", |status| status["jobs"][0]["covered_m2"].as_f64() > Some(20.0));
    assert!(agent.end_with("INT").success());
    let before = farm.wait_for_robot("spot-1", "switched_off")["jobs"][0].clone();
    assert!(coordinator.end_with("TERM").success());

    let stopped = support::json(weedpack().arg("status").arg("--state").arg(farm.state()))["jobs"][0].clone();
    support::json(weedpack().arg("export").arg("--state").arg(farm.state()).arg("--out").arg(farm.path("a.geojson")));
    let _coordinator = farm.coordinator();
    support::json(farm.command("export --job 1 --out").arg(farm.path("b.geojson")));
    let exports = ["a.geojson", "b.geojson"].map(|name| measure(&farm.path(name)));
    for (job, (area_m2, cuts)) in [stopped, farm.run("job list")["jobs"][0].clone()].iter().zip(exports) {
        assert_eq!([&job["cuts"], &before["cuts"]], [cuts, cuts]);
        for counter in [job, &before] {
            assert!(
                (counter["covered_m2"].as_f64().unwrap() - area_m2).abs() < 0.02,
                "{area_m2} in the map, {counter}"
            );
        }
    }
    assert!(farm.http("GET /map.svg", &[], b"").contains("Weeded"));
    let metrics = farm.http("GET /metrics", &[], b"");
    assert!(metrics.contains(&format!("weedpack_job_cuts{{job_id=\"1\"}} {}\n", before["cuts"])), "{metrics}");
}

#[test]
fn a_stop_names_who_has_not_confirmed_and_outlasts_restarts() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    let mut agents = ["spot-1", "spot-2"].map(|name| farm.agent(name, "20"));
    farm.add_job(24.0, 20.0);
    farm.wait_for_work_by("spot-1");
    farm.wait_for_work_by("spot-2");
    agents[1].kill();

    farm.run("robot stop spot-1 --wait 60s");
    let output = farm.command("robot stop --all --wait 2s --json").output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", describe(&output));
    let unconfirmed = serde_json::from_slice::<Value>(&output.stdout).unwrap()["unconfirmed"].clone();
    assert!(unconfirmed.as_array().unwrap().contains(&json!("spot-2")), "{}", describe(&output));

    coordinator.kill();
    let _coordinator = farm.coordinator();
    agents[1] = farm.agent("spot-2", "20");
    farm.wait_for_robot("spot-1", "stopped");
    farm.wait_for_robot("spot-2", "stopped");
    farm.run("robot resume spot-2");
    assert_eq!(robot(&farm.wait_for_work_by("spot-2"), "spot-1")["state"], "stopped");
}

#[test]
fn jobs_are_paused_resumed_and_cancelled_and_robots_retired() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let _agent = farm.agent("spot-1", "50");
    let added = farm.add_job(24.0, 20.0);
    assert!(added["id"] == 1 && added["warning_codes"][0] == "strips_not_tied_to_rows", "{added}");
    farm.wait_for_work_by("spot-1");
    assert_eq!(farm.run("job pause 1")["state"], "paused");
    farm.wait_for_robot("spot-1", "paused");
    farm.run("job resume 1");
    farm.wait_for_work_by("spot-1");
    farm.run("robot retire spot-1");
    farm.wait_for_robot("spot-1", "retired");
    farm.wait_until("the job to wait for robots", |status| status["jobs"][0]["left"][0]["reason"] == "no_robots");
    assert_eq!(farm.run("job cancel 1")["state"], "cancelled");

    assert_eq!(refusal_code(&mut farm.command("job pause 7")), "no_such_job");
    assert_eq!(refusal_code(&mut farm.command("robot stop spot-9")), "no_such_robot");
    assert_eq!(refusal_code(farm.command("export --job 7 --out").arg(farm.path("a.csv"))), "no_such_job");
}

#[test]
fn a_repeated_job_keeps_its_earlier_passes() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let _agents = ["spot-1", "spot-2"].map(|name| farm.agent(name, "max"));
    let tied = "job add --every 2s --robot spot-2 --crop maize --ab-line 5.57,52.26,5.571,52.26";
    farm.wait_until("both robots", |status| status["robots"][1].is_object());
    let added = support::json(farm.command(tied).arg(rectangle(farm.folder.path(), 12.0, 7.0)));
    assert_eq!(added["warning_codes"], json!(["too_few_robots"]));
    let status = farm.wait_until("a second pass", |status| status["jobs"][1]["state"] == "done");
    assert_eq!([&status["jobs"][0]["state"], &status["jobs"][1]["pass"]], [&json!("done"), &json!(2)]);
    assert_eq!(robot(&status, "spot-1")["cuts"].as_u64().unwrap_or(0), 0);
}

#[test]
fn every_export_of_simulated_work_says_so_and_can_hold_the_weeds_left() {
    let farm = Farm::new();
    let plot = rectangle(farm.folder.path(), 12.0, 8.0);
    support::json(weedpack().args(["sim", "--robots", "1", "--state"]).arg(farm.state()).arg(&plot));
    let _coordinator = farm.coordinator();
    let export = |name: &str, flags: &str| {
        support::json(farm.command(&format!("export {flags} --out")).arg(farm.path(name)));
        fs::read(farm.path(name)).unwrap()
    };
    // A Shapefile is compressed, and has the same columns as the others.
    for name in ["a.geojson", "a.gpkg", "a.kml", "a.csv", "a.svg", "a.tif"] {
        assert!(String::from_utf8_lossy(&export(name, "")).contains("simulated"), "{name}");
    }
    assert!(describe(&farm.command("status").output().unwrap()).contains("plot (simulated)"));

    let job = farm.run("status")["jobs"][0].clone();
    let count = |flags: &str, reason: &Value| {
        let file: Value = serde_json::from_slice(&export("b.geojson", flags)).unwrap();
        let properties = file["features"].as_array().unwrap().iter().map(|feature| &feature["properties"]);
        assert!(properties.clone().all(|properties| properties["simulated"] == true));
        properties.filter(|properties| properties["kind"] == "weed_left" && properties["reason"] == *reason).count()
    };
    assert_eq!(job["weeds_left"][0], json!({"reason": "near_crop", "count": job["spared"]}));
    for left in job["weeds_left"].as_array().unwrap() {
        assert_eq!(count("--with weeds-left", &left["reason"]), left["count"]);
    }
    assert_eq!(count("", &json!("near_crop")), 0);
    assert!(farm.http("GET /download/1/csv?with=weeds-left", &[], b"").contains("weed_left"));
    assert!(farm.http("GET /download/1/csv?with=cake", &[], b"").starts_with("HTTP/1.1 400"));

    support::json(farm.command("job add").arg(&plot));
    support::json(farm.command("job add --simulated").arg(&plot));
    let jobs = farm.run("job list")["jobs"].clone();
    assert_eq!([0, 1, 2].map(|job| jobs[job]["simulated"].as_bool().unwrap()), [true, false, true]);
    assert!(!String::from_utf8_lossy(&export("c.geojson", "--job 2")).contains("simulated"));
}
