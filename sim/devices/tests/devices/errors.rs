//! One test for each way in which Spot's API fails, of the reaction to it.

use tonic::Code;
use weedpack_agent::robot::{BodyMove, TroubleCode::TakenOver, *};
use weedpack_device_sim::spot::Mishap;
use weedpack_hardware::spot::api::{keepalive::*, robot_command_response::Status, *};

use crate::bench::*;

fn refusal(status: Status) -> Mishap {
    answer(RobotCommandResponse { status: status.into(), ..Default::default() })
}

fn power_refusal(status: PowerCommandStatus) -> Mishap {
    answer(PowerCommandResponse { status: status.into(), ..Default::default() })
}

#[tokio::test]
async fn passing_failures_are_tried_again_and_lasting_ones_stop_the_bit() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    for mishap in [
        Mishap::Grpc(Code::Unavailable),
        Mishap::Grpc(Code::DeadlineExceeded),
        Mishap::Http(429),
        Mishap::Http(502),
        Mishap::Http(504),
    ] {
        let before = devices.count::<RobotCommandRequest>();
        devices.plan::<RobotCommandRequest>([mishap.clone(), mishap]);
        let started = std::time::Instant::now();
        robot.start_move(BodyMove::Fast(&[CUTTING])).await.unwrap();
        assert_eq!(devices.count::<RobotCommandRequest>(), before + 3);
        assert!(started.elapsed().as_millis() >= 300, "it did not back off");
    }
    devices.plan::<RobotCommandRequest>(vec![Mishap::Grpc(Code::Unavailable); 3]);
    assert_trouble(robot.start_move(BodyMove::Fast(&[CUTTING])).await, TroubleCode::BodyLink, "127.0.0.1");
    devices.bit_stops().await;
}

#[tokio::test]
async fn a_walk_whose_answer_is_lost_is_sent_again_and_still_ends_at_its_goal() {
    let mut devices = Devices::start();
    devices.config.spot.safety.call_timeout_s.0 = 3.0;
    devices.config.spot.walk.command_horizon_s.0 = 100.0;
    let robot = devices.standing().await;
    devices.plan::<RobotCommandRequest>([Mishap::Unanswered]);
    robot.walk_to(ahead(1.0)).await.unwrap();
    robot.arrival().await.unwrap();
    let walks = devices.walks();
    assert!(
        walks.len() >= 2
            && walks.iter().all(|walk| walk.se2_frame_name == ODOM && walk.trajectory == walks[0].trajectory)
    );
    assert!((devices.true_pose().at.x - START.at.x - 1.0).abs() < 0.01);
}

#[tokio::test]
async fn a_reset_connection_is_made_again() {
    let mut devices = Devices::start();
    let (cable, address) = Cable::to(devices.sim.addresses.spot).await;
    devices.config.spot.address = address;
    let robot = devices.cutting().await;
    cable.cut();
    devices.bit_stops().await;
    reports(&robot, TroubleCode::BodyLink, "spot.address").await;
    cable.mend();
    recovered(&robot).await;
    devices.cut(&robot).await;
}

#[tokio::test]
async fn a_refused_token_leads_to_one_new_login() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.expire_tokens());
    robot.start_move(BodyMove::Fast(&[CUTTING])).await.unwrap();
    assert_eq!(devices.count::<GetAuthTokenRequest>(), 2);

    devices.plan::<RobotCommandRequest>(vec![Mishap::Http(401); 5]);
    assert_trouble(robot.start_move(BodyMove::Fast(&[CUTTING])).await, TroubleCode::Body, "Unauthenticated");
    assert_eq!(devices.count::<GetAuthTokenRequest>(), 3);
    devices.bit_stops().await;
}

#[tokio::test]
async fn a_token_is_refreshed_without_the_password_until_it_is_invalid() {
    let mut devices = Devices::start();
    devices.config.spot.safety.token_refresh_s.0 = 0.2;
    let robot = devices.standing().await;
    let passwords_sent =
        || devices.requests::<GetAuthTokenRequest>().iter().filter(|request| !request.password.is_empty()).count();
    devices.until(|rig| rig.spot.count::<GetAuthTokenRequest>() >= 3).await;
    assert_eq!(passwords_sent(), 1);

    let invalid =
        GetAuthTokenResponse { status: get_auth_token_response::Status::InvalidToken.into(), token: String::new() };
    devices.plan::<GetAuthTokenRequest>([answer(invalid)]);
    eventually(async || (passwords_sent() == 2).then_some(()).ok_or("no second login")).await;
    robot.check().await.unwrap();
}

