//! Stepping along a stretch. Distances here are *forward*: along the grid, in the direction of work.

use geo::Coord;
use serde::{Deserialize, Serialize};
use weedpack_field::Span;
use weedpack_messages::ToolReach;

use super::tuning::stance::MIN_PROGRESS_M;
use crate::kinematics::Workspace;

/// How far the ground of one stretch is finished, and where to stand next.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StepPlanner {
    end: f64,
    last_stance: f64,
    start_lead_m: f64,
    /// How far ahead of the body the workspace ends at the strip's edges, on flat ground.
    edge_reach: f64,
    finished_to: f64,
    next: Option<f64>,
}

/// What a controller knows when it has worked a stance.
#[derive(Clone, Debug, Default)]
pub struct Advance {
    /// How much of the workspace's depth is not finished, from the far edge.
    pub lost_m: f64,
    /// The longest step that skips nothing.
    pub step_m: f64,
    /// The weeds that wait for a later stance.
    /// Each has its place in the errand's frame, if it is surely in the stretch.
    pub weeds_ahead: Vec<Option<Coord>>,
    pub has_seen_plants: bool,
}

/// Both leads are the same, so a stretch that continues another never starts behind that one's last stance.
pub fn tool_reach(workspace: &Workspace) -> ToolReach {
    let lead = workspace.point(workspace.near, 0.0).x + MIN_PROGRESS_M;
    let lead_to_finish_corners = workspace.point(workspace.far, workspace.half_width).x - MIN_PROGRESS_M;
    ToolReach { start_lead_m: lead, end_lead_m: lead.min(lead_to_finish_corners), width_m: 2.0 * workspace.half_width }
}

impl StepPlanner {
    pub fn new(workspace: &Workspace, strip_width_m: f64, start: f64, end: f64) -> Self {
        let reach = tool_reach(workspace);
        StepPlanner {
            end,
            last_stance: end - reach.end_lead_m,
            start_lead_m: reach.start_lead_m,
            edge_reach: workspace.point(workspace.far, workspace.half_width.min(strip_width_m / 2.0)).x,
            finished_to: start,
            next: (end > start).then_some(start - reach.start_lead_m),
        }
    }

    pub fn next(&self) -> Option<f64> {
        self.next
    }

    pub fn finished_to(&self) -> f64 {
        self.finished_to
    }

    pub fn last_stance(&self) -> f64 {
        self.last_stance
    }

    /// Makes this the next stance.
    pub fn stand_at(&mut self, stance: f64) {
        self.next = Some(stance);
    }

    /// The ground up to `to` needs no further stance, so the next begins there.
    pub fn pass(&mut self, to: f64) {
        self.finished_to = to.clamp(self.finished_to, self.end);
        self.next = (self.finished_to < self.end).then(|| (self.finished_to - self.start_lead_m).min(self.last_stance));
    }

    /// Whether no stance can follow the next, if that is worked at this measured place.
    pub fn is_last(&self, stance: f64) -> bool {
        self.next.is_none_or(|asked| asked.max(stance) >= self.last_stance)
    }

    /// Takes a worked stance at its measured place, and returns the ground that it finished, ahead of that place.
    pub fn advance(&mut self, stance: f64, advance: &Advance) -> Option<Span> {
        let asked = self.next?;
        let reached = stance + self.edge_reach - advance.lost_m;
        let is_last = self.is_last(stance) || (reached >= self.end && advance.weeds_ahead.is_empty());
        let from = self.finished_to;
        self.finished_to = if is_last { self.end } else { reached.min(self.end - MIN_PROGRESS_M).max(from) };
        let next = (stance + advance.step_m.max(0.0)).max(asked + MIN_PROGRESS_M).min(self.last_stance);
        self.next = (!is_last).then_some(next);
        (self.finished_to > from).then_some(Span { from: from - stance, to: self.finished_to - stance })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kinematics::Tool;

    #[test]
    fn spans_abut_from_start_to_end_whatever_the_stances_report() {
        let workspace = Workspace::of(&Tool::default());
        let reach = tool_reach(&workspace);
        for (length, off, lost_m, step_m) in
            [(5.0, 0.0, 0.0, 0.206), (1.0, 0.04, 0.05, 0.15), (1.0, -0.3, 0.206, 0.0), (0.005, 0.0, 0.0, 0.2)]
        {
            let mut steps = StepPlanner::new(&workspace, 0.8, -3.0, length - 3.0);
            let mut finished = -3.0;
            let mut before = -3.0 - reach.start_lead_m;
            while let Some(asked) = steps.next() {
                assert!((before..=length - 3.0 - reach.end_lead_m).contains(&asked));
                before = asked;
                if let Some(span) = steps.advance(asked + off, &Advance { lost_m, step_m, ..Default::default() }) {
                    assert!((asked + off + span.from - finished).abs() < 1e-12 && span.length() > 0.0);
                    finished = asked + off + span.to;
                }
            }
            assert!((finished - (length - 3.0)).abs() < 1e-12);
        }
    }
}
