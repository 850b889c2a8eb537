//! A backup of a running coordinator, and its restore.

use std::fs;

use weedpack_pictures::{Picture, PictureStore};

use super::{enroll, enrolled_agent, tls_farm};
use crate::{
    service::harness::{Farm, covered_share, robot},
    support::{json, refusal, weedpack},
};

#[test]
fn a_fleet_finishes_its_job_from_a_backup() {
    let farm = tls_farm();
    let bundle = enroll(&farm, &format!("spot-1 --out {}", farm.path("bundle.json").display()));
    let mut coordinator = farm.coordinator();
    let mut agent = enrolled_agent(&farm, "spot-1", &bundle, "100");
    farm.add_job(24.0, 16.0);
    let before = farm.wait_for_work_by("spot-1");
    let backup = || {
        let mut command = weedpack();
        command.args(["backup", "--state"]).arg(farm.state()).arg("--out").arg(farm.path("backup"));
        command
    };
    json(&mut backup());
    assert!(refusal(&mut backup()).contains("not empty"));
    let saved = covered_share(&json(weedpack().args(["status", "--state"]).arg(farm.path("backup"))));
    assert!(saved >= covered_share(&before));

    // The robot works on, out of the claim that the backup knows, and then the coordinator's disk is lost.
    farm.wait_until("work that no backup holds", |status| covered_share(status) > saved + 0.03);
    coordinator.kill();
    let mut restore = weedpack();
    restore.arg("restore").arg(farm.path("backup")).arg("--state").arg(farm.state());
    assert!(refusal(&mut restore).contains("not empty"));
    fs::remove_dir_all(farm.state()).unwrap();
    json(&mut restore);

    let _coordinator = farm.coordinator();
    assert_eq!(farm.wait_for_robot("spot-1", "stopped")["all_stopped"], true);
    if robot(&farm.run("robot resume --all"), "spot-1")["state"] == "not_located" {
        farm.run("robot clear spot-1");
    }
    farm.wait_for_work_by("spot-1");
    agent.end_with("TERM");
    let _agent = enrolled_agent(&farm, "spot-1", &bundle, "max");
    farm.wait_until_done();
}

#[test]
fn damaged_pictures_are_named_and_all_that_is_sound_is_saved() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    farm.add_job(24.0, 16.0);
    assert!(coordinator.end_with("TERM").success());
    let store = PictureStore::open(&farm.state()).unwrap();
    (1..=200)
        .for_each(|id| store.add(&Picture { id, robot: "r".repeat(3000), ..Default::default() }, u64::MAX).unwrap());
    drop(store);
    let file = farm.state().join("pictures.sqlite");
    let sound = fs::read(&file).unwrap();
    let middle = sound.len() / 8192 * 4096;
    let overwritten = [&sound[..middle], &[0xa5; 8192], &sound[middle + 8192..]].concat();
    for (name, content, fewest) in
        [("pages", &overwritten[..], 190), ("short", &sound[..middle], 50), ("empty", &[], 0)]
    {
        fs::write(&file, content).unwrap();
        let copy = farm.path(name);
        let output = weedpack().args(["backup", "--state"]).arg(farm.state()).arg("--out").arg(&copy).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{name}: {output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("pictures.sqlite"), "{name}: {output:?}");
        assert_eq!(json(weedpack().args(["status", "--state"]).arg(&copy))["jobs"][0]["id"], 1);
        let saved = rusqlite::Connection::open(copy.join("pictures.sqlite")).unwrap();
        let count: u32 = saved.query_row("SELECT count(*) FROM pictures", [], |row| row.get(0)).unwrap();
        assert!((fewest..200).contains(&count) && PictureStore::verify(&copy).is_ok(), "{name}: {count}");
        let _coordinator = farm.coordinator();
        farm.wait_for_alert("pictures_failed");
    }
}
