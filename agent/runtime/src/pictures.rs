//! Pictures on their way to the coordinator. They are drawn and stored on a thread of their own, and sent when asked for.

use std::{
    cell::OnceCell,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError, mpsc},
    thread,
    time::{Duration, SystemTime},
};

use tokio::{sync::watch, task, time::timeout};
use weedpack_agent::mission::CloseUpRequest;
use weedpack_messages::RobotName;
use weedpack_pictures::{Picture, PictureStore, StoreError};
use weedpack_proto::{
    FleetName,
    wire::{self, PictureRequest, PictureUpload},
};
use zenoh::{
    Session,
    qos::{CongestionControl, Priority},
};

/// More than a stance has. Beyond it they are dropped, since each holds two frames in memory.
const MAX_UNDRAWN: usize = 256;
/// Drawing gets only the processor time that looks and commands leave.
const DRAWING_NICENESS: i32 = 19;
const OFFER_EVERY: Duration = Duration::from_secs(3);

#[derive(Clone)]
pub struct Pictures(Arc<Spool>);

struct Spool {
    folder: PathBuf,
    budget_bytes: u64,
    store: Mutex<LazyStore>,
    undrawn: watch::Sender<usize>,
    /// Whether any may be stored.
    waiting: watch::Sender<bool>,
}

#[derive(Default)]
struct LazyStore {
    /// Opened at first use, so a robot without a camera has no file.
    store: Option<PictureStore>,
    is_failing: bool,
}

impl Pictures {
    pub(crate) fn new(state: &Path, budget_bytes: u64) -> Pictures {
        let waiting = watch::Sender::new(PictureStore::exists_in(state));
        Pictures(Arc::new(Spool {
            folder: state.to_owned(),
            budget_bytes,
            store: Mutex::default(),
            undrawn: watch::Sender::new(0),
            waiting,
        }))
    }

    pub fn are_all_sent(&self) -> bool {
        *self.0.undrawn.borrow() == 0 && !*self.0.waiting.borrow()
    }

    /// For [`weedpack_agent::mission::Agent::on_close_up`].
    pub(crate) fn keeper(&self, simulated: bool) -> impl Fn(CloseUpRequest) + use<> {
        let pictures = self.clone();
        let to_draw = OnceCell::new();
        move |request| {
            if pictures.0.budget_bytes > 0 && *pictures.0.undrawn.borrow() < MAX_UNDRAWN {
                pictures.0.undrawn.send_modify(|count| *count += 1);
                let _ = to_draw.get_or_init(|| pictures.clone().start_drawing(simulated)).send(request);
            }
        }
    }

    /// Resolves once all that the mission has handed over is on disk.
    pub(crate) async fn drawn(&self) {
        let _ = self.0.undrawn.subscribe().wait_for(|count| *count == 0).await;
    }

    fn start_drawing(self, simulated: bool) -> mpsc::Sender<CloseUpRequest> {
        let (sender, close_ups) = mpsc::channel();
        thread::spawn(move || {
            if cfg!(target_os = "linux") {
                let _ = rustix::process::nice(DRAWING_NICENESS);
            }
            for request in close_ups {
                let unix_s = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
                let picture = Picture { unix_s, ..crate::draw_close_up(&request, simulated) };
                self.with_store(|store| {
                    store.add(&picture, self.0.budget_bytes)?;
                    self.0.waiting.send_if_modified(|waiting| !std::mem::replace(waiting, true));
                    Ok(())
                });
                self.0.undrawn.send_modify(|count| *count -= 1);
            }
        });
        sender
    }

    /// A robot weeds on without pictures, so a failure is only logged, and only when it begins.
    fn with_store<T>(&self, work: impl FnOnce(&PictureStore) -> Result<T, StoreError>) -> Option<T> {
        let LazyStore { store, is_failing } = &mut *self.0.store.lock().unwrap_or_else(PoisonError::into_inner);
        let opened = store.take().map_or_else(|| PictureStore::open(&self.0.folder), Ok);
        let outcome = opened.and_then(|opened| work(store.insert(opened)));
        if let (Err(error), false) = (&outcome, *is_failing) {
            tracing::warn!("no pictures are kept: {error}");
        }
        *is_failing = outcome.is_err();
        outcome.ok()
    }

    fn answer(&self, PictureRequest { ticket, taken }: PictureRequest) -> PictureUpload {
        let next = self.with_store(|store| {
            taken.into_iter().try_for_each(|id| store.remove(id))?;
            let next = store.most_worth_keeping()?;
            self.0.waiting.send_replace(next.is_some());
            Ok(next)
        });
        PictureUpload { ticket, picture: next.flatten() }
    }

    /// Offers pictures while it has any, and answers the coordinator's requests.
    pub(crate) async fn relay(&self, session: &Session, fleet: &FleetName, robot: &RobotName) -> zenoh::Result<()> {
        // Each subscription costs the coordinator memory.
        let mut waiting = self.0.waiting.subscribe();
        waiting.wait_for(|waiting| *waiting).await?;
        let (asked, mut requests) = tokio::sync::mpsc::channel(1);
        let hear = move |sample: zenoh::sample::Sample| {
            drop(wire::decode_picture_request(&sample.payload().to_bytes()).map(|request| asked.try_send(request)));
        };
        let _requests = session.declare_subscriber(fleet.picture_request_key(robot)).callback(hear).await?;
        let mut upload = PictureUpload::default();
        loop {
            let put = session.put(fleet.picture_key(robot), wire::encode_picture_upload(&upload));
            let _ = put.priority(Priority::Background).congestion_control(CongestionControl::Drop).await;
            let request = if *waiting.borrow() {
                timeout(OFFER_EVERY, requests.recv()).await.ok().flatten()
            } else {
                tokio::select! {
                    request = requests.recv() => request,
                    _ = waiting.wait_for(|waiting| *waiting) => None,
                }
            };
            let pictures = self.clone();
            upload = match request {
                Some(request) => task::spawn_blocking(move || pictures.answer(request)).await?,
                None => PictureUpload::default(),
            };
        }
    }
}
