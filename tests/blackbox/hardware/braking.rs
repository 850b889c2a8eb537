//! However the agent ends or freezes, the simulated drive's own log shows the bit braking within a second.

use std::{
    fs,
    process::Command,
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use weedpack_agent::weeding::Weeder;
use weedpack_device_sim::{
    DriveEvent::{self, *},
    Rig,
    spot::Mishap,
};
use weedpack_hardware::{
    Config, Hardware, StartOptions,
    spot::api::{RobotCommandRequest, RobotStateRequest},
};
use weedpack_runtime::{AgentConfig, Runtime};

use super::{DeviceBench, PATIENT, edit};
use crate::service::{
    harness::{Process, wait_for},
    proxy::Proxy,
};

const LIMIT: Duration = Duration::from_secs(1);
/// A busy machine may hold up a sound agent once. A broken safeguard is late every time.
const ATTEMPTS: usize = 3;

/// Only the spindle's own safeguards keep their default times, so no other timeout can be what stops the bit. The tip
/// is so slow that no stance ends by itself.
fn slow_bench(drive_has_watchdog: bool) -> (DeviceBench, Process) {
    let bench = DeviceBench::with_config(|text| {
        let slow = text.replace("tip_speed_m_s = 0.175", "tip_speed_m_s = 0.01");
        let table = "[spindle.watchdog]\nregister = 6020\ntimeout = 750\n";
        assert!(slow != text && slow.contains(table), "{text}");
        slow.replace(table, if drive_has_watchdog { table } else { "" }) + PATIENT
    });
    let coordinator = bench.farm.coordinator();
    bench.add_job();
    (bench, coordinator)
}

impl DeviceBench {
    fn start_agent(&self) -> Process {
        self.seat();
        Process::start(&mut self.command("agent"))
    }

    /// What the last agent's keepalive policy would do after its timeout.
    fn seat(&self) {
        self.with(|rig| rig.spot.sit_and_cut_motors());
        self.wait_until("the motors to be off", |rig| rig.spot.motors_are_off());
    }

    /// Causes the failure under a turning bit, and returns how much later the drive braked, and why.
    fn time_braking(&self, fail: impl FnOnce()) -> (Duration, DriveEvent) {
        self.wait_for_speed();
        let failed = Instant::now();
        fail();
        let (time, event) = self.braking_after(failed);
        (time - failed, event)
    }

    fn wait_for_speed(&self) {
        // Or the coordinator would wait longer after each failure.
        let _ = self.farm.command("robot resume spot-1").output();
        self.wait_until(
            "the bit to turn",
            |rig| matches!(rig.drive.log.back(), Some((time, Started)) if time.elapsed() > Duration::from_millis(500)),
        );
    }

    fn braking_after(&self, failed: Instant) -> (Instant, DriveEvent) {
        let first = move |rig: &mut Rig| rig.drive.log.iter().copied().find(|&(time, _)| time > failed);
        wait_for("the bit to brake", || self.with(first))
    }
}

#[track_caller]
fn assert_brakes(what: &str, expected: DriveEvent, mut attempt: impl FnMut() -> (Duration, DriveEvent)) {
    let mut outcomes = Vec::new();
    for _ in 0..ATTEMPTS {
        let (took, event) = attempt();
        println!("{what}: {event:?} after {took:.2?}");
        if took <= LIMIT && event == expected {
            return;
        }
        outcomes.push((took, event));
    }
    panic!("{what}: {outcomes:?}");
}

fn send(signal: &str, processes: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {processes}")]).status().unwrap().success());
}

/// The agent's only child.
fn watchdog_of(agent: &Process) -> String {
    let threads = fs::read_dir(format!("/proc/{}/task", agent.id())).unwrap().flatten();
    let children: String =
        threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok()).collect();
    assert_eq!(children.split_whitespace().count(), 1);
    children
}

fn assert_each_brakes(bench: &DeviceBench, signals: &str) {
    for signal in signals.split(' ') {
        assert_brakes(signal, BrakedOnCommand, || {
            let agent = bench.start_agent();
            bench.time_braking(|| send(signal, &agent.id().to_string()))
        });
    }
}

#[test]
fn when_the_agent_is_hung_up_on_killed_or_frozen_on_a_drive_without_a_watchdog() {
    let (bench, _coordinator) = slow_bench(false);
    assert_each_brakes(&bench, "HUP KILL STOP");
}

#[test]
#[ignore = "slow"]
fn on_every_other_signal_that_ends_or_freezes_it() {
    // A Rust program ignores SIGPIPE, and survives the first SIGSEGV or SIGBUS that no fault is behind.
    let (bench, _coordinator) = slow_bench(false);
    assert_each_brakes(&bench, "INT TERM QUIT ILL TRAP ABRT FPE USR1 USR2 ALRM XCPU XFSZ VTALRM PROF IO PWR SYS RTMIN");
}

