//! `weedpack train`, on a crop that the plant finder has never seen.

use std::{fs, path::Path, process::Command};

use serde_json::Value;

use super::{accuracy::scores_on, detect, onnx_runtime, plain_picture, run_python};
use crate::support::{describe, json, number, refusal, shared_data, weedpack};

/// Copies every `argv[3]`th photograph, with one click on each patch of crop in its mask and no other label.
const CLICK: &str = "
import pathlib, shutil, sys
import numpy as np
from PIL import Image
from scipy import ndimage
source, folder = map(pathlib.Path, sys.argv[1:3])
(folder / 'images').mkdir()
rows = ['image,class,stem_x,stem_y']
for image in sorted(source.glob('images/*'))[:: int(sys.argv[3])]:
    shutil.copy(image, folder / 'images')
    patches, count = ndimage.label(np.asarray(Image.open(source / 'masks' / f'{image.stem}.png')) == 1, np.ones((3, 3)))
    for patch in (patches == number for number in range(1, count + 1)):
        if patch.sum() >= 100:
            y, x = ndimage.maximum_position(ndimage.distance_transform_edt(np.pad(patch, 1)))
            rows.append(f'{image.stem},crop,{x - 0.5},{y - 0.5}')
(folder / 'stems.csv').write_text('\\n'.join(rows))
";

fn train(folder: &Path) -> Command {
    let mut command = weedpack();
    command.env("ORT_DYLIB_PATH", onnx_runtime()).current_dir(folder);
    command.args(["train", ".", "--crop", "Peanut", "--out", "peanut.onnx"]);
    command
}

fn clicked_peanuts(every: &str) -> Option<tempfile::TempDir> {
    let folder = tempfile::tempdir().unwrap();
    run_python(CLICK, &[&shared_data("plants/peanut/train")?, folder.path(), every.as_ref()]);
    Some(folder)
}

#[test]
fn ten_photographs_and_their_clicks_teach_a_new_crop() {
    let Some(folder) = clicked_peanuts("9") else { return };
    let report = json(&mut train(folder.path()));
    assert!(report["fit_to_use"] == true && report["photographs"] == 10 && report["crop"] == "peanut", "{report:#}");
    assert!(fs::read_dir(folder.path().join("peanut.mistakes")).unwrap().count() > 0);

    let model = folder.path().join("peanut.onnx");
    let scores = scores_on("peanut", &["--model", model.to_str().unwrap()]).unwrap();
    assert!(number(&scores["weeds_found"]) >= 0.55 * number(&scores["weeds"]), "{scores:#}");
    assert!(number(&scores["stray_reports"]) <= 0.35 * number(&scores["reports"]), "{scores:#}");
    assert!(number(&scores["crop_hit"]) <= 1.0, "{scores:#}");
    assert!(refusal(detect().args(["any.jpg", "--crop", "bean", "--model"]).arg(model)).contains("not on bean"));
}

#[test]
fn a_model_from_too_few_plants_is_called_unfit_and_no_job_takes_it() {
    let Some(folder) = clicked_peanuts("30") else { return };
    let output = train(folder.path()).arg("--json").output().unwrap();
    assert!(output.status.code() == Some(1) && describe(&output).contains("NOT FIT TO USE"), "{}", describe(&output));
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["fit_to_use"], false);
    crate::service::harness::rectangle(folder.path(), 20.0, 10.0);
    let said = refusal(weedpack().current_dir(&folder).args(["job", "add", "plot.wkt", "--model", "peanut.onnx"]));
    assert!(said.contains("peanut.onnx: training found it not fit to use"), "{said}");
}

#[test]
fn a_folder_that_teaches_nothing_is_refused_and_an_earlier_model_stays() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("peanut.onnx"), "earlier").unwrap();
    let said = || describe(&train(folder.path()).output().unwrap());
    assert!(said().contains("no JPEG or PNG"));
    plain_picture(folder.path());
    assert!(said().contains("none of its photographs has a label"));
    fs::write(folder.path().join("stems.csv"), "image,class,stem_x,stem_y\nplain,crop,5,5").unwrap();
    assert!(said().contains("too few of the photographs show a labelled crop plant"));
    assert_eq!(fs::read(folder.path().join("peanut.onnx")).unwrap(), b"earlier");
}
