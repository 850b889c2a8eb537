//! The saved fields, and the passes over them. It notes what has changed, so no caller has to remember to store it.
//!
//! A pass is either in memory, or unloaded with a summary in its record. Only one that has ended is ever unloaded.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::{Index, IndexMut},
    sync::Arc,
};

use weedpack_field::TimeZone;
use weedpack_messages::{JobId, WallTime};
use weedpack_season::PassHistory;

use super::job::Job;
use crate::{CommandError, Ending, FieldId, FieldRecord, JobRecord, JobSpec, JobSummary, MAX_FIELDS, Record};

const DAY_S: u32 = 86_400;

/// Indexing is for a job that is known to be in memory, as is any that is open or that a robot serves.
pub struct Passes {
    /// For fields that name none.
    own_zone: TimeZone,
    fields: BTreeMap<FieldId, Arc<FieldRecord>>,
    /// Oldest first.
    by_field: BTreeMap<FieldId, BTreeSet<JobId>>,
    loaded: BTreeMap<JobId, Job>,
    unloaded: BTreeMap<JobId, JobRecord>,
    to_load: BTreeSet<JobId>,
    /// Changes to fields and to unloaded jobs. A job in memory knows its own.
    unsaved: Vec<Record>,
    /// The jobs that may have such changes.
    touched: BTreeSet<JobId>,
    field_changes: u32,
}

/// The fields.
impl Passes {
    pub fn new(own_zone: TimeZone, fields: Vec<FieldRecord>) -> Passes {
        Passes {
            own_zone,
            fields: fields.into_iter().map(|field| (field.id, Arc::new(field))).collect(),
            by_field: BTreeMap::new(),
            loaded: BTreeMap::new(),
            unloaded: BTreeMap::new(),
            to_load: BTreeSet::new(),
            unsaved: Vec::new(),
            touched: BTreeSet::new(),
            field_changes: 0,
        }
    }

    pub fn field(&self, id: FieldId) -> Result<&Arc<FieldRecord>, CommandError> {
        self.fields.get(&id).ok_or(CommandError::NoSuchField(id))
    }

    pub fn fields(&self) -> impl Iterator<Item = &Arc<FieldRecord>> + Clone {
        self.fields.values()
    }

    pub fn field_name(&self, id: FieldId) -> &str {
        self.field(id).map_or("", |field| &field.spec.field.name)
    }

    /// Since the start.
    pub fn field_changes(&self) -> u32 {
        self.field_changes
    }

    pub fn own_zone(&self) -> &TimeZone {
        &self.own_zone
    }

    pub fn zone_of<'a>(&'a self, spec: &'a JobSpec) -> &'a TimeZone {
        spec.depot.time_zone.as_ref().unwrap_or(&self.own_zone)
    }

    pub fn add_field(&mut self, spec: JobSpec) -> Result<FieldId, CommandError> {
        if self.fields.len() >= MAX_FIELDS {
            return Err(CommandError::TooManyFields);
        }
        let id = FieldId(self.fields.keys().next_back().map_or(1, |id| id.0 + 1));
        self.put_field(FieldRecord { id, spec, passes: 0, archived: false, revision: 1, last_started: None });
        Ok(id)
    }

    pub fn set_spec(&mut self, id: FieldId, spec: JobSpec) {
        self.change_field(id, |field| field.spec = spec);
    }

    /// An archived field has no work, now or to come. Returns whether that is a change.
    pub fn set_archived(&mut self, id: FieldId, archived: bool) -> Result<bool, CommandError> {
        let is_change = self.field(id)?.archived != archived;
        if archived && self.open_over(id).next().is_some() {
            return Err(CommandError::PassUnderWay(self.field_name(id).to_owned()));
        }
        self.change_field(id, |field| field.archived = archived);
        if archived {
            self.end_repetition(id);
        }
        Ok(is_change)
    }

    /// A season at a fixed interval ends with it, or the scheduler would take over.
    pub fn end_repetition(&mut self, id: FieldId) {
        self.change_field(id, |field| {
            field.spec.season.take_if(|_| field.spec.every_s.is_some() || field.archived);
            (field.spec.every_s, field.spec.repeat_until) = (None, None);
        });
    }

    /// When its repetition starts the next pass, or would have if none were under way.
    pub fn next_pass_at(&self, field: &FieldRecord) -> Option<WallTime> {
        let zone = self.zone_of(&field.spec);
        let due_s = zone.after(field.last_started?.seconds(), field.spec.every_s.filter(|_| !field.archived)?);
        Some(WallTime::from_seconds(due_s)).filter(|&due| self.repeats_at(field, due))
    }

    /// Whether its repetition has yet to reach its last day's end.
    pub fn repeats_at(&self, field: &FieldRecord, time: WallTime) -> bool {
        field.spec.repeat_until.is_none_or(|last| time.seconds() < self.zone_of(&field.spec).moment(last, DAY_S))
    }

    fn change_field(&mut self, id: FieldId, change: impl FnOnce(&mut FieldRecord)) {
        let Some(old) = self.fields.get(&id) else { return };
        let mut field = FieldRecord::clone(old);
        change(&mut field);
        field.revision += u32::from(field.spec != old.spec);
        if field != **old {
            self.put_field(field);
        }
    }

    fn put_field(&mut self, field: FieldRecord) {
        let field = Arc::new(field);
        self.unsaved.push(Record::Field(field.clone()));
        self.fields.insert(field.id, field);
        self.field_changes += 1;
    }
}

