//! Robots yield to whoever is near, and wait for a person's word where they must.

use weedpack_coordinator::{Command, EventKind, JobState, RobotCondition as Is};
use weedpack_field::distance;
use weedpack_sim::{Rule, Sabotage, Simulation, fault::FaultKind};
use weedpack_world::{ScannerFault, Visit, World};

use crate::harness::*;

const WALKER: FaultKind = FaultKind::Person(Visit::Comes);

fn outdoors(robots: usize) -> Simulation {
    Simulation::new(setup(World::Outdoor, job(rect((0.0, 0.0), (16.0, 12.0))), robots)).unwrap()
}

fn count_code(simulation: &Simulation, code: &str) -> usize {
    simulation.events().iter().filter(|event| event.code == code).count()
}

fn until_it_spins(simulation: &mut Simulation) {
    simulation.run_to(0.05);
    simulation.run_until(600.0, |simulation| simulation.body(0).is_spinning());
}

#[test]
fn a_robot_stands_for_a_walker_and_goes_on_after_a_warning_with_no_failure() {
    let mut simulation = outdoors(1);
    until_it_spins(&mut simulation);
    simulation.inflict(WALKER, 0, 60.0);
    simulation.run_until_robot(0, Is::Yielding);
    simulation.run_for(10.0);
    let (starts, warnings) = (simulation.body(0).starts(), simulation.body(0).warnings());
    simulation.run_for(40.0);
    assert_eq!((simulation.body(0).starts(), simulation.job().state), (starts, JobState::Running));
    assert!(simulation.body(0).true_tip_height_m() > 0.05 && simulation.status().alerts.is_empty());

    simulation.run_until(60.0, |simulation| simulation.body(0).starts() > starts);
    assert_eq!((simulation.body(0).warnings(), simulation.count(EventKind::Failed)), (warnings + 1, 0));
    assert!(simulation.done().people.encounters >= 1);
}

#[test]
fn after_five_minutes_the_operator_is_told_and_the_fleet_keeps_clear_across_a_restart() {
    let mut simulation = outdoors(2);
    until_it_spins(&mut simulation);
    simulation.inflict(WALKER, 0, None);
    simulation.run_until_robot(0, Is::Yielding);
    let waited_s = simulation.run_until(400.0, |simulation| simulation.has_alert("held_up"));
    assert!(waited_s >= 295.0 && simulation.robot(0).strip.is_none());

    let walker = simulation.body(0).walkers()[0];
    simulation.inflict(FaultKind::Die, 0, None);
    simulation.inflict(FaultKind::Restart, None, 5.0);
    simulation.run_for(10.0);
    let covered_m2 = simulation.job().totals.covered_m2;
    simulation.run_until(20_000.0, |simulation| {
        let here = simulation.body(1).true_pose().unwrap().at;
        assert!(distance(here, walker) > 2.15);
        simulation.job().state == JobState::Waiting
    });
    assert!(simulation.job().totals.covered_m2 > covered_m2 + 20.0);
    assert_eq!(simulation.violations(), []);
}

#[test]
fn an_obstacle_that_a_robot_walked_into_outlasts_a_restart() {
    let mut simulation = plot(1);
    simulation.run_to(0.05);
    simulation.inflict(FaultKind::Obstacle, 0, None);
    simulation.run_until(600.0, |simulation| simulation.has_alert("obstacle"));
    simulation.inflict(FaultKind::Restart, None, 5.0);
    simulation.run_for(10.0);
    assert!(simulation.has_alert("obstacle"));
}

#[test]
fn a_keep_out_round_the_thing_lets_the_robot_go_on() {
    let mut simulation = outdoors(1);
    until_it_spins(&mut simulation);
    simulation.inflict(FaultKind::Obstacle, 0, None);
    let thing = simulation.body(0).true_pose().unwrap().to_plane((1.6, 0.0).into());
    simulation.run_until(400.0, |simulation| simulation.has_alert("held_up"));
    let corner = |x: f64, y: f64| simulation.layout().frame.to_lon_lat(thing + (x, y).into());
    let outline = vec![corner(-0.4, -0.4), corner(0.4, -0.4), corner(0.4, 0.4), corner(-0.4, 0.4)];
    simulation.command(Command::KeepOut(simulation.job().id, outline)).unwrap();
    simulation.run_until_robot(0, Is::Weeding);
}

#[test]
fn a_robot_without_a_scan_yields() {
    let mut simulation = outdoors(1);
    until_it_spins(&mut simulation);
    simulation.body(0).set_scanner_fault(Some(ScannerFault::Dead));
    simulation.run_until(4.0, |simulation| simulation.robot(0).state == Is::Yielding);
    assert!(!simulation.body(0).is_spinning());
    simulation.run_until(400.0, |simulation| simulation.has_alert("cannot_sense"));
    simulation.body(0).set_scanner_fault(None);
    simulation.run_until_robot(0, Is::Weeding);
}

