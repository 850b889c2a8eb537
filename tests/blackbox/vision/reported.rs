//! Every training row of `reported/expected.csv`, and a second input of each kind from `exports.py`.
//!
//! Training takes long, so the quick test holds `score` to each row, which reads labels and counts plants as `train` does.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

use super::onnx_runtime;
use crate::support::{describe, number, python, refusal, repository, shared_data, weedpack};

#[derive(Clone, Copy)]
enum Expected {
    SameAs(&'static str),
    /// In crop plants and weeds, within 15%.
    Like(&'static str),
    /// The numbers of the photographs that a warning names, in the reported input and in ours. It names no other.
    Warns([&'static [u32]; 2]),
}

use Expected::*;

const EMPTY_FILES: (&str, Expected) = ("empty-label-files", Warns([&[4105, 4106, 4107], &[4101, 4102]]));
const KINDS: [(&str, Expected); 23] = [
    ("clean-boxes", SameAs("clean-boxes")),
    ("clean-clicks", SameAs("clean-clicks")),
    ("clean-labelme", Like("clean-yolo")),
    ("clean-masks", SameAs("clean-masks")),
    ("clean-yolo", SameAs("clean-yolo")),
    ("class-list-not-found", SameAs("clean-boxes")),
    ("yaml-names-by-number", SameAs("clean-yolo")),
    ("species-as-classes", SameAs("clean-yolo")),
    ("non-weed-class", SameAs("clean-yolo")),
    EMPTY_FILES,
    ("yolo-keypoint-without-visibility", Like("clean-boxes")),
    ("masks-16-bit", SameAs("clean-masks")),
    ("labels-ignore-exif", Warns([&[4102, 4104, 4106], &[4101, 4107]])),
    ("photos-left-out", Warns([&[4105, 4106, 4107], &[4101, 4102]])),
    ("split-folders", SameAs("clean-yolo")),
    ("masks-palette", SameAs("clean-masks")),
    ("masks-in-colour", SameAs("clean-masks")),
    ("masks-named-otherwise", SameAs("clean-masks")),
    ("yolo-written-by-a-program", SameAs("clean-boxes")),
    ("labelme-other-shapes", Like("clean-yolo")),
    ("coco-json", Like("clean-yolo")),
    ("xml-labels", Like("clean-boxes")),
    ("via-labels", Like("clean-yolo")),
];

struct Inputs {
    reported: PathBuf,
    ours: TempDir,
    /// `train` or `score`.
    command: &'static str,
    reports: BTreeMap<PathBuf, Value>,
}

impl Inputs {
    fn for_command(command: &'static str) -> Option<Inputs> {
        let inputs = Inputs {
            reported: shared_data("reported")?,
            ours: TempDir::new().unwrap(),
            command,
            reports: BTreeMap::new(),
        };
        let script = repository().join("tests/blackbox/vision/exports.py");
        let output = python().arg(script).arg(&inputs.reported).arg(inputs.ours.path()).output().unwrap();
        assert!(output.status.success(), "{}", describe(&output));
        Some(inputs)
    }

    fn command(&self, path: &Path) -> Command {
        let mut command = weedpack();
        command.env("ORT_DYLIB_PATH", onnx_runtime()).arg(self.command).arg(path);
        command
            .args(["--crop", "maize", "--mm-per-pixel", "1", "--json", "--out"])
            .arg(self.ours.path().join("m.onnx"));
        command
    }

    /// A class in doubt is first refused by name, and then settled.
    fn report(&mut self, path: &Path, in_doubt: &[(&str, &str)]) -> Value {
        if !self.reports.contains_key(path) {
            let mut command = self.command(path);
            for (flag, class) in in_doubt {
                assert!(refusal(&mut command).contains(&format!("{class:?}")), "{class}");
                command.args([flag, class]);
            }
            let output = command.output().unwrap();
            let mut report: Value =
                serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", describe(&output)));
            for (key, count) in report["set_aside"].take().as_object().into_iter().flatten() {
                report[key] = count.clone();
            }
            self.reports.insert(path.into(), report);
        }
        self.reports[path].clone()
    }

    fn check(&mut self, (kind, expected): (&str, Expected), is_ours: bool) {
        let folder = if is_ours { self.ours.path() } else { &self.reported }.join(kind);
        let path = ["export.zip", "obj_train_data"].iter().map(|name| folder.join(name)).find(|path| path.exists());
        let in_doubt: &[_] = match kind {
            "species-as-classes" => &[("--weed-class", "pigweed"), ("--weed-class", "lambsquarters")],
            "non-weed-class" if is_ours => &[("--crop-class", "No_Weed")],
            "non-weed-class" => &[("--crop-class", "non-weed")],
            _ => &[],
        };
        let report = self.report(&path.unwrap_or(folder), in_doubt);
        let context = format!("{kind}, ours: {is_ours}: {report:#}");
        let warnings = report["warnings"].to_string();
        let (clean, keys, tolerance): (_, &[_], _) = match expected {
            SameAs(clean) => (clean, &["crop_plants", "weeds", "weeds_found", "weeds_targeted", "stray_reports"], 0.0),
            Like(clean) => (clean, &["crop_plants", "weeds"], 0.15),
            Warns(numbers) => {
                let named = Vec::from_iter((4101..=4107).filter(|number| warnings.contains(&format!("IMG_{number}"))));
                return assert_eq!(named, numbers[usize::from(is_ours)], "{context}");
            }
        };
        let clean = self.report(&self.reported.join(clean), &[]);
        assert!(warnings == "[]" && report["photographs"] == 7 && number(&report["crop_plants"]) >= 15.0, "{context}");
        assert!(
            keys.iter()
                .all(|key| (number(&report[key]) - number(&clean[key])).abs() <= tolerance * number(&clean[key])),
            "{context}"
        );
        assert!(tolerance > 0.0 || report["model"] == clean["model"], "{context}");
        assert!(!kind.contains("keypoint") || number(&report["stems"]) > 0.0, "{context}");
    }

    fn check_all(&mut self, kinds: impl Iterator<Item = (&'static str, Expected)>, is_ours: bool) {
        kinds.filter(|kind| !(is_ours && kind.0.starts_with("clean-"))).for_each(|kind| self.check(kind, is_ours));
    }
}

#[test]
fn every_kind_is_read_as_its_row_expects() {
    let Some(mut inputs) = Inputs::for_command("score") else { return };
    let rows = csv::Reader::from_path(inputs.reported.join("expected.csv")).unwrap().into_records().map(Result::unwrap);
    let listed = Vec::from_iter(rows.filter(|row| row[2].starts_with("weedpack train")).map(|row| row[0].to_owned()));
    assert_eq!(listed, KINDS.map(|kind| kind.0));
    for is_ours in [false, true] {
        inputs.check_all(KINDS.into_iter().filter(|kind| kind.0 != EMPTY_FILES.0), is_ours);
    }
    let [top, inner] = ["", "obj_train_data"].map(|inner| inputs.reported.join("class-list-not-found").join(inner));
    assert_eq!(inputs.report(&top, &[]), inputs.report(&inner, &[]));
}

#[test]
fn training_names_the_photographs_whose_crop_has_no_label() {
    let Some(mut inputs) = Inputs::for_command("train") else { return };
    inputs.check(EMPTY_FILES, false);
}

#[test]
#[ignore = "slow"]
fn every_reported_kind_trains_as_its_row_expects() {
    let Some(mut inputs) = Inputs::for_command("train") else { return };
    inputs.check_all(KINDS.into_iter(), false);
}

#[test]
#[ignore = "slow"]
fn our_own_input_of_every_kind_trains_alike() {
    let Some(mut inputs) = Inputs::for_command("train") else { return };
    inputs.check_all(KINDS.into_iter(), true);
}

#[test]
#[ignore = "slow"]
fn crop_that_looks_like_the_weeds_is_warned_of() {
    let Some(inputs) = Inputs::for_command("train") else { return };
    let cases = [
        ("clean-yolo", "--crop-class weed --weed-class crop", "classes are swapped"),
        ("species-as-classes", "--crop-class pigweed --weed-class lambsquarters", "look like the weeds"),
    ];
    for (kind, flags, warning) in cases {
        let output = inputs.command(&inputs.reported.join(kind)).args(flags.split(' ')).output().unwrap();
        assert!(describe(&output).contains(warning), "{}", describe(&output));
    }
}
