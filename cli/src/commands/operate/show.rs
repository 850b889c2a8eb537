//! The API's answers as JSON for scripts and as tables for people.

use serde_json::{Value, json};
use weedpack_proto::api::{
    Alert, Event, Job, JobState, Left, MoveAdvice, NextPass, Position, Remedy, Robot, RobotCondition, Status, WeedsLeft,
};

use crate::{failure::Outcome, print};

pub fn status(status: &Status, json: bool) -> Outcome {
    let value = json!({
        "jobs": jobs_json(&status.jobs),
        "robots": robots_json(&status.robots),
        "alerts": status.alerts.iter().map(alert_json).collect::<Value>(),
        "all_stopped": status.all_stopped,
        "new_robots_stopped": status.new_robots_stopped,
        "all_paused": status.all_paused,
        "all_paused_until_unix_s": status.all_paused_until_unix_s,
        "next_passes": status.next_passes.iter().map(next_pass_json).collect::<Value>(),
        "moves": status.moves.iter().map(move_json).collect::<Value>(),
        "time_zone": status.time_zone,
    });
    print::result(json, &value, |_| {
        let whom = if status.all_stopped { "" } else { ", but for those resumed by name" };
        let stopped = status
            .new_robots_stopped
            .then(|| format!("All robots are told to stop{whom}. `weedpack robot resume --all` ends that."));
        let paused =
            status.all_paused.then(|| "All passes are paused. `weedpack job resume --all` ends that.".to_owned());
        let next =
            status.next_passes.iter().map(|pass| format!("The next pass over {} is on {}.", pass.field, pass.when));
        let lines = stopped.into_iter().chain(paused).chain(status.alerts.iter().map(alert_line));
        let lines = lines.chain(status.moves.iter().map(move_line)).chain(next).map(|line| vec![line]);
        [jobs_table(&status.jobs), robots_table(&status.robots), print::table(lines)].join("\n")
    })
}

fn next_pass_json(NextPass { field_id, field, unix_s, when: _ }: &NextPass) -> Value {
    json!({"field_id": field_id, "field": field, "unix_s": unix_s})
}

fn move_json(MoveAdvice { robot, field_id, field, unix_s }: &MoveAdvice) -> Value {
    json!({"robot": robot, "field_id": field_id, "field": field, "unix_s": unix_s})
}

fn move_line(MoveAdvice { robot, field_id, field, unix_s }: &MoveAdvice) -> String {
    let when = local_time(*unix_s, "%Y-%m-%d %H:%M");
    format!("{field} has no robot. Take {robot} there from {when} (weedpack robot move {robot} --to {field_id})")
}

pub fn jobs_json(jobs: &[Job]) -> Value {
    let left = |left: &Left| json!({"reason": reason(left), "area_m2": left.area_m2, "kept_out_m2": left.kept_out_m2});
    let weeds_left = |left: &WeedsLeft| json!({"reason": weed_reason(left), "count": left.count});
    let one = |job: &Job| {
        json!({
            "id": job.id,
            "field": job.field,
            "field_id": job.field_id,
            "pass": job.pass,
            "state": job_state(job),
            "workable_m2": job.workable_m2,
            "covered_m2": job.covered_m2,
            "cuts": job.cuts,
            "weeds": job.weeds,
            "spared": job.spared,
            "weeds_left": job.weeds_left.iter().map(weeds_left).collect::<Value>(),
            "crop_plants": job.crop_plants,
            "row_advice": job.row_advice,
            "row_advice_code": job.row_notice.as_ref().map(|notice| &notice.code),
            "left": job.left.iter().map(left).collect::<Value>(),
            "hours_left": job.hours_left,
            "ends_unix_s": job.ends_unix_s,
            "queued_behind": job.queued_behind,
            "added_unix_s": job.added_unix_s,
            "ended_unix_s": job.ended_unix_s,
            "simulated": job.simulated,
            "partial": job.partial,
            "weeds_seen": job.weeds_seen,
            "weeds_removed": job.weeds_removed,
            "weeds_standing": job.weeds_standing,
            "not_weeds": job.not_weeds,
            "surveyed_m2": job.surveyed_m2,
            "robot_hours": job.effort.map(|effort| effort.robot_hours),
            "battery_swaps": job.effort.map(|effort| effort.battery_swaps),
            "distance_m": job.effort.map(|effort| effort.distance_m),
            "standstill": job.standstill.as_ref().map(ToString::to_string),
            "standstill_code": job.standstill.as_ref().map(|notice| &notice.code),
            "resumes_unix_s": job.resumes_unix_s,
            "visit_reason": job.visit_reason.as_ref().map(ToString::to_string),
            "visit_reason_code": job.visit_reason.as_ref().map(|notice| &notice.code),
        })
    };
    jobs.iter().map(one).collect()
}

