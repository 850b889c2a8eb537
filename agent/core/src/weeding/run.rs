//! The stretch in hand: how far it is finished, by steps and by surveys, and what comes next. Distances are forward.

use std::collections::VecDeque;

use geo::Coord;
use serde::{Deserialize, Serialize};
use weedpack_field::{Pose, Span};

use super::{
    context::Layout,
    geometry::is_within,
    log::StanceLog,
    stepping::{Advance, StepPlanner},
    survey::{Survey, Terms},
    tuning::{outcome::MIN_STEP_M, stance::*, survey::*},
};
use crate::{kinematics::Workspace, robot::Seen};

#[derive(Clone, Serialize, Deserialize)]
pub struct Run {
    pub steps: StepPlanner,
    pub survey: Survey,
    /// No stance lies before this, because the way there has been released.
    earliest_stance: f64,
    /// The last finished stance as measured, with its odometry, unless a survey has come since.
    pub last_stance: Option<(f64, Pose)>,
    /// The crop plants that were last put on the map, each with whether a walk did that.
    mapped: VecDeque<(Coord, bool)>,
}

/// Ground that is finished because looks on a walk have shown it, and its weeds have had their stances.
#[derive(Clone, Debug)]
pub struct PassedGround {
    /// A place on the way, in the errand's frame, and the ground ahead of it.
    pub pose: Pose,
    pub finished: Span,
    pub log: StanceLog,
    pub seen: Seen,
}

impl Run {
    pub fn new(steps: StepPlanner, [start, end]: [f64; 2]) -> Self {
        let earliest_stance = steps.next().unwrap_or(start);
        Run {
            steps,
            survey: Survey::new(start, end, None),
            earliest_stance,
            last_stance: None,
            mapped: VecDeque::new(),
        }
    }

    /// The stance that a survey has chosen, if one is due.
    pub fn surveyed_stance(&self, layout: &Layout, workspace: &Workspace) -> Option<f64> {
        Some(self.survey.next_stop(layout, workspace)?.forward.max(self.earliest_stance).min(self.steps.last_stance()))
    }

    pub fn next_stance(&self, layout: &Layout, workspace: &Workspace) -> Option<f64> {
        self.surveyed_stance(layout, workspace).or(self.steps.next())
    }

    /// A stance has searched its whole workspace, so it finishes ground by itself, and any survey starts anew from there.
    pub fn finish_step(&mut self, terms: &Terms, stance: Pose, advance: &Advance) -> Option<Span> {
        self.earliest_stance = self.steps.next().unwrap_or(self.earliest_stance) + MIN_STEP_M;
        let finished = self.steps.advance(terms.layout.forward(stance.at), advance);
        let searched = (stance, terms.workspace.shrunk_by(advance.lost_m));
        self.survey = Survey::new(self.steps.finished_to(), terms.layout.ends()[1], Some(searched));
        self.keep_weeds_ahead(terms, advance);
        finished
    }

    /// A stance has dealt with the weeds that a survey found there. `dealt_with` are its cuts and the weeds that it left.
    /// There is no `advance` if no stance can follow.
    pub fn finish_stop(&mut self, terms: &Terms, advance: Option<&Advance>, dealt_with: impl Iterator<Item = Coord>) {
        self.earliest_stance = self.steps.next().unwrap_or(self.earliest_stance) + MIN_STEP_M;
        dealt_with.for_each(|at| self.survey.forget_weed_at(at));
        advance.into_iter().for_each(|advance| self.keep_weeds_ahead(terms, advance));
        self.steps.pass(self.steps.finished_to());
    }

    /// Finishes the ground that is clear, in pieces that a report can hold. With `is_walking`, a short rest waits for more.
    pub fn take_passed(&mut self, layout: &Layout, is_walking: bool) -> Vec<PassedGround> {
        let clear_to = self.survey.clear_to();
        let least_m = if is_walking { PIECE_M } else { f64::MIN_POSITIVE };
        let mut pieces = Vec::new();
        while clear_to - self.steps.finished_to() >= least_m {
            let from = self.steps.finished_to();
            let to = clear_to.min(from + PIECE_M);
            self.steps.pass(to);
            let (mut log, seen) = self.survey.take_records(layout, Span { from, to });
            self.keep_newly_mapped(&mut log.crop, 0, true);
            let finished = Span { from: PIECE_AHEAD_M, to: PIECE_AHEAD_M + to - from };
            pieces.push(PassedGround { pose: layout.pose(from - PIECE_AHEAD_M, 0.0), finished, log, seen });
        }
        pieces
    }

    /// Drops the crop plants from index `from` on that are on the map already. A walk and a stance each tell their own
    /// plants apart, but both may see one.
    pub fn keep_newly_mapped(&mut self, crop: &mut Vec<Coord>, from: usize, is_walk: bool) {
        let mut new = crop.split_off(from);
        let is_mapped = |at: Coord| {
            self.mapped.iter().any(|&(other, by_walk)| by_walk != is_walk && is_within(other - at, SAME_MAPPED_M))
        };
        new.retain(|&at| !is_mapped(at));
        self.mapped.extend(new.iter().map(|&at| (at, is_walk)));
        self.mapped.drain(..self.mapped.len().saturating_sub(LEFT_REMEMBERED));
        crop.append(&mut new);
    }

    fn keep_weeds_ahead(&mut self, terms: &Terms, advance: &Advance) {
        for &weed in advance.weeds_ahead.iter().flatten().filter(|_| self.steps.next().is_some()) {
            // A stance places a weed better than the walk did.
            self.survey.forget_weed_at(weed);
            self.survey.add_weed(terms, weed);
        }
    }
}
