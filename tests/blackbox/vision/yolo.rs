//! Users' YOLO exports, as graphs with known outputs.
//!
//! They take 128 × 128 pixels and the picture has 256 × 128, so (x, y) in the model is (2x, 2y − 64) in the picture.

use std::{fs, process::Command};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{detect, plain_picture};
use crate::support::{self, describe, python, refusal, repository};

const WEED: f64 = 0.0;
const MAIZE: f64 = 1.0;

struct Model(TempDir);

/// A detect model in the raw layout, but for `changes`. Those to its metadata are merged in.
fn description(mut changes: Value) -> Value {
    let mut metadata = json!({"task": "detect", "names": "{0: 'Weed', 1: 'maize'}", "args": "{'nms': False}"});
    for (key, value) in changes["metadata"].as_object().into_iter().flatten() {
        metadata[key] = value.clone();
    }
    metadata.as_object_mut().unwrap().retain(|_, value| !value.is_null());
    changes["metadata"] = metadata;
    changes.as_object_mut().unwrap().entry("input").or_insert(json!([1, 3, 128, 128]));
    changes
}

impl Model {
    fn new(changes: Value) -> Model {
        let [model] = Model::several([changes]);
        model
    }

    /// In one run of Python, which takes far longer to start than to write a model.
    fn several<const N: usize>(changes: [Value; N]) -> [Model; N] {
        let folders = changes.map(|changes| {
            let folder = TempDir::new().unwrap();
            fs::write(folder.path().join("spec.json"), description(changes).to_string()).unwrap();
            folder
        });
        let mut script = python();
        script.arg(repository().join("tests/blackbox/vision/graphs.py")).args(folders.iter().map(TempDir::path));
        let output = script.output().unwrap();
        assert!(output.status.success(), "{}", describe(&output));
        folders.map(Model)
    }

    fn command(&self) -> Command {
        let mut command = detect();
        command.arg(plain_picture(self.0.path())).arg("--model").arg(self.0.path().join("model.onnx"));
        command
    }

    fn plants(&self) -> Value {
        support::json(&mut self.command())[0]["plants"].take()
    }
}

/// Rows of the final layout as the raw layout has them: centre and size, a score for each class, a column each.
fn raw(rows: &Value) -> Value {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone()).unwrap();
    let convert = |row: &Vec<f64>| {
        let score = |class| if row[5] == class { row[4] } else { 0.0 };
        let frame = [(row[0] + row[2]) / 2.0, (row[1] + row[3]) / 2.0, row[2] - row[0], row[3] - row[1]];
        [&frame[..], &[score(WEED), score(MAIZE)], &row[6..]].concat()
    };
    let columns: Vec<_> = rows.iter().map(convert).collect();
    json!([(0..columns[0].len())
        .map(|value| columns.iter().map(|column| column[value]).collect())
        .collect::<Vec<Vec<_>>>()])
}

/// Checks the raw layout, and the final one as each kind of export announces it.
fn check_layouts(metadata: Value, rows: Value, masks: Option<Value>, expected: Value) {
    let layouts = [
        ("end2end", "False", raw(&rows)),
        ("end2end", "True", json!([rows])),
        ("args", "{'nms': True}", json!([rows])),
        // Older end-to-end exports do not say what they are.
        ("args", "{}", json!([rows])),
    ];
    let models = Model::several(layouts.each_ref().map(|(key, value, first)| {
        let mut metadata = metadata.clone();
        metadata[key] = json!(value);
        let outputs: Vec<&Value> = [first].into_iter().chain(&masks).collect();
        json!({"metadata": metadata, "outputs": outputs})
    }));
    for (model, (key, value, _)) in models.iter().zip(layouts) {
        assert_eq!(model.plants(), expected, "{key} {value}");
    }
}

fn plant(class: &str, score: f64, stem: [f64; 2], target: bool) -> Value {
    json!({"class": class, "score": score, "stem": stem, "target": target})
}

#[test]
fn a_detect_model_aims_at_the_middle_of_the_box_and_spares_what_might_be_crop() {
    let rows = json!([
        [10, 40, 20, 60, 0.9, WEED],
        [10, 41, 20, 60, 0.8, WEED],   // the same plant again
        [80, 40, 120, 90, 0.95, WEED], // also listed as crop
        [80, 40, 120, 90, 0.3, MAIZE],
        [74, 40, 80, 46, 0.7, WEED], // beside the crop's box
        [40, 40, 50, 50, 0.2, WEED], // too faint
        [40, 4, 50, 14, 0.9, WEED],  // on the padding
        [0, 0, 0, 0, 0, 0],
    ]);
    let expected = json!([
        plant("weed", 0.9, [30.0, 36.0], true),
        plant("weed", 0.7, [154.0, 22.0], false),
        plant("crop", 0.3, [200.0, 66.0], false),
    ]);
    check_layouts(json!({}), rows, None, expected);
}

