//! Whose work counts, and for what: real and simulated robots, dry runs, blind robots and impostors.

use std::task::{Context, Waker};

use weedpack_agent::{
    mission::{Agent, Boot, Outbox},
    weeding::Weeder,
};
use weedpack_coordinator::{Command, JobSpec, JobState, LeftReason as Ground, RobotCondition as Is};
use weedpack_field::{LocalFrame, LonLat, Pose};
use weedpack_messages::{
    BootId, Cut, Halt, JobId, LeftReason, LeftWeed, Order, OrderNumber, Protocol, Report, RobotState, RobotTime,
    RobotTrouble, TroubleCode,
};

use crate::{harness::*, scripted::*};

const START: (f64, f64) = (5.0, 5.0);
const FAR_CORNER: (f64, f64) = (25.0, 11.0);
/// Enough for a scripted robot to finish the field.
const LONG_S: u32 = 2000;

#[track_caller]
fn assert_alert(farm: &Farm, code: &str) {
    assert!(farm.alerts().contains(&code), "{:#?}", farm.alerts());
}

fn work_one_stretch(farm: &mut Farm, robot: &mut ScriptedRobot) {
    let before = robot.stretches;
    for _ in 0..100 {
        let has_reported = robot.stretches > before;
        farm.run(1, &mut [robot]);
        if has_reported {
            return;
        }
    }
    panic!("it got no stretch: {:#?}", farm.status());
}

/// In the middle of the ground that a report finishes.
fn weed_of(report: &Report) -> LonLat {
    let frame = LocalFrame::new(report.pose.position);
    frame.to_lon_lat(frame.to_pose(report.pose).then(Pose { at: (0.8, 0.0).into(), yaw: 0.0 }).at)
}

#[test]
fn a_dry_run_goes_over_the_whole_field_once_and_leaves_it_to_do() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, START);
    robot.state.dry_run = true;
    robot.after_stretch = |reports, _| reports[0].cuts.push(Cut { at: weed_of(&reports[0]), ..Default::default() });
    farm.run(LONG_S, &mut [&mut robot]);
    let job = farm.job(1);
    assert_eq!(
        (job.state, job.totals.covered_m2, job.totals.cuts, job.totals.left[0].reason),
        (JobState::Waiting, 0.0, 0, Ground::NoRobots)
    );
    assert!((farm.status().robots[0].dry_run_m2.unwrap() - job.totals.workable_m2).abs() < 0.1);
    assert_alert(&farm, "dry_run");

    robot.state.dry_run = false;
    robot.state.boot = BootId(2);
    farm.run(LONG_S, &mut [&mut robot]);
    assert_eq!(farm.job(1).state, JobState::Done);
}

#[test]
fn a_dry_runs_reports_count_for_nothing_when_a_later_boot_delivers_them() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, START);
    robot.after_stretch = |reports, _| reports.iter_mut().for_each(|report| report.dry_run = true);
    work_one_stretch(&mut farm, &mut robot);
    assert_eq!((robot.order.unwrap().acknowledged, farm.job(1).totals.covered_m2), (robot.state.last_report, 0.0));
}

#[test]
fn beside_a_real_robot_simulated_ones_get_only_simulated_jobs_also_after_a_restart() {
    let mut farm = Farm::with(beans());
    let mut real = ScriptedRobot::real(0, START);
    let mut simulated = ScriptedRobot::simulated(1, FAR_CORNER);
    real.state.pose = None;
    farm.run(1, &mut [&mut real]);
    farm.restart();
    farm.run(60, &mut [&mut simulated]);
    assert_eq!((simulated.stretches, farm.job(1).state), (0, JobState::Waiting));
    assert_alert(&farm, "robot_is_simulated");

    farm.add_job(JobSpec { simulated: true, crop: None, ..beans() }).unwrap();
    farm.run(LONG_S, &mut [&mut simulated]);
    assert_eq!((farm.job(2).state, farm.job(2).simulated), (JobState::Done, true));
    assert_eq!((farm.job(1).totals.covered_m2, farm.job(1).simulated), (0.0, false));
}

