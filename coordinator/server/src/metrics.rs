//! What the service counts, and its Prometheus text.

use std::{
    collections::BTreeMap,
    fmt::{Display, Write},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

use parking_lot::Mutex;
use serde::Serialize;
use weedpack_coordinator::Status;

use crate::{json_name, limit::RateLimit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    UnknownCertificate,
    AccessRule,
    BadUplink,
    UplinkRate,
    UnknownRobot,
    TooManyRobots,
    ForeignHost,
    ForeignOrigin,
    NoToken,
    ReadOnly,
    RequestRate,
    TooManyConnections,
    Handshake,
}

pub struct Metrics {
    pub uplinks: AtomicU64,
    pub orders: AtomicU64,
    pub reports: AtomicU64,
    pub commits: AtomicU64,
    pub commit_failures: AtomicU64,
    pub commit_microseconds: AtomicU64,
    pub busy_microseconds: AtomicU64,
    refused: Mutex<BTreeMap<Refusal, u64>>,
    /// A flood of refusals must not fill the disk with log lines.
    log_limit: Mutex<RateLimit<Refusal>>,
}

impl Default for Metrics {
    fn default() -> Self {
        Metrics {
            uplinks: 0.into(),
            orders: 0.into(),
            reports: 0.into(),
            commits: 0.into(),
            commit_failures: 0.into(),
            commit_microseconds: 0.into(),
            busy_microseconds: 0.into(),
            refused: Mutex::default(),
            log_limit: Mutex::new(RateLimit::new(0.1, 10.0)),
        }
    }
}

impl Metrics {
    /// Counts a refusal, and logs it unless many of its kind just were.
    pub fn refuse(&self, reason: Refusal, what: impl Display) {
        *self.refused.lock().entry(reason).or_default() += 1;
        if self.log_limit.lock().allows(reason, 1.0, Instant::now()) {
            tracing::warn!(reason = %json_name(reason), "refused {what}");
        }
    }

    pub fn text(&self, status: &Status) -> String {
        let mut page = Page::default();
        for (name, help, counter, unit) in [
            ("uplinks_total", "Uplinks taken from robots.", &self.uplinks, 1.0),
            ("orders_total", "Orders sent to robots.", &self.orders, 1.0),
            ("reports_total", "Reports stored.", &self.reports, 1.0),
            ("commits_total", "Commits tried.", &self.commits, 1.0),
            ("commit_failures_total", "Commits that failed.", &self.commit_failures, 1.0),
            ("commit_seconds_total", "Time spent in commits.", &self.commit_microseconds, 1e6),
            ("busy_seconds_total", "Time spent deciding and in commits.", &self.busy_microseconds, 1e6),
        ] {
            page.family(name, help, [(String::new(), counter.load(Relaxed) as f64 / unit)]);
        }
        let refused = self.refused.lock().clone();
        let refused = refused.iter().map(|(reason, &count)| (label("reason", json_name(reason)), count as f64));
        page.family("refused_total", "Messages, requests and connections refused.", refused);
        page.fleet(status);
        page.0
    }
}

#[derive(Default)]
struct Page(String);

impl Page {
    fn fleet(&mut self, Status { jobs, robots, alerts, .. }: &Status) {
        self.family("alerts", "Things that need the operator.", [(String::new(), alerts.len() as f64)]);
        self.family("jobs", "Jobs in each state.", tally(jobs.iter().map(|job| json_name(job.state))));
        self.family("robots", "Robots in each state.", tally(robots.iter().map(|robot| json_name(robot.state))));
        let workable = jobs.iter().map(|job| (label("job_id", job.id), job.workable_m2));
        self.family("job_workable_square_meters", "Ground to weed.", workable);
        let covered = jobs.iter().map(|job| (label("job_id", job.id), job.covered_m2));
        self.family("job_covered_square_meters", "Ground weeded.", covered);
        self.family("job_cuts", "Cuts made.", jobs.iter().map(|job| (label("job_id", job.id), job.cuts as f64)));
        let charged =
            robots.iter().filter_map(|robot| Some((label("robot", &robot.name), robot.battery_percent? / 100.0)));
        self.family("robot_battery_ratio", "Charge, from 0 to 1.", charged);
    }

    fn family(&mut self, name: &str, help: &str, samples: impl IntoIterator<Item = (String, f64)>) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let _ = writeln!(self.0, "# HELP weedpack_{name} {help}\n# TYPE weedpack_{name} {kind}");
        for (labels, value) in samples {
            let _ = writeln!(self.0, "weedpack_{name}{labels} {value}");
        }
    }
}

fn tally(states: impl Iterator<Item = String>) -> BTreeMap<String, f64> {
    let mut counts = BTreeMap::new();
    states.for_each(|state| *counts.entry(label("state", state)).or_default() += 1.0);
    counts
}

/// Values are numbers, our own words and robots' names, none of which needs escaping.
fn label(name: &str, value: impl Display) -> String {
    format!("{{{name}=\"{value}\"}}")
}