#[tokio::test]
async fn what_would_fail_again_is_reported_and_not_repeated() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    for (mishap, code, words) in [
        (Mishap::Grpc(Code::PermissionDenied), TroubleCode::BodyLogin, "RobotCommand"),
        (Mishap::Grpc(Code::Unimplemented), TroubleCode::BodyLogin, "RobotCommand"),
        (Mishap::Http(404), TroubleCode::BodyLogin, "RobotCommand"),
        (Mishap::HeaderError(common_error::Code::InvalidRequest), TroubleCode::Body, "CODE_INVALID_REQUEST"),
        (refusal(Status::InvalidRequest), TroubleCode::Body, "STATUS_INVALID_REQUEST"),
        (refusal(Status::Unsupported), TroubleCode::Body, "STATUS_UNSUPPORTED"),
        (refusal(Status::UnknownFrame), TroubleCode::Body, "STATUS_UNKNOWN_FRAME"),
    ] {
        devices.cut(&robot).await;
        let before = devices.count::<RobotCommandRequest>();
        devices.plan::<RobotCommandRequest>([mishap]);
        assert_trouble(robot.start_move(BodyMove::Fast(&[CUTTING])).await, code, words);
        assert_eq!(devices.count::<RobotCommandRequest>(), before + 1);
        devices.bit_stops().await;
    }
}

#[tokio::test]
async fn a_foreign_certificate_is_reported_and_never_sent_the_password() {
    let mut devices = Devices::start();
    let other = Devices::start();
    devices.config.spot.root_certificate = other.config.spot.root_certificate.clone();
    reports(&devices.connect().await, TroubleCode::BodyLogin, "spot.root_certificate").await;
    assert_eq!(devices.count::<GetAuthTokenRequest>(), 0);
}

#[tokio::test]
async fn a_wrong_password_is_tried_once() {
    let devices = Devices::start();
    std::fs::write(&devices.config.spot.password_file, "hunter2\n").unwrap();
    let error = devices.try_connect(false).await.err().unwrap().to_string();
    assert!(
        error.contains("wrong password") && error.contains("simulated-spot.password") && !error.contains("hunter2"),
        "{error}"
    );
    assert_eq!(devices.count::<GetAuthTokenRequest>(), 1);
}

#[tokio::test]
async fn a_licence_error_is_not_tried_again() {
    let devices = Devices::start();
    let robot = devices.connect().await;
    recovered(&robot).await;
    devices.plan::<PowerCommandRequest>([power_refusal(PowerCommandStatus::StatusLicenseError)]);
    for _ in 0..2 {
        assert_trouble(robot.stand().await, TroubleCode::Body, "licence");
    }
    assert_eq!(devices.count::<PowerCommandRequest>(), 1);
}

#[tokio::test]
async fn a_command_with_bad_times_is_rebuilt_after_a_new_sync() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    for status in [Status::NoTimesync, Status::Expired, Status::TooDistant] {
        devices.plan::<RobotCommandRequest>([refusal(status)]);
        robot.walk_to(ahead(0.2)).await.unwrap();
        let (Some([first, second]), Some([early, late])) =
            (devices.requests::<RobotCommandRequest>().last_chunk().cloned(), devices.walks().last_chunk().cloned())
        else {
            panic!("it was not sent twice")
        };
        assert_ne!(first.clock_identifier, second.clock_identifier);
        assert!(first.lease.unwrap().sequence < second.lease.unwrap().sequence);
        assert_ne!(early.end_time, late.end_time);
        robot.arrival().await.unwrap();
    }
    devices.with(|rig| rig.spot.forget_clocks());
    robot.start_move(BodyMove::Fast(&[CUTTING])).await.unwrap();
}