#[test]
fn simulated_work_marks_its_job_and_no_real_robot_adds_to_it() {
    let mut farm = Farm::with(beans());
    let mut real = ScriptedRobot::real(0, START);
    let mut simulated = ScriptedRobot::simulated(1, FAR_CORNER);
    work_one_stretch(&mut farm, &mut simulated);
    farm.restart();
    let covered_m2 = farm.job(1).totals.covered_m2;
    assert!(farm.job(1).simulated && covered_m2 > 0.0);
    farm.run(100, &mut [&mut real, &mut simulated]);
    assert_eq!((farm.job(1).totals.covered_m2, farm.job(1).state), (covered_m2, JobState::Waiting));
    assert_alert(&farm, "robot_is_real");
}

#[test]
fn simulated_work_that_arrives_after_the_first_real_robot_does_not_count() {
    let mut farm = Farm::with(beans());
    let mut real = ScriptedRobot::real(0, START);
    let mut simulated = ScriptedRobot::simulated(1, FAR_CORNER);
    while simulated.stretches == 0 {
        farm.run(1, &mut [&mut simulated]);
    }
    farm.run(2, &mut [&mut real, &mut simulated]);
    assert_eq!((farm.job(1).totals.covered_m2, farm.job(1).simulated), (0.0, false));
}

#[test]
fn a_weed_counts_as_left_until_its_ground_has_been_worked_again() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, START);
    // It keeps the pass open.
    farm.command(Command::KeepOut(JobId(1), area((26.0, 12.0), (27.0, 13.0)))).unwrap();
    let weeds_left =
        |farm: &Farm| farm.job(1).totals.weeds_left.iter().map(|left| (left.reason, left.count)).collect::<Vec<_>>();
    robot.after_stretch = |reports, _| {
        let leave =
            |report: &mut Report, reason| report.left.push(LeftWeed { at: weed_of(report), reason, size_m: None });
        leave(&mut reports[0], LeftReason::NearCrop);
        leave(&mut reports[0], LeftReason::NotRemoved);
        leave(&mut reports[1], LeftReason::Interrupted);
        reports[1].finished = None;
    };
    work_one_stretch(&mut farm, &mut robot);
    let all = [(LeftReason::NearCrop, 1), (LeftReason::NotRemoved, 1), (LeftReason::Interrupted, 1)];
    assert_eq!((weeds_left(&farm), farm.job(1).totals.spared()), (all.to_vec(), 1));

    robot.after_stretch = |_, _| {};
    farm.run(LONG_S, &mut [&mut robot]);
    assert_eq!(weeds_left(&farm), all[..2]);
    farm.command(Command::Redo(JobId(1), area((1.0, 1.0), (29.0, 15.0)))).unwrap();
    farm.run(1, &mut [&mut robot]);
    assert_eq!(weeds_left(&farm), all[..2]);
    farm.run(LONG_S, &mut [&mut robot]);
    farm.restart();
    assert_eq!(weeds_left(&farm), []);
}

fn find_it_was_blind(reports: &mut [Report], state: &mut RobotState) {
    reports.iter_mut().for_each(|report| report.finished = None);
    state.progress = None;
    state.trouble = Some(RobotTrouble::new(TroubleCode::Camera, "its frames are dark"));
}

#[test]
fn a_robot_that_is_blind_at_every_try_is_given_up_on_and_another_does_its_ground() {
    let mut farm = Farm::with(beans());
    let mut blind = ScriptedRobot::real(0, START);
    blind.after_stretch = find_it_was_blind;
    farm.run(4000, &mut [&mut blind]);
    let tries = blind.stretches;
    farm.run(4000, &mut [&mut blind]);
    assert_eq!((blind.stretches, farm.job(1).state, farm.job(1).totals.covered_m2), (tries, JobState::Waiting, 0.0));
    assert_alert(&farm, "keeps_failing");

    let mut other = ScriptedRobot::real(1, FAR_CORNER);
    farm.run(LONG_S, &mut [&mut blind, &mut other]);
    assert_eq!((blind.stretches, farm.job(1).state), (tries, JobState::Done));

    farm.add_job(beans()).unwrap();
    farm.command(Command::Resume(spot(0))).unwrap();
    farm.run(100, &mut [&mut blind, &mut other]);
    assert!(blind.stretches > tries);
}

