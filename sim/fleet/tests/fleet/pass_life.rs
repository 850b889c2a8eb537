//! A pass does what the operator set, and one that has ended stays as it is.

use weedpack_coordinator::{Command, CommandError, FieldId, JobSpec, JobState, LeftReason, RobotCondition as Is};
use weedpack_messages::JobId;
use weedpack_sim::{Simulation, fault::FaultKind};
use weedpack_world::World;

use crate::{harness::*, scripted::*};

const FIRST: JobId = JobId(1);
const FIELD: FieldId = FieldId(1);
const WEEK_S: f64 = 7.0 * 86_400.0;

fn weeded(spec: JobSpec) -> (Farm, ScriptedRobot) {
    let (mut farm, mut robot) = (Farm::with(spec), ScriptedRobot::real(0, (1.0, 1.0)));
    farm.run(400, &mut [&mut robot]);
    assert_eq!(farm.job(1).state, JobState::Done);
    (farm, robot)
}

#[test]
fn a_redo_of_a_pass_that_was_finished_early_weeds_only_that_patch() {
    let mut simulation = plot(2);
    simulation.run_to(0.2);
    simulation.command(Command::PauseJob(FIRST)).unwrap();
    simulation.run_for(60.0);
    simulation.command(Command::FinishJob(FIRST)).unwrap();
    let ended = simulation.job();
    let left: Vec<_> = ended.totals.left.iter().map(|left| left.reason).collect();
    assert_eq!(left, [LeftReason::ByOperator]);

    let map = simulation.coordinator().unwrap().job_map(FIRST).unwrap();
    let (strip, span, _) = map.covered[0];
    let redo =
        Command::Redo(FIRST, map.layout.outline_of(strip, weedpack_field::Span::between(span.from, span.from + 2.5)));
    simulation.command(redo.clone()).unwrap();
    simulation.command(redo).unwrap();
    simulation.run_until(5000.0, |simulation| simulation.status().jobs[1].state == JobState::Done);
    let jobs = simulation.status().jobs;
    assert!(jobs.len() == 2 && jobs[1].is_partial && (1.9..6.1).contains(&jobs[1].totals.covered_m2), "{jobs:#?}");
    assert_eq!((&jobs[0].totals, jobs[0].ended_at), (&ended.totals, ended.ended_at));
    assert_eq!(simulation.violations(), []);
}

#[test]
fn a_redo_is_refused_in_an_archived_field_and_beside_a_pass_under_way() {
    let (mut farm, _) = weeded(beans());
    let redo = || Command::Redo(FIRST, area((5.0, 5.0), (8.0, 8.0)));
    farm.command(Command::ArchiveField(FIELD)).unwrap();
    assert!(matches!(farm.command(redo()), Err(CommandError::FieldArchived(_))));
    farm.command(Command::UnarchiveField(FIELD)).unwrap();
    farm.weed(1, None, None).unwrap();
    assert!(matches!(farm.command(redo()), Err(CommandError::PassUnderWay(_))));
}

#[test]
fn a_redo_heeds_an_obstacle_that_is_newer_than_its_pass() {
    let (mut farm, _) = weeded(beans());
    farm.edit(1, |spec| spec.field.obstacles.push(area((14.0, 7.0), (16.0, 9.0)))).unwrap();
    farm.command(Command::Redo(FIRST, area((0.0, 0.0), (30.0, 16.0)))).unwrap();
    assert!(farm.job(1).totals.workable_m2 - farm.job(2).totals.workable_m2 > 25.0);
}

#[test]
fn a_repetition_that_is_shown_is_in_force() {
    let shown = |farm: &Farm| (farm.spec(1).every_s.is_some(), farm.status().next_passes.len());
    let (mut farm, mut robot) = weeded(beans());
    farm.edit(1, |spec| spec.every_s = Some(1000.0)).unwrap();
    assert_eq!(farm.status().next_passes[0].at.seconds(), 1000.0);
    farm.run(602, &mut [&mut robot]);
    assert_eq!((farm.job(2).added_at.seconds(), shown(&farm)), (1000.0, (true, 1)));

    farm.command(Command::CancelJob(JobId(2))).unwrap();
    assert_eq!(shown(&farm), (false, 0));
    farm.edit(1, |spec| spec.every_s = Some(WEEK_S)).unwrap();
    farm.command(Command::ArchiveField(FIELD)).unwrap();
    farm.command(Command::UnarchiveField(FIELD)).unwrap();
    assert_eq!(shown(&farm), (false, 0));

    let until = |day| weedpack_field::Date::constant(1970, 1, day);
    for (last_day, passes) in [(8, 1), (7, 0)] {
        farm.edit(1, |spec| (spec.every_s, spec.repeat_until) = (Some(WEEK_S), Some(until(last_day)))).unwrap();
        assert_eq!(farm.status().next_passes.len(), passes);
    }
}

#[test]
fn a_long_obstacle_breaks_no_invariant() {
    let mut simulation = Simulation::new(setup(World::Field, job(rect((0.0, 0.0), (14.0, 7.0))), 1)).unwrap();
    simulation.run_to(0.1);
    simulation.inflict(FaultKind::Obstacle, 0, 7200.0);
    simulation.done();
}

#[test]
fn a_simulated_robot_takes_time_to_be_moved_and_starts_only_on_a_resume() {
    let mut simulation = plot(1);
    let mut far = job(rect((600.0, 0.0), (612.0, 9.0)));
    far.field.name = "far".into();
    simulation.run_to(0.05);
    simulation.add_job(far).unwrap();
    simulation.command(Command::MoveRobot(spot(0), FieldId(2))).unwrap();
    simulation.run_until_robot(0, Is::Stopped);
    simulation.run_for(600.0);
    let robot = simulation.robot(0);
    assert_eq!((robot.state, robot.is_safe_to_touch, robot.moves_to), (Is::Stopped, true, Some(FieldId(2))));

    simulation.command(Command::Resume(spot(0))).unwrap();
    let took_s = simulation.run_until(3000.0, |simulation| simulation.status().jobs[1].totals.covered_m2 > 0.0);
    assert!(took_s > 450.0 && !simulation.has_alert("not_progressing"), "{took_s}");
    assert!(simulation.events().iter().any(|event| event.code == "robot_moved"));
    assert_eq!(simulation.violations(), []);
}

#[test]
fn the_farm_says_where_to_take_a_real_robot_which_then_waits_for_a_resume() {
    let (mut farm, mut robot) = weeded(beans());
    let mut far = JobSpec { crop: Some("bean".into()), ..job(rect((600.0, 0.0), (612.0, 9.0))) };
    far.field.name = "far".into();
    farm.add_job(far).unwrap();
    farm.run(5, &mut [&mut robot]);
    let advice: Vec<_> = farm.status().transfers.into_iter().map(|it| (it.robot, it.field_id)).collect();
    assert_eq!(advice, [(spot(0), FieldId(2))]);

    farm.command(Command::MoveRobot(spot(0), FieldId(2))).unwrap();
    farm.run(30, &mut [&mut robot]);
    robot.state.pose = ScriptedRobot::real(0, (601.0, 1.0)).state.pose;
    farm.run(60, &mut [&mut robot]);
    assert!(farm.job(2).totals.covered_m2 == 0.0 && farm.status().transfers.is_empty());
    farm.command(Command::Resume(spot(0))).unwrap();
    farm.run(200, &mut [&mut robot]);
    assert_eq!(farm.job(2).state, JobState::Done);
}
