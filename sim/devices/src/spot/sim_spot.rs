//! All that the simulated Spot holds. The other files add its methods, one subject each.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    time::Instant,
};

use prost::bytes::Bytes;
use weedpack_field::Pose;
use weedpack_hardware::spot::api::{self, Payload, Rpc, WorldObject};
use weedpack_world::{Dimensions, Scenario, SimRobot};

use super::{
    access::Access,
    body::{BodyState, Swap},
    habits::{Habits, Mishap, ToolMount, folding_m},
    lease::Leases,
    stops::Stops,
};
use crate::SimClock;

pub struct SimSpot {
    pub habits: Habits,
    pub has_sat_on_its_bit: bool,
    /// Whether it has stood up or sat down while on, or astride, its dock.
    pub has_hit_its_dock: bool,
    pub swaps: u32,
    /// When its lights and buzzer were last told to run, and until when on its own clock.
    pub last_warning: Option<(Instant, f64)>,
    pub(super) behaviours: HashSet<String>,
    pub(super) robot: SimRobot<SimClock>,
    pub(super) tool: Dimensions,
    /// Whether the world's body interpolates its pose by itself.
    pub(super) is_outdoors: bool,
    pub(super) swap: Swap,
    pub(super) swap_s: f64,
    pub(super) payloads: Vec<Registered>,
    /// How much faster than life its body moves.
    pub(super) speed: f64,
    pub(super) access: Access,
    pub(super) leases: Leases,
    pub(super) stops: Stops,
    pub(super) body: BodyState,
    pub(super) regions: HashMap<i32, WorldObject>,
    /// Where the world's odometry frame lies in this boot's `odom`.
    pub(super) odom: Pose,
    /// The last id that was given out for anything.
    pub(super) last_id: u32,
    pub(super) mishaps: HashMap<&'static str, VecDeque<Mishap>>,
    pub(super) calls: HashMap<String, (usize, VecDeque<Bytes>)>,
}

pub struct Registered {
    pub(super) payload: Payload,
    pub(super) secret: String,
}

impl SimSpot {
    pub(crate) fn new(robot: SimRobot<SimClock>, scenario: &Scenario, password: String, speed: f64) -> Self {
        SimSpot {
            habits: Habits {
                clock_ahead_s: 4321.5,
                is_simulated: true,
                software: [5, 1],
                authorises_payloads: true,
                attaches_payloads: true,
                tool_mount: ToolMount::Folds(folding_m(&scenario.tool)),
                is_locked_out: false,
                shows_lockout: true,
                has_lights: true,
                tracks_people: true,
                slope_deg: 0.0,
                slip_m: 0.0,
                motor_c: 40.0,
                warnings: Vec::new(),
                has_dead_dock: false,
                other_docks: Vec::new(),
                max_pitch_rad: 0.78,
                stops_short_m: 0.0,
                can_self_right: true,
                slowness: 1.0,
                feet_in_the_air: 0,
                is_unsafe_to_sit: false,
                misaligned_dockings: 0,
                max_regions: usize::MAX,
                max_end_time_s: 120.0,
            },
            has_sat_on_its_bit: false,
            has_hit_its_dock: false,
            swaps: 0,
            last_warning: None,
            behaviours: HashSet::new(),
            tool: scenario.tool,
            is_outdoors: scenario.outdoor.is_some(),
            swap: Default::default(),
            swap_s: scenario.battery.swap_minutes * 60.0,
            payloads: Vec::new(),
            robot,
            speed,
            access: Access::new(password),
            leases: Leases::new(0),
            stops: Default::default(),
            body: Default::default(),
            regions: HashMap::new(),
            odom: Pose { at: (3.0, -2.0).into(), yaw: 0.7 },
            last_id: 0,
            mishaps: HashMap::new(),
            calls: HashMap::new(),
        }
    }

    /// These befall the next calls of this kind, one each.
    pub fn plan<R: Rpc>(&mut self, mishaps: impl IntoIterator<Item = Mishap>) {
        self.mishaps.insert(R::PATH, mishaps.into_iter().collect());
    }

    pub fn count<R: Rpc>(&self) -> usize {
        self.calls.get(R::PATH).map_or(0, |(count, _)| *count)
    }

    /// The latest requests of this kind, oldest first.
    pub fn requests<R: Rpc>(&self) -> Vec<R> {
        self.calls
            .get(R::PATH)
            .iter()
            .flat_map(|(_, bodies)| bodies)
            .filter_map(|body| R::decode(&**body).ok())
            .collect()
    }

    /// On its own clock.
    pub(super) fn time(&self) -> f64 {
        api::client_seconds(Instant::now()) + self.habits.clock_ahead_s
    }

    pub(super) fn next_id(&mut self) -> u32 {
        self.last_id += 1;
        self.last_id
    }
}