#[test]
fn a_robot_too_large_for_its_claim_is_never_moved_and_the_operator_is_told() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, START);
    robot.state.specs.radius_m = 2.1;
    let pose = robot.state.pose;
    let mut other = ScriptedRobot::real(1, FAR_CORNER);
    farm.run(LONG_S, &mut [&mut robot, &mut other]);
    assert_eq!((robot.state.pose, farm.status().robots[0].state), (pose, Is::Faulted));
    assert_alert(&farm, "too_large");
}

#[test]
fn a_second_agent_under_one_name_is_refused_with_one_alert_and_the_first_works_on() {
    let mut farm = Farm::with(beans());
    let mut first = ScriptedRobot::real(0, START);
    work_one_stretch(&mut farm, &mut first);
    // Its disk is a copy of the first one's.
    let mut second = ScriptedRobot::real(0, FAR_CORNER);
    second.state.boot = BootId(2);
    let events = farm.events();
    let stretches = first.stretches;
    farm.run(100, &mut [&mut second, &mut first]);
    assert!(second.stretches == 0 && first.stretches > stretches + 1);
    assert_eq!(farm.events(), events + 1);
    assert_eq!(farm.alerts().len(), 1);
    assert_alert(&farm, "second_agent");
    farm.run(31, &mut [&mut first]);
    assert_eq!(farm.alerts(), [""; 0]);
}

#[test]
fn a_restarted_agent_is_not_taken_for_a_second_one() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, START);
    farm.command(Command::PauseJob(JobId(1))).unwrap();
    farm.run(5, &mut [&mut robot]);
    robot.state.boot = BootId(2);
    for _ in 0..8 {
        farm.run(1, &mut [&mut robot]);
        assert_eq!(farm.alerts(), [""; 0]);
    }
    assert_eq!(robot.order.unwrap().boot, BootId(2));
}

#[test]
fn others_keep_off_a_cleared_robot_that_says_it_is_still_there_and_it_stays_stopped() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, (15.0, 8.0));
    farm.command(Command::StopAll).unwrap();
    farm.run(3, &mut [&mut robot]);
    farm.command(Command::Clear(spot(0))).unwrap();
    let mut other = ScriptedRobot::real(1, START);
    farm.run(3, &mut [&mut robot, &mut other]);
    farm.command(Command::Resume(spot(1))).unwrap();
    farm.run(LONG_S, &mut [&mut robot, &mut other]);
    assert_eq!((robot.order.unwrap().halt, farm.job(1).state), (Some(Halt::Stop), JobState::Waiting));
    farm.run(LONG_S, &mut [&mut other]);
    assert_eq!(farm.job(1).state, JobState::Done);
}

#[test]
fn an_agent_that_is_too_new_gets_no_work_and_the_coordinator_asks_for_its_own_upgrade() {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, START);
    robot.state.protocol = Protocol { version: 9, min_peer_version: 8 };
    farm.run(60, &mut [&mut robot]);
    assert_eq!((robot.stretches, farm.status().robots[0].state), (0, Is::Faulted));
    assert_alert(&farm, "protocol_mismatch");

    robot.state.protocol = Protocol::FIRST;
    work_one_stretch(&mut farm, &mut robot);
}

struct NoOutbox;

impl Outbox for NoOutbox {
    fn append(&mut self, _: &[Report]) -> Result<(), String> {
        Ok(())
    }

    fn forget_through(&mut self, _: u64) -> Result<(), String> {
        Ok(())
    }
}

#[test]
fn an_agent_that_is_too_old_for_its_coordinator_asks_for_its_own_upgrade() {
    let world = plot(1);
    let agent = Agent::new(Default::default(), Boot::default());
    let mission = std::pin::pin!(agent.run(world.body(0), Weeder::new(Default::default())));
    let _ = mission.poll(&mut Context::from_waker(Waker::noop()));
    let protocol = Protocol { version: 9, min_peer_version: 8 };
    agent.handle_order(RobotTime::START, Order { number: OrderNumber(1), protocol, ..Default::default() });
    let trouble = agent.step(RobotTime::START + 1.0, &mut NoOutbox).unwrap().state.trouble.unwrap();
    assert_eq!(trouble.code, TroubleCode::Protocol);
}
