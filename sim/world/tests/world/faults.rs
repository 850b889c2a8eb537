//! What the simulator can do to a robot.

use futures_lite::future::{block_on, poll_once};
use geo::Coord;
use weedpack_agent::{
    robot::{Battery, Clock, Legs, Odometry, Position, Robot, SimulatorHooks, Spin, Spindle, TroubleCode},
    weeding::Controller,
};
use weedpack_field::distance;
use weedpack_world::{GnssFault, Truth, World};

use crate::{
    harness::{Rig, scenario},
    rules::ahead,
};

/// It walks 10 m in 12.901 s, and the time is half gone.
fn halfway() -> (Rig, impl Fn(f64) -> Coord) {
    let rig = Rig::of(&scenario(World::Indoor, ""), Controller::Servo, 1);
    let start = rig.robot.true_pose().unwrap();
    block_on(rig.robot.walk_to(ahead(10.0))).unwrap();
    rig.wait(12.901 / 2.0);
    (rig, move |metres| start.to_plane(ahead(metres).at))
}

fn is_at(rig: &Rig, at: Coord) -> bool {
    distance(rig.robot.true_pose().unwrap().at, at) < 1e-6
}

#[test]
fn a_fall_or_a_loss_of_power_ends_the_walk_and_stops_the_spindle() {
    for falls in [true, false] {
        let (rig, after) = halfway();
        block_on(rig.robot.spin(Spin::On)).unwrap();
        if falls {
            rig.robot.set_fallen(true)
        } else {
            rig.robot.power_off()
        }
        rig.wait(20.0);
        assert!(is_at(&rig, after(5.0)) && !rig.robot.is_spinning());
        assert_eq!(
            block_on(rig.robot.arrival()).err().map(|trouble| trouble.code),
            falls.then_some(TroubleCode::Fallen)
        );
        let events = rig.events();
        assert!(matches!(events[..], [_, (0.0, Truth::Pose(_)), (6.4505, Truth::Pose(_))]), "{events:?}");
    }
}

#[test]
fn a_stalled_robot_answers_nothing_but_its_spindle_stops() {
    let (rig, after) = halfway();
    block_on(rig.robot.spin(Spin::On)).unwrap();
    rig.robot.set_stalled(true);
    rig.clock.limit.set(100.0);
    assert!(block_on(poll_once(rig.robot.arrival())).is_none() && block_on(poll_once(rig.robot.check())).is_none());
    block_on(rig.robot.spin(Spin::Off)).unwrap();
    assert!(is_at(&rig, after(5.0)) && !rig.robot.is_spinning());
}

#[test]
fn an_obstacle_stops_a_walk_towards_it_but_not_away() {
    let (rig, after) = halfway();
    rig.robot.set_obstacle(Some((after(8.0), 0.5)));
    for _ in 0..2 {
        assert_eq!(block_on(rig.robot.arrival()).unwrap_err().code, TroubleCode::Obstructed);
        assert!(is_at(&rig, after(6.5)));
        block_on(rig.robot.walk_to(ahead(3.0))).unwrap();
    }
    block_on(rig.robot.walk_to(ahead(-1.0))).unwrap();
    assert!(block_on(rig.robot.arrival()).is_ok() && is_at(&rig, after(5.5)));
}

#[test]
fn faulty_fixes_are_wrong_in_their_own_ways() {
    let cases = [
        (GnssFault::Frozen, Some((5.0, 6.4505))),
        (GnssFault::Delayed(12.901 / 4.0), Some((7.5, 12.901 * 0.75))),
        (GnssFault::Jumped(Coord { x: 0.8, y: 0.6 }), Some((11.0, 12.901))),
        (GnssFault::Lost, None),
    ];
    for (fault, expected) in cases {
        let (rig, after) = halfway();
        rig.robot.set_gnss(Some(fault));
        block_on(rig.robot.arrival()).unwrap();
        match (block_on(rig.robot.fix()), expected) {
            (Ok(fix), Some((metres, taken))) => {
                assert!(distance(rig.frame.to_metres(fix.pose.position), after(metres)) < 1e-5, "{fault:?}");
                assert!((fix.taken - taken).abs() < 1e-6, "{fault:?}");
            }
            (Err(trouble), None) => assert_eq!(trouble.code, TroubleCode::NotLocated),
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn a_robot_that_is_carried_off_comes_back_fresh_and_its_odometry_never_jumps() {
    let (rig, after) = halfway();
    let odometry = block_on(rig.robot.odometry()).unwrap();
    rig.robot.set_charge(0.1);
    rig.robot.carry_off();
    assert!(
        matches!(rig.events().last(), Some(&(time, Truth::Gone(pose))) if time == rig.clock.now() && distance(pose.at, after(5.0)) < 1e-6)
    );
    assert!(!rig.robot.is_on_the_ground() && rig.robot.charge() == 1.0 && block_on(rig.robot.check()).is_ok());
    assert_eq!(block_on(rig.robot.fix()).unwrap_err().code, TroubleCode::NotLocated);
    block_on(rig.robot.put_down(&rig.frame, ahead(-30.0))).unwrap();
    assert!(distance(block_on(rig.robot.odometry()).unwrap().at, odometry.at) < 1e-9);
}
