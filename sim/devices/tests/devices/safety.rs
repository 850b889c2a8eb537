//! People near the robot, and the maker's limits, through the real drivers.

use std::{fs, time::Duration};

use weedpack_agent::robot::*;
use weedpack_device_sim::DriveEvent;
use weedpack_hardware::{
    Finding, examine,
    spot::api::{self, PowerCommandRequest, RobotCommandRequest, docking::DockingCommandRequest, keepalive},
};
use weedpack_world::{Processing, ScannerFault, Scenario, Visit, World};

use crate::bench::*;

async fn finding(devices: &Devices, check: &str) -> Finding {
    let findings = examine(&devices.config, "test", devices.folder.path(), None).await;
    findings.into_iter().find(|finding| finding.check == check).unwrap()
}

#[tokio::test]
async fn the_bit_brakes_and_nothing_starts_beside_a_walker_that_the_grid_or_the_tracker_shows() {
    for tracks_people in [false, true] {
        let devices = Devices::at_speed(3.0);
        devices.with(move |rig| rig.spot.habits.tracks_people = tracks_people);
        let robot = devices.cutting().await;
        devices.with(|rig| rig.robot.summon_walker(Visit::Comes, f64::INFINITY));
        devices.bit_stops().await;
        assert_eq!(devices.with(|rig| rig.drive.log.back().unwrap().1), DriveEvent::BrakedOnCommand);
        assert_eq!(robot.scan().people.is_empty(), !tracks_people);

        robot.sit().await.unwrap();
        robot.switch_motors_off().await.unwrap();
        assert_eq!(robot.are_motors_on(), Some(false));
        let calls = || (devices.count::<PowerCommandRequest>(), devices.count::<RobotCommandRequest>());
        let before = calls();
        assert_code(robot.stand().await, TroubleCode::Yielding);
        assert_code(robot.walk_to(ahead(0.3)).await, TroubleCode::Yielding);
        assert_eq!(calls(), before);

        devices.with(|rig| rig.robot.dismiss_walker());
        eventually(async || robot.stand().await).await;
    }
}

#[tokio::test]
async fn the_bit_brakes_when_the_grid_goes_stale() {
    let mut devices = Devices::start();
    devices.config.spot.safety.max_scan_age_s.0 = 3.0;
    let robot = devices.cutting().await;
    devices.with(|rig| rig.robot.set_scanner_fault(Some(ScannerFault::Dead)));
    devices.bit_stops().await;
    assert_code(robot.spin(Spin::On).await, TroubleCode::Yielding);
    assert_eq!(finding(&devices, "surroundings").await.code, Some("surroundings_unsensed"));
}

#[tokio::test]
async fn a_lockout_that_the_state_does_not_show_latches() {
    let devices = Devices::start();
    devices.with(|rig| (rig.spot.habits.is_locked_out, rig.spot.habits.shows_lockout) = (true, false));
    let robot = devices.connect().await;
    recovered(&robot).await;
    assert_code(robot.stand().await, TroubleCode::TakenOver);
    devices.with(|rig| rig.spot.habits.is_locked_out = false);
    devices.assert_latched_until_released(robot, TroubleCode::TakenOver, "locked out").await;
}

#[tokio::test]
async fn a_start_is_warned_of_by_spots_lights_and_by_the_output() {
    let mut devices = Devices::start();
    let output = devices.folder.path().join("horn");
    fs::write(&output, "0").unwrap();
    devices.config.spot.safety.warning_output = Some(output.clone());
    devices.config.spot.safety.warning_s.0 = 20.0;
    let robot = devices.standing().await;
    let sounds = eventually(async || (fs::read(&output).unwrap() == b"1").then_some(()).ok_or("silent"));
    tokio::join!(robot.warn(), sounds).0.unwrap();
    assert!(devices.with(|rig| rig.spot.last_warning.is_some()) && fs::read(&output).unwrap() == b"0");

    devices.config.spot.safety.warning_output = None;
    assert!(!finding(&devices, "start warning").await.warning);
    devices.with(|rig| rig.spot.habits.has_lights = false);
    assert!(finding(&devices, "start warning").await.warning);
}

#[tokio::test]
async fn a_guard_that_opens_briefly_brakes_the_bit_and_holds_until_it_is_reset() {
    let mut devices = Devices::start();
    let input = devices.folder.path().join("fence");
    fs::write(&input, "1\n").unwrap();
    devices.config.spot.safety.guard_input = Some(input.clone());
    let robot = devices.cutting().await;
    fs::write(&input, "0\n").unwrap();
    devices.bit_stops().await;
    fs::write(&input, "1\n").unwrap();
    tokio::time::sleep(Duration::from_millis(100)).await;
    assert_code(robot.walk_to(ahead(0.3)).await, TroubleCode::GuardOpen);
    eventually(async || {
        robot.reset_guard();
        robot.walk_to(ahead(0.3)).await
    })
    .await;
}

#[tokio::test]
async fn it_stops_with_the_cause_on_a_slope_in_heat_and_after_a_slip() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.habits.slope_deg = 25.0);
    devices.bit_stops().await;
    reports(&robot, TroubleCode::TooSteep, "25°").await;

    devices.with(|rig| (rig.spot.habits.slope_deg, rig.spot.habits.motor_c) = (12.0, 95.0));
    reports(&robot, TroubleCode::TooHot, "95 °C").await;
    devices.with(|rig| rig.spot.habits.motor_c = 85.0);
    reports(&robot, TroubleCode::TooHot, "85 °C").await;
    devices.with(|rig| rig.spot.habits.motor_c = 70.0);
    recovered(&robot).await;

    devices.with(|rig| rig.spot.habits.slip_m = 0.15);
    reports(&robot, TroubleCode::Slippery, "0.15 m").await;
}

