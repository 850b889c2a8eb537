//! Whether a robot of some size can work a field as it is laid out.

use weedpack_field::{CLEARANCE_M, Layout, StripOptions, unplanned_foot_clearance_m};
use weedpack_messages::{RobotSpecs, ToolReach};

use crate::{CLAIM_RADIUS_M, Disc, Objection};

/// `layout` was made with `strips`.
pub fn misfit(layout: &Layout, strips: &StripOptions, specs: RobotSpecs, reach: ToolReach) -> Option<Objection> {
    let strip_m = layout.widest_strip_m();
    if strip_m > reach.width_m + 1e-6 {
        return Some(Objection::ShortReach { reach_m: reach.width_m, strip_m });
    }
    let disc = Disc::holding(specs.radius_m);
    // Every field is laid out with room for the usual size.
    if disc != Disc::USUAL {
        // At a slanted edge, the first stance lies behind the workable ground and also beside it.
        let needed_m = reach.start_lead_m.hypot(strip_m / 2.0) + CLAIM_RADIUS_M + disc.extra_m();
        let (needed_m, room_m) = ((needed_m * 10.0).ceil() / 10.0, room_m(layout, strips));
        if room_m < needed_m - 1e-6 {
            return Some(Objection::NoRoomToTurn { needed_m, room_m });
        }
    }
    unplanned_foot_clearance_m(strips, specs.body.foot_track_m).map(|clearance_m| Objection::FeetOnRows { clearance_m })
}

/// Between the workable ground and the edge of the walkable. The margin adds nothing around a hole.
fn room_m(layout: &Layout, strips: &StripOptions) -> f64 {
    let has_holes = layout.walkable.iter().any(|part| !part.interiors().is_empty());
    if has_holes { strips.headland_m.max(CLEARANCE_M) } else { strips.headland_m + strips.margin_m }
}
