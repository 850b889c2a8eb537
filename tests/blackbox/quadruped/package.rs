//! The wheel, as someone uses it who has no checkout.

use std::{fs, path::Path, process::Command};

use serde_json::Value;
use weedpack_field::LonLat;

use super::{PATIENT, QUICK, Toy, example};
use crate::{
    service::harness::{Farm, lon_lat, rectangle},
    support::{describe, number, python, repository},
};

fn succeed(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", describe(&output));
    output.stdout
}

#[test]
fn the_installed_wheel_runs_the_example_robot_and_a_script_reads_its_cuts() {
    let farm = Farm::new();
    let copied = |file: &Path| {
        let copy = farm.folder.path().join(file.file_name().unwrap());
        fs::copy(file, &copy).map(|_| copy).unwrap()
    };
    let own_python = || {
        let mut command = Command::new(farm.path("venv/bin/python"));
        command.arg("-I").current_dir(farm.folder.path());
        command
    };
    succeed(python().args(["-m", "venv", "--without-pip"]).arg(farm.path("venv")));
    let mut built = fs::read_dir(repository().join("target/wheel")).unwrap().map(|entry| entry.unwrap().path());
    let wheel = copied(&built.find(|path| path.extension().is_some_and(|extension| extension == "whl")).unwrap());
    succeed(
        python().args(["-m", "pip", "--python"]).arg(farm.path("venv")).args(["install", "--no-compile"]).arg(wheel),
    );

    let _coordinator = farm.coordinator();
    let toy = Toy::start(&farm, "toy", own_python().arg(copied(&example())), 1.3, &[PATIENT, QUICK].concat());
    let mut agent = toy.agent();
    let script = copied(&repository().join("tests/blackbox/quadruped/script.py"));
    let said = succeed(own_python().arg(script).arg(&farm.api).arg(rectangle(farm.folder.path(), 5.5, 4.8)));
    let said: Value = serde_json::from_slice(&said).unwrap();

    assert!(Path::new(said["package"].as_str().unwrap()).starts_with(farm.path("venv")), "{said}");
    assert!(said["refusal"].is_string() && said["ended"]["state"] == "done", "{said}");
    assert_eq!(said["passes"][0]["cuts"], farm.run("status")["jobs"][0]["cuts"]);
    let cuts = said["cuts"].as_array().unwrap();
    assert!(said["passes"][0]["cuts"] == cuts.len() && cuts.iter().all(|cut| cut["robot"] == "toy"), "{said}");
    // The toy's weeds stand 0.3 m apart, from where it starts: 5 by 3 of them are in the workable 1.5 by 0.8 m.
    for (east, north) in (3..8).flat_map(|east| (-1..2).map(move |north| (f64::from(east), f64::from(north)))) {
        let weed = LonLat::from(lon_lat(1.3 + 0.3 * east, 2.4 + 0.3 * north));
        let is_on_it = |cut: &Value| weed.distance_m([number(&cut["lon"]), number(&cut["lat"])].into()) < 0.015;
        assert!(cuts.iter().any(is_on_it), "{east}, {north}: {said}");
    }
    assert_eq!(said["geojson"]["features"].as_array().unwrap().len(), cuts.len());
    assert!(agent.end_with("TERM").success());
    farm.wait_for_robot("toy", "switched_off");
}

#[test]
fn the_client_speaks_tls_and_needs_its_token() {
    let farm = Farm { api_tls: true, ..Farm::new() };
    let _coordinator = farm.coordinator();
    let lists_passes = |token: &str| {
        let script = format!(
            "import weedpack; weedpack.Coordinator('{}', ca='authority.crt', token_file={token}).passes()",
            farm.api
        );
        let mut command = python();
        command.env("PYTHONPATH", repository().join("target/wheel/unpacked")).current_dir(farm.state().join("keys"));
        command.args(["-c", &script]).output().unwrap().status.success()
    };
    assert_eq!(["'operator.token'", "None"].map(lists_passes), [true, false]);
}

#[test]
fn the_example_is_as_short_as_the_manual_says() {
    assert!(fs::read_to_string(example()).unwrap().lines().count() < 150);
}
