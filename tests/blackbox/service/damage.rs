//! A state folder that is damaged, or gone, is noticed, and the way out is named.

use std::{fs, path::Path, process::Command};

use super::harness::{Farm, covered_share, wait_for};
use crate::support::{json, refusal, weedpack};

fn on(state: &Path, words: &str) -> Command {
    let mut command = weedpack();
    command.args(words.split_whitespace()).arg("--state").arg(state);
    command
}

#[test]
fn a_damaged_database_is_not_started_backed_up_or_restored() {
    let farm = Farm::new();
    json(&mut on(&farm.state(), "sim --world indoor --robots 1"));
    let sound = fs::read(farm.state().join("coordinator.sqlite")).unwrap();
    let damages: [fn(&mut Vec<u8>); 6] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(4096),
        |bytes| bytes.truncate(bytes.len() - 100),
        |bytes| bytes.truncate(bytes.len() - 4096),
        |bytes| bytes[..100].fill(7),
        |bytes| {
            let middle = bytes.len() / 8192 * 4096;
            bytes[middle..][..3 * 4096].fill(0x55);
        },
    ];
    for (number, damage) in damages.into_iter().enumerate() {
        let state = farm.path(&format!("damaged-{number}"));
        let mut bytes = sound.clone();
        damage(&mut bytes);
        fs::create_dir(&state).unwrap();
        fs::write(state.join("coordinator.sqlite"), &bytes).unwrap();
        let mut backup = on(&state, "backup");
        let mut restore = on(&farm.path("copy"), "restore");
        let mut start = on(&state, &format!("coordinator --api {} --listen {}", farm.api, farm.endpoint));
        for command in [backup.arg("--out").arg(farm.path("copy")), restore.arg(&state), &mut start] {
            let said = refusal(command);
            assert!(said.contains("damaged") && said.contains("weedpack restore"), "{number}: {said}");
        }
        assert!(
            !farm.path("copy").exists() && fs::read(state.join("coordinator.sqlite")).unwrap() == bytes,
            "{number}"
        );
    }
}

#[test]
fn cuts_that_were_overwritten_are_not_backed_up() {
    let farm = Farm::new();
    json(&mut on(&farm.state(), "sim --world indoor --robots 1"));
    let database = rusqlite::Connection::open(farm.state().join("coordinator.sqlite")).unwrap();
    database.execute("UPDATE stances SET plants = zeroblob(length(plants)) WHERE cuts > 0", []).unwrap();
    assert!(refusal(on(&farm.state(), "backup").arg("--out").arg(farm.path("copy"))).contains("plants of stance"));
}

#[test]
fn a_coordinator_whose_folder_is_deleted_says_so_and_counts_nothing_more() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let _agent = farm.agent("spot-1", "20");
    farm.add_job(30.0, 30.0);
    farm.wait_for_work_by("spot-1");
    fs::rename(farm.state(), farm.path("moved")).unwrap();
    wait_for("/healthz to fail", || farm.http("GET /healthz", &[], b"").starts_with("HTTP/1.1 503").then_some(()));
    let status = farm.wait_until("the alert", |status| status["alerts"].to_string().contains("deleted or replaced"));
    assert_eq!(covered_share(&json(&mut on(&farm.path("moved"), "status"))), covered_share(&status));

    fs::rename(farm.path("moved"), farm.state()).unwrap();
    farm.wait_for_work_by("spot-1");
}

#[test]
fn an_idle_coordinator_notices_it_too() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    fs::remove_dir_all(farm.state()).unwrap();
    wait_for("/healthz to fail", || farm.http("GET /healthz", &[], b"").starts_with("HTTP/1.1 503").then_some(()));
}
