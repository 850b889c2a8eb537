//! The outdoor world's rules, one at a time.

use futures_lite::future::{block_on, poll_once};
use geo::{Coord, Rect};
use nalgebra::Point3;
use weedpack_agent::{
    kinematics::Tool,
    robot::{Body, BodyMove, Clock, CropRows, Eyes, Legs, MoveTimes, PlantKind, Spin, Spindle, Waypoint},
    weeding::Controller,
};
use weedpack_field::{Grid, Pose, distance};
use weedpack_world::{Ground, Leaves, Plant, Species, Tally, Truth, World};

use crate::{
    harness::{EXACT, GRID, Rig, scenario, stretch},
    rules::{Planted, ahead, mean_and_sd, move_tip},
};

/// With [`EXACT`], a body that is only late.
const TAME: &str = "soil = { sd_m = 0, slope_deg = 0 }
    body = { delay_s = 0.1, lag_s = 0.05, read_back_loss = 0, sway_hz = 2 }
    footing.foot_height_sd_m = 0
    milling.spindle_ramp_s = 2
";

/// Weeds 0.7 m ahead at y = 0 and y = −0.04, and a crop plant of 8 cm at y = 0.1. The bit is up to speed above the first.
fn rig(overrides: &str) -> Rig {
    let world = scenario(World::Outdoor, &format!("{EXACT}{TAME}")).overridden(overrides).unwrap();
    let rig = Rig::of(&world, Controller::Servo, 1);
    let stance = rig.robot.true_pose().unwrap();
    let plants = [(0.0, Species::Weed), (-0.04, Species::Weed), (0.1, Species::Crop)].map(|(y, species)| {
        let mut plant = Plant::point(stance.to_plane((0.7, y).into()), species);
        plant.leaves = Leaves { lean: Coord::zero(), size_m: 0.03, height_m: 0.08 };
        plant
    });
    *rig.ground.borrow_mut() = Ground::with_plants(Box::new(Planted(plants.into())), &world, 1);
    move_tip(&rig, &[[0.7, 0.0, 0.01]]);
    block_on(rig.robot.spin(Spin::On)).unwrap();
    rig
}

fn tally(rig: &Rig) -> Tally {
    rig.robot.true_tip();
    rig.ground.borrow().tally(&stretch(-1.0, 1.0).workable)
}

fn plunge(rig: &Rig, depth_m: f64, rest_s: f64) {
    let posture = Tool::default().posture_for(Point3::new(0.7, 0.0, -depth_m));
    let MoveTimes { settles, .. } = block_on(rig.robot.start_move(BodyMove::Plunge(&[posture]))).unwrap();
    block_on(rig.clock.sleep_until(settles + rest_s));
}

fn creep_and_lift(rig: &Rig, to_y: f64, speed_m_s: f64) {
    let posture = Tool::default().posture_for(Point3::new(0.7, to_y, -0.02));
    let times = block_on(
        rig.robot.start_move(BodyMove::Timed(&[Waypoint { posture, min_duration_s: to_y.abs() / speed_m_s }])),
    )
    .unwrap();
    block_on(rig.clock.sleep_until(times.arrives + 0.3));
    move_tip(rig, &[[0.7, to_y, 0.15]]);
    rig.wait(1.0);
}

#[test]
fn a_cut_is_a_whole_second_at_rest_and_at_depth() {
    for (depth_m, rest_s, removed) in [(0.02, 1.0, 1), (0.02, 0.97, 0), (0.009, 1.0, 0), (0.041, 1.0, 0)] {
        let rig = rig("");
        plunge(&rig, depth_m, rest_s);
        move_tip(&rig, &[[0.7, 0.0, 0.05]]);
        assert_eq!((tally(&rig).weeds_removed, rig.robot.cuts()), (removed, 1), "{depth_m} {rest_s}");
    }
}

#[test]
fn after_its_rest_a_slow_bit_mills_sideways_and_a_fast_one_scrapes() {
    // Seconds at rest, speed, overrides; weeds removed, scrapes.
    let cases = [
        (1.0, 0.048, "", (2, 0)),
        (1.0, 0.053, "", (1, 1)),
        (0.5, 0.03, "", (0, 1)),
        (1.0, 0.03, "milling.sideways = false", (1, 1)),
    ];
    for (rest_s, speed_m_s, overrides, expected) in cases {
        let rig = rig(overrides);
        plunge(&rig, 0.02, rest_s);
        creep_and_lift(&rig, -0.04, speed_m_s);
        assert_eq!((tally(&rig).weeds_removed, rig.robot.scrapes()), expected, "{rest_s} {speed_m_s} {overrides}");
    }
}

