//! Status and events in their wire form.

use weedpack_coordinator::{
    Alert, Effort, Event, EventKind, Interruption, JobState, JobStatus, Left, LeftReason, NextPass, PassReport,
    PassTotals, Remedy, RobotCondition, RobotStatus, RowAdvice, Signals, Standstill, Status, StoppedBy, TransferAdvice,
    Urgency, WeedsLeft,
};
use weedpack_messages::{JobId, WallTime};
use weedpack_proto::{api, text_parts};

use super::arguments::{bad_request, robot};
use crate::EventFilter;

const MAX_EVENTS: u32 = 10_000;

/// Maps each variant to the one of the same name in another enum. The compiler sees to it that none is missed.
macro_rules! same_name {
    ($value:expr, $from:ty => $to:ty: $($variant:ident)+ $(, else $other:pat => $instead:expr)?) => {{
        type Source = $from;
        match $value { $(Source::$variant => <$to>::$variant,)+ $($other => $instead)? }
    }};
}

pub fn write_status(status: &Status, now: WallTime) -> api::Status {
    let next_pass = |NextPass { field_id, field, at, time_zone }: &NextPass| api::NextPass {
        field_id: field_id.0,
        field: field.clone(),
        unix_s: at.seconds(),
        when: time_zone.describe(at.seconds()),
    };
    let advice = |TransferAdvice { robot, field_id, field, at }: &TransferAdvice| api::MoveAdvice {
        robot: robot.to_string(),
        field_id: field_id.0,
        field: field.clone(),
        unix_s: at.seconds(),
    };
    api::Status {
        next_passes: status.next_passes.iter().map(next_pass).collect(),
        moves: status.transfers.iter().map(advice).collect(),
        all_paused: status.pause.is_some(),
        all_paused_until_unix_s: status.pause.and_then(|pause| pause.until).map(WallTime::seconds),
        time_zone: status.time_zone.clone(),
        jobs: status.jobs.iter().map(write_job).collect(),
        robots: status.robots.iter().map(write_robot).collect(),
        alerts: status.alerts.iter().map(write_alert).collect(),
        all_stopped: status.all_stopped,
        unix_s: now.seconds(),
        new_robots_stopped: status.new_robots_stopped,
        fields_revision: status.fields_revision,
    }
}

pub(crate) fn write_left_reason(reason: LeftReason) -> api::LeftReason {
    same_name!(reason, LeftReason => api::LeftReason: Blocked Unreachable NoRobots ByOperator TooTight)
}

pub(crate) fn write_weeds_left(&WeedsLeft { reason, count }: &WeedsLeft) -> api::WeedsLeft {
    api::WeedsLeft { reason: api::WeedLeftReason::from(reason).into(), count }
}

pub fn write_report(PassReport { job, pass_before, interruptions }: &PassReport) -> api::PassReport {
    let interruption = |&Interruption { cause, ref robots, times, seconds, unended }| api::Interruption {
        code: cause.code().to_owned(),
        cause: cause.words(),
        robots: robots.iter().map(ToString::to_string).collect(),
        times,
        seconds,
        unended,
    };
    api::PassReport {
        job: Some(write_job(job)),
        weeds_seen: job.totals.weeds_seen(),
        weeds_left: job.totals.weeds_left_count(),
        pass_before: pass_before.as_ref().map(write_job),
        interruptions: interruptions.iter().map(interruption).collect(),
    }
}

pub(super) fn write_effort(Effort { robot_s, battery_swaps, distance_m }: Effort) -> api::Effort {
    api::Effort { robot_hours: robot_s / 3600.0, battery_swaps, distance_m }
}

pub fn write_job(job: &JobStatus) -> api::Job {
    let PassTotals {
        workable_m2,
        covered_m2,
        ref left,
        cuts,
        weeds,
        weeds_removed,
        not_weeds,
        surveyed_m2,
        effort,
        ref weeds_left,
        crop_plants,
        ref row_advice,
    } = job.totals;
    let rows = row_advice.as_ref().map(RowAdvice::notice);
    let write_left = |left: &Left| api::Left {
        reason: write_left_reason(left.reason).into(),
        area_m2: left.area_m2,
        kept_out_m2: left.kept_out_m2,
    };
    api::Job {
        id: job.id.0,
        field: job.field.clone(),
        field_id: job.field_id.0,
        pass: job.pass,
        state: same_name!(job.state, JobState => api::JobState: Running Paused Waiting Done Cancelled).into(),
        workable_m2,
        covered_m2,
        cuts,
        weeds,
        spared: job.totals.spared(),
        weeds_seen: job.totals.weeds_seen(),
        weeds_removed,
        weeds_standing: job.totals.weeds_left_count(),
        not_weeds,
        surveyed_m2,
        partial: job.is_partial,
        effort: effort.map(write_effort),
        visit_reason: job.visit.map(|reason| (&reason.notice()).into()),
        standstill: job.standstill.as_ref().map(|standstill| (&standstill.notice()).into()),
        resumes_unix_s: job.standstill.as_ref().and_then(Standstill::until).map(WallTime::seconds),
        left: left.iter().map(write_left).collect(),
        hours_left: job.hours_left,
        ends_unix_s: job.ends_at.map(WallTime::seconds),
        queued_behind: job.queued_behind.map(|job| job.0),
        added_unix_s: job.added_at.seconds(),
        ended_unix_s: job.ended_at.map(WallTime::seconds),
        simulated: job.simulated,
        crop_plants,
        row_advice: rows.as_ref().map(ToString::to_string),
        row_notice: rows.as_ref().map(Into::into),
        weeds_left: weeds_left.iter().map(write_weeds_left).collect(),
    }
}

