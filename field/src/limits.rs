//! How large a field may be: above what farms bring, and within what the planner can lay out. docs/fields.md lists
//! these. They bind new work only, so that a stored job always opens.

/// In all its rings.
pub const MAX_FIELD_POINTS: usize = 200_000;
/// Holes, obstacles, and parts beside the first.
pub const MAX_RINGS: usize = 10_000;
pub const MAX_AREA_HA: f64 = 5000.0;
/// Of all its rings together.
pub const MAX_EDGE_KM: f64 = 300.0;
/// The edges' length in strip widths, which is at most how often a strip ends.
pub const MAX_STRIP_ENDS: f64 = 500_000.0;
/// No point of a field lies further than this from its first.
pub const MAX_FIELD_REACH_M: f64 = 50_000.0;
/// Across a field and the curve that its rows follow, together. The work grows with the square of that.
pub const MAX_CURVED_KM: f64 = 4.0;
pub const MAX_GUIDANCE_POINTS: usize = 50_000;
pub const MAX_GUIDANCE_KM: f64 = 10.0;