#[test]
fn a_turning_bit_damages_crop_in_passing_until_it_has_stopped() {
    // Beside the plant, height, seconds since the spindle was switched off; damaged.
    let cases = [
        (0.019, 0.07, None, 1),
        (0.024, 0.07, None, 0),
        (0.0, 0.085, None, 0),
        (0.0, 0.07, Some(0.5), 1),
        (0.0, 0.07, Some(2.0), 0),
    ];
    for (beside_m, z, off_s, damaged) in cases {
        let rig = rig("");
        move_tip(&rig, &[[0.7 + beside_m, 0.05, z]]);
        rig.wait(1.0);
        if let Some(off_s) = off_s {
            rig.clock.limit.set(rig.clock.now());
            block_on(poll_once(rig.robot.spin(Spin::Off)));
            rig.clock.limit.set(f64::INFINITY);
            rig.wait(off_s);
        }
        move_tip(&rig, &[[0.7 + beside_m, 0.1, z], [0.7 + beside_m, 0.15, z]]);
        rig.wait(1.0);
        assert_eq!(
            (tally(&rig).crops_damaged, tally(&rig).crop_harm.unseen),
            (damaged, damaged),
            "{beside_m} {z} {off_s:?}"
        );
    }
}

#[test]
fn the_body_is_late_moves_on_a_curve_and_reads_back_short() {
    let rig = rig("body.read_back_loss = 0.05");
    move_tip(&rig, &[[0.6, -0.3, 0.1]]);
    rig.wait(2.0);
    let began = rig.clock.now();
    let posture = Tool::default().posture_for(Point3::new(0.6, 0.3, 0.1));
    let times = block_on(rig.robot.start_move(BodyMove::Fast(&[posture]))).unwrap();
    assert!((times.arrives - began - 0.6 / 0.175).abs() < 1e-9);
    rig.wait(0.099);
    assert!((rig.robot.true_tip().y + 0.3).abs() < 1e-6);
    // Half way, after the delay and the lag, yaw alone has carried the tip out to its whole radius.
    block_on(rig.clock.sleep_until(began + 0.3 / 0.175 + 0.15));
    let tip = rig.robot.true_tip();
    let neutral = Point3::new(0.8, 0.0, 0.2);
    assert!(tip.y.abs() < 1e-4 && (tip.x - 0.662).abs() < 0.001, "{tip}");
    assert!((rig.robot.read_back() * Tool::default().tip() - neutral.lerp(&tip, 0.95)).norm() < 1e-9);
}

#[test]
fn sway_swings_with_its_deviation_and_fades_as_the_body_settles() {
    let rig = rig("travel.sway_sd_m = 0.006");
    let swings: Vec<[f64; 3]> = (0..1500)
        .map(|round| {
            let z = if round % 2 == 0 { 0.25 } else { 0.1 };
            block_on(rig.robot.start_move(BodyMove::Fast(&[Tool::default().posture_for(Point3::new(0.7, 0.0, z))])))
                .unwrap();
            [0.4, 0.25, 1.1].map(|seconds| {
                rig.wait(seconds);
                rig.robot.true_tip().y
            })
        })
        .skip(1)
        .collect();
    assert!((mean_and_sd(swings.iter().map(|swing| swing[0])).1 - 0.006).abs() < 0.0004);
    assert!(
        swings
            .iter()
            .all(|[first, half_a_swing_later, settled]| (first + half_a_swing_later).abs() + settled.abs() < 1e-6)
    );
}

#[test]
fn plants_are_sown_as_the_design_has_them() {
    let area = Rect::new((0.0, 0.0), (40.0, 40.0)).to_polygon().into();
    let sown = |overrides: &str| {
        let rig = Rig::of(&scenario(World::Outdoor, overrides), Controller::Servo, 1);
        let ground = rig.ground.borrow();
        (ground.plants_in(&area).partition::<Vec<_>, _>(Plant::is_crop), ground.tally(&area))
    };
    let ((crops, weeds), tally) =
        sown("plants = { crop_height_m = 0.1, weed_lean_sd = 0.2 }\nrows = { offset_m = 0.03, wander_sd_m = 0 }");
    let (log_mean, log_sd) = mean_and_sd(weeds.iter().map(|weed| weed.leaves.size_m.ln()));
    assert!((log_mean.exp() - 0.027).abs() < 3e-4 && (log_sd - 0.47).abs() < 0.01);
    assert!((mean_and_sd(weeds.iter().map(|weed| weed.leaves.lean.x / weed.leaves.height_m)).1 - 0.2).abs() < 0.003);
    assert!((tally.weeds_findable as f64 / tally.weeds_sown as f64 - 0.87).abs() < 0.01);
    assert!((crops.len() as f64 / (1600.0 / 0.8 / 0.15) - 0.95).abs() < 0.01);
    assert!(crops.iter().all(|crop| (0.07..=0.13).contains(&crop.leaves.height_m)));
    let beside_row = mean_and_sd(crops.iter().map(|crop| (GRID.across(crop.root) + 0.4).rem_euclid(0.8) - 0.4));
    assert!((beside_row.0 - 0.03).abs() < 5e-4 && (beside_row.1 - 0.01).abs() < 5e-4, "{beside_row:?}");

    let ((_, weeds), tally) = sown("plants.overgrown = true");
    assert!(weeds.iter().all(|weed| (0.04..=0.1).contains(&weed.leaves.height_m)));
    assert_eq!(tally.weeds_findable, tally.weeds_sown);
}

