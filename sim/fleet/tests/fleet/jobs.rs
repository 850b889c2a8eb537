use geo::MultiPolygon;
use weedpack_coordinator::{Command, JobSpec, JobState, LeftReason, RobotCondition as Is};
use weedpack_messages::JobId;
use weedpack_sim::{Simulation, fault::FaultKind};
use weedpack_world::World;

use crate::harness::*;

fn all_done(simulation: &Simulation, jobs: u32) -> bool {
    (1..=jobs).all(|job| {
        simulation.coordinator().unwrap().job_progress(JobId(job)).is_some_and(|job| job.0 == JobState::Done)
    })
}

#[test]
fn jobs_on_adjoining_fields_run_at_once_and_keep_apart() {
    // With no headland and a margin, each field's robots walk on the other's ground.
    let field = |from, to, robots: [usize; 2]| {
        let mut spec = JobSpec { robots: robots.map(spot).into(), ..job(rect(from, to)) };
        spec.strips.headland_m = 0.0;
        spec.strips.margin_m = 2.0;
        spec
    };
    let mut simulation = Simulation::new(setup(World::Indoor, field((0.0, 0.0), (20.0, 6.0), [0, 1]), 4)).unwrap();
    simulation.add_job(field((0.0, 6.0), (20.0, 12.0), [2, 3])).unwrap();
    simulation.run_to(0.5);
    assert!(simulation.status().jobs[1].totals.covered_m2 > 30.0);
    simulation.run_until(30_000.0, |simulation| all_done(simulation, 2));
    assert_eq!([0, 1, 2, 3].map(|robot| simulation.robot(robot).job), [1, 1, 2, 2].map(JobId).map(Some));
    assert_eq!(simulation.violations(), []);
}

#[test]
fn a_repeated_pass_starts_on_time_and_earlier_ones_stay_on_record() {
    let spec = JobSpec { every_s: Some(4000.0), ..job(rect((0.0, 0.0), (14.0, 9.0))) };
    let mut simulation = Simulation::new(setup(World::Indoor, spec, 2)).unwrap();
    simulation.run_for(3990.0);
    assert!(simulation.status().jobs.len() == 1 && simulation.robot(0).state == Is::Parked);
    simulation.inflict(FaultKind::Restart, None, 30.0);
    simulation.run_for(4200.0);
    let jobs = simulation.status().jobs;
    assert_eq!(
        jobs.iter().map(|job| (job.pass, job.state)).collect::<Vec<_>>(),
        [(1, JobState::Done), (2, JobState::Done), (3, JobState::Running)]
    );
    assert!(jobs[0].totals.cuts > 100 && jobs[..2].iter().all(|job| (job.totals.covered_m2 - 50.0).abs() < 0.1));
    simulation.command(Command::CancelJob(JobId(3))).unwrap();
    simulation.run_for(9000.0);
    assert_eq!(simulation.status().jobs.len(), 3);
    assert_eq!(simulation.violations(), []);
}

#[test]
fn ground_that_nobody_can_walk_to_does_not_keep_a_job_from_being_done() {
    let parts = MultiPolygon(vec![rect((0.0, 0.0), (9.0, 9.0)), rect((20.0, 0.0), (34.0, 9.0))]);
    let score = Simulation::new(setup(World::Indoor, job(parts), 2)).unwrap().done();
    assert_eq!(
        score.left.iter().map(|left| (left.reason, left.area_m2.round())).collect::<Vec<_>>(),
        [(LeftReason::Unreachable, 25.0)]
    );
}

#[test]
fn a_robot_joins_a_running_job() {
    let mut simulation = plot(2);
    simulation.inflict(FaultKind::Wipe, 1, 2000.0);
    simulation.inflict(FaultKind::Clear, 1, None);
    simulation.run_until_job(JobState::Done);
    assert!(simulation.robot(1).covered_m2 > 50.0);
    simulation.done();
}
