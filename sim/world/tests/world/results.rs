//! The controllers along one strip, without a fleet around them. `tests/blackbox/robot/results.rs` has the table of results.

use futures_lite::future::block_on;
use geo::{Coord, Intersects, MultiPolygon, Polygon};
use weedpack_agent::weeding::{Controller, WeedingSettings};
use weedpack_field::distance;
use weedpack_world::{Recipe, Scenario, World};

use crate::harness::{EXACT, GRID, Rig, Score, scenario, stretch};

/// Over about 5,000 weeds.
fn score_in_field(controller: Controller) -> Score {
    let score = Rig::of(&scenario(World::Field, ""), controller, 1).score(210.0);
    assert!(score.area_m2 <= 1.03 * score.tally.reached_m2, "{score:?}");
    score
}

#[test]
fn the_papers_controller_also_works_in_the_field() {
    // Indoors it must remove 80%. Missed looks and the crop may cost 5 points.
    let score = score_in_field(Controller::Paper);
    assert!(score.removed_percent > 75.0, "{score:?}");
}

#[test]
fn servo_leaves_little_but_what_it_spares_in_the_field() {
    let tally = score_in_field(Controller::Servo).tally;
    assert!(tally.survivors.spared * 2 > tally.weeds_sown - tally.weeds_removed, "{tally:?}");
}

#[test]
fn a_wider_margin_keeps_the_bit_further_from_crop_and_spares_each_weed_once() {
    let field = Scenario::default();
    let settings = WeedingSettings { crop_margin_m: 0.08, ..field.weeding_settings() };
    let mut rig = Rig::new(&Recipe::new(field, 2), settings);
    let score = rig.score(40.0);
    let ground = rig.ground.borrow();
    let area = stretch(0.0, 40.0).workable;
    let crops: Vec<Coord> = ground.plants_in(&area).filter(|stem| stem.is_crop()).map(|stem| stem.root).collect();
    let cuts = rig.true_cuts();
    let nearest = cuts.iter().flat_map(|&cut| crops.iter().map(move |&crop| distance(cut, crop))).fold(1.0, f64::min);
    assert!(nearest > 0.07, "{nearest}");
    let spared = score.tally.survivors.spared as f64;
    let logged = rig.spared().count() as f64;
    assert!(spared > 0.08 * score.tally.weeds_sown as f64 && logged < 1.2 * spared, "{logged} {score:?}");
}

#[test]
fn coverage_is_honest_where_there_are_few_weeds_to_learn_the_reach_from() {
    for controller in [Controller::Servo, Controller::Paper] {
        for per_m2 in [0, 3] {
            let score =
                Rig::of(&scenario(World::Field, &format!("weeds.per_m2 = {per_m2}")), controller, 1).score(200.0);
            println!("{controller:?} {per_m2}: {:.4}", score.area_m2 / score.tally.reached_m2);
            assert!(score.area_m2 < 1.02 * score.tally.reached_m2, "{score:?}");
        }
    }
}

#[test]
fn very_uneven_ground_shortens_the_steps_and_skips_no_weed() {
    let score = Rig::of(&scenario(World::Indoor, "footing.foot_height_sd_m = 0.03"), Controller::Servo, 1).score(100.0);
    assert!(score.removed_percent > 99.0 && score.area_m2 <= 1.03 * score.tally.reached_m2, "{score:?}");
}

/// The root mean square of the distance from each cut to its weed, away from the strip's edges.
fn tip_error_m(scenario: &Scenario, controller: Controller) -> f64 {
    let mut rig = Rig::of(scenario, controller, 1);
    let score = rig.score(100.0);
    assert!(score.removed_percent > 98.0, "{score:?}");
    let weeds: Vec<Coord> =
        rig.ground.borrow().plants_in(&stretch(0.0, 100.0).workable).map(|stem| stem.root).collect();
    let cuts = rig.true_cuts().into_iter().filter(|&cut| (0.02..0.78).contains(&GRID.across(cut)));
    let error = |cut| weeds.iter().map(|&weed| distance(weed, cut)).fold(f64::INFINITY, f64::min);
    let errors: Vec<f64> = cuts.filter(|&cut| (0.02..99.98).contains(&GRID.along(cut))).map(error).collect();
    (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt()
}

#[test]
fn a_tool_mounted_3_cm_off_adds_under_3_mm_at_the_tip() {
    for world in [EXACT, ""] {
        let well_mounted = tip_error_m(&scenario(World::Indoor, world), Controller::Servo);
        for off in ["0.03, 0, 0", "-0.03, 0, 0", "0, 0.03, 0", "0, 0, 0.03", "0, 0, -0.03"] {
            let scenario = scenario(World::Indoor, &format!("{world}pose_error.mounting_m = [{off}]"));
            let added = (tip_error_m(&scenario, Controller::Servo).powi(2) - well_mounted.powi(2)).max(0.0).sqrt();
            println!("[{off}] adds {:.1} mm to {:.1} mm", added * 1000.0, well_mounted * 1000.0);
            assert!(added < 0.003);
        }
    }
}

#[test]
fn short_stretches_in_either_direction_join_without_a_gap() {
    for (controller, least_percent) in [(Controller::Servo, 99), (Controller::Paper, 72)] {
        for ends in [[0.0, 1.0, 2.03, 3.5, 3.52, 12.0], [12.0, 11.0, 9.9, 5.0, 1.0, 0.0]] {
            let mut rig = Rig::of(&scenario(World::Indoor, ""), controller, 3);
            for pair in ends.windows(2) {
                block_on(rig.weed(&stretch(pair[0], pair[1]))).unwrap();
            }
            let tally = rig.ground.borrow().tally(&stretch(0.0, 12.0).workable);
            assert!(tally.weeds_removed * 100 >= tally.weeds_sown * least_percent, "{tally:?}");
            assert!(tally.reached_m2 > 0.995 * 9.6, "{tally:?}");
        }
    }
}

#[test]
fn nothing_is_aimed_at_outside_the_workable_area() {
    let corners = [(0.0, 0.0), (8.0, 0.0), (8.0, 0.8)].map(|(along, across)| GRID.point(along, across));
    let mut wedge = stretch(0.0, 8.0);
    wedge.workable = MultiPolygon(vec![Polygon::new(Vec::from(corners).into(), vec![])]);
    for controller in [Controller::Servo, Controller::Paper] {
        let mut rig = Rig::of(&Scenario::default(), controller, 4);
        block_on(rig.weed(&wedge)).unwrap();
        assert!(rig.log.cuts.len() > 20 && rig.log.cuts.iter().all(|cut| wedge.workable.intersects(&cut.at)));
    }
}

#[test]
fn a_seed_replays_exactly() {
    let run = |seed| {
        let mut rig = Rig::of(&Scenario::default(), Controller::Servo, seed);
        rig.score(5.0);
        (rig.events(), rig.log)
    };
    assert!(run(7) == run(7) && run(7) != run(8));
}
