//! What a pass has found, and why its robots stood still.

use std::cmp::Reverse;

use weedpack_messages::{RobotName, WallTime};

use crate::{Event, EventKind, JobStatus, StopCause};

#[derive(Clone, Debug)]
pub struct PassReport {
    pub job: JobStatus,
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
    /// Of those that have ended.
    pub seconds: f64,
    pub unended: u32,
}

impl PassReport {
    /// The events that [`PassReport::new`] needs are of these kinds.
    pub const EVENT_KINDS: [EventKind; 4] =
        [EventKind::Failed, EventKind::Recovered, EventKind::Battery, EventKind::Operator];

    /// `passes` are those of its field. `events` come oldest first, and may be about any job or none.
    pub fn new(job: JobStatus, passes: &[JobStatus], events: &[Event]) -> PassReport {
        let is_meanwhile = |time| job.added_at <= time && job.ended_at.is_none_or(|ended_at| time <= ended_at);
        let own = events.iter().filter(|event| is_meanwhile(event.time) && event.job.is_none_or(|id| id == job.id));
        let own = own.filter(|event| event.job.is_some() || event.robot.is_none());
        let interruptions = interruptions(own, job.ended_at);
        PassReport { pass_before: job.pass_before(passes).cloned(), job, interruptions }
    }
}

impl JobStatus {
    /// The last one among `passes` that covered any ground, and was as real or as simulated. A whole one goes
    /// before any that is partial.
    pub fn pass_before<'a>(&self, passes: &'a [JobStatus]) -> Option<&'a JobStatus> {
        let is_alike = |other: &&JobStatus| {
            other.field_id == self.field_id && other.simulated == self.simulated && other.totals.covered_m2 > 0.0
        };
        passes
            .iter()
            .filter(is_alike)
            .filter(|other| other.id < self.id)
            .max_by_key(|other| (!other.is_partial, other.id))
    }
}

/// Whatever still lasts when the pass ends, ends with it.
fn interruptions<'a>(events: impl Iterator<Item = &'a Event>, ended_at: Option<WallTime>) -> Vec<Interruption> {
    let mut all: Vec<Interruption> = Vec::new();
    // Each with its place in `all`.
    let mut open: Vec<(usize, &Event)> = Vec::new();
    for event in events {
        let (ended, lasting): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|&(place, began)| all[place].cause.is_ended_by(began.robot.as_ref(), event));
        open = lasting;
        for (place, began) in ended {
            all[place].seconds += event.time - began.time;
        }
        let Some(cause) = StopCause::of(event) else { continue };
        let place = all.iter().position(|known| known.cause == cause).unwrap_or_else(|| {
            all.push(Interruption { cause, robots: Vec::new(), times: 0, seconds: 0.0, unended: 0 });
            all.len() - 1
        });
        // A robot that is stopped twice stands still once.
        if open.iter().any(|&(other, began)| other == place && began.robot == event.robot) {
            continue;
        }
        let interruption = &mut all[place];
        interruption.times += 1;
        let new_robot = event.robot.clone().filter(|robot| !interruption.robots.contains(robot));
        interruption.robots.extend(new_robot);
        // A robot goes round an obstacle at once.
        open.extend((cause != StopCause::Obstacle).then_some((place, event)));
    }
    for (place, began) in open {
        all[place].seconds += ended_at.map_or(0.0, |ended_at| ended_at - began.time);
        all[place].unended += u32::from(ended_at.is_none());
    }
    all.sort_by_key(|interruption| Reverse(interruption.times));
    all
}

#[cfg(test)]
mod tests {
    use weedpack_messages::JobId;

    use super::*;
    use crate::{Failure, FailureCode, FieldId, FleetEvent, JobState, PassTotals, RobotEvent};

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
            visit: None,
            is_partial: false,
            standstill: None,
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

    fn fleet(seconds: f64, job: Option<JobId>, what: FleetEvent) -> Event {
        Event { code: what.code().to_owned(), job, robot: None, ..event(seconds, 1, RobotEvent::Stopped) }
    }

    fn stop_all(seconds: f64) -> Event {
        fleet(seconds, None, FleetEvent::AllStopped)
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
            fleet(520.0, None, FleetEvent::AllResumed),
            event(530.0, 1, RobotEvent::Stopped),
            event(531.0, 1, RobotEvent::Stopped),
            fleet(540.0, Some(JobId(1)), FleetEvent::PassPaused),
            event(560.0, 1, RobotEvent::Resumed),
            fleet(580.0, Some(JobId(1)), FleetEvent::PassResumed),
            Event { job: Some(JobId(2)), ..event(600.0, 3, RobotEvent::Failed(Failure::Silent)) },
            stop_all(2000.0),
        ];
        let found = PassReport::new(pass(1, 5.0), &[], &events).interruptions;
        let rows: Vec<_> =
            found.iter().map(|it| (it.cause, it.robots.len(), it.times, it.seconds, it.unended)).collect();
        let expected = [
            (StopCause::Failure(FailureCode::Silent), 2, 2, 50.0, 0),
            (StopCause::Battery, 1, 1, 300.0, 0),
            (StopCause::Obstacle, 1, 1, 0.0, 0),
            (StopCause::Failure(FailureCode::Stalled), 1, 1, 850.0, 0),
            (StopCause::AllStopped, 0, 1, 20.0, 0),
            (StopCause::RobotStopped, 1, 1, 30.0, 0),
            (StopCause::PassPaused, 0, 1, 40.0, 0),
        ];
        assert_eq!(rows, expected);
    }

    #[test]
    fn the_pass_before_is_the_last_like_one_that_covered_ground() {
        let simulated = JobStatus { simulated: true, ..pass(4, 5.0) };
        let elsewhere = JobStatus { field_id: FieldId(2), ..pass(5, 5.0) };
        let redo = JobStatus { is_partial: true, ..pass(6, 5.0) };
        let jobs = vec![pass(1, 5.0), pass(2, 5.0), pass(3, 0.0), simulated, elsewhere, redo, pass(7, 5.0)];
        let before = |id: usize| jobs[id - 1].pass_before(&jobs).map(|job| job.id.0);
        assert_eq!([1, 6, 7].map(before), [None, Some(2), Some(2)]);
    }
}
