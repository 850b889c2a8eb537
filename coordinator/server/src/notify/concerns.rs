//! Turns the alerts that stand now into notifications of what has begun and what has ended.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use serde::{Deserialize, Serialize};
use tokio::time::Instant;
use weedpack_coordinator::{
    Alert, FleetEvent, JobState, JobStatus, PassProblem, PassTotals, RobotCondition, RobotStatus, Status, Topic,
    Urgency,
};
use weedpack_field::LonLat;

use super::message::{Notification, Priority};
use crate::json_name;

/// Every stop is unconfirmed for a moment, and a job waits for a moment when its last robot stumbles.
const STOP_CONFIRMED_WITHIN: Duration = Duration::from_secs(10);
/// A weather server that is down for a moment needs nobody.
const WEATHER_MISSING_FOR: Duration = Duration::from_secs(3600);
const WAITS_FOR: Duration = Duration::from_secs(1);
/// A trouble that comes back sooner is the same one.
const RESOLVED_AFTER: Duration = Duration::from_secs(2);
/// After a restart the robots need this long to dial in, and until then the status says little.
const SETTLED_AFTER: Duration = Duration::from_secs(10);

/// What people have been told. It is stored.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Notified {
    concerns: BTreeMap<String, Concern>,
    /// Absent before the first look, at which no job's end is news.
    newest_job: Option<u32>,
    unended_jobs: BTreeSet<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Concern {
    #[serde(rename = "notice")]
    notification: Notification,
    /// The robot's failures that have been told since it began.
    failures: BTreeSet<String>,
}

pub struct AlertWatcher {
    started: Instant,
    /// Since when each alert has stood untold, and each concern has been without its alert.
    since: BTreeMap<String, Instant>,
}

impl AlertWatcher {
    pub fn new(started: Instant) -> AlertWatcher {
        AlertWatcher { started, since: BTreeMap::new() }
    }

    pub fn look(&mut self, now: Instant, status: &Status, told: &mut Notified) -> Vec<Notification> {
        let robot = |name: Option<&str>| status.robots.iter().find(|robot| Some(robot.name.as_str()) == name);
        let is_unheard = |robot: Option<&RobotStatus>| {
            robot.is_some_and(|robot| {
                robot.state == RobotCondition::NotConnected
                    || (robot.silent_s.is_some() && robot.state != RobotCondition::CarriedOff)
            })
        };
        let is_settled = now - self.started >= SETTLED_AFTER;
        let earlier = std::mem::take(&mut self.since);
        let mut has_lasted = |key: &str, needed: Duration| {
            now - *self.since.entry(key.to_owned()).or_insert(earlier.get(key).copied().unwrap_or(now)) >= needed
        };

        let mut notifications = Vec::new();
        let mut standing = BTreeSet::new();
        for (alert, (key, patience)) in status.alerts.iter().filter_map(|alert| Some((alert, concern_of(alert)?))) {
            standing.insert(key.clone());
            let robot = robot(alert.robot().map(|name| name.as_str()));
            let notification = notification_of(alert, robot);
            let failure = robot.and_then(failure_of);
            let is_news = match told.concerns.get(&key) {
                Some(known) => {
                    let is_new_failure = failure.as_ref().is_some_and(|failure| !known.failures.contains(failure));
                    notification.priority > known.notification.priority
                        || (is_new_failure && alert.urgency() <= Urgency::Failure)
                }
                None => has_lasted(&key, patience),
            };
            let is_unheard_since_start = robot.is_some_and(|robot| robot.signals.is_none());
            let may_be_the_restart = is_unheard_since_start
                || (alert.topic() == Topic::Waiting && status.robots.iter().any(|robot| robot.signals.is_none()));
            if is_news && (is_settled || !may_be_the_restart) {
                let mut failures = told.concerns.remove(&key).map(|known| known.failures).unwrap_or_default();
                failures.extend(failure);
                notifications.push(notification.clone());
                told.concerns.insert(key, Concern { notification, failures });
            }
        }
        told.concerns.retain(|key, Concern { notification, .. }| {
            let robot = robot(notification.robot.as_deref());
            let is_known = is_settled || robot.is_some_and(|robot| robot.signals.is_some());
            let is_over = !standing.contains(key) && is_known && !is_unheard(robot) && has_lasted(key, RESOLVED_AFTER);
            // The end of its job has a notification of its own.
            let is_moot =
                robot.is_none() && status.jobs.iter().any(|job| Some(job.id.0) == notification.job && has_ended(job));
            notifications.extend((is_over && !is_moot).then(|| notification.clone().resolved()));
            !is_over
        });
        notifications.extend(told.newly_ended(&status.jobs).map(end_of));
        notifications
    }
}

