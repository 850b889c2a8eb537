//! The real agent beside people: walkers, guards, a shutdown and a robot that is carried.

use std::{fs, path::PathBuf, process::Command, time::Instant};

use weedpack_device_sim::DriveEvent;
use weedpack_world::Visit;

use super::{DeviceBench, edit, patient};
use crate::service::harness::{Process, robot, serving, wait_for};

/// The test's own chip, and what makes a process see it.
struct Chip {
    path: PathBuf,
    shim: PathBuf,
}

impl Chip {
    fn with_lines(bench: &DeviceBench, levels: &[&str]) -> Chip {
        let chip = Chip { path: bench.farm.path("gpiochip0"), shim: bench.farm.path("gpiochip.so") };
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/blackbox/hardware/gpiochip.c");
        assert!(
            Command::new("cc").args(["-shared", "-fPIC", source, "-o"]).arg(&chip.shim).status().unwrap().success()
        );
        fs::write(&chip.path, "").unwrap();
        levels.iter().enumerate().for_each(|(line, level)| chip.set(line, level));
        chip
    }

    fn line(&self, line: usize) -> String {
        format!("{}:{line}", self.path.display())
    }

    fn set(&self, line: usize, level: &str) {
        let mut options = fs::File::options();
        let file = options.write(true).create(true).open(self.path.with_extension(line.to_string())).unwrap();
        std::os::unix::fs::FileExt::write_all_at(&file, level.as_bytes(), 0).unwrap();
    }

    fn wait_for(&self, line: usize, level: &str) {
        let file = self.path.with_extension(line.to_string());
        wait_for("a level", || (fs::read_to_string(&file).unwrap() == level).then_some(()));
    }
}

#[test]
fn the_drives_log_shows_no_start_while_a_walker_is_in_range() {
    let bench = DeviceBench::new();
    bench.with(|rig| rig.spot.habits.tracks_people = false);
    let _running = bench.start_work(&mut bench.command("agent"));
    bench.wait_until_it_spins();
    let first_start = bench.with(|rig| rig.drive.log[0].0);
    assert!(bench.with(|rig| rig.spot.last_warning.unwrap().0) < first_start);

    bench.with(|rig| rig.robot.summon_walker(Visit::Comes, f64::INFINITY));
    let status = bench.farm.wait_for_robot("spot-1", "yielding");
    assert_eq!(robot(&status, "spot-1")["senses_surroundings"], true);
    bench.wait_until("the bit to be still", |rig| !rig.drive.is_turning());
    let (since, starts) = (Instant::now(), bench.with(|rig| rig.robot.starts()));
    std::thread::sleep(std::time::Duration::from_secs(3));
    // Lifting the bit is the one move that it may still make.
    assert!(bench.with(|rig| rig.robot.starts()) <= starts + 1);
    assert!(
        bench.with(move |rig| rig.drive.log.iter().all(|&(time, event)| time < since || event != DriveEvent::Started))
    );

    bench.with(|rig| rig.robot.dismiss_walker());
    bench.wait_until_it_spins();
    assert!(bench.with(|rig| rig.spot.last_warning.unwrap().0) > since);
}

#[test]
fn gpio_lines_carry_the_heartbeat_the_warning_and_a_guard_that_stops_the_fleet() {
    let bench = DeviceBench::new();
    let chip = Chip::with_lines(&bench, &["0", "0", "1"]);
    let safety = format!(
        "[spot.safety]\nwarning_s = 10\nwarning_output = {:?}\nguard_input = {:?}\nguard_stops = 'fleet'",
        chip.line(1),
        chip.line(2)
    );
    edit(&bench.config, |text| {
        text.replace("[spot.safety]", &safety)
            .replace("speed_rpm =", &format!("heartbeat_file = {:?}\nspeed_rpm =", chip.line(0)))
    });
    let _running = bench.start_work(bench.command("agent").env("LD_PRELOAD", &chip.shim));
    chip.wait_for(1, "1");
    bench.wait_until_it_spins();
    ["1", "0", "1"].into_iter().for_each(|level| chip.wait_for(0, level));
    chip.wait_for(1, "0");

    chip.set(2, "0");
    bench.farm.wait_until("all to be stopped", |status| status["all_stopped"] == true);
    chip.set(2, "1");
    bench.farm.wait_until("it to be safe to touch", |status| robot(status, "spot-1")["safe_to_touch"] == true);
    assert!(bench.with(|rig| rig.spot.motors_are_off() && !rig.drive.is_turning()));
    bench.farm.run("robot resume --all");
    bench.wait_until_it_spins();
}

#[test]
fn a_guard_at_the_coordinator_stops_all_robots() {
    let bench = DeviceBench::new();
    let chip = Chip::with_lines(&bench, &["1"]);
    let _coordinator =
        serving(bench.farm.coordinator_command().args(["--guard", &chip.line(0)]).env("LD_PRELOAD", &chip.shim));
    assert_eq!(bench.farm.run("status")["all_stopped"], false);
    chip.set(0, "0");
    bench.farm.wait_until("all to be stopped", |status| status["all_stopped"] == true);
    assert_eq!(bench.farm.count_events("fleet_guard_opened"), 1);
}

#[test]
fn a_robot_that_is_shut_down_is_switched_off_and_once_carried_starts_only_on_a_resume() {
    let bench = DeviceBench::new();
    let (coordinator, mut agent) = bench.start_work(&mut bench.command("agent"));
    bench.wait_until_it_spins();
    assert!(agent.end_with("TERM").success());
    let is_no_danger = |status: &serde_json::Value| {
        status["alerts"].as_array().unwrap().iter().all(|alert| alert["urgency"] != "danger")
    };
    let status = bench.farm.wait_for_robot("spot-1", "switched_off");
    assert!(is_no_danger(&status) && robot(&status, "spot-1")["safe_to_touch"] == true, "{status}");
    drop(coordinator);
    let _coordinator = bench.farm.coordinator();
    assert!(is_no_danger(&bench.farm.wait_for_robot("spot-1", "switched_off")));

    bench.farm.run("robot clear spot-1");
    let _agent = Process::start(&mut bench.command("agent"));
    bench.farm.wait_for_alert("held_after_move");
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert!(bench.with(|rig| rig.spot.motors_are_off()));
    bench.farm.run("robot resume spot-1");
    bench.wait_until_it_spins();
}

#[test]
fn after_a_swap_a_robot_waits_for_a_resume() {
    let bench = DeviceBench::in_world("battery.work_minutes = 72\nbattery.swap_minutes = 0.1", |text| {
        patient(text).replace("start_after_swap = true", "")
    });
    bench.with(|rig| rig.robot.set_charge(0.06));
    let _running = bench.start_work(&mut bench.command("agent"));
    bench.farm.wait_for_alert("held_after_swap");
    assert!(bench.with(|rig| rig.spot.swaps == 1 && rig.spot.motors_are_off()));
    bench.farm.run("robot resume spot-1");
    bench.wait_until_it_spins();
}
