//! However the agent ends or freezes, the simulated drive's own log shows the bit braking within a second.
//!
//! Each failure is caused once. So that a busy machine spoils nothing, tests/nice-by-group gives these tests the cores
//! before all others, and time in which the whole machine stalled does not count.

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
use weedpack_world::Visit;

use super::{DeviceBench, PATIENT, edit, stalls::Stalls};
use crate::service::{
    harness::{Process, wait_for},
    proxy::Proxy,
};

const LIMIT: Duration = Duration::from_secs(1);
/// A process that ends is noticed at once. The lease of 0.6 s, renewed every 50 ms, would take longer than this.
const BEFORE_THE_LEASE_ENDS: Duration = Duration::from_millis(500);

/// What the drive did next after a failure.
#[derive(Debug)]
struct Braking {
    event: DriveEvent,
    took: Duration,
    /// The part of that time in which the machine stalled.
    stalled: Duration,
}

impl Braking {
    #[track_caller]
    fn assert(&self, what: &str, expected: DriveEvent, limit: Duration) {
        println!("{what}: {self:.2?}");
        assert!(self.event == expected && self.took.saturating_sub(self.stalled) <= limit, "{what}: {self:.2?}");
    }
}

struct BrakingTest {
    _coordinator: Process,
    bench: DeviceBench,
    stalls: Stalls,
}

impl BrakingTest {
    /// Only the spindle's own safeguards keep their default times, so no other timeout can be what stops the bit. The
    /// tip is so slow that no stance ends by itself.
    fn new(drive_has_watchdog: bool) -> BrakingTest {
        let bench = DeviceBench::with_config(|text| {
            let slow = text.replace("tip_speed_m_s = 0.175", "tip_speed_m_s = 0.01");
            let table = "[spindle.watchdog]\nregister = 6020\ntimeout = 750\n";
            assert!(slow != text && slow.contains(table), "{text}");
            // Only a file of version 1 turns the bit without a safeguard.
            let unguarded = slow.replace(table, "").replace("version = 2", "version = 1");
            (if drive_has_watchdog { slow } else { unguarded }) + PATIENT
        });
        let _coordinator = bench.farm.coordinator();
        bench.add_job();
        BrakingTest { _coordinator, bench, stalls: Stalls::watch() }
    }

    fn start_agent(&self) -> Process {
        self.seat();
        Process::start(&mut self.bench.command("agent"))
    }

    /// What the last agent's keepalive policy would do after its timeout.
    fn seat(&self) {
        self.bench.with(|rig| rig.spot.sit_and_cut_motors());
        self.bench.wait_until("the motors to be off", |rig| rig.spot.motors_are_off());
    }

    /// Causes the failure under a turning bit.
    fn time_braking(&self, fail: impl FnOnce()) -> Braking {
        self.wait_for_speed();
        let failed = Instant::now();
        fail();
        self.braking_after(failed)
    }

    fn wait_for_speed(&self) {
        // Or the coordinator would wait longer after each failure.
        let _ = self.bench.farm.command("robot resume spot-1").output();
        self.bench.wait_until(
            "the bit to turn",
            |rig| matches!(rig.drive.log.back(), Some((time, Started)) if time.elapsed() > Duration::from_millis(500)),
        );
    }

    fn braking_after(&self, failed: Instant) -> Braking {
        let first = move |rig: &mut Rig| rig.drive.log.iter().copied().find(|&(time, _)| time > failed);
        let (time, event) = wait_for("the bit to brake", || self.bench.with(first));
        Braking { event, took: time - failed, stalled: self.stalls.within(failed..time) }
    }

