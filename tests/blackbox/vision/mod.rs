//! `weedpack detect`, `train` and `score`, the shipped models and `--photos`.

mod accuracy;
mod images;
mod limits;
mod photos;
mod quality;
mod real_export;
mod reported;
mod runtime;
mod train;
mod yolo;

use std::{
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use crate::support::{describe, python, weedpack};

/// The library in the wheel that `tests/requirements/vision.txt` pins.
pub fn onnx_runtime() -> &'static Path {
    static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
        let script = "import pathlib, sysconfig\n\
                      print(*pathlib.Path(sysconfig.get_path('platlib')).glob('onnxruntime/capi/libonnxruntime.*'))";
        run_python(script, &[]).trim().into()
    });
    &LIBRARY
}

fn run_python(script: &str, paths: &[&Path]) -> String {
    let output = python().args(["-c", script]).args(paths).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    String::from_utf8(output.stdout).unwrap()
}

fn detect() -> Command {
    let mut command = weedpack();
    command.env("ORT_DYLIB_PATH", onnx_runtime()).arg("detect");
    command
}

/// A picture of 256 × 128 pixels, all of the colour (204, 102, 51).
fn plain_picture(folder: &Path) -> PathBuf {
    let path = folder.join("plain.png");
    weedpack_vision::RgbImage::from_pixel(256, 128, [204, 102, 51].into()).save(&path).unwrap();
    path
}
