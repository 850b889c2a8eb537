//! The shipped model on photographs that it was never trained on. The limits hold it to its model card.

use serde_json::Value;

use super::onnx_runtime;
use crate::support::{describe, number, python, repository, shared_data, weedpack};

fn scores(options: &[&str]) -> Option<Value> {
    let mut script = python();
    script.arg(repository().join("agent/vision/training/score.py")).arg(shared_data("plants/acre-bean/val")?);
    script.arg("--weedpack").arg(weedpack().get_program()).args(options).env("ORT_DYLIB_PATH", onnx_runtime());
    let output = script.output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    Some(serde_json::from_slice(&output.stdout).unwrap())
}

#[test]
fn it_finds_weed_stems_and_keeps_away_from_the_crop() {
    let Some(scores) = scores(&[]) else { return };
    assert!(number(&scores["f1"]) >= 0.75, "{scores:#}");
    assert_eq!(scores["crop_stems"], 147);
    assert!(number(&scores["crop_stems_near_a_target"]) <= 7.0, "{scores:#}");
}

#[test]
#[ignore = "slow"]
fn other_light_costs_little() {
    let Some(scores) = scores(&["--light"]) else { return };
    let lights = scores["light"].as_object().unwrap();
    assert_eq!(lights.len(), 7);
    for (light, changed) in lights {
        let most_lost = if light == "values doubled" { 0.07 } else { 0.05 };
        assert!(number(&changed["f1"]) >= number(&scores["f1"]) - most_lost, "{light}: {scores:#}");
    }
}
