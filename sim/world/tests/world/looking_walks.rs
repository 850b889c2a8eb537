//! The outdoor rules for a walk that looks, and for the plants' lean.

use futures_lite::future::block_on;
use geo::{Coord, Rect};
use weedpack_agent::{
    robot::{Body, Clock, Eyes, Legs, LookingWalk, Odometry},
    weeding::Controller,
};
use weedpack_field::distance;
use weedpack_world::{Plant, World};

use crate::{
    harness::{Rig, scenario},
    rules::{ahead, mean_and_sd},
};

const LEVEL: LookingWalk = LookingWalk { speed_m_s: 0.4, raise_m: 0.0, pitch: 0.0 };
const CARRIED: LookingWalk = LookingWalk { raise_m: 0.1, pitch: -0.15, ..LEVEL };

fn rig(overrides: &str) -> Rig {
    let world = scenario(World::Outdoor, "walk = { end_sd_m = 0, end_sd_rad = 0 }").overridden(overrides).unwrap();
    Rig::of(&world, Controller::Servo, 1)
}

fn seconds_for(length_m: f64, walk: LookingWalk) -> f64 {
    let rig = rig("");
    rig.wait(10.0);
    block_on(rig.robot.walk_looking(ahead(length_m), walk)).unwrap();
    block_on(rig.robot.arrival()).unwrap();
    rig.clock.now() - 10.0
}

#[test]
fn it_takes_its_start_and_its_length_and_the_carriage_takes_more() {
    assert!((seconds_for(2.0, LEVEL) - 2.9 - 5.0).abs() < 1e-6);
    assert!((seconds_for(1.0, LookingWalk { speed_m_s: 0.01, ..LEVEL }) - 2.9 - 10.0).abs() < 1e-6);
    // The tip rises by 0.22 m at 0.175 m/s, and comes down again.
    assert!((2.5..4.0).contains(&(seconds_for(2.0, CARRIED) - seconds_for(2.0, LEVEL))));
}

#[test]
fn its_looks_show_plants_without_heights_or_soil_and_nothing_if_it_is_too_fast() {
    for (speed_m_s, shows_plants) in [(0.5, true), (0.51, false)] {
        let rig = rig("");
        block_on(rig.robot.walk_looking(ahead(10.0), LookingWalk { speed_m_s, ..CARRIED })).unwrap();
        rig.wait(8.0);
        let seen = block_on(rig.robot.observe(0.02)).unwrap();
        assert_eq!(!seen.plants.is_empty(), shows_plants);
        assert!(seen.soil.is_empty() && seen.plants.iter().all(|(_, shape)| shape.unwrap().height_m == 0.0));
        let body = block_on(rig.robot.pose_at(seen.exposed)).unwrap();
        assert!((body.translation.z - 0.6).abs() < 0.03 && (body.rotation.euler_angles().1 + 0.15).abs() < 0.05);
    }
}

#[test]
fn it_cannot_stop_within_half_a_second_and_remembers_where_it_was() {
    let rig = rig("");
    block_on(rig.robot.walk_looking(ahead(10.0), LEVEL)).unwrap();
    rig.wait(8.0);
    let (then, there) = (rig.clock.now(), block_on(rig.robot.odometry()).unwrap());
    rig.wait(0.5);
    assert!(distance(block_on(rig.robot.odometry_at(then)).unwrap().at, there.at) < 0.005);
    let asked_at = rig.robot.true_pose().unwrap().at;
    block_on(rig.robot.walk_looking(ahead(0.01), LEVEL)).unwrap();
    block_on(rig.robot.arrival()).unwrap();
    assert!((distance(rig.robot.true_pose().unwrap().at, asked_at) - 0.5 * LEVEL.speed_m_s).abs() < 1e-6);
}

#[test]
fn plants_lean_with_the_wind_and_stand_along_gravity() {
    let mean_lean = |overrides: &str| {
        let rig = rig(overrides);
        let area = Rect::new((0.0, 0.0), (20.0, 20.0)).to_polygon().into();
        let weeds: Vec<Plant> = rig.ground.borrow().plants_in(&area).filter(Plant::is_weed).collect();
        let mean =
            |of: fn(Coord) -> f64| mean_and_sd(weeds.iter().map(|weed| of(weed.leaves.lean) / weed.leaves.height_m)).0;
        (Coord { x: mean(|lean| lean.x), y: mean(|lean| lean.y) }, rig.robot.gravity().unwrap())
    };
    let (lean, gravity) = mean_lean("soil.slope_deg = 0\nplants = { wind_lean = 0.1, wind_bearing_deg = 90 }");
    assert!((lean.x.abs() - 0.1).abs() < 0.01 && lean.y.abs() < 0.01 && gravity.normalize().xy().norm() < 0.02);
    // Seen from the tilted ground, an upright plant leans uphill.
    let (lean, gravity) = mean_lean("soil = { slope_deg = 12, uphill_bearing_deg = 0 }\nplants.wind_lean = 0");
    assert!(distance(lean, Coord { x: 0.0, y: 12.0_f64.to_radians().tan() }) < 0.012, "{lean:?}");
    assert!((gravity.normalize().xy().norm().asin().to_degrees() - 12.0).abs() < 1.0);
}
