//! The demo's progress on standard error: a bar on a terminal, and elsewhere a line for each tenth.

use std::collections::BTreeSet;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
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

    pub fn show(&mut self, status: &Status, keeps_serving: bool) {
        let Some(job) = status.jobs.first() else { return };
        let percent = show::percent(job);
        let robots = status.robots.len();
        let weeding = status.robots.iter().filter(|robot| robot.state() == RobotCondition::Weeding).count();
        let line = format!(
            "{percent:.1}% of {:.0} m², {} weeds cut, {weeding} of {robots} simulated robots weeding",
            job.workable_m2, job.weeds
        );
        let tenths = (percent / 10.0) as u32;
        if std::mem::replace(&mut self.tenths, tenths) < tenths && self.bar.is_hidden() {
            self.say(&line);
        }
        self.bar.set_position((percent * 10.0) as u64);
        self.bar.set_message(line);

        let about = |alert: &weedpack_proto::api::Alert| (alert.robot.clone(), alert.job);
        let new = status.alerts.iter().filter(|alert| !self.alerted.contains(&about(alert)));
        new.for_each(|alert| self.say(&show::alert_line(alert)));
        self.alerted = status.alerts.iter().map(about).collect();
        let done = job.state() == JobState::Done;
        if !std::mem::replace(&mut self.done, done) && done && keeps_serving {
            self.say("The pass is done. The map stays up until you press Ctrl-C.");
        }
    }

    fn say(&self, line: &str) {
        self.bar.suspend(|| eprintln!("{}", weedpack_field::printable(line)));
    }
}
