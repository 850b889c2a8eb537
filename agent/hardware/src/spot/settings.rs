//! The `[spot]` table of `robot.toml`. `docs/robot-toml.md` describes each key.

use std::path::PathBuf;

use serde::Deserialize;
use weedpack_agent::robot::{GuardScope, LookingWalkLimits};

use super::Stow;
use crate::setting::{Address, Bounded, Offset, Small, Timeout};

/// Stepping from stance to stance is about as quick.
const MIN_LOOKING_SPEED_M_S: f64 = 0.1;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpotSettings {
    pub address: Address,
    pub username: String,
    pub password_file: PathBuf,
    pub root_certificate: PathBuf,
    /// Every Spot has the same names in its certificate, so only this tells robots apart.
    pub serial_number: Option<String>,
    pub payload: Option<PayloadSettings>,
    /// None for a rigid tool.
    pub stow: Option<Stow>,
    #[serde(default)]
    pub safety: SafetySettings,
    #[serde(default)]
    pub pose: PoseSettings,
    #[serde(default)]
    pub walk: WalkSettings,
    #[serde(default)]
    pub battery: BatterySettings,
    #[serde(default)]
    pub limits: LimitSettings,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PayloadSettings {
    pub guid: String,
    pub secret_file: PathBuf,
    pub mass_kg: Bounded<100, 14_000>,
    pub centre_of_mass_m: Offset,
    pub inertia_kg_m2: Option<[Bounded<0, 20_000>; 3]>,
    /// The origin of the frame from which Spot's web console measures payloads.
    pub mount_origin_m: Option<Offset>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct SafetySettings {
    pub require_operator_estop: bool,
    pub resume_after_estop: bool,
    pub self_right_attempts: u8,
    /// Spot sits down and cuts its motors after this long without word from the agent.
    pub link_timeout_s: Bounded<2000, 60_000>,
    pub call_timeout_s: Timeout,
    pub max_state_age_s: Timeout,
    pub token_refresh_s: Bounded<100, 36_000_000>,
    pub clock_sync_s: Timeout,
    pub sense_surroundings: bool,
    pub max_scan_age_s: Timeout,
    /// High while the robot warns of a start.
    pub warning_output: Option<PathBuf>,
    pub warning_s: Bounded<1000, 30_000>,
    /// High while the fence, gate or scanner is closed.
    pub guard_input: Option<PathBuf>,
    pub guard_stops: GuardScope,
}

impl Default for SafetySettings {
    fn default() -> Self {
        SafetySettings {
            require_operator_estop: false,
            resume_after_estop: false,
            self_right_attempts: 0,
            link_timeout_s: Bounded(9.0),
            call_timeout_s: Bounded(2.0),
            max_state_age_s: Bounded(1.0),
            token_refresh_s: Bounded(3600.0),
            clock_sync_s: Bounded(60.0),
            sense_surroundings: true,
            max_scan_age_s: Bounded(0.6),
            warning_output: None,
            warning_s: Bounded(3.0),
            guard_input: None,
            guard_stops: GuardScope::Robot,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct PoseSettings {
    pub tip_speed_m_s: Bounded<10, 1000>,
    pub settle_s: Bounded<0, 10_000>,
    pub max_x_m: Small,
    pub max_pitch_rad: Small,
    pub max_yaw_rad: Small,
    /// How far above the ground the point lies that Spot reports as a foot.
    pub foot_radius_m: Bounded<0, 100>,
}

impl Default for PoseSettings {
    fn default() -> Self {
        PoseSettings {
            tip_speed_m_s: Bounded(0.175),
            settle_s: Bounded(0.6),
            max_x_m: Bounded(0.25),
            max_pitch_rad: Bounded(0.6),
            max_yaw_rad: Bounded(0.78),
            foot_radius_m: Bounded(0.033),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct WalkSettings {
    pub speed_m_s: Bounded<50, 1600>,
    pub turn_rad_s: Bounded<50, 1500>,
    pub gait: Gait,
    pub goal_tolerance_m: Bounded<10, 1000>,
    /// How long a walk command stays valid, which Spot limits to an undocumented time.
    pub command_horizon_s: Bounded<2000, 300_000>,
    pub ground_friction: Option<Bounded<100, 1000>>,
    /// Whether the feet avoid what Spot's cameras take for obstacles, plants included.
    pub feet_avoid_obstacles: bool,
    /// Whether the body rises to lift the lower legs over those.
    #[serde(alias = "body_assists_feet")]
    pub body_rises_over_obstacles: bool,
    /// Whether the feet avoid what looks like an edge or a steep slope, as leaves can.
    pub feet_avoid_edges: bool,
    pub avoid_holes: bool,
    pub swing_height: Option<SwingHeight>,
    pub obstacle_padding_m: Bounded<0, 500>,
    /// In place of the width that the agent asks for. Spot widens it by a foot.
    pub row_width_m: Option<Bounded<10, 500>>,
    /// How many crop rows around the robot become regions that its feet must miss.
    pub row_regions: u8,
    /// Without it, the robot steps and searches all ground.
    pub look_while_walking: bool,
    /// The most that the agent may ask of such a walk.
    pub looking_speed_m_s: Bounded<100, 1000>,
    pub looking_raise_m: Bounded<0, 150>,
    pub looking_pitch_rad: Bounded<0, 300>,
}

impl Default for WalkSettings {
    fn default() -> Self {
        WalkSettings {
            speed_m_s: Bounded(0.5),
            turn_rad_s: Bounded(0.5),
            gait: Gait::Auto,
            goal_tolerance_m: Bounded(0.35),
            command_horizon_s: Bounded(10.0),
            ground_friction: None,
            feet_avoid_obstacles: true,
            body_rises_over_obstacles: true,
            feet_avoid_edges: true,
            avoid_holes: true,
            swing_height: None,
            obstacle_padding_m: Bounded(0.1),
            row_width_m: None,
            row_regions: 4,
            look_while_walking: true,
            looking_speed_m_s: Bounded(0.5),
            looking_raise_m: Bounded(0.1),
            looking_pitch_rad: Bounded(0.15),
        }
    }
}

impl WalkSettings {
    pub fn looking_limits(&self) -> Option<LookingWalkLimits> {
        self.look_while_walking.then_some(LookingWalkLimits {
            min_speed_m_s: MIN_LOOKING_SPEED_M_S,
            max_speed_m_s: self.looking_speed_m_s.0.min(self.speed_m_s.0),
            max_raise_m: self.looking_raise_m.0,
            max_pitch_rad: self.looking_pitch_rad.0,
        })
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Gait {
    Auto,
    Trot,
    Crawl,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SwingHeight {
    Low,
    Medium,
    High,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct BatterySettings {
    pub full_percent: Bounded<50_000, 100_000>,
    /// The numbers on the tags of the docks that it may use.
    pub dock_ids: Vec<u32>,
    /// Without it, a robot with a fresh battery waits for a resume.
    pub start_after_swap: bool,
}

impl Default for BatterySettings {
    fn default() -> Self {
        BatterySettings { full_percent: Bounded(95.0), dock_ids: Vec::new(), start_after_swap: false }
    }
}

/// The slope is two thirds of the maker's limit, for the tool's sake. The maker publishes none of the others.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct LimitSettings {
    pub max_slope_deg: Bounded<1000, 30_000>,
    pub max_slip_m: Bounded<10, 1000>,
    pub max_motor_c: Bounded<30_000, 150_000>,
    pub max_battery_c: Bounded<30_000, 80_000>,
}

impl Default for LimitSettings {
    fn default() -> Self {
        LimitSettings {
            max_slope_deg: Bounded(20.0),
            max_slip_m: Bounded(0.1),
            max_motor_c: Bounded(90.0),
            max_battery_c: Bounded(60.0),
        }
    }
}
