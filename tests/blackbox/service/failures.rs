//! The job ends whatever is killed, stalled or full.

use std::{
    io::Write,
    net::TcpStream,
    process::Command,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    thread,
    time::Duration,
};

use rusqlite::Connection;
use serde_json::Value;

use super::{
    harness::{Farm, Process, covered_share, robot, serving, wait_for},
    proxy::Proxy,
};
use crate::support::describe;

const CREW: [&str; 3] = ["spot-1", "spot-2", "spot-3"];

/// Compares the robots' own outboxes with the coordinator's table and with its totals.
pub fn assert_each_report_counted_once(farm: &Farm, names: &[&str]) {
    let stored = Connection::open(farm.state().join("coordinator.sqlite")).unwrap();
    for name in names {
        let outbox = Connection::open(farm.path(name).join("outbox.sqlite")).unwrap();
        let numbers = wait_for("the last reports to arrive", || {
            let made: i64 = outbox.query_row("SELECT last_report FROM outbox", [], |row| row.get(0)).unwrap();
            let mut query = stored.prepare("SELECT number FROM stances WHERE robot = ? ORDER BY id").unwrap();
            let numbers: Vec<i64> = query.query_map([name], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
            (numbers.last() == Some(&made)).then_some(numbers)
        });
        assert_eq!(numbers, (1..=numbers.len() as i64).collect::<Vec<_>>(), "{name}");
    }
    let cuts: i64 = stored.query_row("SELECT sum(cuts) FROM stances", [], |row| row.get(0)).unwrap();
    farm.wait_until("the totals to match the table", |status| status["jobs"][0]["cuts"] == cuts);
}

#[test]
fn the_others_take_over_from_a_killed_agent() {
    let farm = Farm::new();
    // The robots boot before their coordinator does.
    let mut agents = CREW.map(|name| farm.agent(name, if name == "spot-2" { "20" } else { "2000" }));
    agents.iter_mut().for_each(|agent| agent.wait_for_log("no_link"));
    let _coordinator = farm.coordinator();
    farm.wait_until("all to join", |status| status["robots"].as_array().unwrap().len() == 3);
    farm.add_job(24.0, 16.0);
    farm.wait_for_work_by("spot-2");
    agents[1].kill();

    let status = farm.wait_until("the job to wait", |status| status["jobs"][0]["state"] == "waiting");
    let job = &status["jobs"][0];
    let left = status["jobs"][0]["left"].as_array().unwrap();
    assert_eq!(robot(&status, "spot-2")["state"], "not_connected");
    assert!(left.len() == 1 && left[0]["reason"] == "blocked", "{job}");
    let [blocked, covered, workable] =
        [&left[0]["area_m2"], &job["covered_m2"], &job["workable_m2"]].map(|area| area.as_f64().unwrap());
    assert!(blocked <= 80.0 && (covered + blocked - workable).abs() < 0.005 * workable, "{job}");
    let for_people = describe(&farm.command("status").output().unwrap());
    assert!(for_people.contains("weedpack robot clear spot-2"), "{for_people}");

    farm.run("robot clear spot-2");
    farm.wait_until_done();
    let is_handover =
        |event: &Value| event["kind"] == "reassigned" && event["text"].as_str().unwrap().contains("spot-2");
    let events = farm.run("events --job 1 --limit 10000");
    let handover = events["events"].as_array().unwrap().iter().find(|event| is_handover(event)).expect("a handover");
    let of_strip =
        farm.run(&format!("events --strip {} --robot {}", handover["strip"], handover["robot"].as_str().unwrap()));
    assert!(of_strip["events"].as_array().unwrap().contains(handover));
}

/// `stall` is how long the link stays dead after the coordinator has given the robot up.
fn survive_kills_and_a_stalled_link(stall: Duration) {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    let proxy = Proxy::to(&farm.endpoint);
    let start = |name, speed| match name {
        "spot-3" => Process::start(&mut farm.agent_command(name, &proxy.endpoint, speed)),
        _ => farm.agent(name, speed),
    };
    let mut agents = CREW.map(|name| start(name, "30"));
    farm.add_job(24.0, 20.0);
    for _ in 0..2 {
        let before = CREW.map(|name| farm.wait_for_work_by(name))[2].clone();
        coordinator.kill();
        coordinator = farm.coordinator();
        assert!(covered_share(&farm.run("status")) >= covered_share(&before), "acknowledged work was lost");
    }
    farm.wait_for_work_by("spot-1");
    agents[0].kill();
    agents[0] = start("spot-1", "30");
    farm.wait_for_work_by("spot-3");

    proxy.set_stalled(true);
    farm.wait_for_robot("spot-3", "not_connected");
    farm.wait_for_work_by("spot-1");
    thread::sleep(stall);
    proxy.set_stalled(false);
    farm.wait_for_work_by("spot-3");

    // The robots have been slow so that each fault met them at work.
    for (agent, name) in agents.iter_mut().zip(CREW) {
        assert!(agent.end_with("TERM").success());
        *agent = start(name, "max");
    }
    farm.wait_until_done();
    assert_each_report_counted_once(&farm, &CREW);
}

#[test]
fn each_report_counts_once_through_kills_and_a_stalled_link() {
    survive_kills_and_a_stalled_link(Duration::ZERO);
}

#[test]
#[ignore = "slow"]
fn a_link_that_stalls_for_a_minute_comes_back_unaided() {
    survive_kills_and_a_stalled_link(Duration::from_secs(60));
}

#[test]
fn on_a_full_disk_nothing_is_acknowledged_and_nothing_lost() {
    let farm = Farm::new();
    // With the signal ignored, a write past the limit on file size fails as one on a full disk does.
    let plain = farm.coordinator_command();
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; exec \"$@\"", "sh"]).arg(plain.get_program()).args(plain.get_args());
    let mut coordinator = serving(limited.args(["--listen", &farm.endpoint]));
    let pid = format!("--pid={}", coordinator.id());
    let limit = |bytes: &str| assert!(Command::new("prlimit").arg(&pid).arg(bytes).status().unwrap().success());
    let mut agent = farm.agent("spot-1", "30");
    farm.add_job(14.0, 10.0);
    farm.wait_for_work_by("spot-1");

    limit("--fsize=4096:");
    coordinator.wait_for_log("state_unwritable");
    let full = farm.wait_for_alert("coordinator_disk_failed");
    assert!(farm.http("GET /healthz", &[], b"").starts_with("HTTP/1.1 503"));
    let refused = farm.command("job resume 1 --log-json").output().unwrap();
    assert!(
        refused.status.code() == Some(1) && describe(&refused).contains("coordinator_disk_failed"),
        "{}",
        describe(&refused)
    );
    assert_eq!(farm.run("status")["jobs"][0]["cuts"], full["jobs"][0]["cuts"], "it shows what is not on disk");

    // Whatever it held in memory is now lost, so only the robot has those reports.
    coordinator.kill();
    coordinator = serving(&mut limited);
    let pid = format!("--pid={}", coordinator.id());
    let limit = |bytes: &str| assert!(Command::new("prlimit").arg(&pid).arg(bytes).status().unwrap().success());
    farm.wait_for_work_by("spot-1");
    limit("--fsize=4096:");
    coordinator.wait_for_log("state_unwritable");
    limit("--fsize=unlimited:");
    coordinator.wait_for_log("state_writable");

    assert!(agent.end_with("TERM").success());
    let _agent = farm.agent("spot-1", "max");
    farm.wait_until_done();
    assert_each_report_counted_once(&farm, &["spot-1"]);
}