#[test]
fn a_segment_model_aims_at_the_centroid_of_the_mask_within_the_box() {
    // The first mask is the band 16 <= x < 32 and the second the band 48 <= y < 56.
    let plane = |on: fn(usize, usize) -> bool| -> Vec<Vec<i32>> {
        (0..32).map(|row| (0..32).map(|column| if on(column, row) { 1 } else { -1 }).collect()).collect()
    };
    let masks = json!([[plane(|column, _| (4..8).contains(&column)), plane(|_, row| (12..14).contains(&row))]]);
    let rows = json!([
        [10, 70, 60, 90, 0.9, WEED, 2, 0],
        [60, 70, 70, 80, 0.8, WEED, 2, 0], // its mask is empty
        [80, 40, 120, 96, 0.7, MAIZE, 0, 3],
        [90, 84, 98, 92, 0.6, WEED, -1, 0], // in the crop's box, but clear of its mask
    ]);
    let expected = json!([
        plant("weed", 0.9, [48.0, 96.0], true),
        plant("crop", 0.7, [200.0, 40.0], false),
        plant("weed", 0.6, [188.0, 112.0], true),
    ]);
    check_layouts(json!({"task": "segment"}), rows, Some(masks), expected);
}

#[test]
fn a_pose_model_aims_at_its_keypoint_if_that_is_visible() {
    let rows = json!([[10, 40, 30, 60, 0.9, WEED, 12.25, 57, 0.9], [50, 40, 70, 60, 0.8, WEED, 60, 50, 0.1]]);
    let expected = json!([plant("weed", 0.9, [24.5, 50.0], true)]);
    check_layouts(json!({"task": "pose", "kpt_shape": "[1, 3]"}), rows, None, expected);
}

#[test]
fn the_model_is_fed_rgb_on_grey_padding_in_the_size_and_type_that_it_asks_for() {
    let probe = |input: [usize; 4], dtype: &str| {
        json!({
            "input": ["batch", 3, "height", "width"],
            "dtype": dtype,
            "metadata": {"imgsz": "[96, 128]"},
            "outputs": [raw(&json!([[10, 40, 20, 60, 0, WEED]]))],
            "probe": {"input": input, "output": [0, 4, 0]},
        })
    };
    let probes =
        [probe([0, 0, 16, 127], "float32"), probe([0, 0, 15, 127], "float32"), probe([0, 1, 79, 0], "float16")];
    let fed = Model::several(probes).map(|model| model.plants()[0]["score"].as_f64().unwrap());
    assert_eq!(fed, [0.8, 0.447, 0.4]);
}

#[test]
fn weeds_can_go_by_other_names() {
    let outputs = [raw(&json!([[10, 40, 20, 60, 0.9, 0]]))];
    let model = Model::new(json!({"metadata": {"names": "{0: 'thistle', 1: 'maize'}"}, "outputs": outputs}));
    assert!(refusal(&mut model.command()).contains(r#"none of its classes ["thistle", "maize"] is called weed"#));
    assert_eq!(support::json(model.command().args(["--weed-class", "thistle"]))[0]["plants"][0]["target"], true);
}

#[test]
fn an_export_that_has_dropped_the_weaker_class_is_warned_of() {
    let model = Model::new(json!({"metadata": {"args": "{'nms': True}"}, "outputs": [[[[0, 0, 0, 0, 0, 0]]]]}));
    assert!(support::describe(&model.command().output().unwrap()).contains("export it without"));
}

#[test]
fn a_model_of_the_wrong_shape_is_refused_with_the_cause() {
    let cases = [
        (json!({"input": [1, 128, 128, 3]}), "must be floats of shape [1, 3, height, width]"),
        (
            json!({"metadata": {"end2end": "True"}}),
            "shape [1, 6, 1], but its task and its 2 classes call for [1, detections, 6]",
        ),
        (json!({"metadata": {"task": "segment"}}), "lacks the second output"),
        (json!({"metadata": {"task": "classify"}}), "its task is \"classify\""),
        (json!({"metadata": {"names": null}}), "no usable `names`"),
        (json!({"metadata": {"weedpack_format": "3"}}), "update weedpack"),
        (
            json!({"input": [1, 3, "h", "w"], "metadata": {"weedpack_format": "1", "mm_per_pixel": "1"}}),
            "a stem finder's is",
        ),
    ];
    let models = Model::several(cases.clone().map(|(mut changes, _)| {
        changes["outputs"] = json!([raw(&json!([[10, 40, 20, 60, 0.9, WEED]]))]);
        changes
    }));
    for (model, (_, cause)) in models.iter().zip(cases) {
        let said = refusal(&mut model.command());
        assert!(said.contains("model.onnx: ") && said.contains(cause) && said.lines().count() == 1, "{said}");
    }
}

#[test]
fn a_file_that_is_no_model_is_refused() {
    let folder = TempDir::new().unwrap();
    let picture = plain_picture(folder.path());
    let said = refusal(detect().arg(&picture).arg("--model").arg(&picture));
    assert!(said.contains("plain.png: ONNX Runtime cannot load it") && said.lines().count() == 1, "{said}");
}
