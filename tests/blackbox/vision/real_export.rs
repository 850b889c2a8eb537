//! A YOLOv8 segmentation model as Ultralytics' own package exports it, decoded by that package and by us.

use std::{fs, path::PathBuf, process::Command};

use serde_json::Value;

use super::detect;
use crate::support::{describe, json, number, python, repository, shared_data};

fn run(command: &mut Command) {
    let output = command.env("ORT_DISABLE_TELEMETRY", "1").output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", describe(&output));
}

/// It takes gigabytes, and has a licence of its own, so it stays out of the other tests' Python.
fn python_with_ultralytics() -> PathBuf {
    let folder = repository().join("target/ultralytics");
    let own = folder.join("bin/python");
    if !own.exists() {
        run(python().args(["-m", "venv"]).arg(&folder));
    }
    let requirements = repository().join("tests/blackbox/vision/ultralytics.txt");
    run(Command::new(&own).args(["-m", "pip", "install", "--quiet", "-r"]).arg(requirements));
    own
}

#[test]
#[ignore = "slow"]
fn a_real_export_is_decoded_as_its_own_package_does() {
    let Some(photograph) = shared_data("plants/acre-bean/train/images/b-2022-10-06-17-41-51.jpg") else { return };
    let folder = tempfile::tempdir().unwrap();
    let script = repository().join("tests/blackbox/vision/real_export.py");
    run(Command::new(python_with_ultralytics()).arg(script).arg(photograph).arg(folder.path()));
    let theirs: Vec<Value> = serde_json::from_slice(&fs::read(folder.path().join("found.json")).unwrap()).unwrap();
    let report = json(detect().current_dir(&folder).args(["photo.png", "--model", "model.onnx"]));
    let ours = report[0]["plants"].as_array().unwrap();

    assert_eq!(theirs.len(), ours.len(), "{theirs:?} {ours:?}");
    let mut agreed = Vec::new();
    for plant in &theirs {
        let apart =
            |other: &Value, pointer| number(other.pointer(pointer).unwrap()) - number(plant.pointer(pointer).unwrap());
        let found = ours.iter().find(|other| apart(other, "/stem/0").hypot(apart(other, "/stem/1")) < 1.5);
        let found = found.unwrap_or_else(|| panic!("{plant} is not among {ours:?}"));
        // They take a box's best class, and we take it for crop if that passes too.
        if plant["class"] == "maize" || found["class"] == "weed" {
            assert!(
                (plant["class"] == "weed") == (found["class"] == "weed") && apart(found, "/score").abs() < 0.005,
                "{plant} {found}"
            );
            agreed.push(&found["class"]);
        }
    }
    assert!(
        ["crop", "weed"].iter().all(|class| agreed.iter().filter(|agreed| **agreed == class).count() >= 5),
        "{agreed:?}"
    );
}
