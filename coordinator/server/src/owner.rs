//! The one thread that owns the coordinator. It waits for nothing but its inputs and the disk.

use std::{
    path::PathBuf,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use weedpack_coordinator::{Coordinator, Record, Store};

use crate::{
    Archive, Clock, SqliteStore,
    inbox::{Answer, Inbox, Inputs},
    link::Outgoing,
    metrics::Metrics,
};

/// The core's timers are looked at this often when nothing happens.
const IDLE_STEP: Duration = Duration::from_millis(500);
/// Uplinks that come within this time share one step and one commit.
const GATHER: Duration = Duration::from_millis(2);

pub struct Owner {
    pub coordinator: Coordinator,
    pub store: SqliteStore,
    pub folder: PathBuf,
    pub clock: Clock,
    pub inbox: Arc<Inbox>,
    pub outgoing: Arc<Outgoing>,
    pub metrics: Arc<Metrics>,
}

impl Owner {
    /// Returns when the inbox is closed.
    pub fn run(mut self) {
        let mut patience = Duration::ZERO;
        loop {
            let inputs = self.inbox.take(patience);
            let closed = inputs.closed;
            let began = Instant::now();
            self.step(inputs);
            self.metrics.busy_seconds.inc_by(began.elapsed().as_secs_f64());
            if closed {
                return;
            }
            patience = if self.coordinator.is_busy() { Duration::ZERO } else { IDLE_STEP };
            thread::sleep(GATHER.saturating_sub(began.elapsed()));
        }
    }

    fn step(&mut self, Inputs { uplinks, requests, .. }: Inputs) {
        let now = self.clock.now();
        let was_failing = self.coordinator.store_failure().is_some();
        for (robot, uplinks) in uplinks {
            uplinks.into_iter().for_each(|uplink| self.coordinator.handle_uplink(now, &robot, uplink));
        }
        let answers: Vec<Answer> = requests.into_iter().map(|request| request(&mut self.coordinator, now)).collect();
        if !was_failing && self.store.is_gone() {
            self.coordinator.try_the_store();
        }
        let mut store = MeteredStore { store: &mut self.store, metrics: &self.metrics };
        self.outgoing.send(self.coordinator.step(now, &mut store));
        match self.coordinator.store_failure() {
            Some(cause) if !was_failing => {
                tracing::error!(
                    code = "state_unwritable",
                    "cannot write the state, so nothing is acknowledged: {cause}"
                )
            }
            None if was_failing => tracing::info!(code = "state_writable", "the state can be written again"),
            _ => {}
        }
        answers.into_iter().for_each(|answer| answer(&self.coordinator, now));
        self.coordinator.unload_ended_jobs();
        for job in self.coordinator.take_jobs_to_load() {
            match Archive::open(&self.folder).and_then(|archive| archive.load_job(job)) {
                Ok(loaded) => self.coordinator.load_job(now, loaded),
                Err(error) => tracing::error!("cannot take a late report for job {job}: {error}"),
            }
        }
    }
}

struct MeteredStore<'a> {
    store: &'a mut SqliteStore,
    metrics: &'a Metrics,
}

impl Store for MeteredStore<'_> {
    fn commit(&mut self, records: &[Record]) -> Result<(), String> {
        let metrics = self.metrics;
        let began = Instant::now();
        let outcome = self.store.commit(records);
        metrics.commits.inc();
        metrics.commit_seconds.inc_by(began.elapsed().as_secs_f64());
        let reports = records.iter().filter(|record| matches!(record, Record::Stance(_))).count();
        match outcome {
            Ok(()) => metrics.reports.inc_by(reports as u64),
            Err(_) => metrics.commit_failures.inc(),
        };
        outcome
    }
}
