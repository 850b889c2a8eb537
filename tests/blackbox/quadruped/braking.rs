//! Whichever of the two processes dies or freezes, the bit brakes within a second. Every time limit is the default.

use std::{
    thread,
    time::{Duration, Instant},
};

use weedpack_device_sim::{DriveEvent, Rig};

use super::{PATIENT, QUICK, Toy, toy_with};
use crate::{
    hardware::{DeviceBench, stalls::Stalls},
    service::harness::{Farm, rectangle, wait_for},
    support::json,
};

const LIMIT: Duration = Duration::from_secs(1);
/// So that the bit still turns when the test strikes.
const LONG_CUTS: &str = "[weeding]\ncut_s = 10\n";

fn add_job(farm: &Farm) {
    json(farm.command("job add --crop bean").arg(rectangle(farm.folder.path(), 14.0, 4.8)));
}

/// The bit is on our own driver, and the simulated drive's log shows when it brakes.
fn fail_the_robots_process(signal: &str) {
    let bench = DeviceBench::with_config(|text| text);
    let farm = &bench.farm;
    let _coordinator = farm.coordinator();
    add_job(farm);
    let first = Toy::start(farm, "first", &mut toy_with(""), 1.3, &[LONG_CUTS, &bench.tables(&["spindle"])].concat());
    let _agent = first.agent();
    let stalls = Stalls::watch();
    wait_for("the bit to turn", || {
        let is_steady = |&(time, event): &(Instant, _)| event == DriveEvent::Started && time.elapsed() > LIMIT;
        bench.with(move |rig| rig.drive.log.back().is_some_and(is_steady)).then_some(())
    });

    let failed = Instant::now();
    first.process.signal(signal);
    let next = move |rig: &mut Rig| rig.drive.log.iter().copied().find(|&(time, _)| time > failed);
    let (braked, event) = wait_for("the bit to brake", || bench.with(next));
    let took = braked - failed;
    println!("{signal}: {event:?} after {took:.2?}");
    assert!(event == DriveEvent::BrakedOnCommand && took.saturating_sub(stalls.within(failed..braked)) <= LIMIT);

    farm.wait_for_alert("body_unreachable");
    let second = Toy::start(farm, "second", &mut toy_with(""), 12.7, &[PATIENT, QUICK].concat());
    let _second_agent = second.agent();
    farm.wait_for_work_by("second");
    assert!(farm.count_events("stretch_reassigned") > 0, "{}", farm.run("events"));
}

#[test]
fn a_robot_whose_process_is_killed_brakes_and_its_work_goes_to_another() {
    fail_the_robots_process("KILL");
}

#[test]
fn a_robot_whose_process_freezes_brakes_and_its_work_goes_to_another() {
    fail_the_robots_process("STOP");
}

#[test]
fn a_robots_own_bit_brakes_when_the_agent_freezes_and_it_works_on_afterwards() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    add_job(&farm);
    let toy = Toy::start(&farm, "toy", &mut toy_with(""), 1.3, LONG_CUTS);
    let agent = toy.agent();
    let stalls = Stalls::watch();
    let turns = || toy.process.log().ends_with("bit_on\n");
    // It outlasts several leases.
    wait_for("the bit to turn", || {
        let before = toy.process.log();
        thread::sleep(2 * LIMIT);
        (turns() && toy.process.log() == before).then_some(())
    });

    let failed = Instant::now();
    agent.signal("STOP");
    while turns() && failed.elapsed() < 10 * LIMIT {
        thread::sleep(Duration::from_millis(5));
    }
    let took = failed.elapsed();
    println!("braked after {took:.2?}");
    assert!(took.saturating_sub(stalls.within(failed..failed + took)) <= LIMIT);
    agent.signal("CONT");
    wait_for("the bit to turn again", || turns().then_some(()));
}

#[test]
fn a_walk_ends_when_the_agent_freezes_and_it_works_on_afterwards() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    add_job(&farm);
    let mut toy = Toy::start(&farm, "toy", &mut toy_with("slow_legs"), 6.0, QUICK);
    let agent = toy.agent();
    toy.process.wait_for_log("sets_off");
    agent.signal("STOP");
    toy.process.wait_for_log("halts_on_its_way");
    agent.signal("CONT");
    farm.wait_for_work_by("toy");
}
