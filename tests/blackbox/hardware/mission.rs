//! The agent with its real drivers, under a real coordinator.

use std::{
    fs, thread,
    time::{Duration, Instant},
};

use weedpack_device_sim::Rig;
use weedpack_hardware::spot::api::{ClearBehaviorFaultRequest, EstopStopLevel, PowerCommandRequest};
use weedpack_vision::RgbImage;

use super::{DeviceBench, PhotoBench, edit};
use crate::{
    service::harness::{Farm, Process, wait_for},
    support::{describe, json, number, shared_data, weedpack},
    vision::onnx_runtime,
};

type Fault = fn(&mut Rig);

#[test]
fn it_weeds_stances_of_photographs_with_the_real_detector() {
    let Some(mut bench) = PhotoBench::new() else { return };
    let mut agent = Process::start(&mut bench.agent());
    let status = bench.farm.wait_until("a stance's cuts", |status| status["jobs"][0]["cuts"].as_u64() >= Some(2));
    assert!(agent.end_with("TERM").success());
    let [cuts, removed] = bench.finish();
    assert!(status["jobs"][0]["cuts"].as_u64() <= Some(cuts) && removed >= 2, "{cuts} {removed} {status}");
}

#[test]
#[ignore = "slow"]
fn it_weeds_a_hundred_standing_plants_as_well_and_as_quickly_as_sim_says() {
    let Some(mut bench) = PhotoBench::without_job(5.4, "--world outdoor") else { return };
    let mut sim = weedpack();
    sim.env("ORT_DYLIB_PATH", onnx_runtime()).args("sim --robots 1 --world outdoor --photos".split(' '));
    let simulated = json(sim.arg(shared_data("plants/acre-bean/val").unwrap()).arg(&bench.plot));

    let mut agent = Process::start(&mut bench.agent());
    bench.farm.wait_until("a fix", |status| status["robots"][0]["has_fix"] == true);
    bench.add_job();
    let deadline = Instant::now() + Duration::from_secs_f64(3.0 * 3600.0 * number(&simulated["hours"]));
    let job = loop {
        let job = bench.farm.run("status")["jobs"][0].take();
        if job["state"] == "done" {
            break job;
        }
        assert!(Instant::now() < deadline, "{job}");
        thread::sleep(Duration::from_secs(5));
    };
    assert!(agent.end_with("TERM").success());
    let removed = bench.finish()[1] as f64;
    let hours = (number(&job["ended_unix_s"]) - number(&job["added_unix_s"])) / 3600.0;
    let said = format!("{removed} weeds in {hours:.4} h, against {simulated}");
    println!("{said}");
    assert!(removed >= 100.0 && (removed / number(&simulated["weeds_removed"]) - 1.0).abs() <= 0.1, "{said}");
    assert!((hours / number(&simulated["hours"]) - 1.0).abs() <= 0.1, "{said}");
}

fn rights_itself(config: String) -> String {
    super::patient(config).replace("[spot.safety]", "[spot.safety]\nself_right_attempts = 2")
}

#[test]
fn whatever_stops_it_the_spindle_ends_up_off_and_the_coordinator_learns_why() {
    let bench = DeviceBench::with_config(rights_itself);
    let _processes = bench.start_work(&mut bench.command("agent"));
    let faults: [(Fault, &str); 6] = [
        (|rig| rig.reception.quality = 5, "not_located"),
        (|rig| rig.drive.defect = Some(0x2310), "spindle_failed"),
        (|rig| rig.camera_error = Some("unplugged".into()), "camera_failed"),
        (|rig| rig.camera_picture = Some(RgbImage::new(160, 120)), "camera_picture_bad"),
        (|rig| rig.spot.fall(), "fallen"),
        (|rig| rig.spot.take_lease("tablet"), "taken_over"),
    ];
    for (fault, code) in faults {
        bench.wait_until_it_spins();
        bench.with(fault);
        bench.farm.wait_for_alert(code);
        bench.wait_until("the bit to stop", |rig| !rig.drive.is_turning());
        bench.with(|rig| (rig.reception, rig.drive.defect, rig.camera_error, rig.camera_picture) = Default::default());
        // Or the coordinator would wait twice as long after each failure.
        bench.farm.run("robot resume spot-1");
    }
    assert!(!bench.with(|rig| rig.walked_with_turning_bit));
}

