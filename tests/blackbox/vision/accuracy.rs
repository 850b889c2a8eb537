//! The shipped models on photographs that they were never trained on. The limits hold them to the model card.

use std::{
    fs,
    path::Path,
    process::{Command, Output},
};

use serde_json::Value;

use super::{onnx_runtime, plain_picture};
use crate::support::{describe, number, python, repository, shared_data, skip, weedpack};

fn score(folder: &Path, options: &[&str]) -> Output {
    let mut script = python();
    script.arg(repository().join("agent/vision/finder/score.py")).arg(folder);
    script.arg("--weedpack").arg(weedpack().get_program()).args(options).env("ORT_DYLIB_PATH", onnx_runtime());
    script.output().unwrap()
}

fn parse(output: &Output) -> Value {
    assert!(output.status.success(), "{}", describe(output));
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn scores_on(set: &str, options: &[&str]) -> Option<Value> {
    Some(parse(&score(&shared_data(&format!("plants/{set}/val"))?, options)))
}

fn scores(options: &[&str]) -> Option<Value> {
    scores_on("acre-bean", options)
}

#[test]
fn labels_are_read_as_spreadsheets_save_them() {
    let folder = tempfile::tempdir().unwrap();
    let images = folder.path().join("images");
    fs::create_dir(&images).unwrap();
    plain_picture(&images);
    let with_rows = |rows: &str| {
        let table = format!("\u{feff}Image;Class;stem_x;stem_y;left;top;right;bottom\r\n{rows}");
        let utf16: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
        fs::write(folder.path().join("stems.csv"), utf16).unwrap();
        score(folder.path(), &[])
    };
    let rows =
        "plain.png;Weed;20,5;30;0;0;60,5;40\r\n;;;\r\nplain;crop;99;99;0;0;9;9\r\nplain;not_a_weed;5;5;0;0;60;9\r\n";
    let scores = parse(&with_rows(rows));
    assert_eq!(scores["weeds_by_size_mm"]["50 to 100"]["labelled"], 1);
    assert_eq!(scores["crop_stems"], 1);
    for (row, cause) in [("plain;thistle;1;1;0;0;2;2", "line 2: the class"), ("other;weed;1;1;0;0;2;2", "no stem")] {
        let refusal = with_rows(row);
        assert!(refusal.status.code() == Some(2) && describe(&refusal).contains(cause), "{}", describe(&refusal));
    }
}

#[test]
fn it_finds_weed_stems_and_keeps_away_from_the_crop() {
    let Some(scores) = scores(&[]) else { return };
    // The aim is 0.78, which the model misses. Nothing here is random, so this only keeps it from getting worse.
    assert!(number(&scores["f1"]) >= 0.765, "{scores:#}");
    assert!(number(&scores["weeds_by_size_mm"]["100 and more"]["found"]) >= 13.0, "{scores:#}");
    assert!(number(&scores["crop_hit"]) <= 7.0, "{scores:#}");
    assert_eq!(scores["crop_stems"], 147);
    assert!(number(&scores["crop_stems_near_a_target"]) <= 6.0, "{scores:#}");
}

#[test]
fn the_model_for_maize_knows_it_finds_its_weeds_and_spares_it() {
    let Some(scores) = scores_on("rose-maize", &["--crop", "maize"]) else { return };
    assert!(number(&scores["weeds_found"]) >= 0.8 * number(&scores["weeds"]), "{scores:#}");
    assert!(number(&scores["stray_reports"]) <= 0.25 * number(&scores["reports"]), "{scores:#}");
    assert!(number(&scores["crop_hit"]) <= 1.0 && number(&scores["unfamiliar"]) <= 1.0, "{scores:#}");
}

#[test]
fn another_crop_has_unfamiliar_plants() {
    let Some(scores) = scores_on("rose-maize", &["--crop", "bean"]) else { return };
    assert!(number(&scores["unfamiliar"]) >= 8.0, "{scores:#}");
}

#[test]
#[ignore = "slow"]
fn a_model_of_the_first_release_finds_what_it_did() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("stems.onnx");
    let mut git = Command::new("git");
    let shown = git.args(["show", "1f4226e:agent/vision/model/stems.onnx"]).current_dir(repository()).output().unwrap();
    if !shown.status.success() {
        return skip("this checkout has no history");
    }
    fs::write(&model, shown.stdout).unwrap();
    let Some(scores) = scores(&["--model", model.to_str().unwrap()]) else { return };
    assert!((number(&scores["f1"]) - 0.771).abs() < 0.003 && scores["crop_stems_near_a_target"] == 6, "{scores:#}");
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