#[tokio::test]
async fn only_a_file_of_version_1_rights_itself_and_spins_without_a_safeguard() {
    let mut devices = Devices::start();
    let text = fs::read_to_string(&devices.path).unwrap();
    assert_eq!(Config::load(&devices.path).unwrap().spot.safety.self_right_attempts, 0);
    devices.config.spindle.watchdog = None;
    assert_eq!(finding(&devices, "spindle").await.code, Some("safeguard_missing"));
    let robot = devices.connect().await;
    reports(&robot, TroubleCode::Safeguard, "spindle.watchdog").await;
    robot.stand().await.unwrap();
    assert_code(robot.spin(Spin::Start).await, TroubleCode::Safeguard);
    robot.shut_down().await.unwrap();

    let old = text.replace("version = 2", "version = 1").replace("start_after_swap = true", "");
    fs::write(&devices.path, old + "[spot.walk]\nbody_assists_feet = false\n").unwrap();
    let old = Config::load(&devices.path).unwrap();
    assert!(old.spot.safety.self_right_attempts == 2 && old.spot.battery.start_after_swap);
    assert!(!old.spot.walk.body_rises_over_obstacles);
    (devices.config.version, devices.config.old_defaults) = (1, old.old_defaults);
    assert!(!finding(&devices, "robot.toml").await.ok && !finding(&devices, "spindle").await.ok);
    devices.cutting().await;
}

#[tokio::test]
async fn the_feet_miss_rows_as_wide_as_the_agent_asks_for() {
    let devices = Devices::in_world(Scenario::new(World::Outdoor, Processing::Onboard), 10.0);
    let robot = devices.standing().await;
    // Its left feet would land on a row.
    robot.avoid_rows(&frame(), &CropRows { offset_m: START.at.y + 0.17, ..ROWS });
    devices.with(|rig| rig.robot.drain_events(&mut Vec::new()));
    robot.walk_to(ahead(1.0)).await.and(robot.arrival().await).unwrap();
    let mut events = devices.with(|rig| {
        let mut events = Vec::new();
        rig.robot.drain_events(&mut events);
        events
    });
    events.retain(|event| matches!(event.what, weedpack_world::Truth::Foot(_)));
    let is_on_the_row = |event: &weedpack_world::TruthEvent| matches!(event.what, weedpack_world::Truth::Foot(at) if (at.y - START.at.y - 0.17).abs() < 0.1);
    assert!(events.len() >= 12 && !events.iter().any(is_on_the_row), "{events:?}");
}

#[tokio::test]
async fn it_takes_the_dock_at_its_place_and_reports_one_without_power() {
    let mut devices = Devices::start();
    devices.config.spot.battery.dock_ids.insert(0, 521);
    devices.with(|rig| {
        (rig.spot.habits.other_docks, rig.spot.habits.has_dead_dock) = (vec![(521, 3.0)], true);
        rig.robot.set_charge(0.3);
    });
    let robot = devices.standing().await;
    assert_trouble(robot.refill(Refill::Dock).await, TroubleCode::Dock, "dock 520");
    assert!(devices.requests::<DockingCommandRequest>().iter().all(|request| request.docking_station_id == 520));
}

#[tokio::test]
async fn a_blocked_walk_and_doctor_name_spots_warnings() {
    let devices = Devices::start();
    devices.with(|rig| {
        rig.spot.habits.warnings = vec!["Front depth camera".into()];
        rig.robot.set_obstacle(Some((START.to_plane((1.6, 0.0).into()), 0.25)));
    });
    assert!(finding(&devices, "spot state").await.warning);
    let robot = devices.standing().await;
    robot.walk_to(ahead(2.0)).await.unwrap();
    assert_trouble(robot.arrival().await, TroubleCode::Obstructed, "Front depth camera");
}

#[tokio::test]
async fn a_tablets_keepalive_policy_counts_as_the_operators_stop() {
    let mut devices = Devices::start();
    assert!(finding(&devices, "spot e-stop").await.warning);
    devices.config.spot.safety.require_operator_estop = true;
    assert!(!finding(&devices, "spot e-stop").await.ok);
    let action = Some(keepalive::action_after::Action::ControlledMotorsOff(Default::default()));
    let actions = vec![keepalive::ActionAfter { after: Some(api::duration(600.0)), action }];
    devices
        .with(|rig| rig.spot.leave_policy(keepalive::Policy { name: "tablet".into(), actions, ..Default::default() }));
    let found = finding(&devices, "spot e-stop").await;
    assert!(found.ok && !found.warning && found.detail.contains("tablet"), "{found:?}");
    devices.standing().await;
}

#[tokio::test]
async fn doctor_takes_no_computer_for_the_tool_and_adds_up_the_load() {
    let mut devices = Devices::start();
    devices.with(|rig| rig.spot.mount_payload("CORE I/O", 1.8));
    let tool = devices.config.spot.payload.take();
    let found = finding(&devices, "spot payload").await;
    assert!(!found.ok && found.detail.contains("CORE I/O"), "{found:?}");
    devices.config.spot.payload = tool;
    assert!(finding(&devices, "spot payload").await.ok);
    devices.with(|rig| rig.spot.mount_payload("lidar", 6.0));
    assert!(!finding(&devices, "spot payload").await.ok);
}

#[tokio::test]
async fn doctor_warns_of_settings_that_may_leave_the_crop_unguarded() {
    let mut devices = Devices::start();
    assert!(!finding(&devices, "spot feet").await.warning);
    devices.config.spot.walk.feet_avoid_obstacles = false;
    assert!(finding(&devices, "spot feet").await.warning);
}