#[test]
fn after_a_crash_the_stop_hook_stops_the_bit_and_after_sigterm_nothing_is_left_on() {
    let bench = DeviceBench::new();
    let (_coordinator, mut agent) = bench.start_work(&mut bench.command("agent"));
    bench.wait_until_it_spins();
    agent.kill();
    json(&mut bench.command("spindle-off"));
    assert!(!bench.with(|rig| rig.drive.is_turning()));

    // What the dead agent's keepalive policy would do after its timeout.
    bench.with(|rig| rig.spot.sit_and_cut_motors());
    let mut agent = Process::start(&mut bench.command("agent"));
    bench.wait_until_it_spins();
    assert!(agent.end_with("TERM").success());
    assert!(bench.with(|rig| !rig.drive.is_turning() && rig.spot.motors_are_off()));
    assert_eq!(
        bench.with(|rig| (rig.spot.lease_owner(), rig.spot.estop_holders(), rig.spot.policy_count())),
        (None, vec![], 0)
    );
}

#[test]
fn a_dry_run_keeps_the_spindle_off_covers_nothing_and_logs_no_secret() {
    let bench = DeviceBench::new();
    let (_coordinator, agent) = bench.start_work(bench.command("agent --dry-run").env("RUST_LOG", "trace"));
    let status = bench.farm.wait_until("a stance", |status| status["robots"][0]["dry_run_m2"].as_f64() > Some(0.0));
    assert!(status["jobs"][0]["covered_m2"] == 0.0 && status["jobs"][0]["cuts"] == 0, "{status}");
    assert!(!bench.with(|rig| rig.drive.has_turned));
    bench.assert_no_secret_in(&agent.log());
}

#[test]
fn after_an_estop_it_stays_down_across_a_restart_until_it_is_released() {
    let bench = DeviceBench::new();
    let estop = |level| bench.with(move |rig| rig.spot.operate_estop("in hand", level));
    estop(EstopStopLevel::EstopLevelNone);
    let (_coordinator, mut agent) = bench.start_work(&mut bench.command("agent"));
    bench.wait_until_it_spins();
    estop(EstopStopLevel::EstopLevelCut);
    bench.farm.wait_for_alert("taken_over");
    agent.kill();
    estop(EstopStopLevel::EstopLevelNone);

    let powered_on = bench.with(|rig| rig.spot.count::<PowerCommandRequest>());
    let _agent = Process::start(&mut bench.command("agent"));
    let words = "someone stopped its motors";
    bench.farm.wait_until(words, |status| status["alerts"].to_string().contains(words));
    assert!(describe(&bench.command("doctor").output().unwrap()).contains("not ready: spot latch"));
    assert_eq!(bench.with(|rig| rig.spot.count::<PowerCommandRequest>()), powered_on);
    assert_eq!(json(&mut bench.command("release"))["released"], words);
    bench.wait_until_it_spins();
    assert!(json(&mut bench.command("release"))["released"].is_null());
}

#[test]
fn a_stopped_robot_that_has_fallen_stays_down_through_a_clear_and_a_restart() {
    let bench = DeviceBench::with_config(rights_itself);
    let (mut coordinator, mut agent) = bench.start_work(&mut bench.command("agent"));
    let stays_down = || {
        // Longer than it lies still before it rights itself.
        thread::sleep(Duration::from_secs(4));
        assert_eq!(bench.with(|rig| rig.spot.count::<ClearBehaviorFaultRequest>()), 0);
    };
    bench.wait_until_it_spins();
    bench.farm.run("robot stop spot-1");
    bench.farm.wait_for_robot("spot-1", "stopped");
    bench.with(|rig| rig.spot.fall());
    stays_down();
    bench.farm.wait_for_alert("fallen");
    bench.farm.run("robot clear spot-1");
    coordinator.kill();
    agent.kill();
    let _agent = Process::start(&mut bench.command("agent"));
    stays_down();

    let _coordinator = bench.farm.coordinator();
    bench.farm.run("robot resume spot-1");
    bench.wait_until_it_spins();
}

#[test]
fn a_simulated_agent_whose_folder_is_deleted_says_so_and_still_confirms_a_stop() {
    let farm = Farm::new();
    let _processes = (farm.coordinator(), farm.agent("spot-1", "20"));
    farm.add_job(40.0, 6.0);
    farm.wait_for_work_by("spot-1");
    // A write of the agent's may get in the way.
    wait_for("the folder to go", || fs::remove_dir_all(farm.path("spot-1")).ok());
    farm.wait_for_robot("spot-1", "faulted");
    farm.wait_for_alert("robot_disk_failed");
    farm.run("robot stop spot-1");
}

#[test]
fn a_tool_that_is_too_long_for_the_headland_is_refused() {
    let bench = DeviceBench::new();
    edit(&bench.config, |text| text.replace("tip_m = [0.8,", "tip_m = [1.2,"));
    let _processes = bench.start_work(&mut bench.command("agent"));
    bench.farm.wait_for_alert("headland_too_narrow");
    assert!(!bench.with(|rig| rig.drive.has_turned));
}
