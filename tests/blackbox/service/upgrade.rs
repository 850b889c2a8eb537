//! What earlier releases stored, opened by today's binary.

use std::{
    fs,
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::Command,
};

use rusqlite::Connection;
use serde_json::Value;

use super::{
    harness::{Farm, Process, names_the_map, rectangle, wait_for},
    releases::{FIRST, Release, SECOND, copy_folder},
};
use crate::{
    support::{json, refusal, repository, shared_data, weedpack},
    vision::onnx_runtime,
};

/// The keys of a job that change as soon as a coordinator runs it.
const PASSING: [&str; 4] = ["state", "left", "hours_left", "ends_unix_s"];

fn number_in(file: &Path, sql: &str) -> i64 {
    Connection::open(file).unwrap().query_row(sql, [], |row| row.get(0)).unwrap()
}

/// Asks a copy, because SQLite changes the files that a kill has left when it opens them.
fn number_in_copy(file: &Path, sql: &str) -> i64 {
    let copy = tempfile::tempdir().unwrap();
    copy_folder(file.parent().unwrap(), copy.path());
    number_in(&copy.path().join(file.file_name().unwrap()), sql)
}

fn format_of(file: &Path) -> i64 {
    number_in_copy(file, "PRAGMA user_version")
}

fn read_json(file: &Path) -> Value {
    serde_json::from_slice(&fs::read(file).unwrap()).unwrap()
}

/// Whether it has all that was released. Objects may have gained keys.
fn keeps(today: &Value, released: &Value) -> bool {
    match (today, released) {
        (Value::Object(today), Value::Object(released)) => {
            released.iter().all(|(key, released)| today.get(key).is_some_and(|today| keeps(today, released)))
        }
        (Value::Array(today), Value::Array(released)) => {
            today.len() == released.len() && today.iter().zip(released).all(|(today, released)| keeps(today, released))
        }
        _ => today == released,
    }
}

#[track_caller]
fn assert_same_totals(folder: &Path, job: &Value) {
    let mut released = read_json(&folder.join("job.json"));
    released.as_object_mut().unwrap().retain(|key, _| !PASSING.contains(&key.as_str()));
    assert!(keeps(job, &released), "{job:#} was {released:#}");
}

fn job_in(state: &Path) -> Value {
    json(weedpack().args(["status", "--state"]).arg(state))["jobs"][0].clone()
}

/// The SQL condition for the reports that spot-1 had not sent.
fn unsent(release: &Release) -> String {
    format!("number BETWEEN {} AND {}", release.unsent.start(), release.unsent.end())
}

fn assert_job_goes_on(release: &Release) {
    let Some(folder) = release.folder() else { return };
    let farm = Farm::new();
    for (from, to) in [("farm", "state"), ("spot-1", "spot-1"), ("spot-2", "spot-2")] {
        copy_folder(&folder.join(from), &farm.path(to));
    }
    let database = farm.state().join("coordinator.sqlite");
    let released_format = format_of(&database);
    assert_same_totals(&folder, &job_in(&farm.state()));
    json(weedpack().arg("restore").arg(farm.state()).arg("--state").arg(farm.path("restored")));
    assert_same_totals(&folder, &job_in(&farm.path("restored")));
    assert_eq!(format_of(&database), released_format, "reading upgrades nothing");

    let _coordinator = farm.coordinator();
    assert_same_totals(&folder, &farm.run("status")["jobs"][0]);
    assert_same_totals(&folder, &farm.run("field list")["fields"][0]["passes"][0]);
    let _agents = ["spot-1", "spot-2"].map(|name| farm.agent(name, "max"));
    assert_eq!(farm.wait_until_done()["jobs"][0]["simulated"], true);
    assert_eq!(farm.run("field weed 1")["pass"], 2);

    let unsent = unsent(release);
    let made = format!("SELECT sum(json_array_length(report, '$.cuts')) FROM reports WHERE {unsent}");
    let delivered = format!("SELECT sum(cuts) FROM stances WHERE robot = 'spot-1' AND {unsent} AND NOT rejected");
    assert_eq!(number_in(&database, &delivered), number_in_copy(&folder.join("spot-1/outbox.sqlite"), &made));

    if number_in(&database, "PRAGMA user_version") > released_format {
        let kept = database.with_added_extension(format!("v{released_format}"));
        fs::create_dir(farm.path("kept")).unwrap();
        fs::rename(kept, farm.path("kept/coordinator.sqlite")).unwrap();
        assert_same_totals(&folder, &job_in(&farm.path("kept")));
    }
}

