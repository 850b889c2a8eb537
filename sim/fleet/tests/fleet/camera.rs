//! Ground counts only if it was seen.

use weedpack_agent::weeding::Controller;
use weedpack_coordinator::{Command, JobState, RobotCondition as Is};
use weedpack_sim::{Score, Setup, Simulation, fault::FaultKind};
use weedpack_world::{CameraFault, Processing, Recipe, Scenario, World};

use crate::harness::*;

const STRIP_WIDTH_M: f64 = 0.8;

fn small(world: World, robots: usize) -> Setup {
    setup(world, job(rect((0.0, 0.0), (24.0, 14.0))), robots)
}

fn run(setup: Setup, faults: &[&str]) -> Score {
    let faults = faults.iter().map(|fault| fault.parse().unwrap()).collect();
    let score = Simulation::new(Setup { faults, ..setup }).unwrap().finish(|_| {}).unwrap();
    assert_eq!(score.violations, []);
    score
}

/// A person stops the robot, cleans its lens and resumes it.
fn mend_camera(simulation: &mut Simulation) {
    simulation.command(Command::Stop(spot(0))).unwrap();
    simulation.run_for(30.0);
    simulation.body(0).set_camera_fault(None);
    simulation.command(Command::Resume(spot(0))).unwrap();
    simulation.run_until(20.0, |simulation| matches!(simulation.robot(0).state, Is::Travelling | Is::Weeding));
}

#[test]
fn the_other_robot_removes_the_weeds_of_one_that_goes_blind_or_hangs() {
    let removed = |score: Score| score.weeds_removed as f64 / score.weeds_sown as f64;
    let sound = removed(run(small(World::Field, 2), &[]));
    for fault in ["blind:spot-1@10%", "hang:spot-1@10%"] {
        // It is fetched in the end, so that the ground under it counts too.
        let score = run(small(World::Field, 2), &[fault, "clear:spot-1@100%"]);
        assert_eq!(score.state, JobState::Done);
        assert!(sound - removed(score) < 0.01, "{fault}");
    }
}

#[test]
fn a_lone_robot_stops_names_its_camera_and_claims_nothing_more() {
    for (kind, controller) in
        [FaultKind::Blind, FaultKind::Hang].into_iter().zip([Controller::Paper, Controller::Servo])
    {
        let mut setup = small(World::Field, 1);
        setup.weeding.controller = controller;
        let mut simulation = Simulation::new(setup).unwrap();
        simulation.run_to(0.1);
        simulation.inflict(kind, 0, None);
        simulation.tick();
        let covered_m2 = simulation.job().totals.covered_m2;
        simulation.run_for(4.0 * 3600.0);
        assert_eq!((simulation.job().state, simulation.robot(0).state), (JobState::Waiting, Is::Faulted));
        let code = if kind == FaultKind::Blind { "camera_picture_bad" } else { "camera_failed" };
        assert!(simulation.has_alert(code), "{:?}", simulation.status().alerts);
        assert!(simulation.job().totals.covered_m2 - covered_m2 < 0.25 * STRIP_WIDTH_M);

        mend_camera(&mut simulation);
        simulation.done();
    }
}

#[test]
fn a_robot_that_is_blind_from_the_start_covers_nothing() {
    for world in [World::Indoor, World::Field, World::Outdoor] {
        let score = run(small(world, 1), &["blind:spot-1@0s"]);
        assert_eq!((score.state, score.covered_m2), (JobState::Waiting, 0.0));
    }
}

#[test]
fn when_the_crop_rows_vanish_the_ground_since_the_last_plant_is_given_back() {
    let mut simulation = Simulation::new(small(World::Field, 1)).unwrap();
    simulation.run_to(0.1);
    simulation.body(0).set_camera_fault(Some(CameraFault::MissesPlants));
    let covered_m2 = simulation.job().totals.covered_m2;
    simulation.run_until_job(JobState::Waiting);
    simulation.run_for(600.0);
    assert!(simulation.has_alert("rows_vanished"), "{:?}", simulation.status().alerts);
    let unseen_m = (simulation.job().totals.covered_m2 - covered_m2) / STRIP_WIDTH_M;
    assert!(unseen_m <= 2.0, "{unseen_m}");

    mend_camera(&mut simulation);
    let score = simulation.finish(|_| {}).unwrap();
    assert!(score.state == JobState::Done && score.weeds_removed as f64 > 0.96 * score.weeds_sown as f64, "{score:#?}");
}

#[test]
fn a_clean_field_finishes_without_an_alarm_also_with_slow_looks_or_a_narrow_view() {
    let narrow = "tool.view_across_deg = 35.0\ntool.view_along_deg = 25.0";
    for (world, processing, controller, more) in [
        (World::Indoor, Processing::Onboard, Controller::Servo, narrow),
        (World::Field, Processing::Remote, Controller::Servo, ""),
        (World::Outdoor, Processing::Onboard, Controller::Paper, ""),
    ] {
        let scenario = Scenario::new(world, processing).overridden(&format!("weeds.per_m2 = 0.0\n{more}")).unwrap();
        let mut setup = setup(world, job(rect((0.0, 0.0), (12.0, 8.0))), 1);
        setup.weeding = scenario.weeding_settings();
        setup.recipe = Recipe::new(scenario, 1);
        setup.weeding.controller = controller;
        let mut simulation = Simulation::new(setup).unwrap();
        simulation.run_until_job(JobState::Done);
        assert!(!simulation.events().iter().any(|event| event.code == "camera_failed"), "{world:?}");
        simulation.done();
    }
}
