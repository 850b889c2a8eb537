//! Running a job to its end, and scoring it against the truth.

use std::collections::BTreeMap;

use serde::Serialize;
use weedpack_coordinator::{EventKind, JobState, Left, PassTotals, RowError};
use weedpack_field::WorkingHours;
use weedpack_world::{Change, CropHarm, SurvivorCauses, Survivors, TimeSpent, Truth, TruthEvent};

use crate::{
    People, SeasonScore, Simulation,
    member::Member,
    violation::{Rule, Violation},
};

/// Longer than any of the coordinator's own retries.
const WAITING_FOR_GOOD_S: f64 = 1200.0;
/// A running job that covers nothing for this long, beside its nights, is stuck.
const STUCK_S: f64 = 6.0 * 3600.0;
const LAST_REPORTS_S: f64 = 3600.0;
const MAX_OVERSTATED: f64 = 0.03;
/// The truth is sampled, which tells on a few stances.
const SAMPLING_M2: f64 = 0.05;

#[derive(Clone, Debug, Serialize)]
pub struct Score {
    pub simulated: bool,
    pub seed: u64,
    /// The constants that the world has as ranges, as they were in this run.
    pub drawn: BTreeMap<&'static str, f64>,
    pub state: JobState,
    pub robots: usize,
    pub hours: f64,
    /// Absent if nothing was covered.
    pub robot_hours_per_ha: Option<f64>,
    pub workable_m2: f64,
    pub covered_m2: f64,
    pub reached_m2: f64,
    /// What was reached, or shown by a look on a walk.
    pub shown_m2: f64,
    pub left: Vec<Left>,
    pub weeds_sown: u64,
    pub weeds_findable: u64,
    pub weeds_removed: u64,
    pub survivors: Survivors,
    pub survivor_causes: SurvivorCauses,
    pub cuts: u64,
    pub cuts_recorded: u64,
    pub crops: u64,
    /// Those on the coordinator's crop map.
    pub crop_plants: u64,
    pub crops_damaged: u64,
    pub crops_trodden: u64,
    pub crop_harm: CropHarm,
    pub scrapes: u64,
    pub people: People,
    /// Summed over the robots.
    pub time_s: TimeSpent,
    pub reassignments: usize,
    pub faults: BTreeMap<&'static str, u64>,
    pub changed_constants: Vec<Change>,
    /// What the operator would be told about a job that is not done.
    pub alerts: Vec<String>,
    /// What the operator is told about the crop rows, if they are not where the job says.
    pub row_advice: Option<String>,
    /// How far the robots saw the rows from where the job says, if that is the advice.
    pub row_offset_m: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub season: Option<SeasonScore>,
    pub violations: Vec<Violation>,
}

#[derive(Debug, thiserror::Error)]
pub enum OutputError {
    #[error("the trace could not be written: {0}")]
    Trace(std::io::Error),
    #[error("the run could not be stored: {0}")]
    Store(String),
}

impl Simulation {
    /// Runs until the job is done or waits for good, telling `show` the covered share now and then.
    pub fn finish(mut self, mut show: impl FnMut(f64)) -> Result<Score, OutputError> {
        while !self.is_over() {
            self.tick_or_jump();
            if self.seconds() % 60.0 == 0.0 {
                show(self.season_progress().unwrap_or(self.progress));
            }
        }
        let ended_s = if self.state == JobState::Waiting { self.settled_s } else { self.seconds() };
        let time_s = self.members.iter().map(|member| member.body.time_spent()).fold(TimeSpent::default(), add_times);
        self.collect_last_reports();
        let score = self.score(ended_s, time_s);
        self.close_trace().map_err(OutputError::Trace)?;
        self.store.mirror_failure.map_or(Ok(score), |cause| Err(OutputError::Store(cause)))
    }

