//! A pass's report, as JSON and as tables.

use serde_json::{Value, json};
use weedpack_proto::api::{Effort, Interruption, PassReport};

use super::show;
use crate::{failure::Outcome, print};

pub fn print(report: PassReport, json: bool) -> Outcome {
    let PassReport { job, weeds_seen, weeds_left, pass_before, interruptions } = report;
    let removed = weeds_seen - weeds_left;
    let interruption = |Interruption { code, cause, robots, times, seconds, unended }: &Interruption| json!({"code": code, "cause": cause, "robots": robots, "times": times, "seconds": seconds, "unended": unended});
    let value = json!({
        "job": show::jobs_json(job.as_slice())[0],
        "weeds_seen": weeds_seen,
        "weeds_removed": removed,
        "weeds_left": weeds_left,
        "pass_before": show::jobs_json(pass_before.as_slice())[0],
        "interruptions": interruptions.iter().map(interruption).collect::<Value>(),
    });
    print::result(json, &value, |_| {
        let passes: Vec<_> = pass_before.iter().chain(&job).cloned().collect();
        let heads = ["ROBOTS STOOD STILL", "TIMES", "FOR", "NOT OVER", "ROBOTS"];
        let stops = show::table(heads, interruptions.iter().map(row), "No robot had to stop.");
        let weeds = format!("{weeds_seen} weeds were seen: {removed} are removed, and {weeds_left} still stand.");
        let effort = show::or_blank(job.as_ref().and_then(|job| job.effort).map(effort_words));
        format!("{}\n{weeds}\n{effort}\n{stops}", show::jobs_table(&passes))
    })
}

fn effort_words(Effort { robot_hours, battery_swaps, distance_m }: Effort) -> String {
    format!("It took {robot_hours:.1} robot-hours, {battery_swaps} battery swaps and {distance_m:.0} m of walking.\n")
}

fn row(Interruption { code: _, cause, robots, times, seconds, unended }: &Interruption) -> Vec<String> {
    vec![
        cause.clone(),
        times.to_string(),
        show::or_blank((*seconds > 0.0).then(|| show::duration(*seconds))),
        show::or_blank((*unended > 0).then_some(unended)),
        robots.join(", "),
    ]
}
