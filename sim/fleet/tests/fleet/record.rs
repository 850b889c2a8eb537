//! What a pass says that it has seen and done, against the truth.

use weedpack_coordinator::{Command, FieldId, FieldVersion, JobSpec, JobState, PassTotals};
use weedpack_field::AbLine;
use weedpack_messages::JobId;
use weedpack_sim::{Setup, Simulation};
use weedpack_world::{Processing, Recipe, Scenario, World};

use crate::harness::*;

fn outdoors(job: JobSpec, robots: usize, constants: &str) -> Simulation {
    let scenario = Scenario::new(World::Outdoor, Processing::Onboard).overridden(constants).unwrap();
    let weeding = scenario.weeding_settings();
    Simulation::new(Setup { recipe: Recipe::new(scenario, 1), weeding, ..setup(World::Indoor, job, robots) }).unwrap()
}

fn sown(length_m: f64, width_m: f64, row_spacing_m: f64) -> JobSpec {
    let mut spec = job(rect((0.0, 0.0), (length_m, width_m)));
    let [a, b] = [0.0, length_m].map(|x| frame().to_lon_lat((x, 3.0).into()));
    (spec.strips.ab_line, spec.strips.row_spacing_m) = (Some(AbLine { a, b }.into()), Some(row_spacing_m));
    spec
}

#[test]
fn ground_that_is_redone_counts_each_weed_and_crop_plant_once() {
    let mut simulation = outdoors(sown(16.0, 8.0, 0.75), 1, "weeds.per_m2 = 20.0");
    simulation.run_to(0.9);
    let before = simulation.job().totals;
    simulation.command(Command::Redo(JobId(1), area((0.0, 0.0), (16.0, 8.0)))).unwrap();
    simulation.run_for(5.0);
    simulation.run_to(0.3);
    let crop_per_m2 = |totals: &PassTotals| totals.crop_plants as f64 / totals.surveyed_m2;
    assert!((crop_per_m2(&simulation.job().totals) / crop_per_m2(&before) - 1.0).abs() < 0.1);

    simulation.run_until_job(JobState::Done);
    let after = simulation.job().totals;
    let seen_per_m2 = |totals: &PassTotals| totals.weeds_seen() as f64 / totals.surveyed_m2;
    assert!(seen_per_m2(&after) < 1.12 * seen_per_m2(&before), "{before:?} {after:?}");
    // The second visit cuts some of them after all, and overlooks a few.
    assert!(
        after.spared() as f64 >= 0.7 * before.spared() as f64,
        "the weeds beside the crop still stand: {before:?} {after:?}"
    );
    let effort = after.effort.unwrap();
    assert!((effort.robot_s / simulation.seconds() - 1.0).abs() < 0.05 && effort.distance_m > 100.0, "{effort:?}");
}

#[test]
fn weeds_that_outlast_their_cuts_are_not_removed() {
    let hard =
        "plants.overgrown = true\nplants.weed_lean_sd = 0.5\nmilling.sideways = false\ndetection.decoys_per_m2 = 0.0";
    let mut simulation = outdoors(sown(12.0, 7.0, 0.75), 1, hard);
    simulation.run_until_job(JobState::Done);
    let totals = simulation.job().totals;
    let truly_removed = simulation.finish(|_| {}).unwrap().weeds_removed as f64;
    assert!(
        (totals.weeds as f64) > 1.3 * truly_removed && (totals.weeds_removed as f64 / truly_removed - 1.0).abs() < 0.15,
        "{totals:?} {truly_removed}"
    );
}

#[test]
fn the_crop_map_outlasts_a_change_in_the_case_of_the_crops_name() {
    let second_pass = |crop: &str| {
        let spec = |crop: &str| JobSpec { crop: Some(crop.into()), ..sown(12.0, 7.0, 0.75) };
        let mut simulation = outdoors(spec("bean"), 1, "weeds.per_m2 = 10.0");
        simulation.run_until_job(JobState::Done);
        simulation.save_field(Some(FieldVersion { id: FieldId(1), revision: None }), spec(crop)).unwrap();
        simulation.add_job(spec(crop)).unwrap();
        simulation.run_until(20_000.0, |simulation| simulation.status().jobs[1].state == JobState::Done);
        (simulation.seconds(), simulation.status().jobs[1].totals.cuts)
    };
    let same = second_pass("bean");
    assert!(second_pass("Bean") == same && second_pass("maize") != same);
}

#[test]
fn rows_that_lie_where_the_job_says_get_no_advice() {
    let mut banded = sown(100.0, 11.0, 0.5);
    (banded.strips.band_m, banded.strips.straddle) = (Some(0.2), true);
    let mut straddled = sown(20.0, 9.0, 0.75);
    straddled.strips.straddle = true;
    let flat = Simulation::new(setup(World::Field, straddled, 1)).unwrap();
    for mut simulation in [outdoors(banded, 2, "weeds.per_m2 = 1.0"), flat] {
        while simulation.progress() < 0.4 {
            simulation.run_for(30.0);
            assert_eq!(simulation.job().totals.row_advice, None);
        }
    }
}
