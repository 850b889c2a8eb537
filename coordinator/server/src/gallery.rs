//! The pictures that the coordinator keeps.

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use parking_lot::Mutex;
use tokio::task;
use tonic::Status;
use weedpack_messages::RobotName;
use weedpack_pictures::{Picture, PictureStore, StoreError};

use crate::Clock;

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

    pub fn folder(&self) -> &Path {
        &self.0.folder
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

    pub async fn look<T: Default + Send + 'static>(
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

pub fn internal(error: impl ToString) -> Status {
    Status::internal(error.to_string())
}
