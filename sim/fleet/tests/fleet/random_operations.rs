//! Whatever an operator does to fields and passes, with restarts and repeated requests, these promises hold.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use weedpack_coordinator::{Command, FieldId, JobSpec, JobState, JobStatus, PassRequest, PassTotals};
use weedpack_messages::{JobId, Task, WallTime};

use crate::{harness::*, scripted::*};

const FIELDS: u32 = 2;

fn spec(field: u32) -> JobSpec {
    let west = 40.0 * f64::from(field - 1);
    let mut spec = JobSpec { crop: Some("bean".into()), ..job(rect((west, 0.0), (west + 16.0, 10.0))) };
    spec.field.name = format!("field {field}");
    spec
}

fn passes(farm: &Farm) -> Vec<JobStatus> {
    farm.coordinator.job_statuses(None, farm.now)
}

/// Draws one request, which may then be made several times. A refusal is as good as any answer.
fn draw(dice: &mut Pcg64Mcg, farm: &Farm, number: u32) -> Box<dyn Fn(&mut Farm)> {
    let field = dice.random_range(1..=FIELDS);
    let own = farm.coordinator.job_statuses(Some(FieldId(field)), farm.now);
    let job = own.iter().rev().take(dice.random_range(1..4)).next_back().map_or(JobId(1), |job| job.id);
    let corner = (40.0 * f64::from(field - 1) + dice.random_range(3.0..11.0), dice.random_range(3.0..6.0));
    let patch = area(corner, (corner.0 + 1.0, corner.1 + 1.0));
    let (seconds, yes) = (dice.random_range(20.0..200.0_f64).round(), dice.random_bool(0.5));
    let (soon, name) = (farm.now.wall + seconds, Some(format!("request {number}")));
    let command = match dice.random_range(0..20) {
        0 => Command::ArchiveField(FieldId(field)),
        1 | 2 => Command::UnarchiveField(FieldId(field)),
        3 => Command::PauseJob(job),
        4 => Command::PauseJobUntil(job, soon),
        5 => Command::PauseAllJobs { until: yes.then_some(soon) },
        6 => Command::ResumeJob(job),
        7 | 8 => Command::ResumeAllJobs,
        9 => Command::CancelJob(job),
        10 => Command::FinishJob(job),
        11 | 12 => Command::Redo(job, patch),
        13 if yes => Command::KeepOutOfField(FieldId(field), patch),
        13 => Command::LiftKeepOuts(job),
        14 => return Box::new(move |farm| drop(farm.edit(field, |spec| spec.every_s = yes.then_some(seconds)))),
        15 => {
            let obstacles: Vec<_> = yes.then_some(patch).into_iter().collect();
            return Box::new(move |farm| drop(farm.edit(field, |spec| spec.field.obstacles.clone_from(&obstacles))));
        }
        16 => return Box::new(move |farm| drop(farm.coordinator.save_field(farm.now, None, spec(field)))),
        17 => {
            let request = PassRequest { field: None, spec: spec(field), areas: None, name };
            return Box::new(move |farm| drop(farm.coordinator.add_pass(farm.now, request.clone())));
        }
        _ => return Box::new(move |farm| drop(farm.weed(field, yes.then(|| vec![patch.clone()]), None))),
    };
    Box::new(move |farm| drop(farm.command(command.clone())))
}

/// All that a repeated request or a restart must leave as it is.
fn picture(farm: &Farm) -> String {
    let saved = farm.coordinator.saved_fields();
    let passes: Vec<_> =
        passes(farm).into_iter().map(|job| (job.id, job.state.has_ended(), job.state == JobState::Paused)).collect();
    let fields: Vec<_> = saved.fields.iter().map(|field| (field.archived, &field.spec)).collect();
    let next: Vec<_> = farm.status().next_passes.iter().map(|pass| (pass.field_id, pass.at)).collect();
    format!("{passes:?} {next:?} {:?} {fields:?}", saved.keep_outs)
}