impl Notified {
    fn newly_ended<'a>(&mut self, jobs: &'a [JobStatus]) -> impl Iterator<Item = &'a JobStatus> + use<'a> {
        let unended = jobs.iter().filter(|job| !has_ended(job)).map(|job| job.id.0).collect();
        let were_open = std::mem::replace(&mut self.unended_jobs, unended);
        let newest = self.newest_job.replace(jobs.iter().map(|job| job.id.0).max().unwrap_or(0)).unwrap_or(u32::MAX);
        jobs.iter().filter(move |job| has_ended(job) && (job.id.0 > newest || were_open.contains(&job.id.0)))
    }
}

/// What names an alert while its words change, and how long it must last. `None` if it needs nobody now.
fn concern_of(alert: &Alert) -> Option<(String, Duration)> {
    let (about, patience) = match alert.topic() {
        Topic::BatterySoon
        | Topic::DryRun
        | Topic::Unfit
        | Topic::Rows
        | Topic::SwitchedOff
        | Topic::Notify
        | Topic::Pictures => {
            return None;
        }
        Topic::Obstacle => {
            (obstacle_of(alert).map(|LonLat { lon, lat }| format!("{lon:.6} {lat:.6}"))?, Duration::ZERO)
        }
        Topic::Waiting => (alert.job()?.to_string(), WAITS_FOR),
        Topic::Disk => (String::new(), Duration::ZERO),
        Topic::Weather => (String::new(), WEATHER_MISSING_FOR),
        Topic::UnconfirmedStop => (alert.robot()?.to_string(), STOP_CONFIRMED_WITHIN),
        Topic::Trouble | Topic::Held | Topic::SecondAgent | Topic::RejectedReports => {
            (alert.robot()?.to_string(), Duration::ZERO)
        }
    };
    Some((format!("{} {about}", json_name(alert.topic())), patience))
}

fn obstacle_of(alert: &Alert) -> Option<LonLat> {
    if let Alert::Pass { problem: PassProblem::Obstacle { at, .. }, .. } = alert { Some(*at) } else { None }
}

fn failure_of(robot: &RobotStatus) -> Option<String> {
    use RobotCondition::{Fallen, Faulted, FlatBattery, NotConnected, NotLocated, NotProgressing};
    let is_failure = matches!(robot.state, Fallen | Faulted | FlatBattery | NotConnected | NotLocated | NotProgressing);
    is_failure.then(|| json_name(robot.state))
}

fn notification_of(alert: &Alert, robot: Option<&RobotStatus>) -> Notification {
    Notification {
        robot: alert.robot().map(ToString::to_string),
        job: alert.job().map(|job| job.0),
        code: alert.code().to_owned(),
        problem: alert.text(),
        advice: alert.advice().to_string(),
        position: robot.and_then(|robot| robot.position).or(obstacle_of(alert)),
        resolved: false,
        priority: match alert.urgency() {
            Urgency::Danger => Priority::Urgent,
            Urgency::Failure => Priority::High,
            Urgency::Waiting | Urgency::Routine => Priority::Usual,
        },
    }
}

fn has_ended(job: &JobStatus) -> bool {
    matches!(job.state, JobState::Done | JobState::Cancelled)
}

fn end_of(job: &JobStatus) -> Notification {
    let how = json_name(job.state);
    let simulated = if job.simulated { " (simulated)" } else { "" };
    let JobStatus { pass, field, totals: PassTotals { covered_m2, workable_m2, weeds, .. }, .. } = job;
    let ended = if job.state == JobState::Done { FleetEvent::PassDone } else { FleetEvent::PassCancelled };
    Notification {
        code: ended.code().to_owned(),
        job: Some(job.id.0),
        problem: format!(
            "Pass {pass} over {field} is {how}: {covered_m2:.0} of {workable_m2:.0} m² covered, {weeds} weeds cut{simulated}."
        ),
        ..Notification::default()
    }
}

#[cfg(test)]
mod tests {
    use weedpack_coordinator::PassName;

    use super::*;

    #[test]
    fn an_obstacle_is_known_by_its_place_and_not_by_its_field_or_strip() {
        let concern = |field: &str, lon| {
            let problem = PassProblem::Obstacle { at: LonLat { lon, lat: 52.26 }, strip: 3 };
            concern_of(&Alert::Pass {
                job: weedpack_messages::JobId(1),
                pass: PassName { number: 1, field: field.into() },
                problem,
            })
        };
        assert!(concern("North", 5.57) == concern("Top", 5.57) && concern("North", 5.57) != concern("North", 5.5701));
    }
}
