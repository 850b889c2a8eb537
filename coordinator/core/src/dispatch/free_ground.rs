//! Which of a job's remaining ground a robot could weed without coming too near to something.

use geo::Line;
use weedpack_field::{BlockLayout, Grid, Span, roads::clearance::within};
use weedpack_messages::ToolReach;

use crate::{intervals::Intervals, state::job::Job};

const SPARE_M: f64 = 0.02;

/// For a robot that has not yet said what its tool reaches.
pub const USUAL_REACH: ToolReach = ToolReach { start_lead_m: 0.65, end_lead_m: 0.45, width_m: 0.8 };

/// Ground that a robot's centre must stay out of.
pub struct Zone {
    line: Line,
    clearance_m: f64,
}

impl Zone {
    pub fn new(line: Line, clearance_m: f64) -> Zone {
        Zone { line, clearance_m: clearance_m + SPARE_M }
    }

    /// The strips of a block that it can touch.
    pub fn strips(&self, block: &BlockLayout) -> std::ops::RangeInclusive<i32> {
        let across = self.across(&block.grid);
        let [first, last] = [across.from, across.to].map(|across_m| (across_m / block.grid.width_m).floor() as i32);
        first.max(*block.strips.start())..=last.min(*block.strips.end())
    }

    fn across(&self, grid: &Grid) -> Span {
        let ends = Span::between(grid.across(self.line.start), grid.across(self.line.end));
        Span { from: ends.from - self.clearance_m, to: ends.to + self.clearance_m }
    }
}

/// What is left to do on one strip that can be worked in one direction from outside all `zones`.
pub fn free_ground(job: &Job, strip: i32, forwards: bool, reach: ToolReach, zones: &[Zone]) -> Intervals {
    let grid = job.layout.grid_of(strip);
    let mut free = job.coverage().to_do().get(&strip).cloned().unwrap_or_default();
    let across = grid.centre_across(strip);
    let lead = Span::between(reach.start_lead_m, reach.end_lead_m);
    let lead = if forwards { lead } else { Span::between(-lead.from, -lead.to) };
    let is_touched = |Span { from, to }| from < across && across < to;
    for zone in zones.iter().filter(|zone| is_touched(zone.across(grid))) {
        if let Some(body) = within(grid.on_strip(strip, 0.0), grid.direction, zone.line, zone.clearance_m) {
            free.remove(Span { from: body.from + lead.from, to: body.to + lead.to });
        }
    }
    if job.hazards().keep_outs().is_empty() {
        return free;
    }
    let stance = |span: &Span| grid.on_strip(strip, span.from.midpoint(span.to) - lead.from.midpoint(lead.to));
    free.spans().iter().filter(|span| !job.hazards().is_kept_out(stance(span))).copied().collect()
}