fn write_robot(robot: &RobotStatus) -> api::Robot {
    let state = same_name!(robot.state, RobotCondition => api::RobotCondition:
        Idle Travelling Weeding NeedsBattery Swapping Charging Parked Paused Stopping Stopped Retired CarriedOff
        NotConnected NotLocated NotProgressing Fallen FlatBattery Faulted Yielding SwitchedOff);
    api::Robot {
        name: robot.name.to_string(),
        state: state.into(),
        position: robot.position.map(Into::into),
        heading_deg: robot.heading_deg,
        battery_percent: robot.battery_percent,
        battery_due_s: robot.battery_due_s,
        covered_m2: robot.covered_m2,
        cuts: robot.cuts,
        m2_per_hour: robot.m2_per_hour,
        job: robot.job.map(|job| job.0),
        strip: robot.strip,
        silent_s: robot.silent_s,
        claim: robot.claim.iter().map(|&point| point.into()).collect(),
        claim_radius_m: robot.claim_radius_m,
        stopped_by: robot.stopped_by.map(|by| same_name!(by, StoppedBy => api::StoppedBy: Name All).into()),
        simulated: robot.simulated,
        dry_run_m2: robot.dry_run_m2,
        signals: robot.signals.map(|Signals { has_fix, fix_error_m, heard_s, longest_gap_s }| api::Signals {
            has_fix,
            fix_error_m,
            heard_s,
            longest_gap_s,
        }),
        bit_hours: robot.bit_hours,
        field: robot.field.clone(),
        trouble_code: robot.trouble.map(|code| code.as_str().to_owned()),
        senses_surroundings: robot.senses_surroundings,
        motors_on: robot.are_motors_on,
        safe_to_touch: robot.is_safe_to_touch,
        moves_to: robot.moves_to.map(|field| field.0),
    }
}

fn write_alert(alert: &Alert) -> api::Alert {
    let advice = alert.advice();
    api::Alert {
        code: alert.code().to_owned(),
        robot: alert.robot().map(ToString::to_string),
        job: alert.job().map(|job| job.0),
        problem: alert.text(),
        advice: advice.to_string(),
        advice_parts: text_parts(&advice),
        remedy: alert.remedy().map(|remedy| same_name!(remedy, Remedy => api::Remedy: Clear Resume Finish).into()),
        urgency: same_name!(alert.urgency(), Urgency => api::Urgency: Danger Failure Waiting Routine).into(),
    }
}

pub fn write_events(events: Vec<(u64, Event)>) -> api::EventList {
    let write = |(id, event): (u64, Event)| {
        let kind = same_name!(event.kind, EventKind => api::EventKind:
            Job Operator Joined Assigned Reassigned Failed Recovered Battery Safety);
        api::Event {
            id,
            unix_s: event.time.seconds(),
            kind: kind.into(),
            job: event.job.map(|job| job.0),
            robot: event.robot.map(|robot| robot.to_string()),
            strip: event.strip,
            position: event.position.map(Into::into),
            text: event.text,
            code: event.code,
        }
    };
    api::EventList { events: events.into_iter().map(write).collect() }
}

pub fn read_filter(filter: &api::EventFilter) -> Result<EventFilter, tonic::Status> {
    let kind = |&number: &i32| {
        Ok(same_name!(api::EventKind::try_from(number).unwrap_or_default(), api::EventKind => EventKind:
            Job Operator Joined Assigned Reassigned Failed Recovered Battery Safety,
            else api::EventKind::Unspecified => return Err(bad_request("that is not a kind of event"))))
    };
    Ok(EventFilter {
        job: filter.job.map(JobId),
        robot: filter.robot.as_deref().map(robot).transpose()?,
        strip: filter.strip,
        kinds: filter.kinds.iter().map(kind).collect::<Result<_, _>>()?,
        after_id: filter.after_id,
        limit: if filter.limit == 0 { EventFilter::default().limit } else { filter.limit.min(MAX_EVENTS) },
    })
}
