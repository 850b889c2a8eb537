//! The ground of a job that cannot be covered now, and why.

use std::collections::BTreeMap;

use geo::Line;
use weedpack_messages::JobId;

use crate::{
    Coordinator, Disc, Ending, JobState, Left, LeftPiece, LeftReason,
    dispatch::free_ground::{USUAL_REACH, Zone, free_ground},
    intervals::Intervals,
    state::{
        RobotId,
        farm::Layer,
        job::{Job, coverage::pieces},
    },
};

type Strips = BTreeMap<i32, Intervals>;

impl Coordinator {
    pub(crate) fn left_areas(&self, id: JobId) -> Vec<Left> {
        let mut left: BTreeMap<LeftReason, Left> = BTreeMap::new();
        for LeftPiece { strip, span, reason, is_kept_out } in self.left(id) {
            let area_m2 = self.passes[id].layout.area_m2(strip, span);
            let sum = left.entry(reason).or_insert(Left { reason, area_m2: 0.0, kept_out_m2: 0.0 });
            sum.area_m2 += area_m2;
            sum.kept_out_m2 += if is_kept_out { area_m2 } else { 0.0 };
        }
        let too_tight =
            Left { reason: LeftReason::TooTight, area_m2: self.passes[id].layout.too_tight_m2(), kept_out_m2: 0.0 };
        left.into_values().chain(Some(too_tight).filter(|left| left.area_m2 > 0.0)).collect()
    }

    pub(crate) fn left(&self, id: JobId) -> Vec<LeftPiece> {
        let job = &self.passes[id];
        match job.ending() {
            // A report that was held up may have covered some of it after all.
            Some(Ending { left: Some(left), .. }) => {
                let uncovered = |piece: &LeftPiece| {
                    let rest = Intervals::from_iter([piece.span]).without(&job.coverage().covered_on(piece.strip));
                    rest.spans().iter().map(|&span| LeftPiece { span, ..*piece }).collect::<Vec<_>>()
                };
                left.iter().flat_map(uncovered).collect()
            }
            Some(Ending { is_cancelled: true, .. }) => unreachable(job).collect(),
            Some(_) => self.left_with_rest(id, Some(LeftReason::Blocked)),
            None if self.state_of(id) != JobState::Waiting => self.left_with_rest(id, None),
            None if self.has_crew(id) => self.left_with_rest(id, Some(LeftReason::Blocked)),
            None => self.left_with_rest(id, Some(LeftReason::NoRobots)),
        }
    }

    /// Ground that robots could still have weeded is left by the operator's choice.
    pub(crate) fn left_if_ended_now(&self, id: JobId) -> Vec<LeftPiece> {
        let is_shut_off = self.state_of(id) == JobState::Waiting && self.has_crew(id);
        self.left_with_rest(id, Some(if is_shut_off { LeftReason::Blocked } else { LeftReason::ByOperator }))
    }

    /// Their reasons would otherwise change with every later keep-out.
    pub(crate) fn keep_reasons_of_ended_passes(&mut self) {
        for id in self.passes.ids() {
            if self.passes[id].ending().is_some_and(|ending| ending.left.is_none()) {
                let left = self.left(id);
                self.passes[id].keep_reasons(left);
            }
        }
    }

    /// `rest` is the reason for the ground that nothing lies on, if that is left too.
    fn left_with_rest(&self, id: JobId, rest: Option<LeftReason>) -> Vec<LeftPiece> {
        let job = &self.passes[id];
        let piece = |reason, is_kept_out| move |(strip, span)| LeftPiece { strip, span, reason, is_kept_out };
        let mut left: Vec<_> = unreachable(job).collect();
        let kept_out = barred(job, job.hazards().keep_out_lines(None));
        let in_the_way: Vec<_> = self.failed_robots(id).chain(self.hazards(id, Disc::USUAL, None)).collect();
        let has_only_keep_outs = !kept_out.is_empty() && in_the_way.len() == job.hazards().keep_out_lines(None).count();
        let blocked = if has_only_keep_outs { kept_out.clone() } else { barred(job, in_the_way.into_iter()) };
        left.extend(pieces(&kept_out).map(piece(LeftReason::Blocked, true)));
        left.extend(pieces(&without(&blocked, &kept_out)).map(piece(LeftReason::Blocked, false)));
        if let Some(reason) = rest {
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
        let failed = self.farms[self.passes[id].farm()].marks().filter(|mark| {
            let robot = &self.robots[mark.robot];
            matches!(mark.layer, Layer::Claim | Layer::Sighting)
                && (robot.health.has_failed() || self.stops.is_stopped_by_name(&robot.name))
        });
        failed.map(|mark| (mark.line, mark.clearance_m(Disc::USUAL)))
    }
}

fn unreachable(job: &Job) -> impl Iterator<Item = LeftPiece> {
    let piece = |(strip, span)| LeftPiece { strip, span, reason: LeftReason::Unreachable, is_kept_out: false };
    job.coverage().unreachable().map(piece)
}

/// Ground that cannot be worked from either side without coming too near to one of these lines.
fn barred(job: &Job, lines: impl Iterator<Item = (Line, f64)>) -> Strips {
    let zones: Vec<Zone> = lines.map(|(line, clearance_m)| Zone::new(line, clearance_m)).collect();
    let mut barred = BTreeMap::new();
    let touched = zones.iter().flat_map(|zone| job.layout.blocks.iter().map(|block| zone.strips(block)));
    for (&strip, to_do) in touched.flatten().filter_map(|strip| job.coverage().to_do().get_key_value(&strip)) {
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