pub fn jobs_table(jobs: &[Job]) -> String {
    let row = |job: &Job| {
        let parts = |left: &Left| {
            [(left.kept_out_m2, "kept out".to_owned()), (left.area_m2 - left.kept_out_m2, spaced(&reason(left)))]
        };
        let left = job.left.iter().flat_map(parts).filter(|(area_m2, _)| *area_m2 > 1e-6);
        let left = left.map(|(area_m2, why)| format!("{area_m2:.1} m² {why}"));
        let weeds_left = job.weeds_left.iter().map(|left| format!("{} {}", left.count, spaced(&weed_reason(left))));
        vec![
            job.id.to_string(),
            format!("{}{}", job.field, or_blank(job.simulated.then_some(" (simulated)"))),
            pass_words(job),
            job_words(job),
            format!("{:.1}% of {:.0} m²", percent(job), job.workable_m2),
            format!("{} of {}", job.weeds_removed, job.weeds_seen),
            job.crop_plants.to_string(),
            or_blank(job.ends_unix_s.or(job.ended_unix_s).map(|unix_s| local_time(unix_s, "%Y-%m-%d %H:%M"))),
            left.collect::<Vec<_>>().join(", "),
            weeds_left.collect::<Vec<_>>().join(", "),
        ]
    };
    let heads =
        ["JOB", "FIELD", "PASS", "STATE", "COVERED", "WEEDS REMOVED", "CROP PLANTS", "ENDS", "LEFT", "WEEDS LEFT"];
    let standstill = |job: &Job| Some(vec![format!("Job {}: {}", job.id, job.standstill.as_ref()?)]);
    table(heads, jobs.iter().map(row), "There are no passes.") + &print::table(jobs.iter().filter_map(standstill))
}

pub fn pass_words(job: &Job) -> String {
    format!("{}{}", job.pass, or_blank(job.partial.then_some(" (part)")))
}

pub fn robots_json(robots: &[Robot]) -> Value {
    let one = |robot: &Robot| {
        json!({
            "name": robot.name,
            "state": robot_state(robot),
            "position": robot.position.map(position),
            "heading_deg": robot.heading_deg,
            "battery_percent": robot.battery_percent,
            "battery_due_s": robot.battery_due_s,
            "covered_m2": robot.covered_m2,
            "cuts": robot.cuts,
            "m2_per_hour": robot.m2_per_hour,
            "job": robot.job,
            "strip": robot.strip,
            "silent_s": robot.silent_s,
            "stopped_by": robot.stopped_by.map(|_| word(robot.stopped_by().as_str_name(), "STOPPED_BY_")),
            "simulated": robot.simulated,
            "dry_run_m2": robot.dry_run_m2,
            "field": robot.field,
            "has_fix": robot.signals.map(|signals| signals.has_fix),
            "fix_error_m": robot.signals.and_then(|signals| signals.fix_error_m),
            "heard_s": robot.signals.map(|signals| signals.heard_s),
            "longest_gap_s": robot.signals.map(|signals| signals.longest_gap_s),
            "bit_hours": robot.bit_hours,
            "trouble_code": robot.trouble_code,
            "senses_surroundings": robot.senses_surroundings,
            "motors_on": robot.motors_on,
            "safe_to_touch": robot.safe_to_touch,
            "moves_to": robot.moves_to,
        })
    };
    robots.iter().map(one).collect()
}

fn robot_words(robot: &Robot) -> String {
    let notes = [
        (robot.state() == RobotCondition::Stopping, ", not confirmed"),
        (robot.moves_to.is_some(), ", to be moved"),
        (robot.safe_to_touch, ", safe to touch"),
        (robot.senses_surroundings == Some(false), ", cannot sense people"),
    ];
    notes.into_iter().filter(|(holds, _)| *holds).fold(spaced(&robot_state(robot)), |words, (_, note)| words + note)
}