    fn is_over(&mut self) -> bool {
        match self.state {
            _ if self.store.mirror_failure.is_some() => true,
            JobState::Done | JobState::Cancelled | JobState::Paused => {
                self.season_progress().is_none_or(|it| it >= 1.0)
            }
            JobState::Waiting if self.season.is_some() => self.is_stuck(),
            JobState::Waiting => self.schedule.is_over() && self.seconds() - self.settled_s >= WAITING_FOR_GOOD_S,
            JobState::Running if self.schedule.is_mending() => {
                self.progressed_s = self.seconds();
                false
            }
            JobState::Running => self.is_stuck(),
        }
    }

    fn is_stuck(&self) -> bool {
        let idle_s = self.seconds() - self.progressed_s;
        let since = self.now().wall.seconds() - idle_s;
        let with_nights_s = |hours: &WorkingHours| hours.elapsed_s(since, self.setup.time_zone(), STUCK_S);
        idle_s >= STUCK_S && self.setup.job.working_hours().is_none_or(|hours| idle_s >= with_nights_s(hours))
    }

    /// Lets passing faults pass, and robots deliver what they still hold.
    fn collect_last_reports(&mut self) {
        self.schedule.call_off();
        let deadline_s = self.seconds() + LAST_REPORTS_S;
        while (self.coordinator.is_none() || self.seconds() < deadline_s)
            && (self.schedule.is_mending() || self.members.iter().any(owes_reports))
        {
            self.tick();
        }
    }

    pub(crate) fn check_totals(&mut self) {
        if let Some(coordinator) = &self.coordinator {
            let counted = coordinator.job_statuses(None, self.now()).iter().map(|job| job.totals.cuts).sum();
            self.checker.see_totals(self.seconds(), counted, &self.store);
        }
    }

    /// Weeds grow, so in a season this cannot wait for the end.
    pub(crate) fn mark_spared(&mut self) {
        let from = std::mem::replace(&mut self.spared_through, self.store.ledger.len());
        let spared = self.store.stances_from(from).flat_map(|stance| stance.report.spared());
        spared.for_each(|weed| self.ground.borrow_mut().mark_spared(self.layout.frame.to_metres(weed)));
    }

    fn score(&mut self, ended_s: f64, time_s: TimeSpent) -> Score {
        self.sweep();
        self.check_totals();
        self.mark_spared();
        let season = self.close_season();
        let tally = self.ground.borrow().tally(&self.layout.workable);
        let PassTotals { covered_m2, cuts: cuts_recorded, left, crop_plants, row_advice, .. } =
            if season.is_some() { self.season_totals() } else { self.totals_of_job() };
        let alerts = self.status().alerts.into_iter().filter(|_| self.state != JobState::Done);
        let robots = self.members.len();
        let hours = season.map_or(ended_s / 3600.0, |season| season.robot_hours / robots as f64);
        let mut score = Score {
            simulated: true,
            seed: self.setup.recipe.seed,
            drawn: self.setup.recipe.scenario.drawn(self.setup.recipe.seed).1,
            // The crop's height ends the last pass of most seasons.
            state: if season.is_some() && self.state.has_ended() { JobState::Done } else { self.state },
            robots,
            hours,
            robot_hours_per_ha: (covered_m2 > 0.0).then(|| hours * robots as f64 / (covered_m2 / 10_000.0)),
            workable_m2: self.layout.workable_m2(),
            covered_m2,
            reached_m2: tally.reached_m2,
            shown_m2: tally.shown_m2,
            left,
            weeds_sown: tally.weeds_sown,
            weeds_findable: tally.weeds_findable,
            weeds_removed: tally.weeds_removed,
            survivors: tally.survivors,
            survivor_causes: tally.survivor_causes,
            cuts: self.members.iter().map(|member| member.body.cuts()).sum(),
            cuts_recorded,
            crops: tally.crops,
            crop_plants,
            crops_damaged: tally.crops_damaged,
            crops_trodden: tally.crops_trodden,
            crop_harm: tally.crop_harm,
            scrapes: self.members.iter().map(|member| member.body.scrapes()).sum(),
            people: self.people.people,
            time_s,
            reassignments: self.store.events.iter().filter(|event| event.kind == EventKind::Reassigned).count(),
            faults: self.fired.iter().chain(&self.radio.mishaps).map(|(&kind, &count)| (kind, count)).collect(),
            changed_constants: self.setup.recipe.scenario.changes.clone(),
            alerts: alerts.map(|alert| alert.text()).collect(),
            row_offset_m: row_advice.as_ref().and_then(|advice| match advice.error {
                RowError::Offset { distance_m, .. } => Some(distance_m),
                RowError::Spacing { .. } => None,
            }),
            row_advice: row_advice.map(|advice| advice.notice().to_string()),
            season,
            violations: Vec::new(),
        };
        self.broken_promises(&score)
            .into_iter()
            .for_each(|(rule, detail)| self.checker.violated(ended_s, rule, detail));
        score.violations = self.checker.violations.clone();
        score
    }