/// An attempt counts as never having braked unless the agent blames its lease. On a busy machine another safeguard may
/// come first.
fn by_the_lease(agent: &Process, (took, event): (Duration, DriveEvent)) -> (Duration, DriveEvent) {
    let asked = Instant::now();
    let is_blamed = wait_for("a cause in the log", || {
        let is_blamed = agent.log().contains("spindle.lease_s");
        (is_blamed || asked.elapsed() > 30 * LIMIT).then_some(is_blamed)
    });
    (if is_blamed { took } else { Duration::MAX }, event)
}

#[test]
fn when_a_look_or_a_call_to_spot_hangs() {
    let (bench, _coordinator) = slow_bench(false);
    let agent = bench.start_agent();
    assert_brakes("a hung look", BrakedOnCommand, || {
        bench.wait_for_speed();
        bench.with(|rig| rig.camera_hangs = true);
        let (time, event) = bench.braking_after(Instant::now());
        let look_began = bench.with(|rig| rig.camera_asked);
        bench.with(|rig| rig.camera_hangs = false);
        by_the_lease(&agent, (time - look_began, event))
    });
    drop(agent);
    assert_brakes("a hung call to Spot", BrakedOnCommand, || {
        let agent = bench.start_agent();
        let plan = |calls| {
            bench.with(move |rig| {
                rig.spot.plan::<RobotStateRequest>(vec![Mishap::Unanswered; calls]);
                rig.spot.plan::<RobotCommandRequest>(vec![Mishap::Unanswered; calls]);
            })
        };
        let braked = bench.time_braking(|| plan(100));
        plan(0);
        by_the_lease(&agent, braked)
    });
}

#[test]
fn when_the_weeding_loop_panics_or_blocks_its_thread() {
    let (bench, _coordinator) = slow_bench(false);
    let failures: [(&str, fn()); 2] =
        [("a panic", || panic!("planted")), ("a blocked thread", || thread::sleep(3 * LIMIT))];
    for (what, failure) in failures {
        assert_brakes(what, BrakedOnCommand, || {
            bench.seat();
            let (fail, told) = mpsc::channel();
            thread::scope(|scope| {
                let like_main = thread::Builder::new().stack_size(8 << 20);
                let agent = like_main.spawn_scoped(scope, || run_agent_until(&bench, told, failure)).unwrap();
                let braked = bench.time_braking(move || fail.send(()).unwrap());
                assert_eq!(agent.join().is_err(), what == "a panic");
                braked
            })
        });
    }
}

/// The binary has no way to fail like this on request, so this is its agent put together in the test's process.
fn run_agent_until(bench: &DeviceBench, told: mpsc::Receiver<()>, failure: fn()) {
    let config = Config::<AgentConfig>::load(&bench.config).unwrap();
    let agent = config.agent.clone().relative_to(bench.config.parent().unwrap());
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let runtime = Runtime::open(agent.clone()).unwrap();
        let watchdog = Some(bench.command("spindle-watchdog"));
        let options = StartOptions { name: "spot-1", state: &agent.state, dry_run: false, watchdog, fetch_model: None };
        let robot = Hardware::connect(&config, options).await.unwrap();
        let fails = async {
            while told.try_recv() == Err(mpsc::TryRecvError::Empty) {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
            failure();
        };
        runtime.run(&robot, Weeder::new(config.weeding), fails).await;
    });
}

#[test]
fn by_the_drives_own_watchdog_when_its_link_is_cut_or_the_whole_computer_freezes() {
    let (bench, _coordinator) = slow_bench(true);
    let drive = bench.sim.addresses.spindle.to_string();
    let cable = Proxy::to(&drive);
    edit(&bench.config, |text| text.replace(&drive, cable.endpoint.trim_start_matches("tcp/")));
    let agent = bench.start_agent();
    assert_brakes("a cut link", BrakedByWatchdog, || {
        let braked = bench.time_braking(|| cable.set_stalled(true));
        cable.set_stalled(false);
        braked
    });
    assert_brakes("a frozen computer", BrakedByWatchdog, || {
        let both = format!("{} {}", watchdog_of(&agent), agent.id());
        let braked = bench.time_braking(|| send("STOP", &both));
        send("CONT", &both);
        braked
    });
    assert_brakes("a watchdog process that dies", BrakedOnCommand, || {
        let watchdog = watchdog_of(&agent);
        bench.time_braking(|| send("KILL", &watchdog))
    });
    bench.wait_until_it_spins();
}

#[test]
fn under_nohup_a_hangup_ends_nothing() {
    let bench = DeviceBench::new();
    let mut nohup = Command::new("nohup");
    let agent = bench.command("agent");
    nohup.arg(agent.get_program()).args(agent.get_args());
    nohup.envs(agent.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let (_coordinator, agent) = bench.start_work(&mut nohup);
    bench.wait_until_it_spins();
    send("HUP", &agent.id().to_string());
    (0..2).for_each(|_| drop(bench.farm.wait_for_work_by("spot-1")));
}
