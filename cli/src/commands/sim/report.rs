//! Scores, for people.

use weedpack_coordinator::JobState;
use weedpack_sim::{People, Score, SeasonScore};

use crate::print;

pub fn describe(score: &Score) -> String {
    let percent = |part: f64, whole: f64| format!("{:.1}%", 100.0 * part / whole.max(f64::MIN_POSITIVE));
    let share = |part: u64, whole: u64| format!("{part} of {whole} ({})", percent(part as f64, whole as f64));
    let time = score.time_s;
    let survivors = score.survivor_causes;
    let times = [
        ("walk", time.walk),
        ("scan", time.scan),
        ("move", time.moving),
        ("cut", time.cut),
        ("wait", time.wait),
        ("battery", time.battery),
    ];
    let all_s: f64 = times.iter().map(|(_, seconds)| seconds).sum();
    let fates = [
        ("never findable", survivors.unfindable),
        ("overlooked", survivors.overlooked),
        ("spared beside crop", survivors.spared),
        ("out of reach", survivors.out_of_reach),
        ("not tried", survivors.not_tried),
        ("root missed", survivors.root_missed),
        ("cut badly", survivors.bad_cut),
    ];
    let harm = score.crop_harm;
    let harms = [
        ("never seen", harm.unseen),
        ("taken for a weed", harm.taken_for_weed),
        ("hit in passing", harm.in_passing),
        ("cut too near", harm.cut_too_near),
        ("trodden", harm.trodden),
    ];
    let causes = |causes: &[(&str, u64)]| {
        list(causes.iter().filter(|cause| cause.1 > 0).map(|(why, count)| format!("{count} {why}")))
    };
    let rows = [
        ("simulated", format!("seed {}, robots: {}, job {}", score.seed, score.robots, print::word(&score.state))),
        (
            "time",
            format!(
                "{:.2} h, or {:.0} robot-hours per hectare",
                score.hours,
                score.robot_hours_per_ha.unwrap_or(f64::INFINITY)
            ),
        ),
        ("time went to", list(times.map(|(what, seconds)| format!("{what} {}", percent(seconds, all_s))))),
        (
            "covered",
            format!(
                "{:.1} of {:.1} m²; truly reached {:.1} m², and reached or shown {:.1} m²",
                score.covered_m2, score.workable_m2, score.reached_m2, score.shown_m2
            ),
        ),
        ("left", list(score.left.iter().map(|left| format!("{:.1} m² {}", left.area_m2, print::word(&left.reason))))),
        ("weeds removed", share(score.weeds_removed, score.weeds_sown)),
        ("survivors", causes(&fates)),
        ("cuts", format!("{} made, {} recorded, {} scrapes", score.cuts, score.cuts_recorded, score.scrapes)),
        ("people", meetings(score.people)),
        ("crop damaged", if score.crops > 0 { share(score.crops_damaged, score.crops) } else { "no crop".to_owned() }),
        ("crop harmed", causes(&harms)),
        ("faults", list(score.faults.iter().map(|(kind, count)| format!("{kind} {count}")))),
        ("alerts", list(score.alerts.iter().map(|alert| alert.trim_end_matches('.').to_owned()))),
        ("reassignments", score.reassignments.to_string()),
        ("drawn constants", list(score.drawn.iter().map(|(name, value)| format!("{name} = {value:.3}")))),
        ("changed constants", list(score.changed_constants.iter().map(ToString::to_string))),
        ("violations", list(score.violations.iter().map(ToString::to_string))),
    ];
    // A season is mostly nights, and covers its ground several times.
    let is_of_one_pass = |name: &str| ["time", "time went to", "covered"].contains(&name);
    let rows = rows.into_iter().filter(|(name, _)| score.season.is_none() || !is_of_one_pass(name));
    let rows = score.season.iter().flat_map(season_rows).chain(rows);
    print::table(rows.map(|(name, value)| vec![name.to_owned(), value]))
}

fn season_rows(season: &SeasonScore) -> [(&'static str, String); 3] {
    let SeasonScore { passes, robot_hours, battery_swaps, wet_days, .. } = *season;
    let [control, by_count, late] = [season.control, season.control_by_count, season.late_share].map(|it| 100.0 * it);
    let days = season
        .first_day
        .zip(season.last_day)
        .map_or("no work".to_owned(), |(first, last)| format!("{first} to {last}"));
    [
        (
            "weed control",
            format!("{control:.1}% when the crop closes, or {by_count:.1}% counted by plants (simulated)"),
        ),
        (
            "season",
            format!(
                "{days}: {passes} passes, {robot_hours:.0} robot-hours, {battery_swaps} battery swaps, {wet_days} wet days"
            ),
        ),
        ("cut late", format!("{late:.1}% of the removed weeds were over 5 cm tall")),
    ]
}

pub fn describe_many(scores: &[Score]) -> String {
    let mut faults = std::collections::BTreeMap::<&str, u64>::new();
    scores.iter().flat_map(|score| &score.faults).for_each(|(kind, count)| *faults.entry(kind).or_default() += count);
    let done = scores.iter().filter(|score| score.state == JobState::Done).count();
    let broken = scores.iter().filter(|score| !score.violations.is_empty()).map(|score| format!("seed {}", score.seed));
    let rows = [
        ("simulated", format!("{} runs, of which {done} are done", scores.len())),
        ("faults", list(faults.iter().map(|(kind, count)| format!("{kind} {count}")))),
        ("violations", list(broken)),
    ];
    let controls: Vec<f64> = scores.iter().filter_map(|score| Some(100.0 * score.season?.control)).collect();
    let control = controls.iter().copied().reduce(f64::min).map(|least| {
        let mean = controls.iter().sum::<f64>() / controls.len() as f64;
        ("weed control", format!("{mean:.1}% on average, and {least:.1}% at the least"))
    });
    print::table(rows.into_iter().chain(control).map(|(name, value)| vec![name.to_owned(), value]))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

fn meetings(People { encounters, slowest_brake_s, nearest_to_turning_bit_m }: People) -> String {
    let braked = slowest_brake_s.map(|seconds| format!(", braking within {seconds:.2} s"));
    let nearest = nearest_to_turning_bit_m.map(|metres| format!(", {metres:.2} m from a turning bit at the nearest"));
    format!("{encounters} times in a robot's range{}{}", braked.unwrap_or_default(), nearest.unwrap_or_default())
}
