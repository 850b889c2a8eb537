//! What a pass has found, and why its robots stood still.

use std::{cmp::Reverse, collections::BTreeMap};

use weedpack_messages::{JobId, RobotName, WallTime};

use crate::{CommandError, Event, EventKind, JobStatus, Status, StopCause};

#[derive(Clone, Debug)]
pub struct PassReport {
    pub job: JobStatus,
    /// The last pass over the field before it that covered any ground, and was as real or as simulated.
    pub pass_before: Option<JobStatus>,
    /// The commonest first.
    pub interruptions: Vec<Interruption>,
}

/// The times that robots stood still for one cause.
#[derive(Clone, Debug, PartialEq)]
pub struct Interruption {
    pub cause: StopCause,
    pub robots: Vec<RobotName>,
    pub times: u32,
    /// Of the failures and waits for a battery that have ended.
    pub seconds: f64,
    pub unended: u32,
}

impl PassReport {
    /// The events that [`PassReport::new`] needs are of these kinds.
    pub const EVENT_KINDS: [EventKind; 4] =
        [EventKind::Failed, EventKind::Recovered, EventKind::Battery, EventKind::Operator];

    /// `events` come oldest first, and may be about any job or none.
    pub fn new(status: &Status, id: JobId, events: &[Event]) -> Result<PassReport, CommandError> {
        let job = status.job(id)?;
        let is_alike = |other: &&JobStatus| {
            other.field_id == job.field_id && other.simulated == job.simulated && other.totals.covered_m2 > 0.0
        };
        let pass_before = status.jobs.iter().filter(is_alike).rfind(|other| other.id < id);
        let is_meanwhile = |time| job.added_at <= time && job.ended_at.is_none_or(|ended_at| time <= ended_at);
        let own = events.iter().filter(|event| match StopCause::of(event) {
            Some(StopCause::AllStopped) => is_meanwhile(event.time),
            _ => event.job == Some(id),
        });
        Ok(PassReport { job: job.clone(), pass_before: pass_before.cloned(), interruptions: interruptions(own) })
    }
}

/// A failure lasts until its robot is back or fails otherwise, and a wait for a battery until the fresh one is in.
fn interruptions<'a>(events: impl Iterator<Item = &'a Event>) -> Vec<Interruption> {
    let mut all: Vec<Interruption> = Vec::new();
    // By robot, and by whether it is for a battery: the place in `all`, and the beginning.
    let mut open: BTreeMap<(Option<&RobotName>, bool), (usize, WallTime)> = BTreeMap::new();
    for event in events {
        let cause = StopCause::of(event);
        let key = (event.robot.as_ref(), event.kind == EventKind::Battery);
        let lasts = matches!(cause, Some(StopCause::Failure(_) | StopCause::Battery));
        let ends_the_last = lasts || matches!(event.kind, EventKind::Recovered | EventKind::Battery);
        if ends_the_last && let Some((place, since)) = open.remove(&key) {
            all[place].seconds += event.time - since;
        }
        let Some(cause) = cause else { continue };
        let place = all.iter().position(|known| known.cause == cause).unwrap_or_else(|| {
            all.push(Interruption { cause, robots: Vec::new(), times: 0, seconds: 0.0, unended: 0 });
            all.len() - 1
        });
        let interruption = &mut all[place];
        interruption.times += 1;
        let new_robot = event.robot.clone().filter(|robot| !interruption.robots.contains(robot));
        interruption.robots.extend(new_robot);
        if lasts {
            open.insert(key, (place, event.time));
        }
    }
    open.into_values().for_each(|(place, _)| all[place].unended += 1);
    all.sort_by_key(|interruption| Reverse(interruption.times));
    all
}

#[cfg(test)]
mod tests {
    use weedpack_messages::LeftReason;

    use super::*;
    use crate::{Failure, FailureCode, FieldId, FleetEvent, JobState, PassTotals, RobotEvent, WeedsLeft};

