//! Fields whose rows are not straight.

use std::f64::consts::PI;

use geo::Coord;
use weedpack_coordinator::{Command, JobSpec, JobState, LeftReason, RobotCondition};
use weedpack_field::{Guidance, StripOptions};
use weedpack_messages::JobId;
use weedpack_sim::{Score, Setup, Simulation, fault::FaultKind};
use weedpack_world::World;

use crate::{
    harness::*,
    scripted::{Farm, ScriptedRobot},
};

fn arc(radius_m: f64) -> Guidance {
    let point = |step: i32| {
        Coord { x: 10.0, y: 8.0 - radius_m } + Coord::from((f64::from(step) / radius_m).sin_cos()) * radius_m
    };
    Guidance::through((-8..=8).map(|step| frame().to_lon_lat(point(step))).collect())
}

fn sown(ab_line: Option<Guidance>, outer_rows_m: Option<f64>) -> JobSpec {
    let strips = StripOptions { ab_line, outer_rows_m, row_spacing_m: Some(0.75), ..StripOptions::default() };
    JobSpec { strips, ..job(rect((0.0, 0.0), (20.0, 16.0))) }
}

fn harmed_share(score: &Score) -> f64 {
    (score.crops_damaged + score.crop_harm.trodden) as f64 / score.crops as f64
}

#[test]
fn a_curve_is_weeded_as_well_as_straight_rows_and_the_feet_keep_off_it() {
    let [straight, curved] =
        [None, Some(arc(15.0))].map(|line| Simulation::new(setup(World::Outdoor, sown(line, None), 1)).unwrap().done());
    assert!(curved.covered_m2 > 0.999 * curved.workable_m2 && harmed_share(&curved) < 0.01, "{curved:#?}");
    assert!(curved.weeds_removed as f64 > 0.93 * straight.weeds_removed as f64 && curved.hours < 1.2 * straight.hours);
}

#[test]
fn the_feet_keep_off_the_outer_rows_too() {
    let score = Simulation::new(setup(World::Outdoor, sown(None, Some(4.5)), 1)).unwrap().done();
    assert!(score.covered_m2 > 0.93 * score.workable_m2 && harmed_share(&score) < 0.02, "{score:#?}");
}

#[test]
fn the_middle_of_a_pivot_is_left_with_its_reason_and_others_finish_a_dead_robots_arc() {
    let pivot = Guidance::pivot(frame().to_lon_lat((10.0, 8.0).into()), 6.0);
    let mut simulation = Simulation::new(setup(World::Field, sown(Some(pivot), None), 3)).unwrap();
    simulation.run_to(0.2);
    simulation.run_until_robot(0, RobotCondition::Weeding);
    simulation.inflict(FaultKind::Die, 0, None);
    simulation.run_for(300.0);
    simulation.inflict(FaultKind::Clear, 0, None);
    let left_m2 = simulation.left_m2(LeftReason::TooTight);
    let score = simulation.done();
    // The innermost strip that bends gently enough lies between the rows at 3.75 and 4.5 m.
    assert!((left_m2 - PI * 3.75 * 3.75).abs() < 0.5, "{left_m2}");
    assert!((score.covered_m2 + left_m2 - score.workable_m2).abs() < 0.1, "{score:#?}");
}

#[test]
fn an_area_on_a_curve_is_kept_out_and_another_is_redone_after_a_restart() {
    let mut simulation = Simulation::new(setup(World::Field, sown(Some(arc(15.0)), None), 2)).unwrap();
    simulation.command(Command::KeepOut(JobId(1), area((12.0, 9.0), (13.0, 10.0)))).unwrap();
    simulation.run_until_job(JobState::Waiting);
    let covered_m2 = simulation.job().totals.covered_m2;
    assert!((2.0..25.0).contains(&simulation.left_m2(LeftReason::Blocked)));
    simulation.inflict(FaultKind::Restart, None, 5.0);
    simulation.run_for(30.0);
    simulation.command(Command::Redo(JobId(1), area((4.0, 4.0), (7.0, 7.0)))).unwrap();
    assert!((9.0..16.0).contains(&(covered_m2 - simulation.job().totals.covered_m2)));
    simulation.command(Command::LiftKeepOuts(JobId(1))).unwrap();
    simulation.run_for(10.0);
    simulation.done();
}

#[test]
fn chaos_on_curves_ends_clean() {
    for (seed, job) in (1..).zip([sown(Some(arc(15.0)), None), sown(Some(arc(25.0)), Some(4.5))]) {
        let mut setup = Setup { chaos: true, ..setup(World::Outdoor, job, 3) };
        setup.recipe.seed = seed;
        Simulation::new(setup).unwrap().done();
    }
}

#[test]
fn an_agent_that_knows_no_curves_is_refused_them_with_the_reason() {
    let mut farm = Farm::with(JobSpec { crop: Some("bean".into()), ..sown(Some(arc(15.0)), None) });
    let mut robot = ScriptedRobot::real(0, (1.2, 8.0));
    farm.run(20, &mut [&mut robot]);
    let alerts = farm.coordinator.status(farm.now).alerts;
    assert!(
        robot.order.as_ref().unwrap().errand.is_none() && alerts.iter().any(|it| it.code() == "curves_unsupported")
    );
    robot.state.follows_curves = true;
    // An idle robot is planned for once a minute.
    let is_sent_out = (0..70).any(|_| {
        farm.run(1, &mut [&mut robot]);
        robot.order.as_ref().is_some_and(|order| order.errand.is_some() && order.is_among_curves)
    });
    assert!(is_sent_out && !farm.alerts().contains(&"curves_unsupported"), "{:#?}", farm.status());
}
