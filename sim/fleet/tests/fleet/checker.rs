//! The checker earns trust by catching planted faults.

use weedpack_coordinator::{Command, RobotCondition as Is};
use weedpack_sim::{Rule, Sabotage, Simulation, Violation, fault::FaultKind};
use weedpack_world::{CameraFault, World};

use crate::harness::*;

fn rules(violations: &[Violation]) -> Vec<Rule> {
    violations.iter().map(|violation| violation.rule).collect()
}

fn violations_of(sabotage: Sabotage) -> Vec<Rule> {
    let mut setup = setup(World::Indoor, job(rect((0.0, 0.0), (30.0, 16.0))), 2);
    setup.link.finish_claim_when_silent = true;
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_to(0.1);
    assert_eq!(simulation.violations(), []);
    simulation.sabotage(sabotage);
    // Cut off, a robot comes to the end of its claim.
    simulation.run_to(0.15);
    (0..2).for_each(|robot| simulation.inflict(FaultKind::Silence, robot, 600.0));
    rules(&simulation.finish(|_| {}).unwrap().violations)
}

#[test]
fn catches_an_agent_that_ignores_its_claim() {
    assert!(violations_of(Sabotage::AgentIgnoresClaim).contains(&Rule::RobotStaysInItsClaim));
}

#[test]
fn catches_a_store_that_forgets_an_acknowledged_report() {
    assert!(violations_of(Sabotage::StoreForgetsReport).contains(&Rule::AcknowledgedReportsAreStored));
}

#[test]
fn catches_a_report_that_is_counted_twice() {
    assert!(violations_of(Sabotage::ReportCountedTwice).contains(&Rule::ReportsCountOnce));
}

#[test]
fn catches_a_stopped_robot_that_goes_back_to_work() {
    let mut simulation = plot(1);
    simulation.run_until_robot(0, Is::Weeding);
    simulation.command(Command::Stop(spot(0))).unwrap();
    simulation.run_for(60.0);
    assert_eq!(simulation.violations(), []);
    simulation.sabotage(Sabotage::CoordinatorForgetsStop);
    simulation.run_for(60.0);
    assert!(rules(simulation.violations()).contains(&Rule::StoppedRobotStaysStill));
}

#[test]
fn catches_a_stopped_robot_that_tries_to_right_itself() {
    let mut simulation = plot(1);
    simulation.run_until_robot(0, Is::Weeding);
    simulation.command(Command::Stop(spot(0))).unwrap();
    simulation.inflict(FaultKind::Fall, 0, None);
    assert!(simulation.run_until(10.0, |simulation| simulation.has_alert("fallen")) < 5.0);
    simulation.command(Command::Clear(spot(0))).unwrap();
    simulation.inflict(FaultKind::Silence, 0, 90.0);
    simulation.inflict(FaultKind::Reboot, 0, 5.0);
    simulation.run_for(120.0);
    assert_eq!(simulation.violations(), []);
    simulation.sabotage(Sabotage::OrdersLoseTheirHalt);
    simulation.inflict(FaultKind::Reboot, 0, 5.0);
    simulation.run_for(30.0);
    assert!(rules(simulation.violations()).contains(&Rule::StoppedRobotStaysStill));
}

#[test]
fn catches_a_bit_that_turns_without_a_live_loop() {
    let mut simulation = plot(1);
    simulation.run_until(1000.0, |simulation| simulation.body(0).is_spinning());
    simulation.sabotage(Sabotage::WeedingLoopFreezes);
    simulation.run_for(20.0);
    assert!(rules(simulation.violations()).contains(&Rule::BitTurnsOnlyUnderControl));
}

#[test]
fn catches_coverage_without_sight() {
    // In a world without crop rows, the agent cannot tell this from a clean field.
    let mut simulation = plot(1);
    simulation.body(0).set_camera_fault(Some(CameraFault::MissesPlants));
    simulation.run_to(0.001);
    assert!(rules(simulation.violations()).contains(&Rule::CoveredGroundWasSeen));
}

#[test]
fn catches_robots_that_are_too_near_each_other_or_the_edge() {
    let mut simulation = plot(2);
    simulation.run_to(0.1);
    let frame = simulation.layout().frame;
    let mut pose = simulation.body(0).true_pose().unwrap();
    let mut move_to = |pose| {
        simulation.body(1).carry_off();
        let mut put_down = Box::pin(weedpack_agent::robot::SimulatorHooks::put_down(simulation.body(1), &frame, pose));
        assert!(put_down.as_mut().poll(&mut std::task::Context::from_waker(std::task::Waker::noop())).is_ready());
        drop(put_down);
        simulation.run_for(2.0);
        rules(simulation.violations())
    };
    assert!(move_to(pose).contains(&Rule::RobotsKeepApart));
    pose.at.y = 7.5;
    assert!(move_to(pose).contains(&Rule::RobotKeepsOffTheEdge));
}

#[test]
fn catches_coverage_that_is_overstated() {
    let mut setup = setup(World::Indoor, job(rect((0.0, 0.0), (12.0, 8.0))), 1);
    setup.recipe.scenario.tool.workspace_width_m = 0.6;
    let score = Simulation::new(setup).unwrap().finish(|_| {}).unwrap();
    assert!(rules(&score.violations).contains(&Rule::CoveredGroundWasReached), "{score:#?}");
}
