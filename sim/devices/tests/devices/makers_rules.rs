//! Rules from the makers' protos and manuals that a driver could easily overlook.

use std::fs;

use weedpack_agent::robot::{
    BodyMove, Spin,
    TroubleCode::{Fallen, TakenOver},
    *,
};
use weedpack_device_sim::spot::ToolMount;
use weedpack_hardware::{
    config::raise_tool,
    spot::api::{behavior_fault::*, *},
};
use weedpack_world::{Processing, Scenario, World};

use crate::bench::*;

#[tokio::test]
async fn a_rigid_tool_that_cannot_sit_is_never_stood_up_and_one_that_lies_would_be_hurt() {
    let mut devices = Devices::start();
    devices.with(|rig| rig.spot.habits.tool_mount = ToolMount::Rigid);
    let claimed = devices.config.spot.stow.take();
    let robot = devices.connect().await;
    assert_trouble(robot.stand().await, TroubleCode::Stow, "0.227");
    robot.shut_down().await.unwrap();
    assert_eq!(devices.count::<AcquireLeaseRequest>(), 0);

    devices.config.spot.stow = claimed;
    devices.standing().await.shut_down().await.unwrap();
    assert!(devices.with(|rig| rig.spot.has_sat_on_its_bit));
}

#[tokio::test]
async fn a_lift_holds_the_tool_down_only_while_the_robot_stands() {
    let mut devices = Devices::start();
    let output = devices.folder.path().join("lift");
    let text = fs::read_to_string(&devices.path).unwrap();
    fs::write(&output, "0").unwrap();
    fs::write(&devices.path, text.replace("kind = \"folds\"", "kind = 'lifts'\noutput_file = 'lift'\ntravel_s = 2"))
        .unwrap();
    devices.config.spot.stow = Config::load(&devices.path).unwrap().spot.stow;
    devices.config.spot.safety.resume_after_estop = true;
    let mount = ToolMount::Lifts(0.25, output.clone());
    let state = || fs::read_to_string(&output).unwrap();
    devices.with(|rig| rig.spot.habits.tool_mount = mount);

    let robot = devices.cutting().await;
    assert_eq!(state(), "1");
    robot.sit().await.unwrap();
    devices.cut(&robot).await;
    robot.refill(Refill::Dock).await.unwrap();
    assert!(state() == "1" && !devices.with(|rig| rig.spot.has_sat_on_its_bit));
    devices.with(|rig| rig.spot.sit_and_cut_motors());
    eventually(async || (state() == "0").then_some(()).ok_or("still down")).await;
    devices.until(|rig| rig.spot.motors_are_off()).await;
    devices.cut(&robot).await;
    raise_tool(&devices.path).unwrap();
    assert_eq!(state(), "0");
}

#[tokio::test]
async fn a_wait_for_a_move_lasts_until_spot_says_that_it_is_there() {
    let devices = Devices::in_world(Scenario::new(World::Outdoor, Processing::Onboard), 10.0);
    let robot = devices.standing().await;
    devices.with(|rig| rig.spot.habits.slowness = 3.0);
    let turned = Posture { yaw: 0.5, ..Posture::default() };
    robot.sleep_until(robot.start_move(BodyMove::Fast(&[turned])).await.unwrap().arrives).await;
    assert!(devices.with(|rig| rig.robot.read_back().rotation.angle()) > 0.42);

    devices.with(|rig| rig.spot.habits.slowness = 1000.0);
    robot.sleep_until(robot.start_move(BodyMove::Fast(&[Posture::default()])).await.unwrap().arrives).await;
    assert_trouble(robot.spin(Spin::On).await, TroubleCode::Body, "does not reach its pose");
}

#[tokio::test]
async fn a_lockout_with_the_motors_off_latches_across_a_restart_of_spot() {
    let devices = Devices::start();
    let robot = devices.connect().await;
    recovered(&robot).await;
    devices.with(|rig| rig.spot.habits.is_locked_out = true);
    reports(&robot, TakenOver, "locked out").await;
    devices.with(|rig| {
        rig.spot.habits.is_locked_out = false;
        rig.spot.restart();
    });
    devices.assert_latched_until_released(robot, TakenOver, "weedpack release").await;
}

