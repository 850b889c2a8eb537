//! What every request handler holds. Answers from the owner are cached, so that viewers cannot keep it busy.

use std::{
    collections::BTreeMap,
    io::Seek,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use tokio::sync::{Semaphore, oneshot};
use tokio_util::io::ReaderStream;
use weedpack_coordinator::{
    Command, CommandError, Coordinator, FieldId, FieldVersion, JobMap, JobSpec, JobStatus, Now, PassRequest,
    PreparedJob, SavedFields, SeasonView, Status, WeatherWanted,
};
use weedpack_field::{
    Notice,
    write::{Format, WriteError},
};
use weedpack_messages::{JobId, WallTime};
use weedpack_proto::api;
use weedpack_season::weather::SeasonWeather;

use crate::{
    Archive, CoverageIndex, StoreError,
    api::fields::write_fields,
    clock::Clock,
    export::{self, Extras},
    inbox::Inbox,
    link::Outgoing,
    metrics::Metrics,
    refusal::{NOT_LOADED, refusal},
};

/// How many jobs keep their index in memory.
const INDEXED_JOBS: usize = 4;
const MAX_CACHED_MAPS: usize = 16;
const CHUNK_BYTES: usize = 1 << 20;
const BACKGROUND_NICENESS: i32 = 10;
const FRESH_FOR: Duration = Duration::from_millis(250);
const HEALTHY_WITHIN: Duration = Duration::from_secs(10);

type Result<T> = std::result::Result<T, tonic::Status>;

#[derive(Clone)]
pub struct Fleet(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    inbox: Arc<Inbox>,
    outgoing: Arc<Outgoing>,
    clock: Clock,
    metrics: Arc<Metrics>,
    /// Counts the operator's changes, each of which makes every cached answer stale.
    changes: AtomicU64,
    status: Cache<Status>,
    /// With the revision that it was made from.
    field_list: tokio::sync::Mutex<Option<(u64, Arc<api::SavedFields>)>>,
    maps: Caches<JobId, JobMap>,
    seasons: Caches<FieldId, SeasonView>,
    /// The most recently used comes last.
    indexes: Mutex<Vec<(JobId, Arc<Mutex<CoverageIndex>>)>>,
    readers: Arc<Semaphore>,
    /// Each of these takes long or needs much memory, so they go one at a time. A viewer's export must not hold up a new job.
    exports: Arc<Semaphore>,
    uploads: Arc<Semaphore>,
}

type Cache<T> = tokio::sync::Mutex<Option<Cached<T>>>;

type Caches<Key, T> = Mutex<BTreeMap<Key, Arc<Cache<T>>>>;

struct Cached<T> {
    value: Arc<T>,
    changes: u64,
    stale_at: Instant,
}

impl Fleet {
    pub(crate) fn new(
        folder: PathBuf,
        inbox: Arc<Inbox>,
        outgoing: Arc<Outgoing>,
        clock: Clock,
        metrics: Arc<Metrics>,
    ) -> Fleet {
        Fleet(Arc::new(Shared {
            folder,
            inbox,
            outgoing,
            clock,
            metrics,
            changes: 0.into(),
            status: Cache::default(),
            field_list: Default::default(),
            maps: Mutex::default(),
            seasons: Mutex::default(),
            indexes: Mutex::default(),
            readers: Arc::new(Semaphore::new(3)),
            exports: Arc::new(Semaphore::new(1)),
            uploads: Arc::new(Semaphore::new(1)),
        }))
    }

    pub fn wall_time(&self) -> WallTime {
        self.0.clock.now().wall
    }

    pub(crate) fn metrics(&self) -> &Metrics {
        &self.0.metrics
    }

    pub async fn command(&self, command: Command) -> Result<()> {
        match (self.try_command(command.clone()).await, command.job()) {
            (Err(error), Some(job)) if error.code() == NOT_LOADED => {
                self.load_job(job).await?;
                self.try_command(command).await
            }
            (outcome, _) => outcome,
        }
    }

    async fn try_command(&self, command: Command) -> Result<()> {
        let early_stop = match &command {
            Command::Stop(robot) => Some(self.0.outgoing.stop_early(Some(robot.clone()))),
            Command::StopAll => Some(self.0.outgoing.stop_early(None)),
            _ => None,
        };
        self.change(move |coordinator, now| {
            let outcome = coordinator.handle_command(now, command);
            drop(early_stop);
            outcome
        })
        .await
    }

    /// `model_file` is the file that the spec's model names.
    pub async fn add_job(&self, request: PassRequest, model_file: Option<Vec<u8>>) -> Result<JobId> {
        let model = request.spec.model.zip(model_file.map(Arc::from));
        let centroid = request.spec.field.centroid();
        let frame = self.ask(|_, _| (), move |(), coordinator, _| coordinator.frame_at(centroid)).await?;
        let job = self.read_upload(move || PreparedJob::new(request, frame)).await?.map_err(refusal)?;
        self.change(move |coordinator, now| {
            let id = coordinator.add_prepared_job(now, job)?;
            if let Some((model, file)) = model {
                coordinator.keep_model(model, file);
            }
            Ok(id)
        })
        .await
    }

    pub async fn save_field(
        &self,
        id: Option<FieldVersion>,
        spec: JobSpec,
        model_file: Option<Vec<u8>>,
    ) -> Result<FieldId> {
        let model = spec.model.zip(model_file.map(Arc::from));
        self.change(move |coordinator, now| {
            let id = coordinator.save_field(now, id, spec)?;
            model.into_iter().for_each(|(model, file)| coordinator.keep_model(model, file));
            Ok(id)
        })
        .await
    }

    pub async fn saved_fields(&self) -> Result<SavedFields> {
        self.ask(|_, _| (), |(), coordinator, _| coordinator.saved_fields()).await
    }

    pub async fn field_list(&self) -> Result<Arc<api::SavedFields>> {
        let mut cached = self.0.field_list.lock().await;
        let revision = self.status().await?.fields_revision;
        if let Some((_, list)) = cached.as_ref().filter(|(made_from, _)| *made_from == revision) {
            return Ok(list.clone());
        }
        let saved = self.saved_fields().await?;
        let list = Arc::new(in_turn(&self.0.readers, move || write_fields(&saved)).await?);
        Ok(cached.insert((revision, list)).1.clone())
    }

    pub async fn status(&self) -> Result<Arc<Status>> {
        self.cached(&self.0.status, |coordinator, now| Ok(coordinator.status(now))).await
    }

    pub async fn job_statuses(&self, field: Option<FieldId>) -> Result<Vec<JobStatus>> {
        self.ask(|_, _| (), move |(), coordinator, now| coordinator.job_statuses(field, now)).await
    }

    pub async fn job_status(&self, job: JobId) -> Result<JobStatus> {
        self.ask(|_, _| (), move |(), coordinator, now| coordinator.job_status(job, now)).await?.map_err(refusal)
    }

    pub async fn job_map(&self, job: JobId) -> Result<Arc<JobMap>> {
        let cache = cache_for(&self.0.maps, job);
        let look = move |coordinator: &Coordinator, _| coordinator.job_map(job);
        match self.cached(&cache, look).await {
            Err(error) if error.code() == NOT_LOADED => {
                self.load_job(job).await?;
                self.cached(&cache, look).await
            }
            outcome => outcome,
        }
    }

    pub async fn season(&self, field: FieldId) -> Result<Arc<SeasonView>> {
        self.cached(&cache_for(&self.0.seasons, field), move |coordinator, now| coordinator.season(field, now)).await
    }

    pub async fn weather_wanted(&self) -> Result<Vec<WeatherWanted>> {
        self.ask(|coordinator, now| coordinator.weather_wanted(now), |wanted, _, _| wanted).await
    }

    pub async fn note_weather(
        &self,
        field: FieldId,
        weather: Option<SeasonWeather>,
        trouble: Option<Notice>,
    ) -> Result<()> {
        self.ask(move |coordinator, _| coordinator.note_weather(field, weather, trouble), |(), _, _| ()).await
    }

    pub async fn next_work_at(&self) -> Result<WallTime> {
        self.ask(|_, _| (), |(), coordinator, now| coordinator.next_work_at(now)).await
    }

    /// Why the state cannot be written, if it cannot. An error means that the owner no longer answers.
    pub async fn store_failure(&self) -> Result<Option<String>> {
        let asked = self.ask(|_, _| (), |(), coordinator, _| coordinator.store_failure().map(str::to_owned));
        let hung = |_| tonic::Status::unavailable("the coordinator does not answer");
        tokio::time::timeout(HEALTHY_WITHIN, asked).await.map_err(hung)?
    }

    /// Reads the store on a thread of its own.
    pub async fn read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Archive) -> std::result::Result<T, StoreError> + Send + 'static,
    ) -> Result<T> {
        let folder = self.0.folder.clone();
        Ok(in_turn(&self.0.readers, move || read(&Archive::open(&folder)?)).await??)
    }

    /// Queries a job's index, which is built at first use and brought up to date at each.
    pub async fn coverage<T: Send + 'static>(
        &self,
        job: JobId,
        query: impl FnOnce(&CoverageIndex) -> T + Send + 'static,
    ) -> Result<T> {
        let index = self.index(job).await?;
        self.read(move |archive| {
            let mut index = index.lock();
            index.catch_up(archive)?;
            Ok(query(&index))
        })
        .await
    }

    /// A job as a map file. Without a job it is the newest.
    pub async fn export(
        &self,
        job: Option<JobId>,
        format: Format,
        extras: Extras,
    ) -> Result<ReaderStream<tokio::fs::File>> {
        let map = self.job_map(export::choose_job(&*self.status().await?, job).map_err(refusal)?).await?;
        let folder = self.0.folder.clone();
        self.write_map(move |file| {
            Ok(export::job_with_cuts(&Archive::open(&folder)?, &map, extras)?.write(format, file))
        })
        .await
    }

    /// It goes through a temporary file, so that a slow reader holds neither memory nor the turn of the next export.
    pub(crate) async fn write_map(
        &self,
        write: impl FnOnce(&std::fs::File) -> Result<std::result::Result<(), WriteError>> + Send + 'static,
    ) -> Result<ReaderStream<tokio::fs::File>> {
        let write = move || -> Result<_> {
            let mut file = tempfile::tempfile()?;
            write(&file)?.map_err(|error| {
                weedpack_proto::refusal(
                    tonic::Code::FailedPrecondition,
                    Notice::new("cannot_export", error.to_string()),
                )
            })?;
            file.rewind()?;
            Ok(file)
        };
        let file = in_background(&self.0.exports, write).await??;
        Ok(ReaderStream::with_capacity(file.into(), CHUNK_BYTES))
    }

    pub(crate) async fn read_upload<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        in_background(&self.0.uploads, work).await
    }

    async fn load_job(&self, job: JobId) -> Result<()> {
        let loaded = self.read(move |archive| archive.load_job(job)).await?;
        self.ask(|coordinator, now| coordinator.load_job(now, loaded), |(), _, _| ()).await
    }

    async fn index(&self, job: JobId) -> Result<Arc<Mutex<CoverageIndex>>> {
        let layout = self.job_map(job).await?.layout.clone();
        let mut indexes = self.0.indexes.lock();
        let index = match indexes.iter().position(|(indexed, _)| *indexed == job) {
            Some(place) => indexes.remove(place).1,
            None => Arc::new(Mutex::new(CoverageIndex::new(
                job,
                layout.frame,
                layout.blocks.iter().map(weedpack_field::BlockLayout::frames).collect(),
            ))),
        };
        if indexes.len() == INDEXED_JOBS {
            indexes.remove(0);
        }
        indexes.push((job, index.clone()));
        Ok(index)
    }

    async fn change<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut Coordinator, Now) -> std::result::Result<T, CommandError> + Send + 'static,
    ) -> Result<T> {
        let shared = self.0.clone();
        let answer = move |outcome: std::result::Result<T, CommandError>, coordinator: &Coordinator, _| {
            shared.changes.fetch_add(1, SeqCst);
            let value = outcome.map_err(refusal)?;
            coordinator.store_failure().map_or(Ok(value), |cause| {
                let text = format!(
                    "the coordinator cannot write its state ({cause}), so a restart would forget this; free some space"
                );
                Err(weedpack_proto::refusal(tonic::Code::DataLoss, Notice::new("coordinator_disk_failed", text)))
            })
        };
        self.ask(change, answer).await?
    }

    async fn cached<T: Send + Sync + 'static>(
        &self,
        cache: &Cache<T>,
        look: impl FnOnce(&Coordinator, Now) -> std::result::Result<T, CommandError> + Send + 'static,
    ) -> Result<Arc<T>> {
        let mut cache = cache.lock().await;
        let changes = self.0.changes.load(SeqCst);
        if let Some(cached) = cache.as_ref().filter(|old| old.changes == changes && Instant::now() < old.stale_at) {
            return Ok(cached.value.clone());
        }
        let timed = move |(), coordinator: &Coordinator, now| {
            let began = Instant::now();
            (look(coordinator, now), began.elapsed())
        };
        let (value, cost) = self.ask(|_, _| (), timed).await?;
        let value = Arc::new(value.map_err(refusal)?);
        // However large the farm, one view takes at most a twentieth of the owner's time.
        let stale_at = Instant::now() + (cost * 20).clamp(FRESH_FOR, 20 * FRESH_FOR);
        *cache = Some(Cached { value: value.clone(), changes, stale_at });
        Ok(value)
    }

    /// Runs `before` and `after` on the owner's thread, on either side of one step.
    async fn ask<Between: 'static, T: Send + 'static>(
        &self,
        before: impl FnOnce(&mut Coordinator, Now) -> Between + Send + 'static,
        after: impl FnOnce(Between, &Coordinator, Now) -> T + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.0.inbox.request(Box::new(move |coordinator, now| {
            let between = before(coordinator, now);
            Box::new(move |coordinator, now| drop(reply.send(after(between, coordinator, now))))
        }));
        answer.await.map_err(|_| tonic::Status::unavailable("the coordinator is shutting down"))
    }
}