#[derive(Default)]
struct Promises {
    ended: BTreeMap<JobId, (JobState, Option<WallTime>, PassTotals)>,
    repetitions_seen: u32,
}

impl Promises {
    fn run_a_second(&mut self, farm: &mut Farm, robots: &mut [&mut ScriptedRobot]) {
        let (shown, before) = (farm.status().next_passes, passes(farm));
        farm.run(1, robots);
        let (after, saved) = (passes(farm), farm.coordinator.saved_fields());
        let open = |jobs: &[JobStatus], field| jobs.iter().any(|job| job.field_id == field && !job.state.has_ended());
        for due in shown.iter().filter(|pass| pass.at <= farm.now.wall && !open(&before, pass.field_id)) {
            assert!(after[before.len()..].iter().any(|job| job.field_id == due.field_id), "{due:?} did not start");
            self.repetitions_seen += 1;
        }
        for field in &saved.fields {
            assert!(!(field.archived && open(&after, field.id)), "an archived field has work");
            let is_shown = farm.status().next_passes.iter().any(|pass| pass.field_id == field.id);
            assert_eq!(is_shown, field.spec.every_s.is_some() && field.last_started.is_some());
            let errands = robots.iter().filter_map(|robot| robot.order.as_ref()?.errand.as_deref());
            let jobs = errands.filter_map(|errand| if let Task::Weed(it) = &errand.task { Some(it.job) } else { None });
            let at_work: BTreeSet<_> = jobs.filter(|job| after[job.0 as usize - 1].field_id == field.id).collect();
            assert!(at_work.len() <= usize::from(!field.archived), "{at_work:?} run at once");
        }
        for job in
            after.iter().filter(|job| job.state.has_ended() || self.ended.contains_key(&job.id)).collect::<Vec<_>>()
        {
            // A restart adds the same pieces in another order.
            let [covered_m2, surveyed_m2] =
                [job.totals.covered_m2, job.totals.surveyed_m2].map(|m2| f64::from(m2 as f32));
            let now = (job.state, job.ended_at, PassTotals { covered_m2, surveyed_m2, ..job.totals.clone() });
            assert_eq!(self.ended.entry(job.id).or_insert(now.clone()), &now, "an ended pass has changed");
        }
    }
}

#[test]
fn random_operations_keep_the_promises_of_fields_and_passes() {
    let (mut ended, mut repetitions) = (0, 0);
    for seed in 0..30 {
        println!("seed {seed}");
        let (mut dice, mut farm, mut promises) =
            (Pcg64Mcg::seed_from_u64(seed), Farm::with(spec(1)), Promises::default());
        farm.coordinator.save_field(farm.now, None, spec(2)).unwrap();
        let mut robots = [(1.0, 1.0), (15.0, 9.0), (41.0, 1.0)]
            .into_iter()
            .enumerate()
            .map(|(index, at)| ScriptedRobot::real(index, at))
            .collect::<Vec<_>>();
        let robots = &mut robots.iter_mut().collect::<Vec<_>>();
        for number in 0..60 {
            // Reports that are on their way say what happened in a pass, and still count once it has ended.
            farm.take_reports(robots);
            let request = draw(&mut dice, &farm, number);
            request(&mut farm);
            let once = picture(&farm);
            request(&mut farm);
            assert_eq!(picture(&farm), once, "a repeated request counted twice");
            promises.run_a_second(&mut farm, robots);
            if dice.random_bool(0.15) {
                let before = picture(&farm);
                farm.restart();
                assert_eq!(picture(&farm), before, "a restart changed something");
            }
            (0..dice.random_range(0..30)).for_each(|_| promises.run_a_second(&mut farm, robots));
        }
        ended += promises.ended.len();
        repetitions += promises.repetitions_seen;
    }
    assert!(ended > 100 && repetitions > 20, "{ended} passes ended, and {repetitions} were repetitions");
}
