//! The agent with its real drivers, under a real coordinator.

use std::process::Command;

use weedpack_device_sim::Rig;

use super::{PATIENT, Yard, edit, with_config};
use crate::{
    service::harness::{Farm, Process, rectangle},
    support::{json, shared_data, weedpack},
    vision::onnx_runtime,
};

type Fault = fn(&mut Rig);

impl Yard {
    /// The coordinator and the agent, with a job.
    fn start_work(&self, agent: &mut Command) -> (Process, Process) {
        let coordinator = self.farm.coordinator();
        json(self.farm.command("job add --crop bean").arg(&self.plot));
        (coordinator, Process::start(agent))
    }

    fn wait_until_it_spins(&self) {
        self.wait_until("the bit to turn", |rig| rig.drive.is_driven());
    }
}

#[test]
fn it_weeds_stances_of_photographs_with_the_real_detector() {
    let Some(photos) = shared_data("plants/acre-bean/val") else { return };
    let farm = Farm::new();
    let (plot, _coordinator) = (rectangle(farm.folder.path(), 8.0, 4.8), farm.coordinator());
    let mut command = weedpack();
    command.env("ORT_DYLIB_PATH", onnx_runtime()).args(["device-sim", "--speed", "5", "--connect", &farm.endpoint]);
    let mut devices =
        Process::start(command.arg(&plot).arg("--photos").arg(photos).arg("--state").arg(farm.path("robot")));
    devices.wait_for_log("Serving");
    let config = farm.path("robot/robot.toml");
    edit(&config, |text| text + PATIENT);
    json(farm.command("job add --crop bean").arg(plot));
    let mut agent = Process::start(&mut with_config("agent", &config));

    // The covered area grows with each finished stance.
    farm.wait_for_work_by("spot-1");
    let status = farm.wait_for_work_by("spot-1");
    assert!(agent.end_with("TERM").success());
    assert!(devices.end_with("TERM").success());
    let log = devices.log();
    let truth = log.lines().last().unwrap();
    println!("{truth}\n{}", status["jobs"][0]);
    let [cuts, removed, _damaged] = truth.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<u64>>()[..]
    else {
        panic!("{log}")
    };
    let recorded = status["jobs"][0]["cuts"].as_u64().unwrap();
    assert!((2..=cuts).contains(&recorded) && removed >= 2, "{truth}");
}

#[test]
fn whatever_stops_it_the_spindle_ends_up_off_and_the_coordinator_learns_why() {
    let yard = Yard::new();
    let _processes = yard.start_work(&mut yard.command("agent"));
    let faults: [(Fault, &str); 5] = [
        (|rig| rig.reception.quality = 5, "RTK float"),
        (|rig| rig.drive.defect = Some(0x2310), "fault 0x2310"),
        (|rig| rig.camera_error = Some("unplugged".into()), "camera: unplugged"),
        (|rig| rig.spot.fall(), "has fallen"),
        (|rig| rig.spot.take_lease("tablet"), "took the lease"),
    ];
    for (fault, words) in faults {
        yard.wait_until_it_spins();
        yard.with(fault);
        yard.farm.wait_until(words, |status| status["alerts"].to_string().contains(words));
        yard.wait_until("the bit to stop", |rig| !rig.drive.is_turning());
        yard.with(|rig| (rig.reception, rig.drive.defect, rig.camera_error) = Default::default());
    }
    assert!(!yard.with(|rig| rig.walked_with_turning_bit));
}

#[test]
fn after_a_crash_the_stop_hook_stops_the_bit_and_after_sigterm_nothing_is_left_on() {
    let yard = Yard::new();
    let (_coordinator, mut agent) = yard.start_work(&mut yard.command("agent"));
    yard.wait_until_it_spins();
    agent.kill();
    json(&mut yard.command("spindle-off"));
    assert!(!yard.with(|rig| rig.drive.is_turning()));

    // What the dead agent's keepalive policy would do after its timeout.
    yard.with(|rig| rig.spot.sit_and_cut_motors());
    let mut agent = Process::start(&mut yard.command("agent"));
    yard.wait_until_it_spins();
    assert!(agent.end_with("TERM").success());
    assert!(yard.with(|rig| !rig.drive.is_turning() && rig.spot.motors_are_off()));
    assert_eq!(
        yard.with(|rig| (rig.spot.lease_owner(), rig.spot.estop_holders(), rig.spot.policy_count())),
        (None, vec![], 0)
    );
}

#[test]
fn a_dry_run_does_the_work_with_the_spindle_off_and_logs_no_secret() {
    let yard = Yard::new();
    let (_coordinator, agent) = yard.start_work(yard.command("agent --dry-run").env("RUST_LOG", "trace"));
    yard.farm.wait_for_work_by("spot-1");
    assert!(!yard.with(|rig| rig.drive.has_turned));
    yard.assert_no_secret_in(&agent.log());
}
