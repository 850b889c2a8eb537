//! Taking reports in, and judging what ground they earn.

use geo::{Coord, Rect, Vector2DOps};
use weedpack_field::Span;
use weedpack_messages::{POSITION_SLACK_M, Report, RobotState, ToolReach};

use crate::{
    Coordinator, Disc, Record, StanceRecord,
    state::{RobotId, farm::is_on_this_side, job::Job},
};

/// A stance further than this from its strip's centre line credits nothing.
const MAX_OFF_STRIP_M: f64 = 0.1;
const MAX_OFF_HEADING_RAD: f64 = 0.15;
/// No tool finishes more than this at one stance, or anything further away.
const MAX_STANCE_DEPTH_M: f64 = 0.6;
const MAX_REACH_M: f64 = 2.0;

impl Coordinator {
    pub(crate) fn take_reports(&mut self, id: RobotId, state: &RobotState, reports: Vec<Report>) {
        if self.journal.is_failing() {
            return;
        }
        if reports.is_empty() {
            self.robots[id].reports.note_empty(state.outbox, state.last_report);
        }
        for report in reports {
            let ledger = &mut self.robots[id].reports;
            if ledger.is_new(state.outbox, report.number) && self.passes.unloaded(report.job).is_some() {
                self.passes.ask_to_load(report.job);
                return;
            }
            if !ledger.receive(state.outbox, report.number) {
                continue;
            }
            let stance = if self.passes.get(report.job).is_some_and(|job| is_plausible(job, state, &report)) {
                self.judge(id, state, report)
            } else {
                self.robots[id].health.note_rejected_report();
                self.uncounted(id, state, report)
            };
            self.journal.add(Record::Stance(stance));
        }
    }

    fn judge(&mut self, id: RobotId, state: &RobotState, mut report: Report) -> StanceRecord {
        let robot = &mut self.robots[id];
        let job = &mut self.passes[report.job];
        robot.whereabouts.note_stance(state.outbox, job.layout.frame.to_metres(report.pose.position));
        let credited = credit(job, state.reach, &report);
        report.crop.retain(|&plant| {
            let at = job.layout.frame.to_metres(plant);
            job.layout.block_of(report.strip).is_workable(at)
                && (!job.is_partial() || job.layout.is_to_weed(at))
                && job.crop_maps()[job.layout.block_number(report.strip)].is_new(report.strip, at)
        });
        if report.dry_run {
            if let Some(span) = credited {
                job.note_dry_run(report.strip, span);
                robot.output.add_dry_run(job.layout.area_m2(report.strip, span));
                robot.health.note_ground_covered();
            }
            return self.uncounted(id, state, report);
        }
        if state.simulated && !job.is_simulated() {
            if self.knows_real_robot {
                return self.uncounted(id, state, report);
            }
            job.note_simulated_work();
        }
        StanceRecord { credited, rejected: false, ..self.uncounted(id, state, report) }
    }

    fn uncounted(&self, id: RobotId, state: &RobotState, report: Report) -> StanceRecord {
        let robot = self.robots[id].name.clone();
        StanceRecord { robot, outbox: state.outbox, time: self.now.wall, report, credited: None, rejected: true }
    }
}

fn is_plausible(job: &Job, state: &RobotState, report: &Report) -> bool {
    let frame = &job.layout.frame;
    let stance = report.pose.position;
    let reach_m = MAX_REACH_M + Disc::holding(state.specs.radius_m).extra_m();
    let reach = Coord { x: reach_m, y: reach_m };
    let at = frame.to_metres(stance);
    let in_field = job.is_near(Rect::new(at - reach, at + reach));
    let weeds = report.cuts.iter().map(|cut| cut.at).chain(report.left.iter().map(|weed| weed.at));
    let mut plants = weeds.chain(report.crop.iter().copied());
    is_on_this_side(frame, stance)
        && in_field
        && job.layout.block_of(report.strip).strips.contains(&report.strip)
        && plants.all(|plant| (frame.to_metres(plant) - at).magnitude_squared() <= reach_m * reach_m)
}

fn credit(job: &Job, reach: ToolReach, report: &Report) -> Option<Span> {
    let grid = job.layout.strip_frame(report.strip);
    let ahead = report.finished?;
    let pose = job.layout.frame.to_pose(report.pose);
    let (along_m, across_m) = (grid.along(pose.at), grid.across(pose.at));
    let sign = (pose.yaw - grid.tangent_at(pose.at).yaw()).cos().signum();
    let off_heading = (pose.yaw - grid.pose(along_m, across_m, sign).yaw).sin();
    // A robot that follows the rows stands to one side of a narrow strip, and still reaches across it.
    let spare_reach_m = ((reach.width_m - grid.width_m()) / 2.0).clamp(0.0, POSITION_SLACK_M - MAX_OFF_STRIP_M);
    let on_strip = (across_m - grid.centre_across(report.strip)).abs() <= MAX_OFF_STRIP_M + spare_reach_m;
    let in_reach = ahead.from >= 0.0 && ahead.to <= MAX_REACH_M && (0.0..=MAX_STANCE_DEPTH_M).contains(&ahead.length());
    let along = |ahead_m: f64| along_m + sign * ahead_m;
    (on_strip && in_reach && off_heading.abs() <= MAX_OFF_HEADING_RAD)
        .then(|| Span::between(along(ahead.from), along(ahead.to)))
}
