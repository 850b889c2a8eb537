//! The ways in which other fleet managers have failed their users.

use geo::{Coord, Vector2DOps};
use weedpack_coordinator::{Command, EventKind, JobState, LeftReason, RobotCondition as Is};
use weedpack_messages::JobId;
use weedpack_sim::{LinkFaults, Simulation, fault::FaultKind};
use weedpack_world::{GnssFault, World};

use crate::harness::*;

/// Robot 0 has just begun a stretch in the open field.
fn under_way(robots: usize) -> Simulation {
    let mut simulation = plot(robots);
    simulation.run_to(0.2);
    simulation.run_until_robot(0, Is::Travelling);
    simulation.run_until(5000.0, |simulation| {
        let assigned = simulation.coordinator().unwrap().job_map(JobId(1)).unwrap().assigned;
        simulation.robot(0).state == Is::Weeding
            && assigned.iter().any(|(_, span, robot)| *robot == spot(0) && span.length() > 8.0)
    });
    simulation.run_for(30.0);
    simulation
}

fn place(simulation: &Simulation, robot: usize) -> Coord {
    simulation.body(robot).true_pose().unwrap().at
}

#[test]
fn a_restart_keeps_owners_and_counts() {
    let mut simulation = plot(3);
    simulation.run_to(0.4);
    let owners =
        |simulation: &Simulation| simulation.status().robots.iter().map(|robot| robot.strip).collect::<Vec<_>>();
    simulation.run_until(1000.0, |simulation| owners(simulation).iter().all(Option::is_some));
    let owners_before = owners(&simulation);
    let before = simulation.job();
    simulation.inflict(FaultKind::Restart, None, 5.0);
    simulation.run_until(10.0, |simulation| simulation.coordinator().is_some());
    assert_eq!(owners(&simulation), owners_before);
    assert!((0.0..0.6).contains(&(simulation.job().totals.covered_m2 - before.totals.covered_m2 + 1e-9)));
    let score = simulation.done();
    assert_eq!((score.reassignments, score.cuts_recorded), (0, score.cuts));
}

#[test]
fn a_restart_neither_repeats_a_failure_nor_forgets_whose_stretch_it_was() {
    let mut simulation = under_way(2);
    simulation.inflict(FaultKind::Die, 0, None);
    simulation.run_until(600.0, |simulation| simulation.count(EventKind::Failed) == 1);
    simulation.inflict(FaultKind::Restart, None, 5.0);
    assert_eq!(simulation.count(EventKind::Reassigned), 0);
    simulation.run_until(100_000.0, |simulation| simulation.count(EventKind::Reassigned) == 1);
    simulation.run_for(120.0);
    assert_eq!(simulation.count(EventKind::Failed), 1);
}

#[test]
fn only_a_dead_robots_remainder_moves_and_its_ground_waits_for_a_clear() {
    let mut simulation = under_way(2);
    simulation.inflict(FaultKind::Die, 0, None);
    assert!(simulation.run_until_robot(0, Is::NotConnected) <= 31.0);
    assert!(simulation.has_alert("silent"));
    simulation.run_until_job(JobState::Waiting);
    let job = simulation.job();
    let blocked_m2 = simulation.left_m2(LeftReason::Blocked);
    assert!(
        blocked_m2 > 0.0
            && blocked_m2 <= 80.0
            && (job.totals.covered_m2 + blocked_m2 - job.totals.workable_m2).abs() < 0.01
    );
    let why = simulation.events().iter().find(|event| event.kind == EventKind::Reassigned).unwrap();
    assert!(why.robot == Some(spot(1)) && why.text.contains("spot-1"), "{why:?}");

    simulation.inflict(FaultKind::Clear, 0, None);
    let stances = simulation.records_kept();
    assert!(stances as f64 <= 1.25 * job.totals.workable_m2 / 0.165, "ground was worked twice: {stances} records");
    simulation.done();
}

#[test]
fn with_nobody_left_the_operator_is_told_why() {
    let mut simulation = under_way(1);
    simulation.inflict(FaultKind::Die, 0, None);
    simulation.run_until_job(JobState::Waiting);
    assert!(simulation.left_m2(LeftReason::NoRobots) > 100.0);
    assert!(simulation.has_alert("waits_no_robots"));
}

#[test]
fn a_dropped_order_and_a_dropped_answer_are_both_repeated() {
    let mut simulation = under_way(1);
    simulation.inflict(FaultKind::Deaf, 0, 8.0);
    simulation.inflict(FaultKind::Mute, 0, 8.0);
    simulation.command(Command::Stop(spot(0))).unwrap();
    simulation.run_for(12.0);
    assert!(!simulation.body(0).is_spinning());
    assert_eq!(simulation.robot(0).state, Is::Stopping);
    assert!(simulation.run_until_robot(0, Is::Stopped) < 10.0);
    simulation.command(Command::Resume(spot(0))).unwrap();
    simulation.set_link_faults(LinkFaults { loss: 0.3, ..LinkFaults::default() });
    simulation.done();
}

