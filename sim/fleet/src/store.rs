//! The coordinator's disk, in memory, where the checker can read it.

use std::collections::BTreeMap;

use weedpack_coordinator::{
    Coordinator, Event, FieldId, FieldRecord, FleetRecord, JobRecord, KeepOut, LedgerEntry, LoadedJob, Now, PlanRecord,
    Record, RobotRecord, Saved, Settings, StanceRecord, Store,
};
use weedpack_messages::{JobId, OutboxId, RobotName};
use weedpack_season::weather::SeasonWeather;

#[derive(Default)]
pub struct MemoryStore {
    pub fleet: FleetRecord,
    pub fields: BTreeMap<FieldId, FieldRecord>,
    pub keep_outs: BTreeMap<u32, KeepOut>,
    pub jobs: BTreeMap<JobId, (PlanRecord, JobRecord)>,
    pub robots: BTreeMap<RobotName, RobotRecord>,
    pub weather: BTreeMap<FieldId, SeasonWeather>,
    /// Stances and reopened ground, in order.
    pub ledger: Vec<Record>,
    pub events: Vec<Event>,
    /// How often each report of each outbox is stored.
    pub copies: BTreeMap<(RobotName, OutboxId), Vec<u8>>,
    /// Robots whose record has changed, until the checker has looked.
    pub changed: Vec<RobotName>,
    pub full: bool,
    /// Another store that gets all the same records.
    pub mirror: Option<Box<dyn Store>>,
    pub mirror_failure: Option<String>,
    /// A planted fault: it says that it has stored this report, and has not.
    pub forgets_report: Option<u64>,
}

impl Store for MemoryStore {
    fn commit(&mut self, records: &[Record]) -> Result<(), String> {
        if self.full {
            return Err("the simulated disk is full".to_owned());
        }
        if let Some(Err(cause)) = self.mirror.as_mut().map(|mirror| mirror.commit(records)) {
            self.mirror_failure = Some(cause);
        }
        for record in records {
            match record.clone() {
                Record::Fleet(fleet) => self.fleet = fleet,
                Record::Field(field) => drop(self.fields.insert(field.id, FieldRecord::clone(&field))),
                Record::Plan(plan) => {
                    let record = self.jobs.remove(&plan.id).map(|(_, record)| record).unwrap_or_default();
                    self.jobs.insert(plan.id, (*plan, record));
                }
                Record::Job(job) => drop(self.jobs.entry(job.id).and_modify(|stored| stored.1 = *job)),
                Record::KeepOut(keep_out) => drop(self.keep_outs.insert(keep_out.number, keep_out)),
                Record::KeepOutLifted(number) => drop(self.keep_outs.remove(&number)),
                // Simulated robots fetch none.
                Record::Model(..) => {}
                Record::Weather(field, weather) => drop(self.weather.insert(field, SeasonWeather::clone(&weather))),
                Record::Robot(robot) => {
                    self.changed.push(robot.name.clone());
                    self.robots.insert(robot.name.clone(), robot);
                }
                Record::Stance(stance) if self.forgets_report == Some(stance.report.number) => {}
                Record::Stance(stance) => {
                    let copies = self.copies.entry((stance.robot.clone(), stance.outbox)).or_default();
                    let number = stance.report.number as usize;
                    copies.resize(copies.len().max(number), 0);
                    copies[number - 1] += 1;
                    self.ledger.push(Record::Stance(stance));
                }
                reopened @ Record::Reopened(_) => self.ledger.push(reopened),
                Record::Event(event) => self.events.push(event),
            }
        }
        Ok(())
    }
}

impl MemoryStore {
    pub fn stances(&self) -> impl Iterator<Item = &StanceRecord> {
        self.stances_from(0)
    }

    /// From this record of the ledger on.
    pub fn stances_from(&self, first: usize) -> impl Iterator<Item = &StanceRecord> {
        self.ledger[first..]
            .iter()
            .filter_map(|record| if let Record::Stance(stance) = record { Some(stance) } else { None })
    }

    pub fn load_job(&self, id: JobId) -> Option<LoadedJob> {
        let (plan, record) = self.jobs.get(&id)?.clone();
        let mut job = LoadedJob::new(plan, record).ok()?;
        let is_its = |&(LedgerEntry::Stance { job, .. } | LedgerEntry::Reopened { job, .. }): &LedgerEntry| job == id;
        self.ledger.iter().filter_map(Record::ledger_entry).filter(is_its).for_each(|entry| job.replay(entry));
        Some(job)
    }

    pub fn start_coordinator(&self, now: Now) -> Option<Coordinator> {
        let (unloaded, jobs): (Vec<_>, _) = self.jobs.values().cloned().partition(|(_, job)| job.summary.is_some());
        let saved = Saved {
            fleet: self.fleet.clone(),
            fields: self.fields.values().cloned().collect(),
            keep_outs: self.keep_outs.values().cloned().collect(),
            jobs,
            unloaded_jobs: unloaded.into_iter().map(|(_, job)| job).collect(),
            weather: self.weather.clone().into_iter().collect(),
            robots: self.robots.values().cloned().collect(),
            outboxes: self
                .copies
                .iter()
                .map(|((robot, outbox), copies)| (robot.clone(), *outbox, copies.len() as u64))
                .collect(),
        };
        let mut coordinator = Coordinator::restore(Settings::default(), now, saved).ok()?;
        self.ledger.iter().filter_map(Record::ledger_entry).for_each(|entry| coordinator.replay(entry));
        Some(coordinator)
    }
}
