//! One test for each pitfall that users of Spot have reported.

use weedpack_agent::robot::{
    BodyMove,
    TroubleCode::{Obstructed, TakenOver},
    *,
};
use weedpack_hardware::spot::api::{mobility_command::request::Command, *};

use crate::bench::*;

#[tokio::test]
async fn a_drifting_clock_is_synced_again_and_again() {
    let mut devices = Devices::start();
    devices.config.spot.safety.clock_sync_s.0 = 0.2;
    let robot = devices.standing().await;
    let synced = devices.count::<TimeSyncUpdateRequest>();
    devices.until(move |rig| rig.spot.count::<TimeSyncUpdateRequest>() > synced + 4).await;
    devices.with(|rig| rig.spot.habits.clock_ahead_s += 500.0);
    eventually(async || robot.walk_to(ahead(0.2)).await).await;
    robot.arrival().await.unwrap();
    assert!((devices.true_pose().at.x - START.at.x - 0.2).abs() < 0.01);
}

#[tokio::test]
async fn end_times_are_on_the_robots_clock_and_leave_a_margin() {
    let devices = Devices::start();
    devices.with(|rig| rig.spot.habits.clock_ahead_s = -86_400.0);
    let robot = devices.standing().await;
    let before = client_seconds(std::time::Instant::now());
    robot.walk_to(ahead(0.2)).await.unwrap();
    let after = client_seconds(std::time::Instant::now());
    let ends = timestamp_seconds(devices.walks()[0].end_time) + 86_400.0;
    assert!((before + 9.0..after + 11.0).contains(&ends), "{}", ends - before);
}

#[tokio::test]
async fn a_long_walk_is_renewed_before_it_expires() {
    let mut devices = Devices::start();
    devices.config.spot.walk.command_horizon_s.0 = 4.0;
    let robot = devices.standing().await;
    robot.walk_to(ahead(45.0)).await.unwrap();
    robot.arrival().await.unwrap();
    assert!(devices.walks().len() >= 2);
    assert!((devices.true_pose().at.x - START.at.x - 45.0).abs() < 0.01);
}

#[tokio::test]
async fn stopped_before_an_obstacle_is_no_arrival_and_it_does_not_set_off_again() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    devices.with(|rig| rig.robot.set_obstacle(Some((START.to_plane((2.3, 0.0).into()), 0.5))));
    // Within the tolerance of a goal, so that only the final status tells.
    robot.walk_to(ahead(1.0)).await.unwrap();
    assert_trouble(robot.arrival().await, Obstructed, "blocks its way, 0.20 m");
    assert!(!devices.with(|rig| {
        rig.spot.clear_the_way();
        rig.robot.is_walking()
    }));
}

#[tokio::test]
async fn a_missed_goal_is_measured_and_a_bad_miss_is_trouble() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    devices.with(|rig| rig.spot.habits.stops_short_m = 0.3);
    let from = robot.odometry().await.unwrap();
    robot.walk_to(ahead(1.0)).await.unwrap();
    robot.arrival().await.unwrap();
    assert!((from.step_to(robot.odometry().await.unwrap()).at.x - 0.7).abs() < 0.005);
    eventually(async || {
        let walked = frame().to_pose(robot.fix().await.map_err(|_| f64::NAN)?.pose).at.x - START.at.x;
        ((walked - 0.7).abs() < 0.005).then_some(()).ok_or(walked)
    })
    .await;

    devices.with(|rig| rig.spot.habits.stops_short_m = 0.5);
    robot.walk_to(ahead(1.0)).await.unwrap();
    assert_trouble(robot.arrival().await, Obstructed, "stopped short, 0.50 m");
}

#[tokio::test]
async fn an_unknown_status_leads_to_a_resend_and_no_wait_is_endless() {
    let mut devices = Devices::start();
    devices.config.spot.walk.command_horizon_s.0 = 6.0;
    let robot = devices.standing().await;
    let feedback = mobility_command::feedback::Feedback::Se2TrajectoryFeedback(Default::default());
    let legs = mobility_command::Feedback {
        status: robot_command_feedback_status::Status::Processing.into(),
        feedback: Some(feedback),
    };
    let command = robot_command_feedback::Command::SynchronizedFeedback(synchronized_command::Feedback {
        mobility_command_feedback: Some(legs),
    });
    let unknown =
        answer(RobotCommandFeedbackResponse { feedback: Some(RobotCommandFeedback { command: Some(command) }) });
    devices.plan::<RobotCommandFeedbackRequest>(vec![unknown; 5000]);
    robot.walk_to(ahead(0.01)).await.unwrap();
    let answer_the_stand = async {
        eventually(async || {
            matches!(devices.commands().pop(), Some((Command::StandRequest(_), _))).then_some(()).ok_or("walking")
        })
        .await;
        devices.plan::<RobotCommandFeedbackRequest>([]);
    };
    assert_trouble(tokio::join!(robot.arrival(), answer_the_stand).0, Obstructed, "does not end");
    assert!(devices.walks().len() >= 2);
}

