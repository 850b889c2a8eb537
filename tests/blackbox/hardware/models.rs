//! Real agents change their model with the job.

use std::{fs, path::Path, process::Command};

use serde_json::Value;
use weedpack_vision::{Classifier, shipped};

use super::{edit, patient, with_config};
use crate::{
    security::{enroll, tls_farm},
    service::harness::{Farm, Process, rectangle, wait_for},
    support::{json, refusal, repository, shared_data, weedpack},
    vision::onnx_runtime,
};

/// As the shipped one for maize, but for one threshold, so that no robot has this file.
fn maize_model() -> Vec<u8> {
    let text = fs::read_to_string(repository().join("agent/vision/model/maize.json")).unwrap();
    let mut classifier: Classifier = serde_json::from_str(&text).unwrap();
    classifier.thresholds.joined_mm += 1.0;
    shipped::model_file("maize", &classifier, None)
}

fn add_job(farm: &Farm, plot: &Path, flags: &str) -> Command {
    let mut command = farm.command(&format!("job add {flags}"));
    command.env("ORT_DYLIB_PATH", onnx_runtime()).current_dir(&farm.folder).arg(plot);
    command
}

/// Waits for a job's first cut, and returns the model that its export names.
fn model_of_first_cut(farm: &Farm, job: &Value) -> String {
    let file = farm.path("cuts.geojson");
    wait_for("a cut", || {
        json(farm.command(&format!("export --job {}", job["id"])).arg("--out").arg(&file));
        let map: Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
        let cut = map["features"].as_array()?.iter().find(|feature| feature["properties"]["kind"] == "cut")?;
        Some(cut["properties"]["model"].as_str().unwrap().to_owned())
    })
}

#[test]
fn a_running_robot_takes_up_the_shipped_model_for_a_crop_and_then_a_jobs_own() {
    let Some(photos) = shared_data("plants/rose-maize/val") else { return };
    // With TLS, since only then do the access rules apply.
    let farm = tls_farm();
    let bundle = enroll(&farm, "spot-1");
    let plot = rectangle(farm.folder.path(), 8.0, 4.8);
    let _coordinator = farm.coordinator();
    let mut command = weedpack();
    command.args(["device-sim", "--speed", "5", "--connect", &farm.endpoint]).arg(&plot).arg("--photos").arg(photos);
    let mut devices =
        Process::start(command.env("ORT_DYLIB_PATH", onnx_runtime()).arg("--state").arg(farm.path("robot")));
    devices.wait_for_log("robot.toml");
    let config = farm.path("robot/robot.toml");
    edit(&config, |text| patient(text).replace("[agent]\n", &format!("[agent]\nbundle = {bundle:?}\n")));
    let mut agent = Process::start(&mut with_config("agent", &config));

    let first = json(&mut add_job(&farm, &plot, "--crop maize"));
    let shipped = model_of_first_cut(&farm, &first);
    agent.wait_for_log(&format!("looks with model {shipped}, for maize"));
    assert!(refusal(&mut add_job(&farm, &plot, "--crop leek")).contains("only for: bean, maize"));
    farm.run("job cancel 1");

    fs::write(farm.path("own.onnx"), maize_model()).unwrap();
    let second = json(&mut add_job(&farm, &plot, "--model own.onnx"));
    let own = model_of_first_cut(&farm, &second);
    let id = second["model"].as_str().unwrap();
    assert!(own != shipped && own == id[..12], "{shipped} {own} {id}");
    assert!(fs::read(farm.path(&format!("robot/agent/models/{id}.onnx"))).unwrap() == maize_model());
}

#[test]
fn a_damaged_or_unsuitable_model_adds_no_job() {
    let farm = Farm::new();
    let plot = rectangle(farm.folder.path(), 8.0, 4.8);
    let _coordinator = farm.coordinator();
    let whole = maize_model();
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    let cases: [(&[u8], &str, &str); 5] = [
        (&flipped, "maize", "checksum is wrong"),
        (&whole[..whole.len() / 2], "maize", "cut short"),
        (b"", "maize", "no ONNX model"),
        (&whole, "bean", "trained on maize, not on bean"),
        (&fs::read(repository().join("agent/vision/model/finder.onnx")).unwrap(), "maize", "neither a model from"),
    ];
    for (file, crop, cause) in cases {
        fs::write(farm.path("own.onnx"), file).unwrap();
        let said = refusal(&mut add_job(&farm, &plot, &format!("--model own.onnx --crop {crop}")));
        assert!(said.contains("own.onnx: ") && said.contains(cause), "{said}");
    }
    assert_eq!(json(&mut farm.command("job list"))["jobs"], serde_json::json!([]));
}