pub fn robots_table(robots: &[Robot]) -> String {
    let row = |robot: &Robot| {
        let due = or_blank(robot.battery_due_s.map(|seconds| format!(", due in {}", duration(seconds))));
        vec![
            robot.name.clone(),
            robot_words(robot),
            or_blank(robot.field.as_ref()),
            or_blank(robot.strip),
            or_blank(robot.battery_percent.map(|percent| format!("{percent:.0}%{due}"))),
            format!("{:.1} m²", robot.covered_m2),
            or_blank(robot.signals.map(|signals| if signals.has_fix { "good" } else { "none" })),
            or_blank(robot.signals.map(|signals| format!("{} ago", duration(signals.heard_s)))),
            format!("{:.1} h", robot.bit_hours),
        ]
    };
    let heads = ["ROBOT", "STATE", "FIELD", "STRIP", "BATTERY", "COVERED", "FIX", "HEARD", "BIT"];
    table(heads, robots.iter().map(row), "No robot has joined.")
}

pub fn events_json(events: &[Event]) -> Value {
    let one = |event: &Event| {
        json!({
            "id": event.id,
            "unix_s": event.unix_s,
            "kind": word(event.kind().as_str_name(), "EVENT_KIND_"),
            "code": event.code,
            "job": event.job,
            "robot": event.robot,
            "strip": event.strip,
            "position": event.position.map(position),
            "text": event.text,
        })
    };
    json!({"events": events.iter().map(one).collect::<Value>()})
}

pub fn events_table(events: &[Event]) -> String {
    let row = |event: &Event| {
        let time = local_time(event.unix_s, "%Y-%m-%d %H:%M:%S");
        vec![event.id.to_string(), time, or_blank(event.job), event.text.clone()]
    };
    table(["ID", "TIME", "JOB", "EVENT"], events.iter().map(row), "There are no such events.")
}

pub fn alert_line(alert: &Alert) -> String {
    let command = match (alert.remedy(), &alert.robot, alert.job) {
        (Remedy::Clear, Some(robot), _) => format!(" (weedpack robot clear {robot})"),
        (Remedy::Resume, Some(robot), _) => format!(" (weedpack robot resume {robot})"),
        (Remedy::Resume, None, Some(job)) => format!(" (weedpack job resume {job})"),
        (Remedy::Finish, _, Some(job)) => format!(" (weedpack job finish {job})"),
        _ => String::new(),
    };
    format!("{} {}{command}", alert.problem, alert.advice)
}

/// Rounded down, so that 100% means all of it.
pub fn percent(job: &Job) -> f64 {
    (1000.0 * job.covered_m2 / job.workable_m2.max(f64::MIN_POSITIVE) + 1e-6).floor() / 10.0
}

fn alert_json(alert: &Alert) -> Value {
    let remedy = alert.remedy.map(|_| word(alert.remedy().as_str_name(), "REMEDY_"));
    let urgency = word(alert.urgency().as_str_name(), "URGENCY_");
    json!({
        "code": alert.code,
        "robot": alert.robot,
        "job": alert.job,
        "problem": alert.problem,
        "advice": alert.advice,
        "remedy": remedy,
        "urgency": urgency,
    })
}

pub fn table<const N: usize>(
    heads: [&str; N],
    rows: impl ExactSizeIterator<Item = Vec<String>>,
    if_empty: &str,
) -> String {
    if rows.len() == 0 {
        return format!("{if_empty}\n");
    }
    print::table([heads.map(str::to_owned).to_vec()].into_iter().chain(rows))
}

/// Its state, for people.
pub fn job_words(job: &Job) -> String {
    if job.queued_behind.is_some() && job.state() == JobState::Running { "queued".to_owned() } else { job_state(job) }
}

pub fn local_time(unix_s: f64, format: &str) -> String {
    let time = jiff::Timestamp::from_second(unix_s as i64).unwrap_or_default();
    time.to_zoned_datetime(jiff::tz::TimeZone::system()).strftime(format).to_string()
}

fn job_state(job: &Job) -> String {
    word(job.state().as_str_name(), "JOB_STATE_")
}

fn robot_state(robot: &Robot) -> String {
    word(robot.state().as_str_name(), "ROBOT_CONDITION_")
}

fn reason(left: &Left) -> String {
    word(left.reason().as_str_name(), "LEFT_REASON_")
}

fn weed_reason(left: &WeedsLeft) -> String {
    word(left.reason().as_str_name(), "WEED_LEFT_REASON_")
}

fn word(constant: &str, prefix: &str) -> String {
    constant.trim_start_matches(prefix).to_lowercase()
}

fn spaced(word: &str) -> String {
    word.replace('_', " ")
}

pub fn position(Position { lon, lat }: Position) -> [f64; 2] {
    [lon, lat]
}

pub fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{seconds:.0} s"),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}
