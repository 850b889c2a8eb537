//! Ended jobs leave memory. A summary stands in for each, until its map or a change to it is asked for.

use std::{collections::BTreeSet, sync::Arc};

use weedpack_messages::JobId;

use crate::{
    CommandError, Coordinator, FieldRecord, JobRecord, JobState, JobStatus, JobSummary, LedgerEntry, Now, PlanRecord,
    state::job::Job,
};

/// Whoever has asked for a job is likely to ask again.
const KEEP_LOADED_S: f64 = 600.0;
/// No season is longer, so older plots stay on disk, but for those that the report of a field's last season needs.
const HISTORY_IN_MEMORY_S: f64 = 400.0 * 86_400.0;

/// An ended job that has been read from the store. That takes a while, so it needs no coordinator.
pub struct LoadedJob(Box<Job>);

impl LoadedJob {
    /// Follow it with [`LoadedJob::replay`] for each entry of the job's ledger.
    pub fn new(plan: PlanRecord, record: JobRecord) -> Result<LoadedJob, CommandError> {
        Ok(LoadedJob(Box::new(Job::new(plan, record, std::iter::empty())?)))
    }

    pub fn replay(&mut self, entry: LedgerEntry) {
        self.0.count(entry);
    }
}

impl Coordinator {
    /// A shell that calls this must also answer [`CommandError::NotLoaded`] and [`Coordinator::take_jobs_to_load`].
    pub fn unload_ended_jobs(&mut self) {
        // A summary holds only what is on disk.
        if !self.journal.has_stored_all_records() || !self.is_caught_up {
            return;
        }
        for id in self.passes.ids() {
            if self.may_unload(id) {
                self.passes.unload(id, self.summarise(id));
            }
        }
    }

    /// The unloaded jobs that late reports belong to. Those reports stay on their robots until then.
    pub fn take_jobs_to_load(&mut self) -> BTreeSet<JobId> {
        self.passes.take_ids_to_load()
    }

    pub fn load_job(&mut self, now: Now, LoadedJob(mut job): LoadedJob) {
        let Some(record) = self.passes.unloaded(job.id()) else { return };
        job.come_back(record, now.steady + KEEP_LOADED_S);
        self.insert_job(*job);
        self.replan_idle_robots();
    }

    pub(crate) fn restore_unloaded(&mut self, mut record: JobRecord) {
        let Some(summary) = &mut record.summary else { return };
        let season = self.seasons.get(record.field);
        let is_reported = season
            .is_some_and(|season| record.phase.ending().is_none_or(|it| it.at.seconds() >= season.calendar.sown_at()));
        if self.now.wall - summary.added_at > HISTORY_IN_MEMORY_S && !is_reported {
            summary.plots = Arc::default();
        }
        // Later jobs on its ground must get the same frame, in case it is taken up again.
        self.farms.with_frame(summary.frame);
        for (name, totals) in &summary.by_robot {
            let robot = self.robot_named(name);
            self.robots[robot].output.add(totals.covered_m2, totals.cuts);
        }
        self.passes.restore_unloaded(record);
    }

    pub(crate) fn unloaded_status(&self, id: JobId) -> Option<JobStatus> {
        let record = self.passes.unloaded(id)?;
        let (summary, ending) = record.summary.as_ref().zip(record.phase.ending())?;
        Some(JobStatus {
            id,
            field_id: record.field,
            field: self.field_name(record.field).to_owned(),
            pass: summary.pass,
            is_partial: summary.is_partial,
            visit: summary.visit,
            state: JobState::after(ending),
            totals: summary.totals.clone(),
            simulated: summary.simulated,
            hours_left: None,
            ends_at: None,
            queued_behind: None,
            standstill: None,
            added_at: summary.added_at,
            ended_at: Some(ending.at),
        })
    }

    /// Parked robots still use the roads of their last job. The next pass is made from its plan, and spares its crop.
    fn may_unload(&self, id: JobId) -> bool {
        let job = &self.passes[id];
        let is_due = |field: &Arc<FieldRecord>| self.repetition_due_at(field).is_some();
        let awaits_next_pass = || {
            self.passes.field(job.field()).is_ok_and(is_due) && self.passes.newest_whole_over(job.field()) == Some(id)
        };
        let is_in_use = || {
            let mut robots = self.robots.iter();
            robots
                .any(|robot| robot.duty.job() == Some(id) || robot.duty.work().is_some_and(|work| work.job == job.id()))
        };
        let lends_its_crop = || self.passes.open_over(job.field()).any(|open| self.passes_drawn_on(open).contains(&id));
        job.has_ended() && !awaits_next_pass() && !job.is_pinned(self.now.steady) && !is_in_use() && !lends_its_crop()
    }

    fn summarise(&self, id: JobId) -> JobSummary {
        let job = &self.passes[id];
        JobSummary {
            frame: job.plan().frame,
            pass: job.plan().pass,
            added_at: job.plan().added_at,
            simulated: job.is_simulated(),
            totals: self.pass_totals(id),
            is_partial: job.is_partial(),
            by_robot: job.by_robot().clone(),
            visit: job.plan().visit,
            plots: job.plot_visits(),
        }
    }
}
