//! The bit turns only while everything is well.

use std::{fs, time::Duration};

use tokio::time::{sleep, timeout};
use weedpack_agent::robot::{
    BodyMove, Spin,
    TroubleCode::{FlatBattery, NotLocated},
    *,
};
use weedpack_device_sim::{Rig, bare_soil};
use weedpack_hardware::spindle::switch_off;
use weedpack_world::GnssFault;

use crate::bench::*;

type Fault = fn(&mut Rig);

#[tokio::test]
async fn it_is_still_before_any_walk_halt_or_sit() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    robot.walk_to(ahead(20.0)).await.unwrap();
    assert_trouble(robot.spin(Spin::On).await, TroubleCode::Body, "not standing still");
    robot.halt().await.unwrap();
    assert!(devices.with(|rig| !rig.robot.is_walking() && !rig.walked_with_turning_bit));

    devices.cut(&robot).await;
    robot.halt().await.unwrap();
    assert!(devices.with(|rig| !rig.drive.is_turning() && rig.robot.true_tip().z > 0.1));
    devices.cut(&robot).await;
    robot.sit().await.unwrap();
    assert!(devices.with(|rig| !rig.drive.is_turning() && rig.robot.is_seated()));
}

#[tokio::test]
async fn it_does_not_walk_while_the_drive_is_out_of_reach() {
    let mut devices = Devices::start();
    let (cable, address) = Cable::to(devices.sim.addresses.spindle).await;
    devices.config.spindle.address = address;
    let robot = devices.cutting().await;
    cable.cut();
    assert_trouble(robot.walk_to(ahead(1.0)).await, TroubleCode::Spindle, "spindle.address");
    assert!(robot.halt().await.is_err());
    assert!(devices.walks().is_empty() && devices.with(|rig| rig.drive.is_turning() && rig.robot.true_tip().z > 0.1));
    cable.mend();
    devices.bit_stops().await;
    recovered(&robot).await;
}

#[tokio::test]
async fn a_fault_or_a_jam_ends_the_work_so_that_no_cut_is_claimed() {
    let devices = Devices::start();
    let robot = devices.standing().await;
    let faults: [(Fault, &str); 2] =
        [(|rig| rig.drive.defect = Some(0x2310), "fault 0x2310"), (|rig| rig.drive.is_jammed = true, "jammed")];
    for (fault, words) in faults {
        devices.cut(&robot).await;
        devices.with(fault);
        devices.bit_stops().await;
        let trouble =
            eventually(async || robot.start_move(BodyMove::Fast(&[CUTTING])).await.err().ok_or("it works on")).await;
        assert!(trouble.detail.contains(words), "{trouble}");
        devices.with(|rig| (rig.drive.defect, rig.drive.is_jammed) = (None, false));
        recovered(&robot).await;
    }
}

#[tokio::test]
async fn a_degraded_stale_or_jumping_fix_stops_it() {
    let mut devices = Devices::at_speed(2.0);
    devices.config.gnss.limits.max_age_s.0 = 2.0;
    let robot = devices.standing().await;
    let faults: [(Fault, &str); 5] = [
        (|rig| rig.reception.quality = 5, "RTK float"),
        (|rig| rig.reception.is_silent = true, "stale"),
        (|rig| rig.reception.has_heading = false, "no heading"),
        (|rig| rig.robot.set_gnss(Some(GnssFault::Lost)), "no fix"),
        (|rig| rig.robot.set_gnss(Some(GnssFault::Jumped((0.0, 0.8).into()))), "jumped by 0.80 m"),
    ];
    for (fault, words) in faults {
        devices.cut(&robot).await;
        devices.with(fault);
        devices.bit_stops().await;
        reports(&robot, NotLocated, words).await;
        devices.with(|rig| {
            rig.reception = Default::default();
            rig.robot.set_gnss(None);
        });
        recovered(&robot).await;
    }
}

#[tokio::test]
async fn a_camera_failure_or_a_flat_battery_stops_it() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    devices.with(|rig| rig.camera_error = Some("no camera is plugged in".into()));
    assert_trouble(robot.observe(f64::INFINITY).await, TroubleCode::Camera, "no camera is plugged in");
    devices.bit_stops().await;
    reports(&robot, TroubleCode::Camera, "camera").await;

    devices.with(|rig| rig.camera_error = None);
    devices.cut(&robot).await;
    devices.with(|rig| rig.robot.set_charge(0.01));
    devices.bit_stops().await;
    reports(&robot, FlatBattery, "flat").await;
}

#[tokio::test]
async fn after_a_crash_the_stop_hook_or_the_next_start_stops_it() {
    for by_hook in [true, false] {
        let devices = Devices::start();
        drop(devices.cutting().await);
        devices.until(|rig| rig.spot.motors_are_off()).await;
        assert!(devices.with(|rig| rig.drive.is_turning()), "Spot's own stop must not reach the drive");
        match by_hook {
            true => switch_off(&devices.config.spindle).await.unwrap(),
            false => drop(devices.connect().await),
        }
        assert!(!devices.with(|rig| rig.drive.is_turning()));
    }
}

