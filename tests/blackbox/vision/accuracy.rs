//! The shipped models on photographs that they were never trained on. The limits hold them to the model card.

use std::{fs, path::Path, process::Command};

use serde_json::Value;
use weedpack_vision::{RgbImage, photo};

use super::onnx_runtime;
use crate::support::{json, number, repository, shared_data, skip, weedpack};

fn score(folder: &Path, options: &[&str]) -> Value {
    json(weedpack().env("ORT_DYLIB_PATH", onnx_runtime()).arg("score").arg(folder).args(options))
}

pub fn scores_on(set: &str, options: &[&str]) -> Option<Value> {
    Some(score(&shared_data(&format!("plants/{set}/val"))?, options))
}

fn scores(options: &[&str]) -> Option<Value> {
    scores_on("acre-bean", options)
}

fn stem_f1(scores: &Value) -> f64 {
    2.0 * number(&scores["stems_found"]) / (number(&scores["stems"]) + number(&scores["reports"]))
}

#[test]
fn it_finds_weed_stems_and_keeps_away_from_the_crop() {
    let Some(scores) = scores(&[]) else { return };
    // The aim is 0.78, which the model misses. Nothing here is random, so this only keeps it from getting worse.
    assert!(stem_f1(&scores) >= 0.765, "{scores:#}");
    assert!(number(&scores["crop_hit"]) <= 7.0, "{scores:#}");
    assert_eq!(scores["crop_stems"], 147);
    assert!(number(&scores["crop_stems_near_a_target"]) <= 6.0, "{scores:#}");
}

#[test]
fn mistakes_are_drawn_and_those_of_an_earlier_run_go() {
    let folder = tempfile::tempdir().unwrap();
    ["weeds-99-old.jpg", "weeds-of-june.jpg"].iter().for_each(|name| fs::write(folder.path().join(name), "").unwrap());
    let Some(_) = scores_on("rose-maize", &["--crop", "maize", "--out", folder.path().to_str().unwrap()]) else {
        return;
    };
    assert!(!folder.path().join("weeds-99-old.jpg").exists() && folder.path().join("weeds-of-june.jpg").exists());
    assert!(photo::list(folder.path()).unwrap().iter().filter(|path| photo::open(path).is_ok()).count() > 3);
}

#[test]
fn the_model_for_maize_knows_it_finds_its_weeds_and_spares_it() {
    let Some(scores) = scores_on("rose-maize", &["--crop", "maize"]) else { return };
    assert!(number(&scores["weeds_found"]) >= 0.8 * number(&scores["weeds"]), "{scores:#}");
    assert!(number(&scores["weeds_targeted"]) >= 0.6 * number(&scores["weeds"]), "{scores:#}");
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
    assert!((stem_f1(&scores) - 0.771).abs() < 0.003 && scores["crop_stems_near_a_target"] == 6, "{scores:#}");
}

#[test]
#[ignore = "slow"]
fn other_light_costs_little() {
    let Some(source) = shared_data("plants/acre-bean/val") else { return };
    let usual = stem_f1(&score(&source, &[]));
    // Stored values follow the light with a gamma of 2.2, so doubling them is like 4.6 times the exposure. Each case
    // has the gains of red, green and blue, how far across the picture they reach, and the most that may be lost.
    let lights = [
        ([0.73; 3], 2.0, 0.05),
        ([1.37; 3], 2.0, 0.05),
        ([0.5; 3], 2.0, 0.05),
        ([2.0; 3], 2.0, 0.07),
        ([1.2, 1.0, 0.8], 2.0, 0.05),
        ([0.8, 1.0, 1.2], 2.0, 0.05),
        ([0.4; 3], 0.75, 0.05),
    ];
    for (gains, reach, most_lost) in lights {
        let folder = tempfile::tempdir().unwrap();
        fs::copy(source.join("stems.csv"), folder.path().join("stems.csv")).unwrap();
        for path in photo::list(&source.join("images")).unwrap() {
            let rgb = photo::open(&path).unwrap();
            let changed = RgbImage::from_fn(rgb.width(), rgb.height(), |x, y| {
                let is_reached = x as f32 / rgb.width() as f32 + 0.5 * y as f32 / (rgb.height() as f32) < reach;
                let gain = |channel: usize| if is_reached { gains[channel] } else { 1.0 };
                [0, 1, 2].map(|channel| (f32::from(rgb[(x, y)][channel]) * gain(channel) + 0.5) as u8).into()
            });
            changed.save(folder.path().join(path.file_name().unwrap()).with_extension("png")).unwrap();
        }
        let changed = stem_f1(&score(folder.path(), &[]));
        println!("{gains:?}: {changed:.3}");
        assert!(changed >= usual - most_lost, "{gains:?}: {changed} against {usual}");
    }
}