#[test]
fn the_first_releases_job_keeps_its_totals_gets_the_unsent_reports_and_finishes() {
    assert_job_goes_on(&FIRST);
}

#[test]
fn the_second_releases_job_keeps_its_totals_gets_the_unsent_reports_and_finishes() {
    assert_job_goes_on(&SECOND);
}

#[test]
fn saved_fields_keep_every_setting_and_can_be_weeded() {
    let Some(folder) = SECOND.folder() else { return };
    let farm = Farm::new();
    copy_folder(&folder.join("farm"), &farm.state());
    let mut released = read_json(&folder.join("fields.json"));
    // The file leaves them out.
    for field in released.as_array_mut().unwrap() {
        field.as_object_mut().unwrap().remove("passes");
    }
    let _coordinator = farm.coordinator();
    let fields = farm.run("field list")["fields"].take();
    assert!(keeps(&fields, &released), "{fields:#} was {released:#}");
    assert_eq!(farm.run("field weed beans")["field_id"], 2);
}

#[test]
fn every_picture_is_exported_before_and_after_the_upgrade() {
    let Some(folder) = SECOND.folder() else { return };
    let farm = Farm::new();
    copy_folder(&folder.join("with-pictures"), &farm.state());
    let stored = number_in_copy(&farm.state().join("pictures.sqlite"), "SELECT count(*) FROM pictures");
    let before = json(farm.command("pictures --state").arg(farm.state()).arg("--out").arg(farm.path("before")));
    let _coordinator = farm.coordinator();
    let after = json(farm.command("pictures --out").arg(farm.path("after")));
    assert!(stored > 0 && before["pictures"] == stored && after["pictures"] == stored, "{before} {after}");
}

#[test]
fn a_trained_model_finds_plants_and_a_job_takes_it() {
    let Some(folder) = SECOND.folder() else { return };
    let Some(photos) = shared_data("plants/rose-maize/val/images") else { return };
    let photo = fs::read_dir(photos).unwrap().map(|entry| entry.unwrap().path()).min().unwrap();
    let with_model = |command: &mut Command| {
        json(command.env("ORT_DYLIB_PATH", onnx_runtime()).arg("--model").arg(folder.join("maize.onnx")))
    };
    let found = with_model(weedpack().args(["detect", "--crop", "maize"]).arg(photo));
    assert!(!found[0]["plants"].as_array().unwrap().is_empty(), "{found}");

    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    assert!(with_model(farm.command("job add").arg(rectangle(farm.folder.path(), 8.0, 6.0)))["model"].is_string());
}

/// `replay` compares decisions only for the controller that made them.
#[test]
fn a_recording_opens_whole() {
    let Some(folder) = SECOND.folder() else { return };
    let file = fs::read_dir(folder.join("recordings")).unwrap().next().unwrap().unwrap().path();
    let verdict = json(weedpack().arg("replay").arg(file));
    assert!(verdict["robot"] == "spot-1" && verdict["damage"].is_null(), "{verdict}");
}

/// Kills `start` at every `every`th call to the disk in turn, until it has upgraded `file`, whose folder is a copy of
/// `from`. After each kill, `check` sees what a normal start makes of the rest.
fn kill_during_upgrade(from: &Path, file: &Path, every: usize, start: impl Fn() -> Command, check: impl Fn()) {
    let farm = Farm::new();
    let library = farm.disk_faults();
    let released_format = format_of(&from.join(file.file_name().unwrap()));
    for call in (1..).step_by(every) {
        copy_folder(from, file.parent().unwrap());
        let mut killed = Process::start(start().env("LD_PRELOAD", &library).env("DISK_KILL_AT", call.to_string()));
        let is_up = |log: String| names_the_map(&log) || log.contains("no_link");
        wait_for("the kill or the start", || (killed.exit_status().is_some() || is_up(killed.log())).then_some(()));
        killed.kill();
        assert_eq!(killed.wait().signal(), Some(9));
        let format_at_kill = format_of(file);
        check();
        let todays_format = format_of(file);
        if todays_format == released_format {
            return;
        }
        let kept = file.with_added_extension(format!("v{released_format}"));
        assert_eq!(number_in(&kept, "PRAGMA user_version"), released_format);
        if format_at_kill == todays_format {
            assert!(call > 1, "no kill came during the upgrade");
            return;
        }
    }
}

