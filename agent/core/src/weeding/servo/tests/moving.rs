//! Where the turning bit may go above the soil.

use geo::Coord;
use nalgebra::{Point3, Vector3};
use weedpack_field::distance;

use super::bed::*;
use crate::weeding::{
    geometry::{at_height, on_ground},
    servo::planner::{looking, plunge::Target, verdict::Doubt, way},
};

const LOW_M: f64 = 0.015;

#[test]
fn a_way_goes_around_a_plant_and_over_a_row_without_a_gap() {
    let cases: [(&[f64], bool); 3] = [(&[0.7], false), (&[0.5, 0.7, 0.9], false), (&[0.61, 0.7, 0.79], true)];
    for (row_xs, climbs) in cases {
        let row: Vec<_> = row_xs.iter().map(|&x| crop(Coord { x, y: 0.0 }).shaped(LARGE)).collect();
        let mut bed = Bed::with(&row);
        bed.tip = at_height(left_of(MIDDLE, -0.2), LOW_M);
        let goal = at_height(left_of(MIDDLE, 0.2), LOW_M);
        assert!(!bed.ask(|situation| way::is_straight_to(situation, goal)), "{row_xs:?}");

        let via = bed.ask(|situation| way::to(situation, goal, 0.0).via);
        let is_clear = |point: &Point3<f64>| {
            let is_beside = |plant: &Seen| distance(on_ground(*point), plant.at) > 2.0 * bed.settings.crop_margin_m;
            point.z > LARGE.height_m || row.iter().all(is_beside)
        };
        assert!(via.len() > 3 && via.iter().all(is_clear), "{row_xs:?}: {via:?}");
        assert_eq!(via.iter().any(|point| point.z > LARGE.height_m), climbs, "{row_xs:?}");
    }
}

#[test]
fn over_a_row_what_the_bit_hides_is_taken_for_crop() {
    for (row_left_m, is_crop_assumed) in [(0.0, true), (0.2, false)] {
        let mut bed = Bed::with_row_at(row_left_m);
        bed.look(3, &[crop(Coord { x: 0.55, y: row_left_m }).shaped(LARGE)]);
        bed.finish_stance();
        let top_z = bed.ask(|situation| way::above_crop_z(situation, on_ground(bed.tip)));
        assert_eq!(top_z.map(|z| z > LARGE.height_m), is_crop_assumed.then_some(true), "row at {row_left_m}");
    }
}

#[test]
fn near_crop_the_bit_enters_and_leaves_the_soil_vertically() {
    let bed = Bed::with(&[crop(MIDDLE).shaped(LARGE)]);
    for (from_crop_m, is_vertical) in [(0.06, true), (0.15, false)] {
        let slant_m = bed.ask(|situation| way::slant_m(situation, left_of(MIDDLE, from_crop_m)));
        assert_eq!(slant_m == 0.0, is_vertical, "{from_crop_m} m");
    }
}

#[test]
fn an_approach_never_ends_on_the_crops_side_of_a_weed() {
    let bed = Bed::with(&[weed(MIDDLE).shaped(SEEDLING), crop(left_of(MIDDLE, 0.08)).shaped(LARGE)]);
    for (back_left_m, expected_left_m) in [(0.025, 0.0), (-0.025, -0.025)] {
        let end = bed.ask(|situation| {
            let target = Target::of(situation, bed.first().id, Doubt::Strict).unwrap();
            target.stand_off(situation, Vector3::y() * back_left_m)
        });
        assert!((end.y - expected_left_m).abs() < 1e-6, "{end} from {back_left_m}");
    }
}

#[test]
fn a_row_is_seen_before_the_bit_comes_near_it() {
    let cases = [
        ("across an unseen row", 0.2, 0, true),
        ("across a row that was seen", 0.2, 2, false),
        ("away from an unseen row", -0.25, 0, false),
    ];
    for (case, aim_left_m, looks, needs_look) in cases {
        let mut bed = Bed::with_row_at(0.0);
        bed.look(looks, &[]);
        bed.tip = at_height(left_of(MIDDLE, -0.2), LOW_M);
        let unseen =
            bed.ask(|situation| looking::unseen_crop_towards(situation, left_of(MIDDLE, aim_left_m), Some(0.01)));
        assert_eq!(unseen.is_some(), needs_look, "{case}");
    }
}

#[test]
fn a_detour_ends_beside_a_row_or_above_its_crop() {
    for row_left_m in [0.15, 0.2, 0.25, 0.3] {
        let mut bed = Bed::with_row_at(row_left_m);
        bed.look(3, &[crop(Coord { x: 0.45, y: row_left_m }).shaped(LARGE)]);
        bed.finish_stance();
        bed.tip = at_height(MIDDLE, LOW_M);
        let corner = Point3::new(0.67, 0.4, 0.0);
        let end = bed.ask(|situation| looking::viewing_position(situation, corner, bed.tip));
        assert!((end.y - row_left_m).abs() > 0.07 || end.z > LARGE.height_m, "{end} with the row at {row_left_m}");
    }
}

#[test]
fn a_walk_waits_until_the_way_to_neutral_is_clear_of_soil_and_crop() {
    let cases = [
        ("nothing in the way", None, 0.05, true),
        ("still in the soil", None, -0.01, false),
        ("crop on the way", Some(Coord { x: 0.71, y: -0.25 }), 0.05, false),
        ("crop under the neutral tip", Some(Coord { x: 0.77, y: 0.0 }), 0.05, false),
        ("higher than that crop", Some(Coord { x: 0.77, y: 0.0 }), 0.17, true),
    ];
    for (case, crop_at, tip_z, is_free) in cases {
        let mut bed = Bed::with(crop_at.map(|at| crop(at).shaped(LARGE)).as_slice());
        bed.tip = at_height(left_of(MIDDLE, -0.33), tip_z);
        assert_eq!(bed.ask(|situation| way::is_free_to_walk(situation, tip_z)), is_free, "{case}");
    }
}