#[test]
fn a_robot_that_forgot_everything_is_recognised_and_works_again() {
    let mut simulation = under_way(1);
    simulation.inflict(FaultKind::Wipe, 0, 3.0);
    simulation.command(Command::CancelJob(JobId(1))).unwrap();
    simulation.run_for(10.0);
    simulation.add_job(job(rect((0.0, 0.0), (30.0, 16.0)))).unwrap();
    simulation.run_until(600.0, |simulation| simulation.status().jobs[1].totals.covered_m2 > 2.0);
    assert!(simulation.events().iter().any(|event| event.code == "robot_restarted" && event.robot == Some(spot(0))));
    assert_eq!(simulation.violations(), []);
}

#[test]
fn a_fallen_robots_ground_stays_blocked_until_it_is_up() {
    let mut simulation = under_way(3);
    simulation.inflict(FaultKind::Fall, 0, 20_000.0);
    simulation.run_until_robot(0, Is::Fallen);
    simulation.run_until_job(JobState::Waiting);
    assert!(simulation.left_m2(LeftReason::Blocked) > 0.0);
    assert_eq!(simulation.robot(0).state, Is::Fallen);
    simulation.done();
}

#[test]
fn half_of_a_hundred_robots_fail_at_once() {
    let mut simulation = Simulation::new(setup(World::Indoor, job(rect((0.0, 0.0), (110.0, 110.0))), 100)).unwrap();
    let weeding =
        |simulation: &Simulation| simulation.status().robots.iter().filter(|robot| robot.state == Is::Weeding).count();
    simulation.run_until(4000.0, |simulation| simulation.seconds() % 30.0 == 0.0 && weeding(simulation) >= 90);
    (0..50).for_each(|robot| simulation.inflict(FaultKind::Die, robot, None));
    simulation.run_for(120.0);
    assert_eq!(simulation.count(EventKind::Failed), 50);
    assert!(weeding(&simulation) >= 35);
    simulation.command(Command::StopAll).unwrap();
    simulation.tick();
    assert!((50..100).all(|robot| !simulation.body(robot).is_spinning() && !simulation.body(robot).is_walking()));
    assert_eq!(simulation.violations(), []);
}

#[test]
fn storage_grows_with_work_and_not_with_time() {
    let mut simulation = under_way(2);
    simulation.inflict(FaultKind::Fall, 0, None);
    simulation.run_until_job(JobState::Waiting);
    let records = simulation.records_kept();
    simulation.run_for(7.0 * 86_400.0);
    assert_eq!(simulation.records_kept(), records);
}

#[test]
fn on_a_full_disk_nothing_is_acknowledged_and_robots_keep_their_reports() {
    let mut simulation = under_way(2);
    simulation.inflict(FaultKind::FullDisk, None, 600.0);
    let before = simulation.job().totals.covered_m2;
    simulation.run_for(120.0);
    assert_eq!(simulation.job().totals.covered_m2, before);
    assert!(simulation.has_alert("coordinator_disk_failed"));
    assert!((0..2).all(|robot| !simulation.body(robot).is_spinning()));
    let score = simulation.done();
    assert_eq!(score.cuts_recorded, score.cuts);
}

#[test]
fn a_bad_fix_stops_the_robot_and_credits_nothing() {
    for fault in
        [GnssFault::Frozen, GnssFault::Delayed(3.0), GnssFault::Jumped(Coord { x: 0.5, y: 0.0 }), GnssFault::Lost]
    {
        let mut simulation = under_way(1);
        let at = place(&simulation, 0);
        let covered_m2 = simulation.job().totals.covered_m2;
        simulation.inflict(FaultKind::Gnss(fault), 0, 300.0);
        simulation.run_for(280.0);
        assert_eq!((simulation.robot(0).state, simulation.body(0).is_seated()), (Is::NotLocated, true), "{fault:?}");
        // It may finish the stance that it had measured before, and take the step after it.
        assert!(
            (place(&simulation, 0) - at).magnitude() < 0.45 && simulation.job().totals.covered_m2 - covered_m2 < 0.35,
            "{fault:?}"
        );
        simulation.run_until_robot(0, Is::Weeding);
        assert_eq!(simulation.violations(), []);
    }
}

#[test]
fn a_robot_that_boots_with_a_wrong_fix_stands_until_it_is_right() {
    for off_m in [Coord { x: 4.0, y: 4.0 }, Coord { x: 1.2, y: 0.0 }] {
        let mut simulation = under_way(1);
        let pose = simulation.body(0).true_pose().unwrap();
        simulation.body(0).set_gnss(Some(GnssFault::Jumped(pose.to_plane(off_m) - pose.at)));
        simulation.inflict(FaultKind::Reboot, 0, 1.0);
        let at = place(&simulation, 0);
        simulation.run_for(100.0);
        assert_eq!((simulation.robot(0).state, place(&simulation, 0)), (Is::NotLocated, at));
        simulation.body(0).set_gnss(None);
        simulation.done();
    }
}

