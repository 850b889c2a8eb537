//! The controllers along one outdoor strip. `tests/blackbox/robot/outdoor.rs` has the whole plot.

use futures_lite::future::block_on;
use geo::BoundingRect;
use weedpack_agent::weeding::Controller;
use weedpack_field::distance;
use weedpack_messages::LeftReason;
use weedpack_world::{Scenario, World};

use crate::harness::{GRID, Rig, Score, scenario, stretch};

const WORST: &str = include_str!("../../../../docs/examples/outdoor-worst.toml");

/// A whole plot must lose 80% of its young weeds and 88% of its overgrown ones, as the mean of ten seeds. One seed, as
/// here, may be 5 points below that.
const MIN_YOUNG_PERCENT: f64 = 75.0;
const MIN_OVERGROWN_PERCENT: f64 = 83.0;
const MAX_YOUNG_HOURS_PER_HA: f64 = 550.0;
const MAX_OVERGROWN_HOURS_PER_HA: f64 = 900.0;
/// One plunge at each heart removes 84% of the young weeds that can be found, which are 87%. Less the same 5 points.
const ONE_PLUNGE_PERCENT: f64 = 68.0;

/// Evenly dense, so that a short strip says something of the hours.
fn outdoor(overrides: &str) -> Scenario {
    scenario(World::Outdoor, "weeds.patch_contrast = 1").overridden(overrides).unwrap()
}

fn score(overrides: &str, controller: Controller, seed: u64) -> Score {
    let score = Rig::of(&outdoor(overrides), controller, seed).score(30.0);
    println!("{overrides}: {score:?}");
    score
}

/// At most 0.5% of the crop may be harmed. That is one of the strip's 190 plants, which by chance may be three.
/// Scrapes must stay under 2% of cuts.
fn is_gentle(score: &Score) -> bool {
    score.tally.crops_damaged + score.tally.crops_trodden <= 3 && score.scrapes * 50 < score.cuts
}

#[test]
fn the_papers_method_removes_about_a_quarter_of_overgrown_weeds() {
    assert!((18.0..32.0).contains(&score("plants.overgrown = true", Controller::Paper, 1).removed_percent));
}

#[test]
fn servo_removes_most_young_and_overgrown_weeds_and_spares_the_crop() {
    for seed in [1, 2] {
        let young = score("", Controller::Servo, seed);
        assert!(young.removed_percent > MIN_YOUNG_PERCENT && young.hours_per_ha < MAX_YOUNG_HOURS_PER_HA);
        let overgrown = score("plants.overgrown = true", Controller::Servo, seed);
        assert!(
            overgrown.removed_percent > MIN_OVERGROWN_PERCENT && overgrown.hours_per_ha < MAX_OVERGROWN_HOURS_PER_HA
        );
        assert!(is_gentle(&young) && is_gentle(&overgrown));
    }
}

#[test]
fn servo_learns_a_body_at_the_worst_end_of_every_range() {
    // The crop's lean is not learnt, so this leaves it at the middle of its range.
    let scenario = outdoor(WORST).overridden("plants = { crop_lean_sd = 0.065, wind_lean = 0.05 }").unwrap();
    let worst = Rig::of(&scenario, Controller::Servo, 1).score(30.0);
    assert!(worst.removed_percent > ONE_PLUNGE_PERCENT && worst.tally.crops_damaged <= 5, "{worst:?}");
}

#[test]
fn without_sideways_milling_servo_only_plunges() {
    let plunging = score("milling.sideways = false", Controller::Servo, 1);
    assert!(plunging.removed_percent > ONE_PLUNGE_PERCENT && is_gentle(&plunging));
}

#[test]
fn servo_learns_weeds_that_lean_far_or_one_way_and_seeks_roots_along_gravity() {
    for lean in ["plants.weed_lean_sd = 0.4", "plants.wind_lean = 0.25", "soil.slope_deg = 15"] {
        let leaning = score(&format!("plants.overgrown = true\n{lean}"), Controller::Servo, 1);
        assert!(leaning.removed_percent > 77.0, "{lean}");
    }
}

#[test]
fn a_bit_that_only_plunges_finds_the_roots_of_tall_weeds_by_a_pattern() {
    let plunging = score("plants.overgrown = true\nmilling.sideways = false", Controller::Servo, 1);
    assert!(plunging.removed_percent > 70.0 && is_gentle(&plunging));
}

#[test]
fn crop_that_the_eyes_take_for_a_weed_is_known_by_its_place_in_the_row() {
    let fooled = "detection.crop_always_weed_probability = 0.2\nrows = { offset_m = 0.05, wander_sd_m = 0 }";
    let tally = score(fooled, Controller::Servo, 1).tally;
    // Some 40 plants are taken for weeds.
    assert!(tally.crops > 150 && tally.crop_harm.taken_for_weed <= 2);
}

#[test]
fn a_weed_that_lies_flat_is_not_cut_again_and_a_decoy_is_soon_given_up() {
    let lying = score("plants.overgrown = true\ndetection.decoys_per_m2 = 0", Controller::Servo, 1);
    assert!((lying.cuts as f64) < 1.2 * lying.tally.weeds_sown as f64);

    let stubborn = "weeds.per_m2 = 0\ndetection = { decoys_per_m2 = 10, decoy_cleared_probability = 0 }";
    let mut rig = Rig::of(&outdoor(stubborn), Controller::Servo, 1);
    let score = rig.score(30.0);
    let decoys = 10.0 * score.area_m2;
    let given_up = rig.log.left.iter().filter(|left| left.reason == LeftReason::NotAWeed).count() as f64;
    // Most decoys are cut and then known for what they are. Fewer than half get a second try.
    assert!(given_up > decoys / 2.0 && (given_up..1.5 * decoys).contains(&(score.cuts as f64)), "{given_up} {score:?}");
}

#[test]
fn every_weed_that_was_seen_and_still_stands_is_on_record_as_cut_or_left() {
    let mut rig = Rig::of(&outdoor("plants.overgrown = true"), Controller::Servo, 3);
    let whole = stretch(0.0, 30.0);
    block_on(rig.weed(&whole)).unwrap();
    let records: Vec<_> =
        rig.log.cuts.iter().map(|cut| cut.at).chain(rig.log.left.iter().map(|left| left.at)).collect();
    // A weed that was milled on the way from another shares that cut, which may lie further off.
    let removed = rig.ground.borrow_mut().removed_in(whole.workable.bounding_rect().unwrap());
    let ground = rig.ground.borrow();
    let standing = ground.plants_in(&whole.workable).filter(|plant| plant.is_weed() && !removed.contains(&plant.root));
    let hearts = standing.map(|weed| weed.root + weed.leaves.lean);
    // On the strip's edge a weed may seem to be the neighbour's.
    let hearts: Vec<_> = hearts.filter(|&heart| (0.02..0.78).contains(&GRID.across(heart))).collect();
    let unrecorded =
        hearts.iter().filter(|&&heart| records.iter().all(|&record| distance(record, heart) > 0.06)).count();
    assert!(unrecorded == 0 && hearts.len() > 20, "{unrecorded} of {}", hearts.len());
}
