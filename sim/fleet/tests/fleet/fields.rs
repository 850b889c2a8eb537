//! A saved field loses nothing unasked, and its obstacles hold for the whole farm.

use geo::{Distance, Euclidean, Point};
use weedpack_coordinator::{Command, CommandError, FieldId, FieldVersion, JobSpec, JobState, MAX_AREA_CORNERS};
use weedpack_messages::JobId;
use weedpack_sim::Simulation;
use weedpack_world::World;

use crate::{harness::*, scripted::*};

const FIELD: FieldId = FieldId(1);
const ROCK: [(f64, f64); 2] = [(14.0, 7.0), (16.0, 9.0)];

fn nearest_covered_ground_m(simulation: &Simulation, job: u32) -> f64 {
    let map = simulation.coordinator().unwrap().job_map(JobId(job)).unwrap();
    let pieces = map.covered.iter().flat_map(|&(strip, span, _)| map.layout.workable_part(strip, span));
    let corners = pieces.flat_map(|piece| piece.exterior().0.clone());
    let here = corners.map(|corner| Point(frame().to_metres(map.layout.frame.to_lon_lat(corner))));
    here.map(|corner| Euclidean.distance(&corner, &rect(ROCK[0], ROCK[1]))).fold(f64::INFINITY, f64::min)
}

#[test]
fn a_parcel_that_is_added_again_keeps_its_settings_and_obstacles() {
    let mut farm = Farm::with(beans());
    farm.command(Command::CancelJob(JobId(1))).unwrap();
    let set = |spec: &mut JobSpec| {
        spec.strips.row_spacing_m = Some(0.4);
        spec.depot.hours = "06:00-21:00".parse().ok();
        spec.field.obstacles.push(area(ROCK[0], ROCK[1]));
    };
    farm.edit(1, set).unwrap();
    let (saved, bare) = (farm.spec(1), job(rect((0.0, 0.0), (30.0, 16.0))));
    assert_eq!(farm.coordinator.save_field(farm.now, None, bare.clone()).unwrap(), FIELD);
    farm.add_job(bare).unwrap();
    assert_eq!((farm.coordinator.saved_fields().fields.len(), farm.spec(1)), (1, saved));
}

#[test]
fn a_save_over_someone_elses_change_is_refused_and_a_repeated_one_is_not() {
    let mut farm = Farm::with(beans());
    let opened = Some(FieldVersion { id: FIELD, revision: Some(farm.coordinator.saved_fields().fields[0].revision) });
    let (mut with_rock, mut renamed) = (beans(), beans());
    with_rock.field.obstacles.push(area(ROCK[0], ROCK[1]));
    renamed.field.name = "North".into();
    for _ in 0..2 {
        farm.coordinator.save_field(farm.now, opened, with_rock.clone()).unwrap();
    }
    let refusal = farm.coordinator.save_field(farm.now, opened, renamed);
    assert!(matches!(refusal, Err(CommandError::FieldChangedMeanwhile(_))) && farm.spec(1) == with_rock);
}

#[test]
fn a_name_is_neither_empty_nor_another_fields() {
    let mut farm = Farm::with(beans());
    let mut other = job(rect((50.0, 0.0), (70.0, 16.0)));
    other.field.name = "North".into();
    farm.coordinator.save_field(farm.now, None, other).unwrap();
    assert!(matches!(farm.edit(1, |spec| spec.field.name.clear()), Err(CommandError::NoName)));
    assert!(matches!(farm.edit(1, |spec| spec.field.name = "north".into()), Err(CommandError::NameTaken(_))));
}

#[test]
fn a_keep_out_counts_once_and_has_one_limit_on_its_corners() {
    let mut farm = Farm::with(beans());
    for _ in 0..2 {
        farm.command(Command::KeepOutOfField(FIELD, area(ROCK[0], ROCK[1]))).unwrap();
    }
    assert_eq!(farm.coordinator.saved_fields().keep_outs.len(), 1);
    let circle = |corners: usize| {
        let angles = (0..corners).map(|corner| std::f64::consts::TAU * corner as f64 / corners as f64);
        angles.map(|angle| frame().to_lon_lat((8.0 + angle.cos(), 8.0 + angle.sin()).into())).collect()
    };
    farm.command(Command::KeepOutOfField(FIELD, circle(MAX_AREA_CORNERS))).unwrap();
    for corners in [MAX_AREA_CORNERS + 2, 12_000] {
        assert_eq!(
            farm.command(Command::KeepOutOfField(FIELD, circle(corners))).unwrap_err().code(),
            "too_many_corners"
        );
    }
}

#[test]
fn a_pass_takes_up_an_obstacle_that_is_added_and_one_that_is_removed() {
    let mut simulation = plot(2);
    let save = |simulation: &mut Simulation, obstacles| {
        let mut spec = job(rect((0.0, 0.0), (30.0, 16.0)));
        spec.field.obstacles = obstacles;
        simulation.save_field(Some(FieldVersion { id: FIELD, revision: None }), spec).unwrap();
    };
    simulation.run_to(0.02);
    save(&mut simulation, vec![area(ROCK[0], ROCK[1]), area((24.0, 7.0), (25.0, 8.0))]);
    simulation.run_to(0.6);
    let narrowed_m2 = simulation.job().totals.workable_m2;
    save(&mut simulation, vec![area(ROCK[0], ROCK[1])]);
    simulation.run_until_job(JobState::Done);
    let totals = simulation.job().totals;
    assert!(totals.workable_m2 > narrowed_m2 + 15.0 && totals.left.is_empty(), "{totals:?}");
    assert!(totals.covered_m2 > 0.995 * totals.workable_m2 && nearest_covered_ground_m(&simulation, 1) > 1.95);
    assert_eq!(simulation.violations(), []);
}

#[test]
fn an_obstacle_of_one_field_holds_in_another_on_the_same_ground() {
    let mut simulation = Simulation::new(setup(World::Indoor, job(rect((6.0, 0.0), (24.0, 16.0))), 2)).unwrap();
    let mut other = job(rect((0.0, 0.0), (30.0, 16.0)));
    other.field.name = "whole".into();
    other.field.obstacles.push(area(ROCK[0], ROCK[1]));
    simulation.save_field(None, other).unwrap();
    simulation.run_until_job(JobState::Done);
    assert!(nearest_covered_ground_m(&simulation, 1) > 1.95);
}

#[test]
fn the_status_lists_the_open_and_the_recent_passes() {
    let mut farm = Farm::with(beans());
    for job in 1..=120 {
        farm.command(Command::CancelJob(JobId(job))).unwrap();
        farm.weed(1, None, None).unwrap();
    }
    assert_eq!((farm.status().jobs.len(), farm.coordinator.job_statuses(Some(FIELD), farm.now).len()), (100, 121));
}
