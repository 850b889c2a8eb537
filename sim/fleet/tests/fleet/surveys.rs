//! Looking while walking, outdoors.

use weedpack_coordinator::{JobState, RobotCondition as Is};
use weedpack_sim::{Rule, Setup, Simulation};
use weedpack_world::{CameraFault, Processing, Recipe, Scenario, World};

use crate::harness::*;

const CLEAN: &str = "weeds.per_m2 = 0\ndetection.decoys_per_m2 = 0";

/// 36 by 4 workable metres.
fn outdoors(overrides: &str, seed: u64) -> Setup {
    let scenario = Scenario::new(World::Outdoor, Processing::Onboard).overridden(overrides).unwrap();
    let usual = setup(World::Outdoor, job(rect((0.0, 0.0), (40.0, 8.0))), 1);
    Setup { weeding: scenario.weeding_settings(), recipe: Recipe::new(scenario, seed), ..usual }
}

fn start(overrides: &str) -> Simulation {
    Simulation::new(outdoors(overrides, 1)).unwrap()
}

#[test]
fn clean_ground_is_walked_past_at_a_speed_that_fits_the_eyes_and_its_crop_is_mapped() {
    let [quick, slow, stepping] = ["", "sight.look_s = 0.45", "looking.while_walking = false"]
        .map(|more| start(&format!("{CLEAN}\n{more}")).done());
    let hours = [&quick, &slow, &stepping].map(|score| score.robot_hours_per_ha.unwrap());
    assert!(hours[0] < 25.0 && (hours[0]..1.6 * hours[0]).contains(&hours[1]) && hours[2] > 100.0, "{hours:?}");
    assert!((0.8..1.1).contains(&(quick.crop_plants as f64 / quick.crops as f64)), "{quick:#?}");
    // It never waits for its claim to grow.
    assert!(quick.time_s.wait < 0.05 * quick.time_s.walk, "{quick:#?}");
}

#[test]
fn a_few_weeds_take_far_less_time_than_stepping_and_nearly_as_many_are_removed() {
    let [surveying, stepping] =
        ["", "looking.while_walking = false"].map(|more| start(&format!("weeds.per_m2 = 2\n{more}")).done());
    assert!(surveying.robot_hours_per_ha.unwrap() < 0.7 * stepping.robot_hours_per_ha.unwrap());
    assert!(surveying.weeds_removed as f64 > 0.9 * stepping.weeds_removed as f64, "{surveying:#?} {stepping:#?}");
}

#[test]
fn the_checker_catches_a_walk_whose_looks_are_narrower_than_the_agent_thinks() {
    let mut setup = outdoors(CLEAN, 1);
    setup.recipe.scenario.tool.view_across_deg = 45.0;
    let score = Simulation::new(setup).unwrap().finish(|_| {}).unwrap();
    assert!(score.violations.iter().any(|violation| violation.rule == Rule::CoveredGroundWasReached), "{score:#?}");
}

#[test]
fn a_camera_that_fails_on_a_walk_is_noticed_and_its_ground_does_not_count() {
    for (fault, code) in [(CameraFault::Blind, "camera_picture_bad"), (CameraFault::MissesPlants, "rows_vanished")] {
        let mut simulation = start(CLEAN);
        simulation.run_to(0.1);
        simulation.body(0).set_camera_fault(Some(fault));
        let covered_m2 = simulation.job().totals.covered_m2;
        simulation.run_until_job(JobState::Waiting);
        simulation.run_for(600.0);
        assert!(simulation.robot(0).state == Is::Faulted && simulation.has_alert(code), "{:?}", simulation.status());
        // What it had seen and not yet reported may still come in.
        assert!(simulation.job().totals.covered_m2 - covered_m2 < 2.0, "{code}");
        assert_eq!(simulation.violations(), []);
    }
}

#[test]
fn the_next_pass_leaves_alone_most_of_what_outlasted_a_cut() {
    let setup = outdoors("weeds.per_m2 = 0\ndetection.decoy_cleared_probability = 0", 1);
    let spec = setup.job.clone();
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_until_job(JobState::Done);
    simulation.add_job(spec).unwrap();
    simulation
        .run_until(100_000.0, |simulation| simulation.status().jobs.iter().all(|job| job.state == JobState::Done));
    let mut jobs = simulation.status().jobs;
    jobs.sort_by_key(|job| job.id);
    let cuts: Vec<_> = jobs.iter().map(|job| job.totals.cuts).collect();
    assert!(cuts[0] > 300 && cuts[1] * 2 < cuts[0], "{cuts:?}");
}

#[test]
fn robots_that_survey_come_through_chaos() {
    for seed in 1..=6 {
        let setup = Setup { job: job(rect((0.0, 0.0), (30.0, 16.0))), ..outdoors("weeds.per_m2 = 0.5", seed) };
        Simulation::new(Setup { robots: 3, chaos: true, ..setup }).unwrap().done();
    }
}