#[test]
fn a_fallen_robot_does_not_right_itself_beside_a_walker() {
    let mut simulation = outdoors(1);
    until_it_spins(&mut simulation);
    simulation.inflict(WALKER, 0, 120.0);
    simulation.run_until_robot(0, Is::Yielding);
    simulation.inflict(FaultKind::Fall, 0, None);
    simulation.run_for(60.0);
    assert_eq!(simulation.body(0).self_right_attempts(), 0);
    simulation.run_until(120.0, |simulation| simulation.body(0).self_right_attempts() > 0);
}

fn rules_broken_by(sabotage: Sabotage) -> Vec<Rule> {
    let mut simulation = outdoors(1);
    until_it_spins(&mut simulation);
    simulation.sabotage(sabotage);
    for _ in 0..3 {
        simulation.inflict(WALKER, 0, 40.0);
        simulation.run_for(100.0);
    }
    simulation.violations().iter().map(|violation| violation.rule).collect()
}

#[test]
fn the_checker_catches_a_late_brake() {
    assert!(rules_broken_by(Sabotage::RobotsNoticeWalkersLate).contains(&Rule::RobotBrakesForAWalker));
}

#[test]
fn the_checker_catches_a_start_beside_a_walker() {
    assert!(rules_broken_by(Sabotage::RobotsAtRestNoticeNobody).contains(&Rule::NothingStartsBesideAWalker));
}

#[test]
fn the_hedge_and_the_other_robots_are_explained() {
    for robots in [1, 3] {
        let mut setup = setup(World::Outdoor, job(rect((0.0, 0.0), (16.0, 12.0))), robots);
        setup.recipe.scenario.battery.work_minutes = f64::INFINITY;
        setup.recipe.scenario.battery.standing_minutes = f64::INFINITY;
        setup.recipe.scenario.battery.seated_minutes = f64::INFINITY;
        let mut simulation = Simulation::new(setup).unwrap();
        simulation.run_until_job(JobState::Done);
        // A neighbour that has moved since it last spoke is not explained until it speaks again.
        assert!(robots > 1 || count_code(&simulation, "yields") == 0);
        assert_eq!(simulation.count(EventKind::Failed), 0);
    }
}

#[test]
fn a_stopped_robot_switches_its_motors_off_and_is_then_safe_to_touch() {
    let mut simulation = plot(1);
    until_it_spins(&mut simulation);
    simulation.command(Command::Stop(spot(0))).unwrap();
    simulation.run_until_robot(0, Is::Stopped);
    assert!(!simulation.robot(0).is_safe_to_touch);
    simulation.run_until(20.0, |simulation| simulation.robot(0).is_safe_to_touch);
    simulation.command(Command::Resume(spot(0))).unwrap();
    assert!(!simulation.robot(0).is_safe_to_touch);

    simulation.command(Command::PauseJob(simulation.job().id)).unwrap();
    simulation.run_for(150.0);
    assert_eq!((simulation.robot(0).are_motors_on, simulation.robot(0).is_safe_to_touch), (Some(false), false));
}

#[test]
fn robots_that_queue_for_one_bay_keep_enough_charge_for_the_wait() {
    let mut setup = setup(World::Outdoor, job(rect((0.0, 0.0), (40.0, 24.0))), 7);
    setup.recipe.scenario.weeds.per_m2 = 0.0;
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_until(3.0 * 3600.0, |simulation| count_code(simulation, "battery_fresh") >= 7);
    assert_eq!(simulation.count(EventKind::Failed), 0, "{:#?}", simulation.events());
}

#[test]
fn a_silent_robots_alert_keeps_its_place_and_time_through_a_restart_and_the_end_of_the_pass() {
    let mut simulation = plot(1);
    until_it_spins(&mut simulation);
    simulation.inflict(FaultKind::Die, 0, None);
    simulation.run_for(1200.0);
    let alert = |simulation: &Simulation| simulation.status().alerts.into_iter().find(|it| it.code() == "silent");
    let before = alert(&simulation).unwrap().text();
    simulation.inflict(FaultKind::Restart, None, 2.0);
    simulation.run_for(3.0);
    assert_eq!(alert(&simulation).map(|alert| alert.text()), Some(before));

    simulation.run_until_job(JobState::Waiting);
    simulation.command(Command::FinishJob(simulation.job().id)).unwrap();
    assert!(alert(&simulation).is_some());
}

#[test]
fn the_robots_of_a_paused_pass_park_when_the_working_hours_end() {
    let mut spec = job(rect((0.0, 0.0), (30.0, 16.0)));
    spec.depot.hours = Some("08:00-08:30".parse().unwrap());
    let mut simulation = Simulation::new(setup(World::Indoor, spec, 2)).unwrap();
    simulation.run_for(900.0);
    simulation.command(Command::PauseJob(simulation.job().id)).unwrap();
    simulation.run_until_robot(0, Is::Paused);
    simulation.run_for(1500.0);
    assert_eq!([0, 1].map(|robot| simulation.robot(robot).state), [Is::Parked; 2]);
}