#[test]
fn a_robot_that_is_connected_but_gets_nowhere_raises_an_alarm() {
    let mut simulation = under_way(2);
    simulation.run_until_robot(0, Is::Travelling);
    simulation.inflict(FaultKind::Stall, 0, 1500.0);
    assert!(simulation.run_until_robot(0, Is::NotProgressing) <= 310.0);
    assert!(simulation.has_alert("stalled"));
    simulation.run_for(2.0);
    assert!(!simulation.body(0).is_spinning());
    simulation.done();
}

#[test]
fn a_body_that_stops_answering_under_a_turning_bit_is_given_up_within_seconds() {
    let mut simulation = under_way(1);
    simulation.run_until(100.0, |simulation| !simulation.body(0).is_spinning());
    simulation.run_until(100.0, |simulation| simulation.body(0).is_spinning());
    simulation.inflict(FaultKind::Stall, 0, 100.0);
    simulation
        .run_until(8.0, |simulation| !simulation.body(0).is_spinning() && simulation.robot(0).state == Is::Faulted);
    simulation.done();
}

#[test]
fn a_weed_that_will_not_go_is_tried_a_few_times_and_counted_once() {
    let mut setup = setup(World::Indoor, job(rect((0.0, 0.0), (12.0, 8.0))), 1);
    setup.recipe.scenario.tool.bit_radius_m = 1e-6;
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_until_job(JobState::Done);
    let weeds = simulation.job().totals.weeds;
    let score = simulation.done();
    assert_eq!(score.weeds_removed, 0);
    assert!(score.cuts > weeds && score.cuts <= 5 * score.weeds_sown, "{score:#?}");
    assert!(weeds.abs_diff(score.weeds_sown) * 10 <= score.weeds_sown, "{weeds} counted of {}", score.weeds_sown);
}

#[test]
fn a_silent_robot_stands_then_delivers_what_it_did_while_the_others_go_on() {
    let mut simulation = under_way(3);
    simulation.inflict(FaultKind::Silence, 0, 60.0);
    let own_m2 = simulation.robot(0).covered_m2;
    let others_m2 = simulation.robot(1).covered_m2 + simulation.robot(2).covered_m2;
    simulation.run_for(36.0);
    let at = place(&simulation, 0);
    simulation.run_for(20.0);
    assert!(place(&simulation, 0) == at && !simulation.body(0).is_spinning());
    assert!(simulation.robot(1).covered_m2 + simulation.robot(2).covered_m2 > others_m2);
    simulation.run_for(8.0);
    assert!(simulation.robot(0).covered_m2 > own_m2);
    simulation.run_until_robot(0, Is::Weeding);
    let score = simulation.done();
    assert_eq!(score.cuts_recorded, score.cuts);
}

#[test]
fn with_poor_radio_a_robot_may_finish_its_claim() {
    let mut setup = setup(World::Indoor, job(rect((0.0, 0.0), (30.0, 16.0))), 1);
    setup.link.silence_s = 5.0;
    setup.link.finish_claim_when_silent = true;
    let mut simulation = Simulation::new(setup).unwrap();
    simulation.run_to(0.01);
    simulation.inflict(FaultKind::Silence, 0, 600.0);
    let at = place(&simulation, 0);
    simulation.run_for(500.0);
    assert!((1.2..3.1).contains(&(place(&simulation, 0) - at).magnitude()));
    simulation.done();
}

#[test]
fn an_obstacle_is_worked_around_and_tried_again() {
    let mut simulation = under_way(2);
    simulation.inflict(FaultKind::Obstacle, 0, 200.0);
    simulation.run_until(100.0, |simulation| simulation.has_alert("obstacle"));
    assert!(simulation.left_m2(LeftReason::Blocked) > 0.0);
    simulation.done();

    let mut simulation = under_way(2);
    simulation.inflict(FaultKind::Obstacle, 0, None);
    let score = simulation.finish(|_| {}).unwrap();
    assert_eq!((score.state, score.violations.len()), (JobState::Waiting, 0), "{score:#?}");
    assert!(score.workable_m2 - score.covered_m2 < 30.0);
}

#[test]
fn a_stance_that_takes_minutes_of_milling_is_no_stall() {
    let mut setup = setup(World::Indoor, job(rect((0.0, 0.0), (5.0, 4.8))), 1);
    (setup.recipe.scenario.weeds.per_m2, setup.weeding.cut_s) = (300.0, 10.0);
    let mut simulation = Simulation::new(setup).unwrap();
    let (mut covered_m2, mut since_s, mut longest_s) = (0.0, 0.0, 0.0);
    simulation.run_until(3000.0, |simulation| {
        if std::mem::replace(&mut covered_m2, simulation.job().totals.covered_m2) < covered_m2 {
            longest_s = simulation.seconds() - std::mem::replace(&mut since_s, simulation.seconds());
        }
        longest_s > 330.0
    });
    assert_eq!(simulation.count(EventKind::Failed), 0);
}
