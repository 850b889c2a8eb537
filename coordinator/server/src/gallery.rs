//! The pictures that the coordinator keeps.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use tokio::task;
use tonic::Status;
use weedpack_coordinator::Command;
use weedpack_messages::RobotName;
use weedpack_pictures::{Picture, PictureStore, StoreError};

use crate::Fleet;

#[derive(Clone)]
pub struct Gallery(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    budget_bytes: u64,
    fleet: Fleet,
    /// Opened with the first picture.
    store: Mutex<Option<PictureStore>>,
    health: Mutex<Health>,
}

#[derive(Default)]
struct Health {
    /// Found at the start. A write that succeeds does not mend it.
    damage: Option<String>,
    last_write: Option<String>,
}

impl Health {
    fn failure(&self) -> Option<String> {
        self.damage.clone().or_else(|| self.last_write.clone())
    }
}

impl Gallery {
    /// Checks the file, and deletes what a smaller budget than before has no room for.
    pub fn open(folder: PathBuf, budget_bytes: u64, fleet: Fleet) -> Gallery {
        let shared = Shared { folder, budget_bytes, fleet, store: Mutex::default(), health: Mutex::default() };
        let gallery = Gallery(Arc::new(shared));
        if PictureStore::exists_in(gallery.folder()) {
            tokio::spawn(gallery.clone().check_and_shrink());
        }
        gallery
    }

    async fn check_and_shrink(self) {
        let (folder, budget_bytes) = (self.0.folder.clone(), self.0.budget_bytes);
        if let Ok(Err(damage)) = task::spawn_blocking(move || PictureStore::verify(&folder)).await {
            self.note(|health| health.damage = Some(damage.to_string())).await;
        } else if self.takes_pictures() {
            self.write(move |store| store.shrink_to(budget_bytes)).await;
        }
    }

    pub fn folder(&self) -> &Path {
        &self.0.folder
    }

    pub fn takes_pictures(&self) -> bool {
        self.0.budget_bytes > 0
    }

    /// False if it cannot be stored, so that the robot must keep it.
    pub async fn add(&self, robot: &RobotName, picture: Picture) -> bool {
        let picture = Picture { robot: robot.to_string(), unix_s: self.0.fleet.wall_time().seconds(), ..picture };
        let budget_bytes = self.0.budget_bytes;
        self.write(move |store| store.add(&picture, budget_bytes)).await
    }

    async fn write(&self, work: impl FnOnce(&PictureStore) -> Result<(), StoreError> + Send + 'static) -> bool {
        let failure = self.with_store(work).await.err().map(|error| error.message().to_owned());
        let is_written = failure.is_none();
        self.note(|health| health.last_write = failure).await;
        is_written
    }

    async fn note(&self, change: impl FnOnce(&mut Health)) {
        let (before, failure) = {
            let mut health = self.0.health.lock();
            let before = health.failure();
            change(&mut health);
            (before, health.failure())
        };
        if failure != before {
            failure.iter().for_each(|cause| tracing::error!("pictures cannot be kept or read: {cause}"));
            // The coordinator may be shutting down, and then shows nothing.
            let _ = self.0.fleet.command(Command::NotePictures { failure }).await;
        }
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
