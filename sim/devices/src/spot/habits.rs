//! How a test makes this Spot differ from others, or go wrong.

use std::path::PathBuf;

use tonic::Code;
use weedpack_hardware::spot::api::common_error;
use weedpack_world::Dimensions;

/// From the body's centre to its belly, on which it sits.
pub const BELLY_M: f64 = 0.093;

/// Ways in which real robots differ or go wrong.
pub struct Habits {
    /// Its clock less ours. Far from 0, so that a client that skips time sync fails.
    pub clock_ahead_s: f64,
    pub is_simulated: bool,
    pub software: [i32; 2],
    pub authorises_payloads: bool,
    pub attaches_payloads: bool,
    pub tool_mount: ToolMount,
    pub is_locked_out: bool,
    /// Owners report robots whose state shows no lockout. Only powering on then fails.
    pub shows_lockout: bool,
    pub has_lights: bool,
    /// Real ones need a payload with a lidar for that.
    pub tracks_people: bool,
    pub slope_deg: f64,
    pub slip_m: f64,
    pub motor_c: f64,
    /// The names of system faults of severity `WARN`.
    pub warnings: Vec<String>,
    pub has_dead_dock: bool,
    /// The ids of other docks in sight, each with how far to the left of the robot it stands.
    pub other_docks: Vec<(u32, f64)>,
    /// Poses beyond this are clamped without a word.
    pub max_pitch_rad: f64,
    /// Walks end this far behind their goal, and claim to have reached it.
    pub stops_short_m: f64,
    pub can_self_right: bool,
    /// Outdoors, moves of the body take this many times as long as they were told to.
    pub slowness: f64,
    pub feet_in_the_air: usize,
    pub is_unsafe_to_sit: bool,
    /// The next so many attempts to dock end astride the dock.
    pub misaligned_dockings: u32,
    /// No document gives either limit. Regions beyond this one are accepted, and dropped.
    pub max_regions: usize,
    pub max_end_time_s: f64,
}

/// The lengths say how far the tip can rise.
pub enum ToolMount {
    Rigid,
    Folds(f64),
    /// It is down while the file holds a 1.
    Lifts(f64, PathBuf),
}

/// What happens to one call in place of the usual.
#[derive(Clone)]
pub enum Mishap {
    Grpc(Code),
    Http(u16),
    HeaderError(common_error::Code),
    /// The call has no effect, and this is its response.
    Answer(Vec<u8>),
    /// The call has its effect, and the response is lost.
    Unanswered,
}

/// How far the simulated tool folds: enough to sit, with 4 cm to spare.
pub(crate) fn folding_m(tool: &Dimensions) -> f64 {
    ((0.04 - BELLY_M - tool.tip_m[2]).max(0.01) * 1000.0).round() / 1000.0
}