#[test]
fn a_look_shows_shapes_and_bare_soil_and_a_large_weed_stays_lying() {
    let world = scenario(World::Outdoor, &format!("{EXACT}{TAME}")).overridden("soil.sd_m = 0.012").unwrap();
    let rig = Rig::of(&world, Controller::Servo, 1);
    let stance = rig.robot.true_pose().unwrap();
    let root = stance.to_plane((0.7, 0.0).into());
    let weed = Plant::of_size(root, Species::Weed, 0.09, &world.outdoor.unwrap(), 1, [0, 0]);
    *rig.ground.borrow_mut() = Ground::with_plants(Box::new(Planted(vec![weed])), &world, 1);
    let soil = rig.ground.borrow().soil().clone();
    let body = rig.robot.read_back();
    let on_ground = |point: Point3<f64>| stance.to_plane((point.x, point.y).into());

    let seen = block_on(rig.robot.observe(0.02)).unwrap();
    let (plant, shape) = seen.plants[0];
    assert!(plant.kind == PlantKind::Weed && distance(on_ground(body * plant.stem), root + weed.leaves.lean) < 1e-9);
    assert_eq!(shape.map(|shape| (shape.size_m, shape.height_m)), Some((0.09, weed.leaves.height_m)));
    let points: Vec<Point3<f64>> = seen.soil.iter().map(|point| body * point.cast()).collect();
    let (mean, sd) = mean_and_sd(points.iter().map(|&point| point.z - soil.height_at(on_ground(point))));
    assert!(points.len() > 800 && mean.abs() < 3e-4 && (sd - 0.002).abs() < 2e-4, "{} {mean} {sd}", points.len());
    assert!(points.iter().all(|&point| distance(on_ground(point), root + weed.leaves.lean) > 0.0449));

    move_tip(&rig, &[[0.7, 0.0, 0.06]]);
    block_on(rig.robot.spin(Spin::On)).unwrap();
    plunge(&rig, 0.02 - soil.height_at(root), 1.0);
    block_on(rig.robot.halt()).unwrap();
    assert_eq!(block_on(rig.robot.observe(1.0)).unwrap().plants[0].1.unwrap().height_m, 0.005);
}

#[test]
fn feet_tread_on_crop_unless_its_rows_are_ruled_out() {
    for width_m in [0.0, 0.2] {
        let world = scenario(
            World::Outdoor,
            "rows = { offset_m = 0, wander_sd_m = 0 }\nwalk = { end_sd_m = 0, end_sd_rad = 0 }",
        );
        let rig = Rig::of(&world, Controller::Servo, 1);
        // The left feet walk on a row.
        let rows = Grid { origin: GRID.point(0.0, 0.57), ..GRID };
        rig.robot.avoid_rows(&rig.frame, &CropRows { sown: rows, offset_m: 0.0, width_m });
        rig.events();
        block_on(rig.robot.walk_to(ahead(10.1))).unwrap();
        block_on(rig.robot.arrival()).unwrap();
        assert_eq!(rig.events().iter().filter(|event| matches!(event.1, Truth::Foot(_))).count(), 4 * 41);
        let trodden = rig.ground.borrow().tally(&stretch(0.0, 9.0).workable).crops_trodden;
        assert!(if width_m > 0.0 { trodden == 0 } else { trodden > 20 }, "{trodden}");
    }
}

#[test]
fn sitting_standing_and_the_spindle_take_their_time() {
    let rig = rig("");
    let timed = |action: &dyn Fn()| {
        let began = rig.clock.now();
        action();
        rig.clock.now() - began
    };
    assert!((timed(&|| block_on(rig.robot.spin(Spin::Off)).unwrap()) - 2.0).abs() < 1e-6);
    block_on(rig.robot.halt()).unwrap();
    assert!((timed(&|| block_on(rig.robot.sit()).unwrap()) - 2.0).abs() < 1e-6);
    block_on(rig.robot.walk_to(Pose::default())).unwrap();
    assert!((timed(&|| block_on(rig.robot.arrival()).unwrap()) - 2.0 - 3.151).abs() < 1e-6);
}

#[test]
fn ranges_are_drawn_for_each_seed_unless_a_file_fixes_them() {
    let free = scenario(World::Outdoor, "");
    let fixed = scenario(World::Outdoor, "travel.sway_sd_m = 0.006");
    let sways: Vec<f64> = (0..200).map(|seed| free.drawn(seed).0.travel.sway_sd_m).collect();
    assert!(sways.iter().all(|sway| (0.003..=0.009).contains(sway)) && mean_and_sd(sways.into_iter()).1 > 0.0015);
    let mut expected = free.drawn(7).1;
    expected.insert("travel.sway_sd_m", 0.006);
    assert_eq!((expected.len(), fixed.drawn(7).1), (19, expected));
    assert!(scenario(World::Field, "").drawn(7).1.is_empty());
}
