//! Fleets with robots of more than one size.

use weedpack_coordinator::{CommandError, JobSpec, JobState, Objection, RobotCondition as Is};
use weedpack_field::Field;
use weedpack_sim::{Rule, Sabotage, Setup, Simulation, fault::FaultKind};
use weedpack_world::World;

use crate::{harness::*, scripted::*};

/// Two large robots and two Spots on the built-in plot.
fn mixed(world: World, seed: u64) -> Setup {
    let mut setup = setup(world, job(rect((0.0, 0.0), (9.0, 9.0))), 4);
    setup.job.field = Field::built_in();
    setup.job.strips.headland_m = 2.3;
    setup.recipe.seed = seed;
    setup.recipe.large_robots = 2;
    setup
}

fn survive_chaos(world: World, seeds: impl Iterator<Item = u64>) {
    for seed in seeds {
        Simulation::new(Setup { chaos: true, ..mixed(world, seed) }).unwrap().done();
    }
}

#[test]
fn both_sizes_share_the_work() {
    let mut simulation = Simulation::new(mixed(World::Outdoor, 1)).unwrap();
    simulation.run_until_job(JobState::Done);
    assert!((0..4).all(|robot| simulation.robot(robot).covered_m2 > 30.0), "{:#?}", simulation.status());
    assert!(simulation.robot(0).claim_radius_m > simulation.robot(3).claim_radius_m);
    simulation.done();
}

#[test]
fn a_mixed_fleet_survives_chaos() {
    survive_chaos(World::Field, 1..=6);
}

#[test]
#[ignore = "slow"]
fn a_mixed_fleet_survives_a_hundred_seeds_of_chaos() {
    survive_chaos(World::Field, 1..=100);
    survive_chaos(World::Outdoor, 1..=100);
}

#[test]
fn the_checker_holds_each_robot_to_its_own_size() {
    // Spot's ring road has just enough to spare for the large robot, so this one is longer still.
    let mut setup = mixed(World::Field, 1);
    setup.recipe.scenario.size.length_m = 1.7;
    setup.job.strips.headland_m = 2.6;
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.sabotage(Sabotage::RobotsUnderstateTheirSize);
    simulation.run_for(60.0);
    assert!(simulation.violations().iter().any(|violation| violation.rule == Rule::RobotKeepsOffTheEdge));

    let mut simulation = Simulation::new(mixed(World::Field, 1)).unwrap();
    simulation.run_to(0.1);
    simulation.sabotage(Sabotage::RobotsUnderstateTheirSize);
    let violations = simulation.finish(|_| {}).unwrap().violations;
    assert!(violations.iter().any(|violation| violation.rule == Rule::ClaimsKeepApart), "{violations:#?}");
}

#[test]
fn a_dead_robot_keeps_its_room_through_a_restart() {
    let mut simulation = Simulation::new(mixed(World::Field, 1)).unwrap();
    simulation.run_to(0.2);
    simulation.run_until_robot(0, Is::Weeding);
    simulation.inflict(FaultKind::Die, 0, None);
    simulation.inflict(FaultKind::Restart, None, 5.0);
    simulation.run_until_job(JobState::Waiting);
    assert_eq!(simulation.violations(), []);
}

#[test]
fn a_simulation_whose_large_robots_could_not_work_is_refused() {
    let mut setup = mixed(World::Field, 1);
    setup.job.strips.headland_m = 2.2;
    assert!(matches!(Simulation::new(setup), Err(CommandError::UnfitRobot(_, Objection::NoRoomToTurn { .. }))));
}

#[test]
fn a_robot_that_does_not_fit_is_refused_with_the_reason() {
    let outcome = |change_job: fn(&mut JobSpec), radius_m, foot_track_m| {
        let mut spec = beans();
        change_job(&mut spec);
        let mut farm = Farm::with(spec);
        let mut robot = ScriptedRobot::real(0, (5.0, 5.0));
        robot.state.specs.radius_m = radius_m;
        robot.state.specs.body.foot_track_m = foot_track_m;
        farm.run(100, &mut [&mut robot]);
        let reason = farm.alerts().into_iter().find(|code| ["headland_too_narrow", "feet_on_rows"].contains(code));
        (robot.stretches > 0, reason)
    };
    assert_eq!(outcome(|_| {}, 1.3, 0.17), (false, Some("headland_too_narrow")));
    assert_eq!(outcome(|spec| spec.strips.margin_m = 0.2, 1.3, 0.17), (true, None));
    assert_eq!(outcome(|spec| spec.strips.row_spacing_m = Some(0.5), 1.0, 0.23), (false, Some("feet_on_rows")));
    assert_eq!(outcome(|spec| spec.strips.row_spacing_m = Some(0.75), 1.0, 0.23), (true, None));
}
