//! Finding and installing ONNX Runtime. The real `pip` installs from a folder, so nothing leaves the machine.

use std::{fs, path::Path, process::Command};

use tempfile::TempDir;

use super::{detect, onnx_runtime, plain_picture, run_python};
use crate::support::{describe, json, python, repository, skip, weedpack};

/// `detect` for a user who has no runtime, and whose `pip` knows only the wheels in `folder`.
fn first_use(folder: &Path) -> Command {
    let tools = Path::new(python().get_program()).parent().unwrap().to_owned();
    let mut command = detect();
    command
        .env_remove("ORT_DYLIB_PATH")
        .env("PATH", tools)
        .env("HOME", folder)
        .env("XDG_CACHE_HOME", folder.join("cache"));
    command.env("PIP_NO_INDEX", "1").env("PIP_FIND_LINKS", folder).arg(plain_picture(folder));
    command
}

fn system_has_runtime() -> bool {
    let found = run_python("import ctypes.util; print(ctypes.util.find_library('onnxruntime'))", &[]).trim() != "None";
    if found {
        skip("the system's ONNX Runtime keeps the installation from being tested");
    }
    found
}

#[test]
fn the_pinned_wheel_is_installed_once_and_a_failed_attempt_leaves_nothing() {
    if system_has_runtime() {
        return;
    }
    let folder = TempDir::new().unwrap();
    let offline = first_use(folder.path()).output().unwrap();
    let said = String::from_utf8_lossy(&offline.stderr);
    assert!(offline.status.code() == Some(1) && said.contains("set ORT_DYLIB_PATH"), "{}", describe(&offline));
    assert_eq!(fs::read_dir(folder.path().join("cache/weedpack")).unwrap().count(), 0);

    // This wheel has the version that the tests pin, so the product must pin the same.
    let script = "import importlib.metadata, pathlib, sys, zipfile\n\
                  library, version = pathlib.Path(sys.argv[1]), importlib.metadata.version('onnxruntime')\n\
                  wheel = zipfile.ZipFile(f'{sys.argv[2]}/onnxruntime-{version}-py3-none-any.whl', 'w')\n\
                  wheel.write(library, f'onnxruntime/capi/{library.name}')\n\
                  info = f'onnxruntime-{version}.dist-info/'\n\
                  wheel.writestr(info + 'METADATA', f'Metadata-Version: 2.1\\nName: onnxruntime\\nVersion: {version}\\n')\n\
                  wheel.writestr(info + 'WHEEL', 'Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n')\n\
                  wheel.writestr(info + 'RECORD', '')\n\
                  wheel.close()";
    run_python(script, &[onnx_runtime(), folder.path()]);
    for lines in [1, 0] {
        let output = first_use(folder.path()).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && said.lines().count() == lines, "{}", describe(&output));
        assert!(said.lines().all(|line| line.starts_with("Installing ONNX Runtime")), "{said}");
    }
}

#[test]
fn a_wrong_library_stops_only_the_commands_that_need_vision() {
    let wrong = repository().join("Cargo.toml");
    let output = detect().env("ORT_DYLIB_PATH", &wrong).arg("any.png").output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && said.contains("ORT_DYLIB_PATH: ") && said.contains("Cargo.toml"),
        "{said}"
    );
    json(weedpack().env("ORT_DYLIB_PATH", &wrong).arg("workspace"));
}
