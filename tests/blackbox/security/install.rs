//! The installed program, away from the checkout.

use std::{fs, path::Path, process::Command};

use crate::{
    service::harness::{Farm, covered_share, rectangle},
    support::{describe, json, repository, weedpack},
    vision::onnx_runtime,
};

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", describe(&output));
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap()).join("\n")
}

fn assert_demo_and_detect_run(binary: &Path, farm: &Farm) {
    let installed = |words: &str| {
        let mut command = Command::new(binary);
        command.current_dir(farm.folder.path()).env_clear().env("ORT_DISABLE_TELEMETRY", "1").args(words.split(' '));
        command
    };
    let demo = format!("demo --world indoor --robots 2 --speed max --exit-when-done --api {}", farm.api);
    assert!(covered_share(&json(installed(&demo).arg(rectangle(farm.folder.path(), 12.0, 9.0)))) >= 0.995);
    weedpack_vision::RgbImage::from_pixel(320, 240, [110, 90, 70].into()).save(farm.path("soil.png")).unwrap();
    assert_eq!(json(installed("detect soil.png").env("ORT_DYLIB_PATH", onnx_runtime()))[0]["image"], "soil.png");
}

#[test]
fn the_debian_package_holds_a_working_program_and_sound_units() {
    let farm = Farm::new();
    let mut build = Command::new(repository().join("deploy/debian/build"));
    let built = succeed(build.arg(weedpack().get_program()).arg(farm.folder.path()));
    let root = farm.path("root");
    succeed(Command::new("dpkg-deb").arg("--extract").arg(built.lines().next().unwrap()).arg(&root));
    assert_demo_and_detect_run(&root.join("usr/bin/weedpack"), &farm);

    // systemd looks for the programs that the units name, which are not installed on this machine.
    let mut verify = Command::new("systemd-analyze");
    verify.args(["verify", "--man=no", "--recursive-errors=no"]);
    for unit in fs::read_dir(root.join("lib/systemd/system")).unwrap().map(|entry| entry.unwrap().path()) {
        let text = fs::read_to_string(&unit).unwrap();
        fs::write(&unit, text.replace("=/usr/bin/weedpack", &format!("={}/usr/bin/weedpack", root.display()))).unwrap();
        verify.arg(unit);
    }
    assert_eq!(verify.get_args().count(), 3 + 4);
    assert_eq!(succeed(&mut verify).trim(), "");
}

#[test]
#[ignore = "slow"]
fn cargo_installs_a_working_program_from_git() {
    let farm = Farm::new();
    let source = format!("file://{}", repository().display());
    let mut install = Command::new(env!("CARGO"));
    install.current_dir(farm.folder.path()).args(["install", "--locked", "--git", &source, "weedpack", "--root"]);
    succeed(install.arg(farm.path("root")));
    assert_demo_and_detect_run(&farm.path("root/bin/weedpack"), &farm);
}
