//! The world's rules, one at a time.

use futures_lite::future::block_on;
use geo::{Coord, Rect};
use nalgebra::Point3;
use weedpack_agent::{
    kinematics::Tool,
    robot::{
        Battery, Body, BodyMove, Clock, Eyes, Legs, MoveTimes, Odometry, Position, Refill, Spin, Spindle, TroubleCode,
    },
    weeding::Controller,
};
use weedpack_field::{Grid, Pose, distance};
use weedpack_world::{Ground, Plant, PlantSource, Species, World};

use crate::harness::{EXACT, GRID, Rig, scenario, stretch};

pub struct Planted(pub Vec<Plant>);

impl PlantSource for Planted {
    fn plants(&self, _: Rect, _: Option<&Grid>) -> Vec<Plant> {
        self.0.clone()
    }
}

/// With a weed 0.7 m ahead, and a crop plant 10 cm to its left.
fn rig(world: World, overrides: &str) -> Rig {
    let rig = Rig::of(&scenario(world, overrides), Controller::Paper, 1);
    let stance = rig.robot.true_pose().unwrap();
    let stems = [(0.0, Species::Weed), (0.1, Species::Crop)]
        .map(|(y, species)| Plant::point(stance.to_plane((0.7, y).into()), species));
    *rig.ground.borrow_mut() = Ground::with_plants(Box::new(Planted(stems.into())), &scenario(world, overrides), 1);
    rig
}

pub fn move_tip(rig: &Rig, points: &[[f64; 3]]) -> MoveTimes {
    let postures: Vec<_> = points.iter().map(|&point| Tool::default().posture_for(point.into())).collect();
    let times = block_on(rig.robot.start_move(BodyMove::Fast(&postures))).unwrap();
    block_on(rig.clock.sleep_until(times.arrives));
    times
}

pub fn ahead(x: f64) -> Pose {
    Pose { at: Coord { x, y: 0.0 }, yaw: 0.0 }
}

#[test]
fn a_cut_needs_aim_depth_time_and_a_spindle_up_to_speed() {
    // Beside the weed, depth, seconds in the ground, seconds of spindle before the plunge; removed, damaged.
    let cases = [
        (0.0105, 0.02, 1.0, Some(1.0), (1, 0)),
        (0.0115, 0.02, 1.0, Some(1.0), (0, 0)),
        (0.0, 0.009, 1.0, Some(1.0), (0, 0)),
        (0.0, 0.041, 1.0, Some(1.0), (0, 0)),
        (0.0, 0.02, 0.95, Some(1.0), (0, 0)),
        (0.0, 0.02, 1.0, Some(0.5), (0, 0)),
        (0.1, 0.02, 1.0, None, (0, 0)),
        (0.08, 0.02, 0.1, Some(1.0), (0, 1)),
        (0.078, 0.02, 1.0, Some(1.0), (0, 0)),
    ];
    for (y, depth, rest_s, spun_s, expected) in cases {
        let rig = rig(World::Indoor, EXACT);
        move_tip(&rig, &[[0.7, y, 0.01]]);
        block_on(rig.robot.spin(if spun_s.is_some() { Spin::On } else { Spin::Off })).unwrap();
        rig.wait(spun_s.unwrap_or(0.0));
        move_tip(&rig, &[[0.7, y, -depth]]);
        rig.wait(rest_s);
        move_tip(&rig, &[[0.7, y, 0.05]]);
        let tally = rig.ground.borrow().tally(&stretch(-1.0, 1.0).workable);
        assert_eq!((tally.weeds_removed, tally.crops_damaged), expected, "{y} {depth} {rest_s} {spun_s:?}");
        assert_eq!(rig.robot.cuts(), u64::from(spun_s.is_some()));
    }
}

