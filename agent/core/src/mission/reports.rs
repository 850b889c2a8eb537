//! Turns what stances and surveys have done into reports.

use weedpack_field::Span;
use weedpack_messages::{Cut, Errand, LeftWeed, Report};

use super::{
    close_up::CloseUpRequest,
    context::{Mission, OpenStance},
    stretch_path::StretchPath,
};
use crate::{
    robot::*,
    weeding::{LoggedCut, LoggedWeed, PassedGround},
};

/// How the work at a stance has ended.
#[derive(Clone, Copy)]
pub(super) enum StanceEnd {
    /// With the ground that it has finished, if any.
    Worked(Option<Span>),
    BrokenOff,
}

impl<R: Robot> Mission<'_, R> {
    /// Reports the open stance, unless nothing happened at it.
    pub(super) fn close_stance(&mut self, end: StanceEnd) {
        let Some(stance) = self.stance.take() else { return };
        let OpenStance { job, frame, ref log, .. } = stance;
        let seen = self.robot.take_seen();
        let dry_run = self.robot.capabilities().is_on_a_dry_run;
        let model = self.robot.model();
        for evidence in self.learnt.weeder.take_evidence(log, matches!(end, StanceEnd::Worked(_))) {
            self.agent.request_close_up(CloseUpRequest { evidence, job, frame, dry_run, model });
        }
        match end {
            StanceEnd::Worked(None) if *log == Default::default() => {}
            StanceEnd::BrokenOff if log.cuts.is_empty() => {}
            StanceEnd::Worked(finished) => self.report(stance, finished, seen),
            StanceEnd::BrokenOff => self.report(stance, None, seen),
        }
    }

    /// Reports the ground that surveys have finished, and fails if the robot must not go on.
    pub(super) fn report_passed(
        &mut self,
        errand: &Errand,
        path: &StretchPath,
        is_walking: bool,
    ) -> Result<(), RobotTrouble> {
        let (job, strip) = (path.stretch.job, path.stretch.strip);
        for PassedGround { pose, finished, log, seen } in self.learnt.weeder.take_passed(is_walking) {
            self.report(OpenStance { job, strip, frame: errand.frame, pose, log }, Some(finished), seen);
        }
        if !self.agent.is_among_curves() {
            self.robot.avoid_rows(&errand.frame, &self.learnt.weeder.crop_rows(&errand.rows));
        }
        self.learnt.rows.require_rows().inspect_err(|trouble| self.robot.note_missing_plants(trouble))?;
        self.agent.disk_trouble()
    }

    fn report(&mut self, OpenStance { job, strip, frame, pose, log }: OpenStance, finished: Option<Span>, seen: Seen) {
        let ages_s: Vec<f64> = log.cuts.iter().map(|cut| self.robot.now() - cut.plunged).collect();
        let cut = |(cut, made_at): (&LoggedCut, _)| Cut {
            at: frame.to_lon_lat(cut.at),
            retry: cut.is_retry,
            made_at,
            size_m: cut.size_m.map(|size_m| size_m as f32),
            score: cut.score.map(|score| score as f32),
        };
        let left = |&LoggedWeed { at, reason, size_m }: &LoggedWeed| LeftWeed {
            at: frame.to_lon_lat(at),
            reason,
            size_m: size_m.map(|size_m| size_m as f32),
        };
        let report = Report {
            number: 0,
            job,
            strip,
            pose: frame.to_geo_pose(pose),
            finished,
            cuts: log.cuts.iter().zip(self.agent.date_cuts(&ages_s)).map(cut).collect(),
            left: log.left.iter().map(left).collect(),
            crop: log.crop.iter().map(|&at| frame.to_lon_lat(at)).collect(),
            dry_run: self.robot.capabilities().is_on_a_dry_run,
            model: self.robot.model(),
        };
        self.learnt.rows.review(report, seen).into_iter().for_each(|report| self.agent.report(report));
    }
}
