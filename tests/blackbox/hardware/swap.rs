//! Battery swaps that take the power from the computer on the robot's back.

use super::{DeviceBench, patient};
use crate::service::{failures::assert_each_report_counted_once, harness::Process};

#[test]
fn a_robot_goes_through_two_swaps_with_power_loss_unaided_and_loses_no_report() {
    let bench =
        DeviceBench::in_world("[battery]\nswap_minutes = 0.5\nwork_minutes = 72\nstanding_minutes = 180", patient);
    let (_coordinator, mut agent) = bench.start_work(&mut bench.command("agent"));
    // Their logs are shown if the test fails.
    let mut earlier_agents = Vec::new();
    for _ in 0..2 {
        bench.farm.wait_for_work_by("spot-1");
        bench.with(|rig| rig.robot.set_charge(0.06));
        bench.wait_until("the power to go", |rig| !rig.spot.has_power());
        agent.kill();
        assert_eq!(bench.farm.run("status")["robots"][0]["state"], "swapping");
        bench.wait_until("the power to come", |rig| rig.spot.has_power());
        earlier_agents.push(std::mem::replace(&mut agent, Process::start(&mut bench.command("agent"))));
    }
    bench.farm.wait_for_work_by("spot-1");
    let recordings = std::fs::read_dir(bench.farm.path("robot/agent/recordings")).unwrap();
    let names: Vec<_> = recordings.flatten().map(|file| file.file_name()).collect();
    assert!(names.iter().all(|name| !name.to_string_lossy().contains("fault")), "{names:?}");
    bench.farm.run("robot stop spot-1");
    bench.farm.wait_for_robot("spot-1", "stopped");
    assert!(agent.end_with("TERM").success());
    std::os::unix::fs::symlink(bench.farm.path("robot/agent"), bench.farm.path("spot-1")).unwrap();
    assert_each_report_counted_once(&bench.farm, &["spot-1"]);

    assert_eq!(bench.farm.count_events("battery_fresh"), 2);
    let events = bench.farm.run("events --robot spot-1");
    assert!(events["events"].as_array().unwrap().iter().all(|event| event["kind"] != "failed"), "{events}");
}