/// The passes.
impl Passes {
    /// Gives a job its numbers. The repetition counts from `counts_from`, if the job is a whole pass.
    pub fn begin(&mut self, job: &mut Job, field: FieldId, now: WallTime, counts_from: WallTime) {
        let is_whole = !job.is_partial();
        self.change_field(field, |field| {
            field.passes += 1;
            field.last_started = if is_whole { Some(counts_from) } else { field.last_started };
        });
        let id = JobId(self.newest().map_or(1, |id| id.0 + 1));
        job.begin(id, field, self.field(field).map_or(1, |field| field.passes), now);
    }

    pub fn insert(&mut self, job: Job) {
        self.unloaded.remove(&job.id());
        self.by_field.entry(job.field()).or_default().insert(job.id());
        self.touched.insert(job.id());
        self.loaded.insert(job.id(), job);
    }

    pub fn restore_unloaded(&mut self, record: JobRecord) {
        self.by_field.entry(record.field).or_default().insert(record.id);
        self.unloaded.insert(record.id, record);
    }

    /// The summary takes the job's place.
    pub fn unload(&mut self, id: JobId, summary: JobSummary) {
        let Some(job) = self.loaded.remove(&id) else { return };
        let record = JobRecord { summary: Some(summary), ..job.record() };
        self.unsaved.push(Record::Job(Box::new(record.clone())));
        self.unloaded.insert(id, record);
    }

    /// All that has changed since the last call.
    pub fn take_unsaved(&mut self) -> Vec<Record> {
        let mut records = std::mem::take(&mut self.unsaved);
        while let Some(id) = self.touched.pop_first() {
            records.extend(self.loaded.get_mut(&id).into_iter().flat_map(Job::take_unsaved));
        }
        records
    }

    pub fn newest(&self) -> Option<JobId> {
        self.loaded.keys().next_back().max(self.unloaded.keys().next_back()).copied()
    }

    /// All passes over a field, oldest first.
    pub fn over(&self, field: FieldId) -> impl DoubleEndedIterator<Item = JobId> {
        self.by_field.get(&field).into_iter().flatten().copied()
    }

    /// Oldest first. Robots work only on the first.
    pub fn open_over(&self, field: FieldId) -> impl Iterator<Item = &Job> {
        self.open().filter(move |job| job.field() == field)
    }

    pub fn newest_whole_over(&self, field: FieldId) -> Option<JobId> {
        let is_partial = |id: JobId| match self.unloaded(id) {
            Some(record) => record.summary.as_ref().is_some_and(|summary| summary.is_partial),
            None => self[id].is_partial(),
        };
        self.over(field).rfind(|&id| !is_partial(id))
    }

    /// What a pass has seen, whether or not it is in memory.
    pub fn history(&self, id: JobId) -> PassHistory {
        let (visits, effort, visit) = match self.unloaded(id).and_then(|record| record.summary.as_ref()) {
            Some(summary) => (summary.plots.clone(), summary.totals.effort, summary.visit),
            None => (self[id].plot_visits(), self[id].effort(), self[id].plan().visit),
        };
        let min_size_m = visit.map_or(0.0, |visit| visit.min_size_m);
        PassHistory { visits, robot_s: effort.map_or(0.0, |effort| effort.robot_s), min_size_m }
    }

    pub fn ending(&self, id: JobId) -> Option<&Ending> {
        self.unloaded(id).map_or_else(|| self.get(id)?.ending(), |record| record.phase.ending())
    }

    pub fn is_simulated(&self, id: JobId) -> bool {
        let summary = self.unloaded(id).and_then(|record| record.summary.as_ref());
        summary.map_or_else(|| self[id].is_simulated(), |summary| summary.simulated)
    }

    /// It waits for an earlier pass over its own field.
    pub fn is_queued(&self, id: JobId) -> bool {
        self[id]
            .behind
            .iter()
            .filter_map(|&other| self.get(other))
            .any(|other| !other.has_ended() && other.field() == self[id].field())
    }

    pub fn open(&self) -> impl DoubleEndedIterator<Item = &Job> {
        self.iter().filter(|job| !job.has_ended())
    }

    /// It borrows nothing, so jobs may be changed along the way.
    pub fn open_ids(&self) -> impl Iterator<Item = JobId> + use<> {
        Vec::from_iter(self.open().map(Job::id)).into_iter()
    }

    pub fn get(&self, id: JobId) -> Option<&Job> {
        self.loaded.get(&id)
    }

    pub fn get_mut(&mut self, id: JobId) -> Option<&mut Job> {
        self.touched.insert(id);
        self.loaded.get_mut(&id)
    }

    pub fn is_loaded(&self, id: JobId) -> bool {
        self.loaded.contains_key(&id)
    }

    /// As [`Passes::get`], for an id that the operator gave.
    pub fn require(&self, id: JobId) -> Result<&Job, CommandError> {
        let missing = if self.unloaded.contains_key(&id) { CommandError::NotLoaded } else { CommandError::NoSuchJob };
        self.get(id).ok_or(missing(id))
    }

    /// Of those in memory, oldest first.
    pub fn ids(&self) -> impl Iterator<Item = JobId> + use<> {
        Vec::from_iter(self.loaded.keys().copied()).into_iter()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Job> {
        self.loaded.values()
    }

    pub fn unloaded(&self, id: JobId) -> Option<&JobRecord> {
        self.unloaded.get(&id)
    }

    pub fn ask_to_load(&mut self, id: JobId) {
        self.to_load.insert(id);
    }

    pub fn take_ids_to_load(&mut self) -> BTreeSet<JobId> {
        std::mem::take(&mut self.to_load)
    }
}

impl Index<JobId> for Passes {
    type Output = Job;

    fn index(&self, id: JobId) -> &Job {
        &self.loaded[&id]
    }
}

impl IndexMut<JobId> for Passes {
    fn index_mut(&mut self, id: JobId) -> &mut Job {
        self.get_mut(id).expect("the job is in memory")
    }
}
