//! Which of a job's remaining ground a robot could weed without coming too near to something.

use geo::Line;
use weedpack_field::{BlockLayout, Span};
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
    pub fn strips(&self, block: &BlockLayout) -> Vec<i32> {
        block.frames().strips_near(&[self.line.start, self.line.end], self.clearance_m)
    }
}

/// What is left to do on one strip that can be worked in one direction from outside all `zones`.
pub fn free_ground(job: &Job, strip: i32, forwards: bool, reach: ToolReach, zones: &[Zone]) -> Intervals {
    let grid = job.layout.strip_frame(strip);
    let mut free = job.coverage().to_do().get(&strip).cloned().unwrap_or_default();
    let lead = Span::between(reach.start_lead_m, reach.end_lead_m);
    let lead = if forwards { lead } else { Span::between(-lead.from, -lead.to) };
    for body in zones.iter().flat_map(|zone| grid.spans_near(strip, zone.line, zone.clearance_m)) {
        free.remove(Span { from: body.from + lead.from, to: body.to + lead.to });
    }
    if job.hazards().keep_outs().is_empty() {
        return free;
    }
    let stance = |span: &Span| grid.on_strip(strip, span.from.midpoint(span.to) - lead.from.midpoint(lead.to));
    free.spans().iter().filter(|span| !job.hazards().is_kept_out(stance(span))).copied().collect()
}