    fn assert_each_brakes(&self, signals: &str, limit: Duration) {
        for signal in signals.split(' ') {
            let agent = self.start_agent();
            self.time_braking(|| agent.signal(signal)).assert(signal, BrakedOnCommand, limit);
        }
    }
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

#[test]
fn when_the_agent_is_hung_up_on_killed_or_frozen_on_a_drive_without_a_watchdog() {
    let test = BrakingTest::new(false);
    test.assert_each_brakes("HUP KILL", BEFORE_THE_LEASE_ENDS);
    test.assert_each_brakes("STOP", LIMIT);
}

#[test]
#[ignore = "slow"]
fn on_every_other_signal_that_ends_or_freezes_it() {
    // A Rust program ignores SIGPIPE, and survives the first SIGSEGV or SIGBUS that no fault is behind.
    let signals = "INT TERM QUIT ILL TRAP ABRT FPE USR1 USR2 ALRM XCPU XFSZ VTALRM PROF IO PWR SYS RTMIN";
    BrakingTest::new(false).assert_each_brakes(signals, LIMIT);
}

#[test]
fn when_a_walker_comes_into_range() {
    let test = BrakingTest::new(false);
    let _agent = test.start_agent();
    test.wait_for_speed();
    let summoned = Instant::now();
    test.bench.with(|rig| {
        rig.spot.habits.tracks_people = false;
        rig.robot.summon_walker(Visit::Comes, f64::INFINITY);
    });
    let came = wait_for("the walker", || test.bench.with(|rig| rig.walker_near_since));
    // A cell of the grid may show the walker a moment before it is truly in range.
    let braking = test.braking_after(summoned);
    let early = came.saturating_duration_since(summoned + braking.took);
    assert!(early < LIMIT, "something else braked the bit, {early:?} before the walker came");
    Braking { took: (summoned + braking.took).saturating_duration_since(came), ..braking }.assert(
        "a walker",
        BrakedOnCommand,
        BEFORE_THE_LEASE_ENDS,
    );
}

#[test]
fn when_a_look_hangs() {
    let test = BrakingTest::new(false);
    let mut agent = test.start_agent();
    // A stance with nothing to cut can end before its next look.
    let look_began = wait_for("a look to hang under a turning bit", || {
        test.bench.with(|rig| rig.camera_hangs = false);
        test.wait_for_speed();
        test.bench.with(|rig| rig.camera_hangs = true);
        let hangs_from = Instant::now();
        let braked = hangs_from + test.braking_after(hangs_from).took;
        Some(test.bench.with(|rig| rig.camera_asked)).filter(|asked| (hangs_from..braked).contains(asked))
    });
    test.braking_after(look_began).assert("a hung look", BrakedOnCommand, LIMIT);
    agent.wait_for_log("spindle.lease_s");
}

#[test]
fn when_a_call_to_spot_hangs() {
    let test = BrakingTest::new(false);
    let mut agent = test.start_agent();
    let hang = || {
        test.bench.with(|rig| {
            rig.spot.plan::<RobotStateRequest>(vec![Mishap::Unanswered; 100]);
            rig.spot.plan::<RobotCommandRequest>(vec![Mishap::Unanswered; 100]);
        })
    };
    test.time_braking(hang).assert("a hung call to Spot", BrakedOnCommand, LIMIT);
    // The lease ends, unless the frozen odometry first falls out with the fix.
    agent.wait_for_log("switching the spindle off");
}

#[test]
fn when_the_weeding_loop_panics_or_blocks_its_thread() {
    let test = BrakingTest::new(false);
    let failures: [(&str, fn()); 2] =
        [("a panic", || panic!("planted")), ("a blocked thread", || thread::sleep(3 * LIMIT))];
    for (what, failure) in failures {
        test.seat();
        let (fail, told) = mpsc::channel();
        thread::scope(|scope| {
            let like_main = thread::Builder::new().stack_size(8 << 20);
            let agent = like_main.spawn_scoped(scope, || run_agent_until(&test.bench, told, failure)).unwrap();
            let braking = test.time_braking(move || fail.send(()).unwrap());
            assert_eq!(agent.join().is_err(), what == "a panic");
            braking.assert(what, BrakedOnCommand, LIMIT);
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
    let test = BrakingTest::new(true);
    let drive = test.bench.sim.addresses.spindle.to_string();
    let cable = Proxy::to(&drive);
    edit(&test.bench.config, |text| text.replace(&drive, cable.endpoint.trim_start_matches("tcp/")));
    let agent = test.start_agent();
    test.time_braking(|| cable.set_stalled(true)).assert("a cut link", BrakedByWatchdog, LIMIT);
    cable.set_stalled(false);

    let both = format!("{} {}", watchdog_of(&agent), agent.id());
    test.time_braking(|| send("STOP", &both)).assert("a frozen computer", BrakedByWatchdog, LIMIT);
    send("CONT", &both);

    let watchdog = watchdog_of(&agent);
    let braking = test.time_braking(|| send("KILL", &watchdog));
    braking.assert("a watchdog process that dies", BrakedOnCommand, BEFORE_THE_LEASE_ENDS);
    test.bench.wait_until_it_spins();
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
    agent.signal("HUP");
    (0..2).for_each(|_| drop(bench.farm.wait_for_work_by("spot-1")));
}
