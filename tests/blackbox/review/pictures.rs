//! Pictures, from the robot's camera to a training folder.

use std::fs;

use rusqlite::{Connection, OpenFlags};

use crate::{
    map::in_browser,
    service::harness::{Farm, Process, rectangle, wait_for},
    support::{json, number, refusal, shared_data, weedpack},
    vision::onnx_runtime,
};

#[test]
fn pictures_outlast_a_restart_of_the_robot_and_a_coordinator_that_took_none() {
    let Some(photos) = shared_data("plants/acre-bean/val") else { return };
    let farm = Farm::new();
    let mut flags = farm.coordinator_command();
    let coordinator =
        crate::service::harness::serving(flags.args(["--listen", &farm.endpoint, "--picture-budget", "0"]));
    json(farm.command("job add --crop bean").arg(rectangle(farm.folder.path(), 4.2, 4.8)));
    let agent = || {
        let mut agent = farm.agent_command("spot-1", &farm.endpoint, "max");
        Process::start(agent.env("ORT_DYLIB_PATH", onnx_runtime()).arg("--photos").arg(&photos))
    };
    let mut first = agent();
    let cuts = number(&farm.wait_until_done()["jobs"][0]["cuts"]);
    // Drawing yields to everything else, and an agent that ends waits only a second for it.
    let stored = || {
        let spool = Connection::open_with_flags(farm.path("spot-1/pictures.sqlite"), OpenFlags::SQLITE_OPEN_READ_ONLY);
        spool?.query_row("SELECT count(*) FROM pictures", [], |row| row.get::<_, f64>(0))
    };
    wait_for("the robot to store a picture of each cut", || stored().ok().filter(|&stored| stored >= cuts));
    assert!(first.end_with("TERM").success());
    drop(coordinator);

    let _coordinator = farm.coordinator();
    let _second = agent();
    let count = |state: &str| {
        let out = tempfile::tempdir().unwrap();
        number(
            &json(weedpack().arg("pictures").arg("--state").arg(farm.path(state)).arg("--out").arg(out.path()))["pictures"],
        )
    };
    assert!(cuts >= 3.0, "{cuts}");
    wait_for("a picture of each cut", || (count("state") >= cuts).then_some(()));

    let out = farm.path("out");
    assert!(refusal(farm.command("pictures --job 2 --out").arg(&out)).contains("job 2") && !out.exists());
    json(farm.command("pictures --job 1 --out").arg(&out));
    assert!(fs::read_to_string(out.join("pictures.csv")).unwrap().contains(",1,spot-1,"));
    assert!(refusal(farm.command("pictures --out").arg(&out)).contains("not empty"));
    json(weedpack().arg("backup").arg("--state").arg(farm.state()).arg("--out").arg(farm.path("backup")));
    assert!(count("backup") >= cuts);
}

#[test]
#[ignore = "slow"]
fn a_correction_on_the_map_reaches_a_trained_model() {
    let Some(photos) = shared_data("plants/acre-bean/val") else { return };
    let folder = tempfile::tempdir().unwrap();
    let corrected = folder.path().join("corrected");
    let runtime = onnx_runtime().into();
    in_browser("review", &[("PHOTOS", photos), ("TRAINING_FOLDER", corrected.clone()), ("ORT_DYLIB_PATH", runtime)]);

    let mut train = weedpack();
    let model = folder.path().join("bean.onnx");
    train.env("ORT_DYLIB_PATH", onnx_runtime()).arg("train").arg(corrected).args(["--crop", "bean", "--out"]);
    let trained = json(train.arg(&model));
    assert!(model.exists() && trained["warnings"].to_string().contains("only a model's labels"), "{trained}");
}
