//! What the release 1f4226e stored, when it was killed in mid-job, opened by today's binary.

use std::{
    fs,
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::Command,
};

use rusqlite::Connection;
use serde_json::Value;

use super::harness::{Farm, Process, wait_for};
use crate::support::{json, refusal, repository, shared_data, weedpack};

const TOTALS: [&str; 6] = ["id", "workable_m2", "covered_m2", "cuts", "weeds", "spared"];

pub fn release() -> Option<PathBuf> {
    shared_data("../releases/1f4226e")
}

/// Without the permissions, because the original is read-only.
pub fn copy_folder(from: &Path, to: &Path) {
    let _ = fs::remove_dir_all(to);
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        fs::write(to.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
    }
}

fn number_in(file: &Path, sql: &str) -> i64 {
    Connection::open(file).unwrap().query_row(sql, [], |row| row.get(0)).unwrap()
}

#[track_caller]
fn assert_same_totals(release: &Path, job: &Value) {
    let released: Value = serde_json::from_slice(&fs::read(release.join("job.json")).unwrap()).unwrap();
    assert_eq!(TOTALS.map(|key| &job[key]), TOTALS.map(|key| &released[key]));
}

fn job_in(state: &Path) -> Value {
    json(weedpack().args(["status", "--state"]).arg(state))["jobs"][0].clone()
}

#[test]
fn it_has_the_same_totals_gets_the_unsent_reports_and_finishes_the_job() {
    let (Some(release), farm) = (release(), Farm::new()) else { return };
    for (from, to) in [("farm", "state"), ("spot-1", "spot-1"), ("spot-2", "spot-2")] {
        copy_folder(&release.join(from), &farm.path(to));
    }
    let database = farm.state().join("coordinator.sqlite");
    assert_same_totals(&release, &job_in(&farm.state()));
    json(weedpack().arg("restore").arg(farm.state()).arg("--state").arg(farm.path("restored")));
    assert_same_totals(&release, &job_in(&farm.path("restored")));
    assert_eq!(number_in(&database, "PRAGMA user_version"), 1, "reading upgrades nothing");

    let _coordinator = farm.coordinator();
    assert_same_totals(&release, &farm.run("status")["jobs"][0]);
    assert_same_totals(&release, &farm.run("field list")["fields"][0]["passes"][0]);
    let _agents = ["spot-1", "spot-2"].map(|name| farm.agent(name, "max"));
    assert_eq!(farm.wait_until_done()["jobs"][0]["simulated"], true);
    assert_eq!(farm.run("field weed 1")["pass"], 2);

    let unsent = "FROM reports WHERE number > 178";
    let old_outbox = farm.path("spot-1/outbox.sqlite.v1");
    let delivered = "FROM stances WHERE robot = 'spot-1' AND number BETWEEN 179 AND 182 AND NOT rejected";
    assert_eq!(number_in(&old_outbox, &format!("SELECT count(*) {unsent}")), 4);
    assert_eq!(
        number_in(&database, &format!("SELECT sum(cuts) {delivered}")),
        number_in(&old_outbox, &format!("SELECT sum(json_array_length(report, '$.cuts')) {unsent}"))
    );
    fs::create_dir(farm.path("kept")).unwrap();
    fs::rename(farm.state().join("coordinator.sqlite.v1"), farm.path("kept/coordinator.sqlite")).unwrap();
    assert_same_totals(&release, &job_in(&farm.path("kept")));
}

/// Kills `start` at every `every`th call to the disk in turn, until it gets as far as format 2. After each kill, `check`
/// sees what a normal start makes of the rest.
fn kill_during_upgrade(from: &Path, file: &Path, every: usize, start: impl Fn() -> Command, check: impl Fn()) {
    let farm = Farm::new();
    let library = farm.disk_faults();
    let folder = file.parent().unwrap();
    let format = || {
        // Of a copy, so that the next start finds the files as the kill left them.
        copy_folder(folder, &farm.path("peek"));
        number_in(&farm.path("peek").join(file.file_name().unwrap()), "PRAGMA user_version")
    };
    for call in (1..).step_by(every) {
        copy_folder(from, folder);
        let mut killed = Process::start(start().env("LD_PRELOAD", &library).env("DISK_KILL_AT", call.to_string()));
        let is_up = |log: String| log.contains("The map is at") || log.contains("no link at");
        wait_for("the kill or the start", || (killed.exit_status().is_some() || is_up(killed.log())).then_some(()));
        killed.kill();
        assert_eq!(killed.wait().signal(), Some(9));
        let was_upgraded = format() == 2;
        check();
        assert_eq!((format(), number_in(&file.with_added_extension("v1"), "PRAGMA user_version")), (2, 1));
        if was_upgraded {
            assert!(call > 1, "no kill came during the upgrade");
            return;
        }
    }
}

fn kill_both_during_their_upgrades(every: usize) {
    let (Some(release), farm) = (release(), Farm::new()) else { return };
    let coordinator = || {
        let mut command = farm.coordinator_command();
        command.args(["--listen", &farm.endpoint]);
        command
    };
    kill_during_upgrade(&release.join("farm"), &farm.state().join("coordinator.sqlite"), every, coordinator, || {
        let _coordinator = farm.coordinator();
        assert_same_totals(&release, &farm.run("status")["jobs"][0]);
    });

    let agent = || farm.agent_command("spot-1", &farm.endpoint, "1");
    kill_during_upgrade(&release.join("spot-1"), &farm.path("spot-1/outbox.sqlite"), every, agent, || {
        copy_folder(&release.join("farm"), &farm.state());
        let _coordinator = farm.coordinator();
        let _agent = Process::start(&mut agent());
        let delivered = "SELECT count(*) FROM stances WHERE robot = 'spot-1' AND number BETWEEN 179 AND 182";
        let database = farm.state().join("coordinator.sqlite");
        wait_for("the unsent reports", || (number_in(&database, delivered) == 4).then_some(()));
    });
}

#[test]
fn an_upgrade_survives_a_kill() {
    kill_both_during_their_upgrades(9);
}

#[test]
#[ignore = "slow"]
fn an_upgrade_survives_a_kill_before_any_write() {
    kill_both_during_their_upgrades(1);
}

#[test]
fn state_of_a_later_release_is_refused() {
    let farm = Farm::new();
    farm.coordinator().end_with("TERM");
    Connection::open(farm.state().join("coordinator.sqlite"))
        .unwrap()
        .execute_batch("PRAGMA user_version = 3")
        .unwrap();
    let said = refusal(farm.coordinator_command().args(["--listen", &farm.endpoint]));
    assert!(said.contains("a newer weedpack wrote this (format 3") && said.contains("upgrade this one"), "{said}");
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
