//! The log, on standard error.

use std::{
    collections::HashMap,
    io::{IsTerminal, stderr},
    sync::Mutex,
    time::{Duration, Instant},
};

use tracing::{Level, Metadata, subscriber::Interest};
use tracing_subscriber::{
    EnvFilter, Layer,
    filter::{DynFilterFn, FilterExt, filter_fn},
    fmt,
    layer::{Context, Filter, SubscriberExt},
    util::SubscriberInitExt,
};

/// We word Zenoh's failures to listen, to dial and to shake hands ourselves.
const DEFAULT_FILTER: &str = "info,zenoh=warn,zenoh::net::runtime::orchestrator=error,zenoh_link_tls=error";
const REPEAT_AFTER: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct LogArgs {
    /// Write the log as one JSON object a line. RUST_LOG sets how much is logged
    #[arg(long, global = true, env = "WEEDPACK_LOG_JSON", value_parser = clap::builder::FalseyValueParser::new())]
    pub log_json: bool,
}

impl LogArgs {
    pub fn start(&self) {
        // A log that cannot be written, on a full disk, must not end the program.
        let lines = fmt::layer().with_writer(stderr).log_internal_errors(false);
        let lines = if self.log_json {
            lines.json().flatten_event(true).with_span_list(false).boxed()
        } else {
            lines.with_target(false).with_ansi(stderr().is_terminal()).boxed()
        };
        let wanted = EnvFilter::try_from_default_env().unwrap_or_else(|_| DEFAULT_FILTER.into());
        // The HTTP client logs the addresses of --notify, which are secrets.
        let without_webhooks = filter_fn(|place| !place.target().starts_with("ureq"));
        let lines = lines.with_filter(wanted.and(seldom_from_zenoh()).and(without_webhooks));
        tracing_subscriber::registry().with(lines).with(weedpack_server::denial_watch()).init();
    }
}

/// Zenoh warns at every redial, which over days would fill the disk.
fn seldom_from_zenoh<S>() -> impl Filter<S> {
    let nags = |place: &Metadata| place.target().starts_with("zenoh") && *place.level() <= Level::WARN;
    let last_logged = Mutex::new(HashMap::new());
    let is_due = move |place: &Metadata, _: &Context<S>| {
        let Some(mut last_logged) = nags(place).then(|| last_logged.lock().ok()).flatten() else { return true };
        let due = last_logged.get(&place.callsite()).is_none_or(|at: &Instant| at.elapsed() >= REPEAT_AFTER);
        if due {
            last_logged.insert(place.callsite(), Instant::now());
        }
        due
    };
    let interest =
        move |place: &'static Metadata<'static>| if nags(place) { Interest::sometimes() } else { Interest::always() };
    DynFilterFn::new(is_due).with_callsite_filter(interest)
}
