use weedpack_coordinator::{EventKind, JobState, RobotCondition as Is};
use weedpack_messages::JobId;
use weedpack_sim::{Simulation, fault::FaultKind};
use weedpack_world::World;

use crate::harness::*;

fn long_field(robots: usize) -> Simulation {
    Simulation::new(setup(World::Field, job(rect((0.0, 0.0), (150.0, 9.0))), robots)).unwrap()
}

#[test]
fn with_double_the_drain_it_still_reaches_the_depot_and_resumes_where_it_stopped() {
    let mut simulation = long_field(1);
    simulation.inflict(FaultKind::Drain, 0, 1e5);
    simulation.run_until_robot(0, Is::NeedsBattery);
    assert!(simulation.seconds() < 36.0 * 60.0 && simulation.has_alert("battery_needed"));
    let left = simulation.robot(0).position.unwrap();
    simulation.run_until_robot(0, Is::Swapping);
    assert!(simulation.robot(0).battery_percent.unwrap() > 1.0 && simulation.has_alert("waits_in_bay"));
    simulation.run_until_robot(0, Is::Weeding);
    assert!(simulation.robot(0).position.unwrap().distance_m(left) < 1.5);
    assert!(simulation.robot(0).battery_due_s.unwrap() > 1200.0);
    simulation.done();
}

#[test]
fn a_robot_boots_again_after_each_swap_and_that_is_no_failure() {
    let mut simulation = long_field(1);
    for swaps in 1..=2 {
        simulation.run_until_robot(0, Is::Swapping);
        simulation.run_until_robot(0, Is::Weeding);
        assert_eq!(
            [EventKind::Joined, EventKind::Battery, EventKind::Failed].map(|kind| simulation.count(kind)),
            [1 + swaps, 2 * swaps, 0]
        );
    }
}

#[test]
fn a_robot_that_stays_silent_in_a_bay_is_a_failure() {
    let mut simulation = long_field(1);
    simulation.run_until_robot(0, Is::Swapping);
    simulation.run_for(30.0);
    simulation.inflict(FaultKind::Die, 0, None);
    let has_failed = |simulation: &Simulation| {
        simulation
            .status()
            .alerts
            .iter()
            .any(|alert| alert.robot().is_some() && alert.urgency() == weedpack_coordinator::Urgency::Failure)
    };
    simulation.run_for(600.0);
    assert!(!has_failed(&simulation));
    simulation.run_for(400.0);
    assert!(has_failed(&simulation), "{:#?}", simulation.status());
}

#[test]
fn a_slow_robot_leaves_early_enough_to_reach_the_depot() {
    let mut setup = setup(World::Field, job(rect((0.0, 0.0), (150.0, 9.0))), 2);
    setup.recipe.scenario.walk.s_per_m = 5.0;
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_for(3.0 * 3600.0);
    assert!(simulation.count(EventKind::Battery) >= 4 && simulation.count(EventKind::Failed) == 0);
}

#[test]
fn a_robot_that_cannot_reach_the_depot_sits_and_the_operator_is_told() {
    let mut simulation = long_field(2);
    simulation.run_until_robot(0, Is::Weeding);
    simulation.body(0).set_charge(0.01);
    simulation.run_until_robot(0, Is::FlatBattery);
    simulation.run_for(30.0);
    assert!(simulation.body(0).is_seated() && simulation.has_alert("flat_battery"), "{:?}", simulation.status().alerts);
    simulation.body(0).set_charge(1.0);
    simulation.done();
}

#[test]
fn a_charging_robots_work_goes_to_one_that_is_idle() {
    let mut setup = setup(World::Field, job(rect((0.0, 0.0), (30.0, 10.0))), 2);
    setup.job.depot.bays = Some(0);
    setup.job.depot.docks = 1;
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_to(0.6);
    simulation.run_until_robot(0, Is::Weeding);
    simulation.body(0).set_charge(0.05);
    simulation.run_until_robot(0, Is::Charging);
    simulation.body(1).set_charge(1.0);
    assert!(simulation.robot(0).strip.is_some());
    simulation.run_until(7000.0, |simulation| simulation.robot(0).strip.is_none() && simulation.progress() > 0.95);
    assert_eq!(simulation.robot(0).state, Is::Charging);
    simulation.done();
}

#[test]
fn twelve_robots_share_one_bay_without_a_jam() {
    let mut setup = setup(World::Field, job(rect((0.0, 0.0), (60.0, 40.0))), 12);
    setup.job.depot.bays = Some(1);
    setup.recipe.scenario.battery.work_minutes = 30.0;
    let score = Simulation::new(setup).unwrap().done();
    assert!(score.time_s.battery > 24.0 * 240.0);
}

#[test]
fn far_from_the_depot_robots_do_not_wait_for_each_others_walks() {
    let mut simulation = Simulation::new(setup(World::Field, job(rect((0.0, 0.0), (480.0, 12.0))), 5)).unwrap();
    simulation.run_for(3.0 * 3600.0);
    assert_eq!(simulation.count(EventKind::Failed), 0);
    let waited_s: f64 = (0..5).map(|robot| simulation.body(robot).time_spent().wait).sum();
    assert!(waited_s < 0.08 * 5.0 * simulation.seconds(), "{waited_s}");
}

#[test]
fn outside_working_hours_robots_park_at_the_depot() {
    let mut setup = setup(World::Field, job(rect((0.0, 0.0), (40.0, 16.0))), 2);
    setup.job.depot.hours = Some("06:00-07:00".parse().unwrap());
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_for(4200.0);
    let evening = simulation.status();
    let depot = simulation.coordinator().unwrap().job_map(JobId(1)).unwrap().depot[0];
    assert!(
        evening
            .robots
            .iter()
            .all(|robot| robot.state == Is::Parked && robot.position.unwrap().distance_m(depot) < 15.0)
    );
    simulation.run_for(86_000.0 - 4200.0);
    assert_eq!(
        (simulation.job().state, simulation.job().totals.covered_m2),
        (JobState::Running, evening.jobs[0].totals.covered_m2)
    );
    assert!(simulation.run_until_robot(0, Is::Parked) == 0.0 && simulation.body(0).is_seated());
    simulation.done();
}

#[test]
fn a_swap_that_is_under_way_when_the_working_hours_end_is_no_failure() {
    let mut spec = job(rect((0.0, 0.0), (30.0, 16.0)));
    spec.depot.hours = Some("08:00-08:10".parse().unwrap());
    let mut simulation = Simulation::new(setup(World::Field, spec, 1)).unwrap();
    simulation.run_for(450.0);
    simulation.body(0).set_charge(0.05);
    simulation.run_until_robot(0, Is::Swapping);
    assert!(simulation.seconds() < 570.0);
    simulation.run_for(900.0);
    assert_eq!((simulation.robot(0).state, simulation.count(EventKind::Failed)), (Is::Parked, 0));
}
