//! The pictures that the coordinator keeps, and the `Pictures` service.

use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use parking_lot::Mutex;
use tokio::{sync::mpsc, task};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status};
use weedpack_coordinator::CommandError;
use weedpack_messages::{JobId, RobotName};
use weedpack_pictures::{Correction, Picture, PictureStore, StoreError};
use weedpack_proto::api::{self, pictures_server::Pictures};

use crate::{Clock, Fleet, api::arguments::bad_request, fleet::refusal};

const USUAL_PAGE: u32 = 24;
const MAX_PAGE: u32 = 100;

type Answer<T> = Result<Response<T>, Status>;

#[derive(Clone)]
pub struct Gallery(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    budget_bytes: u64,
    clock: Clock,
    /// Opened with the first picture.
    store: Mutex<Option<PictureStore>>,
    is_failing: AtomicBool,
}

impl Gallery {
    /// Deletes what a smaller budget than before has no room for.
    pub fn open(folder: PathBuf, budget_bytes: u64, clock: Clock) -> Gallery {
        let has_pictures = PictureStore::exists_in(&folder);
        let gallery = Gallery(Arc::new(Shared {
            folder,
            budget_bytes,
            clock,
            store: Mutex::default(),
            is_failing: false.into(),
        }));
        if has_pictures && budget_bytes > 0 {
            let gallery = gallery.clone();
            tokio::spawn(
                async move { gallery.note(gallery.with_store(move |store| store.shrink_to(budget_bytes)).await) },
            );
        }
        gallery
    }

    pub fn takes_pictures(&self) -> bool {
        self.0.budget_bytes > 0
    }

    /// False if it cannot be stored, so that the robot must keep it.
    pub async fn add(&self, robot: &RobotName, picture: Picture) -> bool {
        let picture = Picture { robot: robot.to_string(), unix_s: self.0.clock.now().wall.seconds(), ..picture };
        let budget_bytes = self.0.budget_bytes;
        self.note(self.with_store(move |store| store.add(&picture, budget_bytes)).await)
    }

    fn note(&self, outcome: Result<(), Status>) -> bool {
        let was_failing = self.0.is_failing.swap(outcome.is_err(), Ordering::Relaxed);
        if let (Err(error), false) = (&outcome, was_failing) {
            tracing::error!("cannot keep pictures, so they stay on the robots: {}", error.message());
        }
        outcome.is_ok()
    }

    async fn look<T: Default + Send + 'static>(
        &self,
        read: impl FnOnce(&PictureStore) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, Status> {
        if PictureStore::exists_in(&self.0.folder) { self.with_store(read).await } else { Ok(T::default()) }
    }

    async fn with_store<T: Send + 'static>(
        &self,
        work: impl FnOnce(&PictureStore) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, Status> {
        let shared = self.0.clone();
        let locked = move || {
            let mut store = shared.store.lock();
            let opened = store.take().map_or_else(|| PictureStore::open(&shared.folder), Ok)?;
            work(store.insert(opened))
        };
        task::spawn_blocking(locked).await.map_err(internal)?.map_err(internal)
    }
}

fn internal(error: impl ToString) -> Status {
    Status::internal(error.to_string())
}

pub struct PictureService {
    pub fleet: Fleet,
    pub gallery: Gallery,
}

impl PictureService {
    async fn job(&self, id: u32) -> Result<JobId, Status> {
        let exists = self.fleet.status().await?.jobs.iter().any(|job| job.id.0 == id);
        if exists { Ok(JobId(id)) } else { Err(refusal(CommandError::NoSuchJob(JobId(id)))) }
    }
}

#[tonic::async_trait]
impl Pictures for PictureService {
    async fn list_pictures(&self, request: Request<api::PictureFilter>) -> Answer<api::PictureList> {
        let api::PictureFilter { job, skip, limit, only_corrected } = request.into_inner();
        let job = self.job(job).await?;
        let limit = if limit == 0 { USUAL_PAGE } else { limit.min(MAX_PAGE) };
        let (pictures, total) = self.gallery.look(move |store| store.gallery(job, only_corrected, skip, limit)).await?;
        Ok(Response::new(api::PictureList { pictures, total }))
    }

    async fn list_pictures_at(&self, request: Request<api::PicturePlace>) -> Answer<api::PictureList> {
        let api::PicturePlace { job, position } = request.into_inner();
        let job = self.job(job).await?;
        let place = crate::map::position(position, "position")?;
        let pictures = self.gallery.look(move |store| store.at(job, place)).await?;
        Ok(Response::new(api::PictureList { total: pictures.len() as u32, pictures }))
    }

    async fn correct_picture(&self, request: Request<api::PictureCorrection>) -> Answer<api::Empty> {
        let api::PictureCorrection { id, correction } = request.into_inner();
        let correction = Correction::try_from(correction).map_err(|_| bad_request("no such correction"))?;
        let is_there = self.gallery.look(move |store| store.correct(id, correction)).await?;
        let gone = || {
            weedpack_proto::refusal(
                tonic::Code::NotFound,
                weedpack_field::Notice::new(
                    "no_such_picture",
                    "that picture is no longer kept; it has made room for newer ones",
                ),
            )
        };
        is_there.then(|| Response::new(api::Empty {})).ok_or_else(gone)
    }

    type ExportPicturesStream = ReceiverStream<Result<Picture, Status>>;

    async fn export_pictures(&self, request: Request<api::PictureExport>) -> Answer<Self::ExportPicturesStream> {
        let job = match request.into_inner().job {
            Some(id) => Some(self.job(id).await?),
            None => None,
        };
        let (sender, pictures) = mpsc::channel(16);
        let folder = self.gallery.0.folder.clone();
        // With a connection and a thread of its own, so that a slow reader holds up nobody.
        std::thread::spawn(move || {
            let send_all = |store: PictureStore| store.each(job, |picture| sender.blocking_send(Ok(picture)).is_ok());
            if let Err(error) = PictureStore::find(&folder).and_then(|store| store.map_or(Ok(()), send_all)) {
                let _ = sender.blocking_send(Err(internal(error)));
            }
        });
        Ok(Response::new(ReceiverStream::new(pictures)))
    }
}