#[tokio::test]
async fn unpowered_motors_and_a_behaviour_fault_are_mended_before_the_next_command() {
    let mut devices = Devices::start();
    devices.config.spot.safety.resume_after_estop = true;
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.sit_and_cut_motors());
    devices.bit_stops().await;
    devices.until(|rig| rig.spot.motors_are_off()).await;
    assert!(robot.start_move(BodyMove::Fast(&[CUTTING])).await.is_err());
    devices.cut(&robot).await;
    assert_eq!(devices.count::<PowerCommandRequest>(), 2);

    devices.with(|rig| rig.spot.raise_fault(behavior_fault::Cause::Hardware, behavior_fault::Status::Clearable));
    assert_trouble(robot.start_move(BodyMove::Fast(&[CUTTING])).await, TroubleCode::Body, "behaviour fault");
    devices.bit_stops().await;
    recovered(&robot).await;
    devices.cut(&robot).await;
    assert_eq!(devices.count::<ClearBehaviorFaultRequest>(), 1);
}

#[tokio::test]
async fn a_robot_that_is_found_on_its_dock_leaves_it_to_stand() {
    let devices = Devices::start();
    let first = devices.standing().await;
    devices.with(|rig| rig.robot.set_charge(0.2));
    eventually(async || (first.charge() < 0.3).then_some(()).ok_or("still full")).await;
    tokio::select! {
        outcome = first.refill(Refill::Dock) => panic!("{outcome:?}"),
        () = devices.until(|rig| {
            rig.robot.set_charge(0.2);
            rig.spot.is_docked()
        }) => {}
    }
    first.shut_down().await.unwrap();
    devices.standing().await;
    assert!(devices.with(|rig| !rig.spot.is_docked() && !rig.robot.is_seated() && !rig.spot.has_hit_its_dock));
}

#[tokio::test]
async fn its_own_leftover_policy_is_removed_and_anothers_is_reported() {
    let devices = Devices::start();
    let policy = |policy_id, name: &str| LivePolicy {
        policy_id,
        policy: Some(Policy { name: name.into(), ..Default::default() }),
    };
    devices.plan::<GetStatusRequest>([answer(GetStatusResponse {
        status: vec![policy(41, "weedpack-test"), policy(42, "tablet")],
    })]);
    let robot = devices.connect().await;
    recovered(&robot).await;
    assert_eq!(devices.requests::<ModifyPolicyRequest>()[0].policy_ids_to_remove, [41]);

    devices.plan::<PowerCommandRequest>([power_refusal(PowerCommandStatus::StatusKeepaliveMotorsOff)]);
    assert_trouble(robot.stand().await, TakenOver, "a tablet");
    assert_eq!(devices.count::<RobotCommandRequest>(), 0);
}

#[tokio::test]
async fn a_retain_that_its_own_command_overtook_is_no_loss_but_a_revoked_lease_is() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    let latest = devices.requests::<RobotCommandRequest>().pop().unwrap().lease;
    let older = LeaseUseResult {
        status: lease_use_result::Status::Older.into(),
        latest_known_lease: latest,
        ..Default::default()
    };
    devices.plan::<RetainLeaseRequest>([answer(RetainLeaseResponse { lease_use_result: Some(older) })]);
    let retained = devices.count::<RetainLeaseRequest>();
    devices.until(move |rig| rig.spot.count::<RetainLeaseRequest>() > retained + 1).await;
    robot.start_move(BodyMove::Fast(&[CUTTING])).await.unwrap();

    devices.with(|rig| rig.spot.release_lease());
    devices.bit_stops().await;
    reports(&robot, TakenOver, "took the lease").await;
}

#[tokio::test]
async fn after_a_new_epoch_it_starts_up_again_and_drops_its_old_goal_and_frame() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    robot.walk_to(ahead(500.0)).await.unwrap();
    devices.with(|rig| rig.spot.restart());
    assert!(robot.arrival().await.is_err());
    devices.until(|rig| rig.spot.count::<AcquireLeaseRequest>() == 2).await;
    recovered(&robot).await;
    assert!(robot.arrival().await.is_err());
    assert_eq!(
        devices.with(|rig| (rig.spot.estop_holders().len(), rig.spot.policy_count(), rig.robot.is_walking())),
        (1, 1, false)
    );

    devices.cut(&robot).await;
    let error = devices.true_pose().step_to(frame().to_pose(robot.fix().await.unwrap().pose));
    assert!(error.at.x.hypot(error.at.y) < 0.1 && error.yaw.abs() < 0.05, "{error:?}");
}