#[tokio::test]
async fn a_malformed_command_is_never_sent() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    let sent = devices.count::<RobotCommandRequest>();
    for posture in [
        Posture { x: f64::NAN, ..CUTTING },
        Posture { pitch: 2.0, ..CUTTING },
        Posture { yaw: f64::INFINITY, ..CUTTING },
    ] {
        assert_trouble(
            robot.start_move(BodyMove::Fast(&[CUTTING, posture])).await,
            TroubleCode::Body,
            "beyond the limits",
        );
    }
    assert!(robot.start_move(BodyMove::Fast(&[])).await.is_err());
    for metres in [f64::NAN, 1e300] {
        assert_trouble(robot.walk_to(ahead(metres)).await, TroubleCode::Body, "no goal");
    }
    assert_eq!(devices.count::<RobotCommandRequest>(), sent);
    devices.bit_stops().await;
    // Points that coincide must not give times that do.
    robot.start_move(BodyMove::Fast(&[CUTTING, CUTTING])).await.unwrap();
}

#[tokio::test]
async fn the_estop_is_set_up_before_power_on_and_not_under_running_motors() {
    let devices = Devices::start();
    let motors_on =
        SetEstopConfigResponse { status: set_estop_config_response::Status::MotorsOn.into(), active_config: None };
    devices.plan::<SetEstopConfigRequest>(vec![answer(motors_on); 1000]);
    let robot = devices.connect().await;
    assert_trouble(robot.stand().await, TroubleCode::Body, "while the motors are on");
    assert_eq!(devices.count::<PowerCommandRequest>() + devices.count::<AcquireLeaseRequest>(), 0);
    devices.plan::<SetEstopConfigRequest>([]);
    recovered(&robot).await;
    robot.stand().await.unwrap();
}

#[tokio::test]
async fn a_pressed_estop_is_never_released_by_the_heartbeat() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    let refused =
        RobotCommandResponse { status: robot_command_response::Status::Unsupported.into(), ..Default::default() };
    devices.plan::<RobotCommandRequest>([answer(refused)]);
    assert!(robot.shut_down().await.is_err());
    devices.until(|rig| rig.spot.motors_are_off()).await;
    let levels: Vec<_> = devices.requests::<EstopCheckInRequest>().iter().map(|request| request.stop_level()).collect();
    let pressed = levels.iter().position(|&level| level == EstopStopLevel::EstopLevelSettleThenCut).unwrap();
    assert!(!levels[pressed..].contains(&EstopStopLevel::EstopLevelNone));
}

#[tokio::test]
async fn estopped_with_every_estop_clear_points_at_the_lockout_button() {
    let devices = Devices::start();
    let robot = devices.connect().await;
    recovered(&robot).await;
    devices.plan::<PowerCommandRequest>([answer(PowerCommandResponse {
        status: PowerCommandStatus::StatusEstopped.into(),
        ..Default::default()
    })]);
    assert_trouble(robot.stand().await, TakenOver, "locked out");
}

#[tokio::test]
async fn a_lease_that_the_tablet_took_is_never_taken_back() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.take_lease("tablet"));
    devices.bit_stops().await;
    reports(&robot, TakenOver, "tablet").await;
    assert_eq!(devices.with(|rig| rig.spot.policy_count()), 0);

    // The e-stop is still fed, or the motors would cut under the person who drives.
    devices.with(|rig| rig.spot.release_lease());
    let fed = devices.count::<EstopCheckInRequest>();
    let sent = devices.count::<RobotCommandRequest>();
    devices.until(move |rig| rig.spot.count::<EstopCheckInRequest>() > fed + 2).await;
    assert_trouble(robot.walk_to(ahead(1.0)).await, TakenOver, "weedpack release");
    robot.halt().await.unwrap();
    let _ = robot.shut_down().await;
    let asked = (
        devices.count::<AcquireLeaseRequest>(),
        devices.count::<TakeLeaseRequest>(),
        devices.count::<RobotCommandRequest>(),
    );
    assert_eq!(asked, (1, 0, sent));
}

#[tokio::test]
async fn reversing_is_limited_too_and_no_body_offset_comes_along_on_a_walk() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    robot.walk_to(ahead(-0.5)).await.unwrap();
    let [(Command::StandRequest(_), neutral), (Command::Se2TrajectoryRequest(_), walking)] =
        devices.commands().last_chunk().cloned().unwrap()
    else {
        panic!("it did not lift the tool before it walked")
    };
    assert!(neutral.body_control.is_none() && walking.body_control.is_none());
    let limit = walking.vel_limit.unwrap();
    let speeds = [limit.min_vel, limit.max_vel]
        .map(|speed| speed.map(|speed| (speed.linear.unwrap().x, speed.linear.unwrap().y, speed.angular)));
    assert_eq!(speeds, [Some((-0.5, -0.5, -0.5)), Some((0.5, 0.5, 0.5))]);
}

#[tokio::test]
async fn a_pose_that_spot_clamps_is_read_back_as_it_is() {
    let devices = Devices::start();
    devices.with(|rig| rig.spot.habits.max_pitch_rad = 0.15);
    let robot = devices.cutting().await;
    let pose = robot.pose_at(robot.now()).await.unwrap();
    let error = pose.inv_mul(&devices.with(|rig| rig.robot.read_back()));
    assert!(error.translation.vector.norm() < 1e-6 && error.rotation.angle() < 1e-6, "{error}");
    assert!((pose.rotation.euler_angles().1 - 0.15).abs() < 0.04);
}
