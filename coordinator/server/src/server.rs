//! Starts the parts of the service, and ends them in order.

use std::{io, net::SocketAddr, sync::Arc};

use tokio::{
    net::TcpListener,
    sync::oneshot,
    task::{self, JoinHandle},
};
use weedpack_coordinator::{Coordinator, Settings};

use crate::{
    Archive, Fleet, Keys, Options, SqliteStore, StartError,
    gallery::Gallery,
    http::{Guard, Listener, Peer},
    inbox::Inbox,
    keys::server_identity,
    link::{Incoming, Link, Outgoing},
    metrics::Metrics,
    notify::Notifier,
    owner::Owner,
    routes, weather,
};

/// A running coordinator.
pub struct Server {
    pub fleet: Fleet,
    pub api: SocketAddr,
    stop: oneshot::Sender<()>,
    task: JoinHandle<io::Result<()>>,
}

struct Parts {
    owner: Owner,
    link: Link,
    listener: Listener,
    router: axum::Router,
    notifier: Option<Notifier>,
}

impl Server {
    /// It runs on tokio's worker threads, because Zenoh panics inside a `LocalSet`.
    pub async fn start(options: Options) -> Result<Server, StartError> {
        tokio::spawn(Self::assemble(options))
            .await
            .unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
    }

    /// Serves until `shutdown` resolves. An error means that the coordinator's thread has died.
    pub async fn run_until(mut self, shutdown: impl Future<Output = ()>) -> io::Result<()> {
        tokio::select! {
            () = shutdown => drop(self.stop),
            died = &mut self.task => return died?,
        }
        self.task.await?
    }

    async fn assemble(options: Options) -> Result<Server, StartError> {
        options.validate()?;
        let state = &options.state;
        let hosts = options.own_hosts();
        let clock = options.clock.clone();
        let store = SqliteStore::open(state, options.durability)?;
        let cannot_listen = |error: io::Error| StartError::listen(options.api, "--api", error);
        let socket = TcpListener::bind(options.api).await.map_err(cannot_listen)?;
        let api = socket.local_addr().map_err(cannot_listen)?;

        let needs_keys = options.api_tls || options.link_tls() || Keys::find(state).is_some();
        let keys = needs_keys.then(|| Keys::open(state, options.fleet.as_ref())).transpose()?;
        let name = keys.as_ref().map(Keys::roster).transpose()?.map(|roster| roster.fleet);
        let name = name.or(options.fleet.clone()).unwrap_or_default();
        let api_keys = keys.clone().filter(|_| options.api_tls);
        let tokens = api_keys.as_ref().map(Keys::tokens).transpose()?;
        let identity = api_keys.map(|keys| server_identity(&[keys], &hosts, true)).transpose()?;

        let has_weather_source = options.settings.has_weather_source || options.weather.is_some();
        let settings = Settings { has_weather_source, ..options.settings.clone() };
        let restore = |saved| Coordinator::restore(settings, clock.now(), saved);
        let coordinator = Archive::open(state)?.coordinator(restore).map_err(|error| error.at(state))?;
        let inbox = Arc::new(Inbox::default());
        let metrics = Arc::new(Metrics::default());
        let outgoing = Arc::new(Outgoing::new(name.clone(), metrics.clone()));
        let fleet = Fleet::new(state.clone(), inbox.clone(), outgoing.clone(), clock.clone(), metrics.clone());
        let listener = Listener::new(socket, identity.as_ref(), metrics.clone()).map_err(cannot_listen)?;
        let guard = Guard::new(hosts.clone(), tokens, metrics.clone());
        let gallery = Gallery::open(state.clone(), options.picture_budget_bytes, fleet.clone());
        let router = routes::router(&fleet, gallery.clone(), guard, &options)?;

        let incoming = Arc::new(Incoming::new(name.clone(), inbox.clone(), metrics.clone()));
        let link_tls = keys.filter(|_| options.link_tls()).map(|keys| (keys, &hosts[..]));
        let link =
            Link::open(options.robots.clone(), name, state.clone(), gallery, link_tls, incoming, outgoing.clone())
                .await?;
        let owner = Owner { coordinator, store, folder: state.clone(), clock, inbox, outgoing, metrics };
        let start_notifier = || Notifier::start(fleet.clone(), state, &options.notify);
        let notifier = (!options.notify.is_empty()).then(start_notifier).transpose()?;
        // It ends when the coordinator no longer answers.
        options.weather.into_iter().for_each(|source| drop(tokio::spawn(weather::follow(source, fleet.clone()))));
        let (stop, stopped) = oneshot::channel();
        Ok(Server {
            fleet,
            api,
            stop,
            task: tokio::spawn(Parts { owner, link, listener, router, notifier }.run(stopped)),
        })
    }
}

impl Parts {
    async fn run(self, stopped: oneshot::Receiver<()>) -> io::Result<()> {
        let Parts { owner, mut link, listener, router, notifier } = self;
        let inbox = owner.inbox.clone();
        let outgoing = owner.outgoing.clone();
        let sending = owner.outgoing.clone();
        let sender = task::spawn_blocking(move || sending.run());
        let mut owner = task::spawn_blocking(move || owner.run());
        let http =
            tokio::spawn(axum::serve(listener, router.into_make_service_with_connect_info::<Peer>()).into_future());
        let died = tokio::select! {
            _ = stopped => None,
            () = link.maintain() => None,
            ended = &mut owner => Some(ended),
        };
        http.abort();
        if let Some(notifier) = notifier {
            notifier.finish().await;
        }
        inbox.close();
        let ended = match died {
            Some(ended) => ended,
            None => owner.await,
        };
        outgoing.close();
        let sent = sender.await;
        link.close().await;
        ended.and(sent).map_err(io::Error::other)
    }
}
