//! Robots meet head on, in dead ends and at the depot. They stay apart, and nobody waits for ever.

use geo::{BooleanOps, Coord, MultiPolygon, Rotate};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use weedpack_sim::Simulation;
use weedpack_world::World;

use crate::harness::*;

fn crowded(shape: MultiPolygon, robots: usize, seed: u64) -> Simulation {
    let mut setup = setup(World::Field, job(shape), robots);
    // Short batteries send everyone back and forth through every narrow place.
    setup.recipe.seed = seed;
    setup.recipe.scenario.battery.work_minutes = 30.0;
    Simulation::new(setup).unwrap()
}

#[test]
fn two_rooms_joined_by_a_neck_for_one() {
    let rooms = rect((0.0, 0.0), (14.0, 14.0)).union(&rect((26.0, 0.0), (44.0, 16.0)));
    let score = crowded(rooms.union(&rect((13.0, 5.0), (27.0, 7.7))), 6, 1).done();
    assert!(score.left.is_empty());
}

#[test]
fn a_dead_end_too_narrow_to_pass_in() {
    let score = crowded(rect((0.0, 0.0), (14.0, 14.0)).union(&rect((13.0, 5.0), (70.0, 9.5))), 5, 1).done();
    assert!(score.left.is_empty());
}

#[test]
fn a_field_that_is_one_headland() {
    let ring = rect((0.0, 0.0), (40.0, 30.0)).difference(&rect((4.6, 4.6), (35.4, 25.4)));
    assert!(crowded(ring, 4, 1).done().left.is_empty());
}

#[test]
fn more_robots_than_there_is_room_for() {
    assert!(crowded(rect((0.0, 0.0), (12.0, 10.0)).into(), 20, 1).done().left.is_empty());
}

/// Rooms joined by necks, with dead ends and holes, at any angle.
fn random_field(random: &mut Pcg64Mcg) -> MultiPolygon {
    let around = |centre: Coord, width: f64, height: f64| {
        rect((centre.x - width / 2.0, centre.y - height / 2.0), (centre.x + width / 2.0, centre.y + height / 2.0))
    };
    let mut shape = MultiPolygon(Vec::new());
    let mut centre = Coord::zero();
    let mut holes = Vec::new();
    for _ in 0..random.random_range(1..=3) {
        let room = around(centre, random.random_range(8.0..22.0), random.random_range(8.0..18.0));
        let length = random.random_range(14.0..28.0);
        let width = random.random_range(2.6..6.0);
        let angle = random.random_range(-80.0..80.0_f64);
        let neck =
            around(centre + Coord { x: length / 2.0, y: 0.0 }, length, width).rotate_around_point(angle, centre.into());
        shape = shape.union(&room.rotate_around_center(random.random_range(0.0..90.0))).union(&neck);
        if random.random_bool(0.6) {
            let offset = Coord { x: random.random_range(-5.0..5.0), y: random.random_range(-5.0..5.0) };
            holes.push(around(centre + offset, random.random_range(0.3..3.0), random.random_range(0.3..3.0)));
        }
        centre = centre + Coord { x: angle.to_radians().cos(), y: angle.to_radians().sin() } * length;
    }
    holes.iter().fold(shape.union(&around(Coord { x: -6.0, y: 0.0 }, 10.0, 10.0)), |shape, hole| shape.difference(hole))
}

fn finish_random_fields(seeds: std::ops::Range<u64>) {
    for seed in seeds {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        crowded(random_field(&mut random), random.random_range(2..=6), seed).done();
    }
}

#[test]
fn random_fields() {
    finish_random_fields(0..12);
}

#[test]
#[ignore = "slow"]
fn many_random_fields() {
    finish_random_fields(12..300);
}
