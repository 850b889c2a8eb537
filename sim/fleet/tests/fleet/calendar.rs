//! Working hours, nights, weekends and repetitions, in a named time zone.

use weedpack_coordinator::{Command, JobSpec, JobState, RobotCondition as Is, Standstill};
use weedpack_field::{Date, TimeZone, WorkingHours};
use weedpack_messages::WallTime;
use weedpack_sim::Simulation;
use weedpack_world::World;

use crate::harness::*;

const HOUR_S: u32 = 3600;

#[test]
fn a_robot_on_a_dock_charges_overnight() {
    let mut spec = job(rect((0.0, 0.0), (22.0, 12.0)));
    (spec.depot.docks, spec.depot.bays, spec.depot.hours) = (1, Some(0), "09:00-10:30".parse().ok());
    let mut simulation = Simulation::new(setup(World::Field, spec, 1)).unwrap();
    simulation.run_for(23.9 * 3600.0);
    assert!(matches!(simulation.job().standstill, Some(Standstill::OutsideHours(..))));
    let first_day = simulation.progress();
    assert!(simulation.robot(0).battery_percent.unwrap() > 90.0 && first_day < 1.0);
    simulation.run_for(1800.0);
    assert!(simulation.progress() > first_day);
}

/// The clocks go forward on Sunday 28 March 2027.
#[test]
fn a_farm_keeps_its_calendar_for_three_weeks() {
    let zone: TimeZone = "Europe/Amsterdam".parse().unwrap();
    let hours: WorkingHours = "Mon-Fri 08:00-09:00, 13:00-14:00".parse().unwrap();
    let at = |day, hour| zone.moment(Date::constant(2027, 3, day), hour * HOUR_S);
    let field = |name: &str, from, to, every_days: Option<f64>, priority| {
        let mut spec = JobSpec { every_s: every_days.map(|days| days * 86_400.0), priority, ..job(rect(from, to)) };
        spec.field.name = name.into();
        (spec.depot.hours, spec.depot.time_zone) = (Some(hours.clone()), Some(zone.clone()));
        spec
    };
    let home = field("home", (0.0, 0.0), (34.0, 18.0), Some(7.0), 0);
    let mut simulation = Simulation::on(Date::constant(2027, 3, 15), setup(World::Indoor, home, 2), &[]).unwrap();
    let rain = at(16, 0)..at(17, 0);
    let mut covered_m2 = 0.0;
    while simulation.seconds() < 21.0 * 86_400.0 - 7200.0 {
        let now = simulation.now().wall.seconds();
        if now == rain.start {
            simulation.command(Command::PauseAllJobs { until: Some(WallTime::from_seconds(rain.end)) }).unwrap();
        } else if now == at(19, 13) {
            let lane = JobSpec {
                repeat_until: Some(Date::constant(2027, 3, 31)),
                ..field("lane", (80.0, 0.0), (110.0, 16.0), Some(7.0), 0)
            };
            simulation.add_job(lane).unwrap();
        } else if now == at(22, 13) {
            simulation.add_job(field("urgent", (0.0, 60.0), (14.0, 70.0), None, 5)).unwrap();
        }
        simulation.run_for(600.0);
        let status = simulation.status();
        let was_m2 = std::mem::replace(&mut covered_m2, status.jobs.iter().map(|job| job.totals.covered_m2).sum());
        // A robot finishes its stance, and walks to the depot.
        if rain.contains(&now) || !(hours.contains(now, &zone) || hours.contains(now - 600.0, &zone)) {
            assert_eq!(covered_m2, was_m2, "{}", zone.describe(now));
            assert!(status.robots.iter().all(|robot| robot.state != Is::Weeding), "{}", zone.describe(now));
            let is_explained =
                |job: &weedpack_coordinator::JobStatus| job.state.has_ended() || job.standstill.is_some();
            assert!(hours.contains(now + 600.0, &zone) || status.jobs.iter().all(is_explained), "{status:#?}");
        }
    }
    let status = simulation.status();
    let begun = status.jobs.iter().map(|job| format!("{} {}", job.field, &zone.describe(job.added_at.seconds())[..20]));
    let expected = [
        "home Mon 2027-03-15 08:00",
        "lane Fri 2027-03-19 13:00",
        "home Mon 2027-03-22 08:00",
        "urgent Mon 2027-03-22 13:00",
        "lane Fri 2027-03-26 13:00",
        "home Mon 2027-03-29 08:00",
    ];
    assert_eq!(begun.collect::<Vec<_>>(), expected);
    assert!(status.jobs.iter().all(|job| job.state == JobState::Done && job.totals.left.is_empty()), "{status:#?}");
    let ended = |job: usize| status.jobs[job].ended_at.unwrap().seconds();
    assert!(ended(0) > rain.end && ended(1) > at(22, 8), "passes outlast the rain and the weekend");
    assert!(ended(3) < ended(1).min(ended(2)), "the urgent field goes first");
    let next: Vec<_> = status.next_passes.iter().map(|pass| zone.describe(pass.at.seconds())).collect();
    assert_eq!(next, ["Mon 2027-04-05 08:00 (Europe/Amsterdam)"]);
    assert_eq!(simulation.violations(), []);
}