fn kill_both_during_their_upgrades(release: &Release, every: usize) {
    let Some(folder) = release.folder() else { return };
    let farm = Farm::new();
    let database = farm.state().join("coordinator.sqlite");
    let coordinator = || {
        let mut command = farm.coordinator_command();
        command.args(["--listen", &farm.endpoint]);
        command
    };
    kill_during_upgrade(&folder.join("farm"), &database, every, coordinator, || {
        let _coordinator = farm.coordinator();
        assert_same_totals(&folder, &farm.run("status")["jobs"][0]);
    });

    let agent = || farm.agent_command("spot-1", &farm.endpoint, "1");
    let delivered = format!("SELECT count(*) FROM stances WHERE robot = 'spot-1' AND {}", unsent(release));
    let all = release.unsent.clone().count() as i64;
    kill_during_upgrade(&folder.join("spot-1"), &farm.path("spot-1/outbox.sqlite"), every, agent, || {
        copy_folder(&folder.join("farm"), &farm.state());
        let _coordinator = farm.coordinator();
        let _agent = Process::start(&mut agent());
        wait_for("the unsent reports", || (number_in(&database, &delivered) == all).then_some(()));
    });
}

#[test]
fn an_upgrade_from_the_first_release_survives_a_kill() {
    kill_both_during_their_upgrades(&FIRST, 9);
}

#[test]
fn an_upgrade_from_the_second_release_survives_a_kill() {
    kill_both_during_their_upgrades(&SECOND, 9);
}

#[test]
#[ignore = "slow"]
fn an_upgrade_survives_a_kill_before_any_write() {
    kill_both_during_their_upgrades(&FIRST, 1);
    kill_both_during_their_upgrades(&SECOND, 1);
}

#[test]
fn state_of_a_later_release_is_refused() {
    let farm = Farm::new();
    farm.coordinator().end_with("TERM");
    Connection::open(farm.state().join("coordinator.sqlite"))
        .unwrap()
        .execute_batch("PRAGMA user_version = 99")
        .unwrap();
    let said = refusal(farm.coordinator_command().args(["--listen", &farm.endpoint]));
    assert!(said.contains("99") && said.contains("upgrade"), "{said}");
}

/// Built from git. The build is kept for the next run.
fn released_binary() -> PathBuf {
    let folder = repository().join("target/release-1f4226e");
    let script = "mkdir -p \"$0\" && git archive 1f4226e | tar -xC \"$0\" && cd \"$0\" && cargo build --locked --target-dir target";
    let mut build = Command::new("sh");
    build.args(["-c", script]).arg(&folder).current_dir(repository()).env("WEEDPACK_SKIP_WEB", "1");
    assert!(build.status().unwrap().success());
    folder.join("target/debug/weedpack")
}

#[test]
#[ignore = "slow"]
fn a_released_agent_stops_and_weeds_under_todays_coordinator() {
    let binary = released_binary();
    let farm = Farm::new();
    let released = |name, speed| {
        Process::start(Command::new(&binary).args(farm.agent_command(name, &farm.endpoint, speed).get_args()))
    };
    let _coordinator = farm.coordinator();
    let _first = released("spot-1", "50");
    farm.add_job(24.0, 12.0);
    farm.wait_for_work_by("spot-1");
    farm.run("robot stop --all --wait 60s");
    farm.run("robot resume --all");
    farm.wait_for_work_by("spot-1");
    let _others = (released("spot-2", "max"), farm.agent("spot-3", "50"));
    farm.wait_until_done();
}
