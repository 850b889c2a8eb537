use weedpack_coordinator::{Command, JobState, LeftReason, RobotCondition as Is, StoppedBy, Urgency};
use weedpack_messages::JobId;
use weedpack_sim::{Simulation, fault::FaultKind};
use weedpack_world::{GnssFault, World};

use crate::{harness::*, scripted::*};

/// One simulation for each state that robot 0 can be in when a command comes.
fn in_every_state() -> impl Iterator<Item = Simulation> {
    let states = [
        (Is::Travelling, None),
        (Is::Weeding, None),
        (Is::Swapping, None),
        (Is::NotConnected, Some(FaultKind::Silence)),
        (Is::Fallen, Some(FaultKind::Fall)),
        (Is::NotLocated, Some(FaultKind::Gnss(GnssFault::Lost))),
        (Is::NotProgressing, Some(FaultKind::Stall)),
    ];
    states.into_iter().map(|(state, fault)| {
        let mut simulation = Simulation::new(setup(World::Field, job(rect((0.0, 0.0), (24.0, 12.0))), 2)).unwrap();
        simulation.run_to(0.1);
        // Under a turning bit, the robot itself would report a stall.
        if state == Is::NotProgressing {
            simulation.run_until_robot(0, Is::Travelling);
        }
        if let Some(fault) = fault {
            simulation.inflict(fault, 0, 400.0);
        }
        if state == Is::Swapping {
            simulation.body(0).set_charge(0.05);
        }
        simulation.run_until_robot(0, state);
        simulation
    })
}

fn assert_idle(simulation: &mut Simulation) {
    simulation.run_for(500.0);
    let covered_m2 = simulation.job().totals.covered_m2;
    for _ in 0..60 {
        simulation.tick();
        assert!((0..2).all(|robot| !simulation.body(robot).is_spinning() && !simulation.body(robot).is_walking()));
    }
    assert_eq!(simulation.job().totals.covered_m2, covered_m2);
}

#[test]
fn stop_pause_and_their_resumes_work_in_every_state() {
    for (halt, resume) in
        [(Command::StopAll, Command::ResumeAll), (Command::PauseJob(JobId(1)), Command::ResumeJob(JobId(1)))]
    {
        for mut simulation in in_every_state() {
            simulation.command(halt.clone()).unwrap();
            assert_idle(&mut simulation);
            simulation.command(resume.clone()).unwrap();
            simulation.done();
        }
    }
}

#[test]
fn cancel_works_in_every_state() {
    for mut simulation in in_every_state() {
        simulation.command(Command::CancelJob(JobId(1))).unwrap();
        assert_idle(&mut simulation);
        assert_eq!(simulation.job().state, JobState::Cancelled);
        assert_eq!(simulation.violations(), []);
    }
}

#[test]
fn retire_and_clear_work_in_every_state() {
    for mut simulation in in_every_state() {
        simulation.command(Command::Retire(spot(0))).unwrap();
        simulation.run_for(500.0);
        let covered_m2 = simulation.robot(0).covered_m2;
        simulation.run_until_job(JobState::Done);
        assert_eq!((simulation.robot(0).state, simulation.robot(0).covered_m2), (Is::Retired, covered_m2));
        simulation.done();
    }
    for mut simulation in in_every_state() {
        simulation.inflict(FaultKind::Clear, 0, None);
        simulation.done();
    }
}

#[test]
fn a_stop_turns_the_spindle_off_at_once_and_outlasts_restarts_on_both_sides() {
    let mut simulation = plot(2);
    simulation.run_to(0.1);
    simulation.inflict(FaultKind::Deaf, 1, 20.0);
    simulation.run_until(100.0, |simulation| simulation.body(0).is_spinning());
    simulation.command(Command::StopAll).unwrap();
    simulation.tick();
    assert!(!simulation.body(0).is_spinning());
    simulation.run_for(5.0);
    assert_eq!([0, 1].map(|robot| simulation.robot(robot).state), [Is::Stopped, Is::Stopping]);
    assert!(simulation.has_alert("stop_unconfirmed"));

    simulation.inflict(FaultKind::Restart, None, 5.0);
    simulation.inflict(FaultKind::Wipe, 0, 5.0);
    assert_idle(&mut simulation);
    simulation.command(Command::Resume(spot(0))).unwrap();
    simulation.run_until_robot(0, Is::Weeding);
    assert_eq!(simulation.robot(1).state, Is::Stopped);
}

#[test]
fn a_redone_area_is_weeded_again_also_across_a_restart() {
    let mut simulation = plot(2);
    simulation.run_to(0.98);
    let before_m2 = simulation.job().totals.covered_m2;
    simulation.command(Command::Redo(JobId(1), area((10.0, 6.0), (15.0, 10.0)))).unwrap();
    simulation.inflict(FaultKind::Restart, None, 1.0);
    simulation.run_for(1.0);
    let job = simulation.job();
    assert!(job.state == JobState::Running && (13.0..24.1).contains(&(before_m2 - job.totals.covered_m2)), "{job:#?}");
    let score = simulation.done();
    assert!((score.covered_m2 - score.workable_m2).abs() < 0.01);
}