    fn totals_of_job(&self) -> PassTotals {
        self.status().job(self.job).map(|job| job.totals.clone()).unwrap_or_default()
    }

    fn broken_promises(&self, score: &Score) -> Vec<(Rule, String)> {
        let Score { covered_m2, shown_m2, cuts, cuts_recorded, .. } = *score;
        let may_lose_cuts = self.has_ended_an_agent || self.members.iter().any(|member| member.mute);
        let all_mended = !self.left_to_operator;
        let left_m2: f64 = score.left.iter().map(|left| left.area_m2).sum();
        let unaccounted = self.season.is_none()
            && matches!(self.state, JobState::Done | JobState::Waiting)
            && (score.workable_m2 - covered_m2 - left_m2).abs() > 1e-3 * score.workable_m2;
        let checks = [
            (
                covered_m2 > shown_m2 * (1.0 + MAX_OVERSTATED) + SAMPLING_M2,
                Rule::CoveredGroundWasReached,
                format!("{covered_m2:.1} m² count as covered, and {shown_m2:.1} m² were reached or shown"),
            ),
            (
                cuts_recorded > cuts || (cuts_recorded < cuts && !may_lose_cuts),
                Rule::CutsAreRecorded,
                format!("{cuts_recorded} cuts are recorded, and {cuts} were made"),
            ),
            (
                self.members.iter().any(owes_reports),
                Rule::ReportsArrive,
                "a connected robot holds reports that were never acknowledged".to_owned(),
            ),
            (self.state == JobState::Running, Rule::JobGetsOn, "the job runs but covers no more ground".to_owned()),
            (
                self.state == JobState::Waiting && all_mended,
                Rule::JobGetsOn,
                "the job waits although every fault is mended".to_owned(),
            ),
            (
                unaccounted,
                Rule::AllGroundIsAccountedFor,
                "some ground is neither covered nor left with a reason".to_owned(),
            ),
        ];
        checks.into_iter().filter(|(broken, ..)| *broken).map(|(_, rule, detail)| (rule, detail)).collect()
    }

    fn close_trace(&mut self) -> std::io::Result<()> {
        let Some(mut trace) = self.trace.take() else { return Ok(()) };
        let time = self.seconds();
        for (member, pose) in self.members.iter().filter_map(|member| Some((member, member.body.true_pose()?))) {
            trace.add(&member.name, TruthEvent { time, what: Truth::Pose(pose) });
        }
        for walker in self.ground.borrow().surroundings.walkers() {
            let name = &self.members[walker.robot as usize - 1].name;
            walker.at(time).into_iter().for_each(|at| trace.add(name, TruthEvent { time, what: Truth::Person(at) }));
        }
        trace.write_held(&self.layout.frame, f64::INFINITY);
        trace.finish(&self.layout.frame, time, self.ground.borrow().plants_in(&self.layout.workable))
    }
}

fn owes_reports(member: &Member) -> bool {
    member.process.is_some()
        && !member.deaf
        && !member.mute
        && (!member.disk.reports.is_empty() || member.body.is_spinning())
}

fn add_times(a: TimeSpent, b: TimeSpent) -> TimeSpent {
    TimeSpent {
        walk: a.walk + b.walk,
        scan: a.scan + b.scan,
        moving: a.moving + b.moving,
        cut: a.cut + b.cut,
        wait: a.wait + b.wait,
        battery: a.battery + b.battery,
    }
}