#[tokio::test]
async fn in_a_dry_run_it_never_turns() {
    let devices = Devices::start();
    let robot = devices.try_connect(true).await.unwrap();
    recovered(&robot).await;
    robot.stand().await.unwrap();
    robot.spin(Spin::On).await.unwrap();
    robot.sleep_until(robot.start_move(BodyMove::Fast(&[CUTTING])).await.unwrap().settles).await;
    assert!(devices.with(|rig| rig.robot.true_tip().z < 0.0 && !rig.drive.has_turned));
}

#[tokio::test]
async fn the_lease_lasts_through_long_waits_and_slow_looks_but_not_through_a_hung_look() {
    let mut devices = Devices::start();
    devices.config.spindle.lease_s.0 = 1.5;
    let robot = devices.standing().await;
    let slow_look = async || {
        devices.with(|rig| rig.camera_hangs = true);
        let answer_late = async {
            sleep(Duration::from_secs(2)).await;
            devices.with(|rig| rig.camera_hangs = false);
        };
        tokio::join!(robot.observe(f64::INFINITY), answer_late).0.unwrap();
    };
    slow_look().await;
    devices.cut(&robot).await;
    slow_look().await;
    robot.sleep_until(robot.now() + 25.0).await;
    assert!(devices.with(|rig| rig.drive.is_driven()));

    // A timer beside the look, as the mission has, must not renew the lease.
    devices.with(|rig| rig.camera_hangs = true);
    tokio::select! {
        seen = robot.observe(f64::INFINITY) => panic!("{seen:?} came before the bit stopped"),
        () = robot.sleep_until(robot.now() + 100.0) => panic!("the bit still turns"),
        () = devices.bit_stops() => {}
    }
    assert_trouble(robot.start_move(BodyMove::Fast(&[CUTTING])).await, TroubleCode::Spindle, "spindle.lease_s");
}

#[tokio::test]
async fn the_heartbeat_pauses_when_a_turning_bit_is_out_of_reach() {
    let mut devices = Devices::start();
    let (cable, address) = Cable::to(devices.sim.addresses.spindle).await;
    let file = devices.folder.path().join("gpio");
    devices.config.spindle.address = address;
    devices.config.spindle.heartbeat_file = Some(file.clone());
    let robot = devices.connect().await;
    reports(&robot, TroubleCode::Spindle, "spindle.heartbeat_file").await;
    fs::write(&file, "").unwrap();
    let pulses = async || {
        for level in ["0", "1", "0"] {
            while fs::read_to_string(&file).unwrap() != level {
                sleep(Duration::from_millis(5)).await;
            }
        }
    };
    let pulses_within = async |seconds| timeout(Duration::from_secs(seconds), pulses()).await.is_ok();
    recovered(&robot).await;
    assert!(pulses_within(60).await);
    devices.cut(&robot).await;
    assert!(pulses_within(60).await);

    cable.cut();
    sleep(Duration::from_millis(500)).await;
    assert!(!pulses_within(2).await);
    assert!(pulses_within(60).await, "the relay must let the drive start again");
}

#[tokio::test]
async fn it_does_not_start_if_the_drives_watchdog_cannot_be_set() {
    let mut devices = Devices::start();
    devices.config.spindle.watchdog = Some(toml::toml! { register = 6021 timeout = 500 }.try_into().unwrap());
    let robot = devices.standing().await;
    assert_trouble(robot.spin(Spin::On).await, TroubleCode::Spindle, "6021");
    assert!(!devices.with(|rig| rig.drive.has_turned));
}

#[tokio::test]
async fn a_dark_or_frozen_picture_stops_it() {
    let devices = Devices::start();
    let robot = devices.cutting().await;
    robot.observe(f64::INFINITY).await.unwrap();
    devices.with(|rig| rig.camera_picture = Some(bare_soil(&rig.robot.shot().unwrap()).rgb));
    robot.observe(f64::INFINITY).await.unwrap();
    robot.sleep_until(robot.start_move(BodyMove::Fast(&[Posture::default()])).await.unwrap().settles).await;
    assert_code(robot.observe(f64::INFINITY).await, TroubleCode::CameraPicture);
    devices.bit_stops().await;

    devices.cut(&robot).await;
    devices.with(|rig| rig.camera_picture.iter_mut().for_each(|picture| picture.fill(3)));
    assert_code(robot.observe(f64::INFINITY).await, TroubleCode::CameraPicture);
    devices.bit_stops().await;
    devices.with(|rig| rig.camera_picture = None);
    robot.observe(f64::INFINITY).await.unwrap();
}