#[tokio::test]
async fn a_lockout_in_the_bay_that_ends_with_no_swap_latches() {
    let mut devices = Devices::start();
    devices.config.spot.battery.full_percent.0 = 100.0;
    let robot = devices.standing().await;
    // Too full for the simulated person to come.
    devices.with(|rig| rig.robot.set_charge(0.97));
    eventually(async || (robot.charge() <= 0.97).then_some(()).ok_or("still full")).await;
    let lock_out_and_release = async {
        devices.until(|rig| rig.spot.motors_are_off()).await;
        devices.with(|rig| rig.spot.habits.is_locked_out = true);
        let seen = devices.count::<RobotStateRequest>() + 10;
        devices.until(move |rig| rig.spot.count::<RobotStateRequest>() > seen).await;
        assert_eq!(robot.known_health(), Some(Ok(())));
        devices.with(|rig| rig.spot.habits.is_locked_out = false);
    };
    let (refilled, ()) = tokio::join!(robot.refill(Refill::Swap), lock_out_and_release);
    assert_trouble(refilled, TakenOver, &weedpack_hardware::latch::Cause::MotorsStopped.describe());
    devices.assert_latched_until_released(robot, TakenOver, "weedpack release").await;
}

#[tokio::test]
async fn motors_in_error_are_powered_off_before_they_are_powered_on() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.fail_motor_power());
    devices.bit_stops().await;
    recovered(&robot).await;
    devices.cut(&robot).await;
}

#[tokio::test]
async fn a_failed_docking_is_tried_again_and_never_left_astride_the_dock() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    devices.with(|rig| rig.spot.habits.misaligned_dockings = 5);
    assert_trouble(robot.refill(Refill::Dock).await, TroubleCode::Body, "STATUS_MISALIGNED");
    robot.sit().await.unwrap();
    robot.refill(Refill::Dock).await.unwrap();
    assert!(!devices.with(|rig| rig.spot.has_hit_its_dock));
}

#[tokio::test]
async fn a_failure_of_the_login_service_is_no_wrong_password() {
    let devices = Devices::start();
    devices.plan::<GetAuthTokenRequest>(vec![answer(GetAuthTokenResponse::default()); 2]);
    devices.standing().await;
}

#[tokio::test]
async fn a_fall_that_cannot_be_cleared_yet_costs_no_attempt() {
    let mut devices = Devices::start();
    devices.config.spot.safety.self_right_attempts = 1;
    let robot = devices.standing().await;
    devices.with(|rig| {
        rig.spot.fall();
        rig.spot.raise_fault(Cause::Hardware, Status::Unclearable);
    });
    for _ in 0..3 {
        reports(&robot, Fallen, "cannot be cleared yet").await;
    }
    devices.with(|rig| rig.spot.ease_faults());
    recovered(&robot).await;
}

#[tokio::test]
async fn it_does_not_walk_when_spot_has_dropped_a_row() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    devices.with(|rig| rig.spot.habits.max_regions = 3);
    robot.avoid_rows(&frame(), &ROWS);
    recovered(&robot).await;
    assert_trouble(robot.walk_to(ahead(1.0)).await, TroubleCode::Body, "keeps 3 of 4 no-go regions");
    assert!(devices.walks().is_empty());
}

#[tokio::test]
async fn it_neither_cuts_on_two_feet_nor_sits_where_that_is_unsafe() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.habits.feet_in_the_air = 2);
    devices.bit_stops().await;
    devices.with(|rig| (rig.spot.habits.feet_in_the_air, rig.spot.habits.is_unsafe_to_sit) = (0, true));
    assert_trouble(robot.refill(Refill::Swap).await, TroubleCode::Body, "unsafe to sit");
    robot.sit().await.unwrap();
    assert!(!devices.with(|rig| rig.robot.is_seated()));
}

#[tokio::test]
async fn the_settings_for_walking_in_plants_reach_spot() {
    let mut devices = Devices::start();
    let keys = "body_assists_feet = false\nfeet_avoid_edges = false\navoid_holes = false\nswing_height = 'high'";
    devices.config.spot.walk = toml::from_str(keys).unwrap();
    devices.standing().await.walk_to(ahead(0.2)).await.unwrap();
    let (_, params) = devices.commands().pop().unwrap();
    let obstacles = params.obstacle_params.unwrap();
    assert!(obstacles.disable_vision_foot_obstacle_body_assist && obstacles.disable_vision_foot_constraint_avoidance);
    assert!(obstacles.disable_vision_negative_obstacles && params.swing_height() == spot::SwingHeight::High);
}

#[tokio::test]
async fn frames_are_dated_by_their_latency_and_a_narrower_view_than_planned_stops_the_work() {
    let mut scenario = Scenario::new(World::Indoor, Processing::Onboard);
    scenario.tool.view_across_deg = 69.0;
    scenario.tool.view_along_deg = 42.0;
    let mut devices = Devices::in_world(scenario, 1.0);
    devices.config.camera.latency_s.0 = 0.5;
    let robot = devices.standing().await;
    let sighting = robot.observe(f64::INFINITY).await.unwrap();
    assert!(sighting.exposed < robot.now() - 0.6);
    robot.shut_down().await.unwrap();

    devices.config.weeding.tool = Default::default();
    assert_trouble(
        devices.standing().await.observe(f64::INFINITY).await,
        TroubleCode::CameraView,
        "view_along_deg = 42",
    );
}
