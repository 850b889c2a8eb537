use weedpack_messages::{POSITION_SLACK_M, ROBOT_RADIUS_M};

/// A claim is a path, and all the ground within this distance of it.
pub const CLAIM_RADIUS_M: f64 = ROBOT_RADIUS_M + POSITION_SLACK_M;
/// The least distance between the paths of two claims.
pub const SEPARATION_M: f64 = 2.0 * CLAIM_RADIUS_M;
