//! Whole seasons on a small plot. They are warm, which makes them short.

use weedpack_coordinator::{Command, FieldId, JobSpec, JobState, JobStatus, SeasonSpec, SeasonView};
use weedpack_field::{Date, StripOptions, TimeZone};
use weedpack_season::{CropCalendar, WaitReason, weather::Day};
use weedpack_sim::{Rule, Score, SeasonSetup, Setup, Simulation, fault::FaultKind};
use weedpack_world::{CropGrowth, Processing, Recipe, Scenario, World};

use crate::harness::*;

const SOWN: Date = Date::constant(2027, 5, 1);
const FIELD: FieldId = FieldId(1);
const DAY_S: f64 = 86_400.0;

/// Maize at 19 °C is too tall on day 30.
fn season(robots: usize, every_days: Option<f64>, wet_days: &[usize]) -> Setup {
    let dates = std::iter::successors(SOWN.yesterday().ok(), |date| date.tomorrow().ok());
    let rain_mm = |number: usize| Some(if wet_days.iter().any(|day| day + 1 == number) { 6.0 } else { 0.0 });
    let weather = dates.zip((0..90).map(|number| Day { min_c: 14.0, max_c: 24.0, rain_mm: rain_mm(number) })).collect();
    let mut job = JobSpec {
        strips: StripOptions { row_spacing_m: Some(0.75), ..StripOptions::default() },
        season: Some(SeasonSpec { sown: SOWN, crop: CropCalendar::built_in(Some("maize")).unwrap() }),
        every_s: every_days.map(|days| days * DAY_S),
        ..job(rect((0.0, 0.0), (16.0, 10.0)))
    };
    (job.depot.hours, job.depot.time_zone) = ("06:00-21:00".parse().ok(), Some(TimeZone::UTC));
    let scenario = Scenario::of_season(Processing::Onboard).overridden("weeds.per_m2 = 30.0").unwrap();
    Setup {
        weeding: scenario.weeding_settings(),
        recipe: Recipe::new(scenario, 1),
        season: Some(SeasonSetup::new(SOWN, &weather, 51.0, CropGrowth::named("maize").unwrap())),
        ..setup(World::Outdoor, job, robots)
    }
}

fn view(simulation: &Simulation) -> SeasonView {
    simulation.coordinator().unwrap().season(FIELD, simulation.now()).unwrap()
}

fn day_of(pass: &JobStatus) -> usize {
    ((pass.added_at.seconds() - TimeZone::UTC.moment(SOWN, 0)) / DAY_S) as usize
}

fn run_days_until(simulation: &mut Simulation, holds: impl Fn(&Simulation) -> bool) {
    while !holds(simulation) {
        assert!(simulation.seconds() < 60.0 * DAY_S, "the season is over: {:#?}", simulation.status());
        simulation.tick_or_jump();
    }
}

fn is_weeding(simulation: &Simulation) -> bool {
    simulation.body(0).is_spinning()
}

fn has_logged(simulation: &Simulation, code: &str) -> bool {
    simulation.events().iter().any(|event| event.code == code)
}

#[track_caller]
fn finish(simulation: Simulation) -> Score {
    let score = simulation.finish(|_| {}).unwrap();
    assert_eq!((score.state, &score.violations), (JobState::Done, &Vec::new()), "{score:#?}");
    score
}

#[test]
fn the_scheduler_keeps_a_plot_clean_through_rain_and_says_why() {
    let wet_days = [11, 12, 13, 20, 21];
    let mut simulation = Simulation::new(season(1, None, &wet_days)).unwrap();
    run_days_until(&mut simulation, |it| it.seconds() > 32.0 * DAY_S);
    let SeasonView { passes, wait, control_so_far, .. } = view(&simulation);
    let days = Vec::from_iter(passes.iter().map(day_of));
    assert!(days.iter().all(|day| (6..=30).contains(day) && !wet_days.contains(day)), "{days:?}");
    assert_eq!(wait, Some(WaitReason::CropTooTall));
    assert!(["first_visit", "weeds_have_grown", "wet", "crop_too_tall"].iter().all(|it| has_logged(&simulation, it)));
    let score = finish(simulation).season.unwrap();
    assert!(score.control > 0.85 && score.wet_days == 5, "{score:?}");
    assert!((control_so_far - score.control).abs() < 0.08, "{control_so_far} {score:?}");
}

#[test]
fn weekly_passes_wait_out_the_rain_and_end_with_the_tall_crop() {
    let mut simulation = Simulation::new(season(1, Some(7.0), &[15, 16])).unwrap();
    run_days_until(&mut simulation, |it| it.seconds() > 40.0 * DAY_S);
    assert_eq!(Vec::from_iter(view(&simulation).passes.iter().map(day_of)).len(), 4);
    assert!(has_logged(&simulation, "wet") && finish(simulation).season.unwrap().control > 0.8);
}

#[test]
fn a_restart_loses_no_history() {
    let mut simulation = Simulation::new(season(1, None, &[])).unwrap();
    run_days_until(&mut simulation, |it| it.seconds() > 18.0 * DAY_S && is_weeding(it));
    simulation.run_for(1200.0);
    simulation.command(Command::StopAll).unwrap();
    simulation.run_for(60.0);
    let known = |view: SeasonView| {
        let visits = Vec::from_iter(view.plots.iter().map(|plot| plot.last_visit));
        (view.control_so_far, view.doubling_heat, view.passes.len(), visits)
    };
    let before = known(view(&simulation));
    simulation.inflict(FaultKind::Restart, None, 5.0);
    simulation.run_for(60.0);
    assert!(before.0 > 0.3 && known(view(&simulation)) == before, "{before:?}");
    simulation.command(Command::ResumeAll).unwrap();
    assert!(finish(simulation).season.unwrap().control > 0.85);
}

#[test]
fn a_visit_that_the_operator_cancels_does_not_come_back_that_day() {
    let mut simulation = Simulation::new(season(1, None, &[])).unwrap();
    run_days_until(&mut simulation, is_weeding);
    let first = view(&simulation).passes.remove(0);
    simulation.command(Command::CancelJob(first.id)).unwrap();
    run_days_until(&mut simulation, |it| it.events().iter().filter(|event| event.code == "pass_added").count() > 1);
    assert!(day_of(&view(&simulation).passes[1]) > day_of(&first));
}

#[test]
fn the_operator_can_overrule_a_wet_day_and_the_checker_sees_that() {
    let mut simulation = Simulation::new(season(1, Some(7.0), &Vec::from_iter(5..15))).unwrap();
    run_days_until(&mut simulation, |it| has_logged(it, "wet"));
    simulation.run_for(600.0);
    assert_eq!(simulation.violations(), []);
    let pass = view(&simulation).passes[0].id;
    simulation.command(Command::ResumeJob(pass)).unwrap();
    run_days_until(&mut simulation, is_weeding);
    simulation.run_for(60.0);
    assert_eq!(simulation.violations()[0].rule, Rule::NoWorkOnWetSoil);
}

#[test]
fn three_robots_end_a_season_of_chaos_clean() {
    let score = finish(Simulation::new(Setup { chaos: true, ..season(3, None, &[12, 20]) }).unwrap());
    assert!(score.season.unwrap().control > 0.75 && score.faults.len() > 3, "{score:#?}");
}
