//! How the turning bit keeps clear of what only the depth shows, and of ground that no look has shown.

use geo::Coord;
use nalgebra::Point3;
use weedpack_field::{Pose, distance};

use super::bed::*;
use crate::weeding::{
    geometry::{at_height, on_ground},
    servo::planner::{plunge::Target, verdict::Doubt, way},
};

const LOW_M: f64 = 0.015;
const LEAF_M: f64 = 0.1;

fn look_all_over(bed: &mut Bed, tops: &[Point3<f64>]) {
    for (x, y) in [0.6, 0.75].into_iter().flat_map(|x| [-0.2, 0.0, 0.2].map(|y| (x, y))) {
        bed.look_with_depth(Point3::new(x, y, 0.2), tops);
    }
}

/// Points all along the way between two low points beside the middle.
fn way_across(bed: &mut Bed) -> Vec<Point3<f64>> {
    let [from, to] = [-0.15, 0.15].map(|left_m| at_height(left_of(MIDDLE, left_m), LOW_M));
    bed.tip = from;
    let corners = [vec![from], bed.ask(|situation| way::to(situation, to, 0.0).via), vec![to]].concat();
    corners.windows(2).flat_map(|leg| (0..20).map(|step| leg[0].lerp(&leg[1], f64::from(step) / 20.0))).collect()
}

fn lowest_over(way: &[Point3<f64>], place: Coord) -> f64 {
    way.iter()
        .filter(|point| distance(on_ground(**point), place) < 0.025)
        .map(|point| point.z)
        .reduce(f64::min)
        .unwrap()
}

#[test]
fn a_way_clears_what_the_detector_has_not_reported_until_looks_show_it_gone() {
    let mut bed = Bed::new();
    look_all_over(&mut bed, &[at_height(MIDDLE, LEAF_M)]);
    assert!(lowest_over(&way_across(&mut bed), MIDDLE) > LEAF_M);
    // From low down, the camera sees the soil under the leaf, and not the leaf.
    (0..5).for_each(|_| bed.look_with_depth(at_height(left_of(MIDDLE, 0.15), LOW_M), &[at_height(MIDDLE, LEAF_M)]));
    assert!(lowest_over(&way_across(&mut bed), MIDDLE) > LEAF_M);
    look_all_over(&mut bed, &[]);
    assert!(way_across(&mut bed).iter().all(|point| point.z < 2.0 * LOW_M));
}

#[test]
fn a_way_goes_high_over_ground_that_no_look_has_shown_but_only_for_eyes_with_depth() {
    let mut bed = Bed::new();
    assert!(way_across(&mut bed).iter().all(|point| point.z < 2.0 * LOW_M));
    bed.look_with_depth(at_height(left_of(MIDDLE, -0.15), LOW_M), &[]);
    assert!(lowest_over(&way_across(&mut bed), left_of(MIDDLE, 0.08)) > 0.14);
}

#[test]
fn tops_keep_their_places_over_a_step() {
    let mut bed = Bed::new();
    let step = Coord { x: 0.1, y: 0.0 };
    look_all_over(&mut bed, &[at_height(MIDDLE + step, LEAF_M)]);
    bed.step(Pose { at: step, yaw: 0.0 });
    let top_near = |at| bed.scene.canopy.top_near(at).map(|z| (z * 1e3).round());
    assert_eq!([top_near(MIDDLE), top_near(MIDDLE + step)], [Some(100.0), None]);
}

#[test]
fn the_bit_comes_straight_down_on_a_weed_beside_something_taller() {
    for (top_m, is_overtopped) in [(SEEDLING.height_m, false), (LEAF_M, true)] {
        let mut bed = Bed::with(&[weed(MIDDLE).shaped(SEEDLING)]);
        bed.look_with_depth(bed.tip, &[at_height(left_of(MIDDLE, 0.03), top_m)]);
        let id = bed.first().id;
        let answer = bed.ask(|situation| Target::of(situation, id, Doubt::Benefit).unwrap().is_overtopped(situation));
        assert_eq!(answer, is_overtopped);
    }
}