#[test]
fn robots_leave_a_closed_area_and_stay_out_until_it_is_opened() {
    let mut simulation = plot(3);
    simulation.run_to(0.1);
    let to_plot = |simulation: &Simulation, robot| {
        frame().to_metres(simulation.layout().frame.to_lon_lat(simulation.body(robot).true_pose().unwrap().at))
    };
    simulation.run_until(5000.0, |simulation| {
        (0..3)
            .map(|robot| to_plot(simulation, robot))
            .any(|at| (12.0..18.0).contains(&at.x) && (5.5..10.5).contains(&at.y))
    });
    simulation.command(Command::KeepOut(JobId(1), area((11.0, 5.0), (19.0, 11.0)))).unwrap();
    simulation.run_for(120.0);
    simulation.run_until(50_000.0, |simulation| {
        assert!(
            (0..3)
                .map(|robot| to_plot(simulation, robot))
                .all(|at| !(10.5..19.5).contains(&at.x) || !(4.5..11.5).contains(&at.y))
        );
        simulation.job().state == JobState::Waiting
    });
    assert!((20.0..95.0).contains(&simulation.left_m2(LeftReason::Blocked)));
    simulation.command(Command::LiftKeepOuts(JobId(1))).unwrap();
    simulation.done();
}

#[test]
fn resuming_one_robot_leaves_the_stop_in_force_for_those_that_join_later() {
    let mut farm = Farm::with(beans());
    let [mut first, mut late] = [(0, 5.0), (1, 25.0)].map(|(robot, x)| ScriptedRobot::real(robot, (x, 5.0)));
    farm.run(1, &mut [&mut first]);
    farm.command(Command::StopAll).unwrap();
    farm.command(Command::Resume(spot(0))).unwrap();
    farm.run(1, &mut [&mut first]);
    farm.restart();
    farm.run(100, &mut [&mut first, &mut late]);
    assert!(farm.status().new_robots_stopped && !farm.status().all_stopped);
    assert!(first.stretches > 0 && late.stretches == 0 && farm.status().robots[1].state == Is::Stopped);
    farm.command(Command::StopAll).unwrap();
    assert!(farm.status().all_stopped);
}

#[test]
fn lifting_a_stop_of_all_leaves_a_robot_that_was_stopped_by_name() {
    let mut simulation = plot(2);
    simulation.run_to(0.1);
    for command in [Command::Stop(spot(0)), Command::StopAll, Command::LiftStopAll] {
        simulation.command(command).unwrap();
    }
    simulation.run_for(5.0);
    simulation.run_until_robot(1, Is::Weeding);
    assert_eq!((simulation.robot(0).state, simulation.robot(0).stopped_by), (Is::Stopped, Some(StoppedBy::Name)));
    simulation.command(Command::ResumeAll).unwrap();
    simulation.done();
}

#[test]
fn a_robot_that_is_plainly_there_cannot_be_cleared() {
    let mut simulation = plot(2);
    simulation.run_until_robot(0, Is::Weeding);
    assert_eq!(simulation.command(Command::Clear(spot(0))).unwrap_err().code(), "robot_may_move");
    assert!(!simulation.robot(0).claim.is_empty());
    simulation.inflict(FaultKind::Die, 0, None);
    simulation.run_for(31.0);
    simulation.command(Command::Clear(spot(0))).unwrap();
}

#[test]
fn a_silent_robot_has_one_alert_which_warns_before_it_sends_anyone_there() {
    let mut simulation = plot(2);
    simulation.run_until_robot(0, Is::Weeding);
    simulation.inflict(FaultKind::Silence, 0, None);
    simulation.run_until_robot(0, Is::NotConnected);
    for command in [Command::ResumeAll, Command::StopAll] {
        simulation.command(command).unwrap();
        simulation.run_for(5.0);
        let alerts: Vec<_> = simulation.status().alerts.iter().map(|alert| (alert.code(), alert.urgency())).collect();
        assert_eq!(alerts, [("silent", Urgency::Danger)]);
    }
}

#[test]
fn a_keep_out_holds_for_every_job_on_its_ground_until_it_is_lifted() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, (5.0, 5.0));
    let keep_outs = |farm: &Farm, job| farm.coordinator.job_map(job).unwrap().keep_outs.len();
    farm.add_job(beans()).unwrap();
    farm.add_job(job(rect((0.0, 40.0), (30.0, 56.0)))).unwrap();
    farm.command(Command::KeepOut(JobId(1), area((11.0, 5.0), (19.0, 11.0)))).unwrap();
    assert!(farm.command(Command::KeepOut(JobId(1), area((11.0, 25.0), (19.0, 31.0)))).is_err(), "it is off the field");
    farm.command(Command::CancelJob(JobId(1))).unwrap();
    farm.command(Command::LiftKeepOuts(JobId(3))).unwrap();
    farm.run(1, &mut []);
    farm.restart();
    farm.run(2000, &mut [&mut robot]);
    assert_eq!((farm.job(2).state, farm.job(2).totals.left[0].reason), (JobState::Waiting, LeftReason::Blocked));
    farm.add_job(beans()).unwrap();
    assert_eq!([2, 3, 4].map(|job| keep_outs(&farm, JobId(job))), [1, 0, 1]);
    farm.command(Command::LiftKeepOuts(JobId(4))).unwrap();
    farm.run(2000, &mut [&mut robot]);
    assert_eq!(farm.job(2).state, JobState::Done);
}