#[test]
fn dragging_the_bit_or_dipping_it_without_a_cut_is_a_scrape() {
    let cases: [(&[[f64; 3]], u64); 4] = [
        (&[[0.7, 0.0, 0.01], [0.7, 0.0, -0.02]], 0),
        (&[[0.7, 0.025, 0.01], [0.7, 0.025, -0.02], [0.7, 0.0, -0.02]], 0),
        (&[[0.7, 0.035, 0.01], [0.7, 0.035, -0.02], [0.7, 0.0, -0.02]], 1),
        (&[[0.7, 0.0, -0.005], [0.7, 0.0, 0.01]], 1),
    ];
    for (points, scrapes) in cases {
        let rig = rig(World::Indoor, EXACT);
        block_on(rig.robot.spin(Spin::On)).unwrap();
        move_tip(&rig, points);
        rig.wait(1.0);
        move_tip(&rig, &[[0.7, 0.0, 0.05]]);
        block_on(rig.robot.halt()).unwrap();
        assert_eq!(rig.robot.scrapes(), scrapes, "{points:?}");
    }
}

#[test]
fn the_tip_travels_at_its_speed_and_is_held_in_the_workspace_only_under_ground() {
    let rig = rig(World::Indoor, EXACT);
    let times = move_tip(&rig, &[[0.9, 0.0, 0.2], [0.9, 0.0, 0.01]]);
    assert!((times.arrives - 0.29 / 0.175).abs() < 1e-9 && (times.settles - times.arrives - 0.6).abs() < 1e-9);
    assert!((rig.robot.true_tip().x - 0.9).abs() < 1e-9);
    move_tip(&rig, &[[0.9, 0.0, -0.02]]);
    let read_back = block_on(rig.robot.pose_at(rig.clock.now())).unwrap() * Tool::default().tip();
    assert!((read_back - Point3::new(0.7958, 0.0, -0.02)).norm() < 1e-4);
}

pub fn mean_and_sd(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values: Vec<f64> = values.collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt())
}

#[test]
fn errors_have_the_stated_sizes_and_the_read_back_shows_all_but_the_sinking() {
    let rig = rig(World::Indoor, "");
    let stances: Vec<[f64; 3]> = (0..3000)
        .map(|_| {
            block_on(rig.robot.walk_to(ahead(0.0))).unwrap();
            block_on(rig.robot.arrival()).unwrap();
            move_tip(&rig, &[[0.7, 0.0, 0.05]]);
            let swaying = rig.robot.read_back();
            rig.wait(0.6);
            let settled = rig.robot.read_back();
            let sunk = (settled * Tool::default().tip()).z - rig.robot.true_tip().z;
            [settled.translation.y, swaying.translation.x - settled.translation.x, sunk]
        })
        .collect();
    let [y, sway, sunk] = [0, 1, 2].map(|i| mean_and_sd(stances.iter().map(|stance| stance[i] * 1000.0)));
    assert!((y.0 - 4.79).abs() < 1.5 && (y.1 - 27.9).abs() < 1.2, "{y:?}");
    assert!(sway.0.abs() < 0.4 && (sway.1 - 6.0).abs() < 0.3, "{sway:?}");
    // Half of 10 mm over 0.6 m, at a pitch of 0.196 of 0.27, and 0.726 m from the body's centre.
    assert!((sunk.0 - 4.4).abs() < 0.2, "{sunk:?}");
}

#[test]
fn sight_is_noisier_until_settled_and_the_bit_hides_what_is_behind_it() {
    let rig = rig(World::Indoor, &EXACT.replace("sight.noise_sd = 0", ""));
    let range = 0.46_f64.hypot(0.1);
    for factor in [1.0, 3.0] {
        let (_, sd) = mean_and_sd((0..2000).map(|_| {
            if factor > 1.0 {
                move_tip(&rig, &[[0.8, 0.0, 0.2]]);
            }
            block_on(rig.robot.observe(f64::INFINITY)).unwrap().plants[0].0.stem.y
        }));
        assert!((sd / (0.006 * range * factor) - 1.0).abs() < 0.06);
    }
    for (y, plants) in [(0.02, 2), (0.01, 1)] {
        move_tip(&rig, &[[0.705, y, 0.02]]);
        assert_eq!(block_on(rig.robot.observe(f64::INFINITY)).unwrap().plants.len(), plants);
    }
}