#[test]
fn fifty_viewers_and_one_that_never_reads_do_not_affect_control() {
    let farm = Farm::new();
    let coordinator = farm.coordinator();
    let _agent = farm.agent("spot-1", "10");
    farm.add_job(24.0, 20.0);
    farm.wait_for_work_by("spot-1");
    let mut deaf = TcpStream::connect(&farm.api).unwrap();
    let head =
        "POST /weedpack.v1.Operator/WatchStatus HTTP/1.1\r\nContent-Type: application/grpc-web\r\nContent-Length: 5";
    write!(deaf, "{head}\r\nHost: {}\r\n\r\n\0\0\0\0\0", farm.api).unwrap();

    let views = AtomicUsize::new(0);
    let over = AtomicBool::new(false);
    let memory_after = |count| {
        wait_for("the viewers", || (views.load(Relaxed) >= count).then_some(()));
        let status = std::fs::read_to_string(format!("/proc/{}/status", coordinator.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with("RssAnon:")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<i64>().unwrap()
    };
    thread::scope(|scope| {
        for _ in 0..50 {
            scope.spawn(|| {
                for _ in (0..600).take_while(|_| !over.load(Relaxed)) {
                    assert!(farm.call("Operator/GetStatus", &[], b"").contains("spot-1"));
                    views.fetch_add(1, Relaxed);
                    thread::sleep(Duration::from_millis(200));
                }
            });
        }
        let warm_kb = memory_after(300);
        assert_eq!(farm.run("robot stop --all --wait 60s")["robots"][0]["state"], "stopped");
        farm.run("robot resume --all");
        farm.wait_for_work_by("spot-1");
        let grown_kb = memory_after(1500) - warm_kb;
        over.store(true, Relaxed);
        assert!(grown_kb < 10_000, "memory grew by {grown_kb} kB");
    });
}
