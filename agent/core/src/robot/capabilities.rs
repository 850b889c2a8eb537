use serde::{Deserialize, Serialize};
use weedpack_messages::{BodySize, DEFAULT_WALK_SPEED_M_S};

/// What sets one robot apart from another. The default is the least that a real one can do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Capabilities {
    /// It can be put down by order.
    pub is_simulated: bool,
    /// It leaves its spindle off whatever it is told. Its work then counts for nothing.
    pub is_on_a_dry_run: bool,
    /// How fast it walks a long way. The charge that it keeps for the way to the depot follows from this.
    pub walk_speed_m_s: f64,
    #[serde(default)]
    pub body: BodySize,
    /// Its body makes timed moves. Without them the bit never mills sideways.
    pub can_move_slowly: bool,
    /// How long before an exposure it still knows its body's pose. With 0.1 s, the agent learns how late frames are.
    pub pose_history_s: f64,
    /// Every sound look shows soil or plants, at any spacing. One that shows neither is then a blind camera's.
    pub always_sees_soil: bool,
    /// A scan that is older than this counts as someone being there. `None` if it cannot sense its surroundings.
    pub max_scan_age_s: Option<f64>,
    /// After a battery swap it is to start only on a resume.
    pub waits_after_swap: bool,
    /// The share of a full battery that an hour of sitting takes, by its data sheet.
    pub standby_drain_per_hour: f64,
    /// `None` if it cannot look while it walks.
    pub looking_walk: Option<LookingWalkLimits>,
}

/// What may be asked of a walk that looks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LookingWalkLimits {
    pub min_speed_m_s: f64,
    pub max_speed_m_s: f64,
    pub max_raise_m: f64,
    pub max_pitch_rad: f64,
}

impl Default for Capabilities {
    fn default() -> Self {
        Capabilities {
            is_simulated: false,
            is_on_a_dry_run: false,
            walk_speed_m_s: DEFAULT_WALK_SPEED_M_S,
            body: BodySize::default(),
            can_move_slowly: false,
            pose_history_s: 0.0,
            always_sees_soil: false,
            max_scan_age_s: None,
            waits_after_swap: false,
            standby_drain_per_hour: 0.0,
            looking_walk: None,
        }
    }
}