#[test]
fn a_walk_takes_its_time_once_however_often_it_is_extended() {
    let rig = rig(World::Indoor, "");
    let timed = |walk: &dyn Fn()| {
        let began = rig.clock.now();
        walk();
        block_on(rig.robot.arrival()).unwrap();
        rig.clock.now() - began
    };
    let walk_to = |goal| block_on(rig.robot.walk_to(goal)).unwrap();
    assert!((timed(&|| walk_to(ahead(0.2))) - 3.151).abs() < 1e-9);
    assert!((timed(&|| walk_to(Pose { yaw: 0.6, ..ahead(1.25) })) - 5.151).abs() < 1e-9);
    let goal = rig.robot.true_pose().unwrap().to_plane(ahead(20.25).at);
    let extended = timed(&|| {
        while let left @ 1.0.. = distance(rig.robot.true_pose().unwrap().at, goal) {
            walk_to(ahead(left.min(3.0)));
            rig.wait(1.0);
        }
    });
    assert!((extended - 23.151).abs() < 1e-6);
    move_tip(&rig, &[[0.8, 0.0, 0.025]]);
    assert!((timed(&|| walk_to(ahead(0.2))) - (1.0 + 0.6 + 3.151)).abs() < 1e-9);
}

#[test]
fn in_the_field_steps_and_fixes_are_off_and_odometry_drifts() {
    let rig = rig(World::Field, "battery.work_minutes = inf");
    let start = rig.robot.true_pose().unwrap();
    let odometry = block_on(rig.robot.odometry()).unwrap();
    let steps: Vec<[f64; 2]> = (0..1000)
        .map(|_| {
            let from = rig.robot.true_pose().unwrap();
            block_on(rig.robot.walk_to(Pose { yaw: GRID.yaw() - from.yaw, ..ahead(0.2) })).unwrap();
            block_on(rig.robot.arrival()).unwrap();
            let fix = block_on(rig.robot.fix()).unwrap();
            let to = rig.robot.true_pose().unwrap();
            assert!((fix.taken * 5.0 - (fix.taken * 5.0).round()).abs() < 1e-6);
            [from.step_to(to).at.x, rig.frame.to_metres(fix.pose.position).x - to.at.x]
        })
        .collect();
    for i in [0, 1] {
        assert!((mean_and_sd(steps.iter().map(|step| step[i])).1 - 0.01).abs() < 0.0007);
    }
    let reckoned = start.then(odometry.step_to(block_on(rig.robot.odometry()).unwrap()));
    assert!((distance(reckoned.at, rig.robot.true_pose().unwrap().at) - 2.0).abs() < 0.02);
}

#[test]
fn the_battery_drains_by_what_the_robot_does() {
    let rig = rig(World::Field, "");
    let has = |charge: f64| (rig.robot.charge() - charge).abs() < 1e-6;
    rig.wait(18.0 * 60.0);
    assert!(has(0.9));
    block_on(rig.robot.sit()).unwrap();
    rig.wait(3600.0);
    assert!(has(0.9));
    block_on(rig.robot.stand()).unwrap();
    block_on(rig.robot.spin(Spin::On)).unwrap();
    rig.wait(36.0 * 60.0);
    assert!(has(0.4));
    rig.wait(3600.0);
    assert!(has(0.0) && rig.robot.is_seated() && !rig.robot.is_spinning());
    assert_eq!(block_on(rig.robot.stand()).unwrap_err().code, TroubleCode::FlatBattery);
    for (how, minutes) in [(Refill::Swap, 4.0), (Refill::Dock, 124.0)] {
        block_on(rig.robot.refill(how)).unwrap();
        assert!(has(1.0) && (rig.robot.time_spent().battery - minutes * 60.0).abs() < 1e-3);
    }
}
