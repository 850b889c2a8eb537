//! Who is in control of Spot, from start-up to shutdown.

use weedpack_agent::robot::{
    TroubleCode::{Fallen, TakenOver},
    *,
};
use weedpack_hardware::{
    latch::Cause,
    spot::api::{EstopStopLevel::*, *},
};

use crate::bench::*;

#[tokio::test]
async fn shutdown_leaves_it_seated_and_unpowered_with_nothing_held() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    robot.avoid_rows(&frame(), &ROWS);
    robot.walk_to(ahead(0.2)).await.unwrap();
    robot.arrival().await.unwrap();
    devices.cut(&robot).await;
    robot.shut_down().await.unwrap();
    assert!(devices.with(|rig| !rig.drive.is_turning() && rig.spot.motors_are_off() && rig.robot.is_seated()));
    let held = devices
        .with(|rig| (rig.spot.lease_owner(), rig.spot.estop_holders(), rig.spot.policy_count(), rig.spot.regions()));
    assert_eq!(held, (None, vec![], 0, vec![]));
    assert!(devices.with(|rig| !rig.spot.is_estopped() && !rig.spot.has_sat_on_its_bit));
}

#[tokio::test]
async fn the_operators_estop_stays_theirs_and_releasing_it_restarts_nothing() {
    let devices = Devices::start();
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelNone));
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelCut));
    devices.bit_stops().await;
    reports(&robot, TakenOver, "software_estop").await;
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelNone));
    reports(&robot, TakenOver, "weedpack release").await;
    assert!(robot.stand().await.is_err());
    devices.with(|rig| {
        rig.spot.restart();
        rig.spot.operate_estop("in hand", EstopLevelNone);
    });
    devices.assert_latched_until_released(robot, TakenOver, &Cause::MotorsStopped.describe()).await;
    assert_eq!(devices.count::<SetEstopConfigRequest>() + devices.count::<RegisterEstopEndpointRequest>(), 0);
    assert_eq!(devices.with(|rig| rig.spot.estop_holders()), ["in hand"]);
}

#[tokio::test]
async fn an_estop_that_is_already_pressed_is_not_replaced_and_latches() {
    let devices = Devices::start();
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelCut));
    let robot = devices.connect().await;
    reports(&robot, TakenOver, &Cause::MotorsStopped.describe()).await;
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelNone));
    devices.assert_latched_until_released(robot, TakenOver, "weedpack release").await;
    assert_eq!(devices.count::<SetEstopConfigRequest>(), 0);
}

#[tokio::test]
async fn it_waits_for_the_lease_the_payload_and_a_required_estop() {
    let mut devices = Devices::start();
    devices.config.spot.safety.require_operator_estop = true;
    devices.with(|rig| {
        rig.spot.habits.authorises_payloads = false;
        rig.spot.take_lease("tablet");
    });
    let robot = devices.connect().await;
    reports(&robot, TroubleCode::Payload, "not authorised").await;
    devices.with(|rig| (rig.spot.habits.authorises_payloads, rig.spot.habits.attaches_payloads) = (true, false));
    reports(&robot, TroubleCode::Payload, "not attached").await;
    devices.with(|rig| rig.spot.habits.attaches_payloads = true);
    reports(&robot, TakenOver, "\"tablet\" holds the lease").await;
    devices.with(|rig| rig.spot.release_lease());
    reports(&robot, TroubleCode::Body, "require_operator_estop").await;
    assert_eq!(devices.count::<AcquireLeaseRequest>(), 0);
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelNone));
    recovered(&robot).await;
}

#[tokio::test]
async fn spot_sits_down_by_itself_when_the_link_is_lost_and_works_again_afterwards() {
    let mut devices = Devices::start();
    let (cable, address) = Cable::to(devices.sim.addresses.spot).await;
    devices.config.spot.address = address;
    devices.config.spot.safety.link_timeout_s.0 = 5.0;
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelNone));
    let robot = devices.cutting().await;
    cable.cut();
    devices.until(|rig| rig.spot.motors_are_off() && !rig.drive.is_turning()).await;
    cable.mend();
    recovered(&robot).await;
    devices.cut(&robot).await;
}

#[tokio::test]
async fn after_a_fall_it_stops_the_bit_says_so_and_gets_up() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    devices.with(|rig| rig.spot.fall());
    devices.bit_stops().await;
    reports(&robot, Fallen, "on the ground").await;
    recovered(&robot).await;
    devices.cut(&robot).await;
}

#[tokio::test]
async fn a_fallen_robot_whose_estop_was_pressed_stays_down() {
    let devices = Devices::start();
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelNone));
    let robot = devices.standing().await;
    devices.with(|rig| {
        rig.spot.fall();
        rig.spot.operate_estop("in hand", EstopLevelCut);
    });
    reports(&robot, TakenOver, "software_estop").await;
    devices.with(|rig| rig.spot.operate_estop("in hand", EstopLevelNone));
    reports(&robot, TakenOver, "weedpack release").await;
}

#[tokio::test]
async fn a_robot_that_cannot_right_itself_gives_up() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    devices.with(|rig| {
        rig.spot.habits.can_self_right = false;
        rig.spot.fall();
    });
    reports(&robot, Fallen, &Cause::CannotGetUp.describe()).await;
    assert_eq!(devices.count::<ClearBehaviorFaultRequest>(), 2);
    devices.with(|rig| rig.spot.habits.can_self_right = true);
    devices.assert_latched_until_released(robot, Fallen, &Cause::CannotGetUp.describe()).await;
}

#[tokio::test]
async fn a_lease_that_a_person_took_is_acquired_again_only_after_a_release() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    devices.with(|rig| rig.spot.take_lease("tablet"));
    reports(&robot, TakenOver, "tablet").await;
    devices.with(|rig| {
        rig.spot.sit_and_cut_motors();
        rig.spot.release_lease();
    });
    devices.until(|rig| rig.spot.motors_are_off()).await;
    devices.assert_latched_until_released(robot, TakenOver, "tablet").await;
}

#[tokio::test]
async fn another_robot_and_a_hurried_real_one_are_refused_before_login() {
    let mut devices = Devices::start();
    let refusal = async |devices: &Devices| devices.try_connect(false).await.err().unwrap().to_string();
    devices.with(|rig| rig.spot.habits.is_simulated = false);
    assert!(refusal(&devices).await.contains("simulated_speed"));
    devices.config.spot.serial_number = Some("spot-BD-1".into());
    assert!(refusal(&devices).await.contains("spot.serial_number"));
    assert_eq!(devices.count::<GetAuthTokenRequest>(), 0);
}
