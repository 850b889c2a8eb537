//! What the service counts, and its Prometheus text.

use std::{fmt::Display, sync::atomic::AtomicU64};

use prometheus_client::{
    encoding::prometheus_text,
    metrics::{
        counter::Counter,
        family::Family,
        gauge::{ConstGauge, Gauge},
    },
    registry::Registry,
};
use serde::Serialize;
use weedpack_coordinator::Status;

use crate::{json_name, limit::RateLimit};

type Seconds = Counter<f64, AtomicU64>;
type Label = [(&'static str, String); 1];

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

#[derive(Default)]
pub struct Metrics {
    pub uplinks: Counter,
    pub orders: Counter,
    pub reports: Counter,
    pub commits: Counter,
    pub commit_failures: Counter,
    pub commit_seconds: Seconds,
    pub busy_seconds: Seconds,
    refused: Family<Label, Counter>,
    log_limit: LogLimit,
}

/// A flood of refusals must not fill the disk with log lines.
struct LogLimit(RateLimit<Refusal>);

impl Default for LogLimit {
    fn default() -> Self {
        LogLimit(RateLimit::new(0.1, 10.0))
    }
}

impl Metrics {
    /// Counts a refusal, and logs it unless many of its kind just were.
    pub fn refuse(&self, reason: Refusal, what: impl Display) {
        self.refused.get_or_create(&[("reason", json_name(reason))]).inc();
        if self.log_limit.0.allows(&reason, 1.0) {
            tracing::warn!(reason = %json_name(reason), "refused {what}");
        }
    }

    pub fn text(&self, status: &Status) -> String {
        let mut registry = Registry::with_prefix("weedpack");
        registry.register("uplinks", "Uplinks taken from robots", self.uplinks.clone());
        registry.register("orders", "Orders sent to robots", self.orders.clone());
        registry.register("reports", "Reports stored", self.reports.clone());
        registry.register("commits", "Commits tried", self.commits.clone());
        registry.register("commit_failures", "Commits that failed", self.commit_failures.clone());
        registry.register("commit_seconds", "Time spent in commits", self.commit_seconds.clone());
        registry.register("busy_seconds", "Time spent deciding and in commits", self.busy_seconds.clone());
        registry.register("refused", "Messages, requests and connections refused", self.refused.clone());
        register_fleet(&mut registry, status);
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_text::encode(&mut text, &registry);
        text
    }
}

fn register_fleet(registry: &mut Registry, Status { jobs, robots, alerts, .. }: &Status) {
    let [job_states, robot_states, cuts]: [Family<Label, Gauge>; 3] = Default::default();
    let [workable, covered, charge]: [Family<Label, Gauge<f64, AtomicU64>>; 3] = Default::default();
    for job in jobs {
        let id = [("job_id", job.id.to_string())];
        job_states.get_or_create(&[("state", json_name(job.state))]).inc();
        workable.get_or_create(&id).set(job.totals.workable_m2);
        covered.get_or_create(&id).set(job.totals.covered_m2);
        cuts.get_or_create(&id).set(job.totals.cuts.cast_signed());
    }
    for robot in robots {
        robot_states.get_or_create(&[("state", json_name(robot.state))]).inc();
        if let Some(percent) = robot.battery_percent {
            charge.get_or_create(&[("robot", robot.name.to_string())]).set(percent / 100.0);
        }
    }
    registry.register("alerts", "Things that need the operator", ConstGauge::new(alerts.len()));
    registry.register("jobs", "Jobs in each state", job_states);
    registry.register("robots", "Robots in each state", robot_states);
    registry.register("job_workable_square_meters", "Ground to weed", workable);
    registry.register("job_covered_square_meters", "Ground weeded", covered);
    registry.register("job_cuts", "Cuts made", cuts);
    registry.register("robot_battery_ratio", "Charge, from 0 to 1", charge);
}
