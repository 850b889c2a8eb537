//! The ground of a job that cannot be covered now, and why.

use std::collections::BTreeMap;

use geo::Line;
use weedpack_messages::JobId;

use crate::{
    Coordinator, JobState, Left, LeftPiece, LeftReason,
    dispatch::free_ground::{USUAL_REACH, Zone, free_ground},
    intervals::Intervals,
    state::{
        RobotId,
        farm::{Layer, PLAN_SEPARATION_M},
        job::{Job, coverage::pieces},
    },
};

type Strips = BTreeMap<i32, Intervals>;

impl Coordinator {
    pub(crate) fn left_areas(&self, id: JobId) -> Vec<Left> {
        let mut left: BTreeMap<LeftReason, Left> = BTreeMap::new();
        for LeftPiece { strip, span, reason, is_kept_out } in self.left(id) {
            let area_m2 = self.jobs[id].layout.area_m2(strip, span);
            let sum = left.entry(reason).or_insert(Left { reason, area_m2: 0.0, kept_out_m2: 0.0 });
            sum.area_m2 += area_m2;
            sum.kept_out_m2 += if is_kept_out { area_m2 } else { 0.0 };
        }
        left.into_values().collect()
    }

    pub(crate) fn left(&self, id: JobId) -> Vec<LeftPiece> {
        let job = &self.jobs[id];
        let piece = |reason, is_kept_out| move |(strip, span)| LeftPiece { strip, span, reason, is_kept_out };
        let mut left: Vec<_> = job.coverage().unreachable().map(piece(LeftReason::Unreachable, false)).collect();
        if job.record.cancelled {
            return left;
        }
        let kept_out = barred(job, job.hazards.keep_out_lines(None));
        let in_the_way: Vec<_> = self.failed_robots(id).chain(self.hazards(id, None)).collect();
        let has_only_keep_outs = !kept_out.is_empty() && in_the_way.len() == job.hazards.keep_out_lines(None).count();
        let blocked = if has_only_keep_outs { kept_out.clone() } else { barred(job, in_the_way.into_iter()) };
        left.extend(pieces(&kept_out).map(piece(LeftReason::Blocked, true)));
        left.extend(pieces(&without(&blocked, &kept_out)).map(piece(LeftReason::Blocked, false)));
        // The rest lies behind what is in the way, or was left out by the operator, or has nobody to weed it.
        let is_waiting = self.state_of(id) == JobState::Waiting;
        if is_waiting || job.has_ended() {
            let reason = if is_waiting && !self.has_crew(id) { LeftReason::NoRobots } else { LeftReason::Blocked };
            let rest = without(job.coverage().to_do(), &blocked);
            left.extend(pieces(&rest).map(piece(reason, has_only_keep_outs && reason == LeftReason::Blocked)));
        }
        left
    }

    pub(crate) fn has_crew(&self, job: JobId) -> bool {
        let can_work = |robot: RobotId| {
            let known = &self.robots[robot];
            let is_fit = self.may_work(robot, job) && !known.is_on_a_dry_run();
            is_fit && self.is_able(robot) && !known.duty.is_retired() && !known.health.keeps_failing()
        };
        !self.reviewing && self.robots_of(job).into_iter().any(can_work)
    }

    fn failed_robots(&self, id: JobId) -> impl Iterator<Item = (Line, f64)> {
        let failed = self.farms[self.jobs[id].farm()].marks().filter(|mark| {
            let robot = &self.robots[mark.robot];
            matches!(mark.layer, Layer::Claim | Layer::Sighting)
                && (robot.health.has_failed() || self.stops.is_stopped_by_name(&robot.name))
        });
        failed.map(|mark| (mark.line, PLAN_SEPARATION_M))
    }
}

/// Ground that cannot be worked from either side without coming too near to one of these lines.
fn barred(job: &Job, lines: impl Iterator<Item = (Line, f64)>) -> Strips {
    let zones: Vec<Zone> = lines.map(|(line, clearance_m)| Zone::new(line, clearance_m)).collect();
    let mut barred = BTreeMap::new();
    let touched = zones.iter().flat_map(|zone| job.layout.blocks.iter().map(|block| zone.strips(block)));
    for (&strip, to_do) in
        touched.filter(|strips| !strips.is_empty()).flat_map(|strips| job.coverage().to_do().range(strips))
    {
        barred.entry(strip).or_insert_with(|| {
            let free = [true, false].map(|forwards| free_ground(job, strip, forwards, USUAL_REACH, &zones));
            free.iter().fold(to_do.clone(), Intervals::without)
        });
    }
    barred
}

fn without(ground: &Strips, other: &Strips) -> Strips {
    let rest = |strip, spans: &Intervals| other.get(strip).into_iter().fold(spans.clone(), Intervals::without);
    ground.iter().map(|(strip, spans)| (*strip, rest(strip, spans))).collect()
}
