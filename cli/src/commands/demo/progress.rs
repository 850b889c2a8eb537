//! The demo's progress on standard error: a bar on a terminal, and elsewhere a line for each tenth.

use std::collections::BTreeSet;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use weedpack_coordinator::SeasonView;
use weedpack_proto::api::{JobState, RobotCondition, Status};

use crate::commands::operate::show;

pub struct Progress {
    bar: ProgressBar,
    tenths: u32,
    /// The robots and jobs whose alerts have been shown. An alert's words change as time passes.
    alerted: BTreeSet<(Option<String>, Option<u32>)>,
    done: bool,
}

impl Progress {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{bar:30} {wide_msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear);
        Progress { bar, tenths: 0, alerted: BTreeSet::new(), done: false }
    }

    pub fn show_pass(&mut self, status: &Status, keeps_serving: bool) {
        let Some(job) = status.jobs.first() else { return };
        let percent = show::percent(job);
        let robots = status.robots.len();
        let weeding = status.robots.iter().filter(|robot| robot.state() == RobotCondition::Weeding).count();
        let line = format!(
            "{percent:.1}% of {:.0} m², {} weeds cut, {weeding} of {robots} simulated robots weeding",
            job.workable_m2, job.weeds
        );
        self.show_line(percent, line);
        if job.state() == JobState::Done && keeps_serving {
            self.say_done("The pass is done.");
        }
    }

    pub fn show_season(&mut self, season: &SeasonView, is_over_and_serves: bool) {
        let closes_on = season.time_zone.date_at(season.closes.seconds());
        let today = season.time_zone.date_at(season.now.seconds()).min(closes_on);
        let percent =
            100.0 * season.days.iter().filter(|day| day.date <= today).count() as f64 / season.days.len() as f64;
        let doing = season.wait.map_or("simulated robots weed".to_owned(), |reason| reason.notice().to_string());
        let control = 100.0 * season.control_so_far;
        self.show_line(percent, format!("{today}: about {control:.0}% weed control so far; {doing}"));
        if is_over_and_serves {
            self.say_done("The crop has closed.");
        }
    }

    fn show_line(&mut self, percent: f64, line: String) {
        let tenths = (percent / 10.0) as u32;
        if std::mem::replace(&mut self.tenths, tenths) < tenths && self.bar.is_hidden() {
            self.say(&line);
        }
        self.bar.set_position((percent * 10.0) as u64);
        self.bar.set_message(line);
    }

    pub fn show_alerts(&mut self, status: &Status) {
        let about = |alert: &weedpack_proto::api::Alert| (alert.robot.clone(), alert.job);
        let new = status.alerts.iter().filter(|alert| !self.alerted.contains(&about(alert)));
        new.for_each(|alert| self.say(&show::alert_line(alert)));
        self.alerted = status.alerts.iter().map(about).collect();
    }

    fn say_done(&mut self, what: &str) {
        if !std::mem::replace(&mut self.done, true) {
            self.say(&format!("{what} The map stays up until you press Ctrl-C."));
        }
    }

    fn say(&self, line: &str) {
        self.bar.suspend(|| eprintln!("{}", weedpack_field::printable(line)));
    }
}