fn cache_for<Key: Ord, T>(caches: &Caches<Key, T>, key: Key) -> Arc<Cache<T>> {
    let mut caches = caches.lock();
    if caches.len() >= MAX_CACHED_MAPS && !caches.contains_key(&key) {
        caches.clear();
    }
    caches.entry(key).or_default().clone()
}

/// The permit goes with the work, which carries on when its caller hangs up.
async fn in_turn<T: Send + 'static>(turns: &Arc<Semaphore>, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let permit = turns.clone().acquire_owned().await;
    let done = tokio::task::spawn_blocking(move || (work(), permit).0).await;
    done.map_err(|error| tonic::Status::internal(error.to_string()))
}

/// As [`in_turn`], for work that takes seconds. It gets only the processor time that stops and orders leave.
async fn in_background<T: Send + 'static>(
    turns: &Arc<Semaphore>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    // On a thread of its own, because a thread's priority cannot be raised again.
    let lowly = move || {
        if cfg!(target_os = "linux") {
            let _ = rustix::process::nice(BACKGROUND_NICENESS);
        }
        work()
    };
    let done = in_turn(turns, move || std::thread::spawn(lowly).join()).await?;
    done.map_err(|_| tonic::Status::internal("the work ended in a panic"))
}

impl From<StoreError> for tonic::Status {
    fn from(error: StoreError) -> Self {
        tonic::Status::internal(error.to_string())
    }
}