    fn pass(id: u32, covered_m2: f64) -> JobStatus {
        JobStatus {
            id: JobId(id),
            field_id: FieldId(1),
            field: "North".to_owned(),
            pass: id,
            state: JobState::Done,
            totals: PassTotals { covered_m2, ..Default::default() },
            simulated: false,
            hours_left: None,
            ends_at: None,
            queued_behind: None,
            added_at: WallTime::from_seconds(10.0),
            ended_at: Some(WallTime::from_seconds(1000.0)),
        }
    }

    fn event(seconds: f64, robot: usize, what: RobotEvent) -> Event {
        Event {
            time: WallTime::from_seconds(seconds),
            kind: what.kind(),
            code: what.code().to_owned(),
            job: Some(JobId(1)),
            robot: Some(RobotName::simulated(robot)),
            strip: None,
            position: None,
            text: String::new(),
        }
    }

    fn stop_all(seconds: f64) -> Event {
        let code = FleetEvent::AllStopped.code().to_owned();
        Event { code, job: None, robot: None, ..event(seconds, 1, RobotEvent::Stopped) }
    }

    #[test]
    fn stops_are_counted_and_timed_by_cause() {
        let events = [
            stop_all(5.0),
            event(100.0, 1, RobotEvent::NeedsBattery),
            event(110.0, 1, RobotEvent::Failed(Failure::Silent)),
            event(120.0, 2, RobotEvent::Failed(Failure::Silent)),
            event(125.0, 1, RobotEvent::MetObstacle),
            event(130.0, 1, RobotEvent::Recovered),
            event(150.0, 2, RobotEvent::Failed(Failure::Stalled)),
            event(400.0, 1, RobotEvent::HasFreshBattery),
            stop_all(500.0),
            Event { job: Some(JobId(2)), ..event(600.0, 3, RobotEvent::Failed(Failure::Silent)) },
            stop_all(2000.0),
        ];
        let status = Status { jobs: vec![pass(1, 5.0)], ..Default::default() };
        let found = PassReport::new(&status, JobId(1), &events).unwrap().interruptions;
        let rows: Vec<_> =
            found.iter().map(|it| (it.cause, it.robots.len(), it.times, it.seconds, it.unended)).collect();
        let expected = [
            (StopCause::Failure(FailureCode::Silent), 2, 2, 50.0, 0),
            (StopCause::Battery, 1, 1, 300.0, 0),
            (StopCause::Obstacle, 1, 1, 0.0, 0),
            (StopCause::Failure(FailureCode::Stalled), 1, 1, 0.0, 1),
            (StopCause::AllStopped, 0, 1, 0.0, 0),
        ];
        assert_eq!(rows, expected);
    }

    #[test]
    fn the_pass_before_is_the_last_like_one_that_covered_ground() {
        let simulated = JobStatus { simulated: true, ..pass(4, 5.0) };
        let elsewhere = JobStatus { field_id: FieldId(2), ..pass(5, 5.0) };
        let jobs = vec![pass(1, 5.0), pass(2, 5.0), pass(3, 0.0), simulated, elsewhere, pass(6, 5.0), pass(7, 5.0)];
        let status = Status { jobs, ..Default::default() };
        let before = |id| PassReport::new(&status, JobId(id), &[]).map(|report| report.pass_before.map(|job| job.id.0));
        assert_eq!(before(6).unwrap(), Some(2));
        assert_eq!(before(1).unwrap(), None);
        assert!(matches!(before(8), Err(CommandError::NoSuchJob(_))));
    }

    #[test]
    fn a_weed_that_outlasted_its_cuts_is_seen_once() {
        let left = [(LeftReason::NearCrop, 3), (LeftReason::NotRemoved, 2)];
        let weeds_left = left.map(|(reason, count)| WeedsLeft { reason, count }).to_vec();
        let totals = PassTotals { weeds: 10, weeds_left, ..Default::default() };
        assert_eq!((totals.weeds_seen(), totals.weeds_left_count()), (13, 5));
    }
}
