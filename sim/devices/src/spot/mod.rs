//! A Spot that is as strict as its documents say about login, time, the lease, the e-stop and power.

mod access;
mod commands;
mod dock;
mod lease;
mod payloads;
mod power;
mod state;
mod stops;
mod swap;
mod tool;

use std::{
    collections::{HashMap, VecDeque},
    time::Instant,
};

pub(crate) use access::random_text;
pub use access::{SERIAL_NUMBER, USERNAME};
pub use dock::DOCK_ID;
pub(crate) use payloads::MOUNT_ORIGIN_M;
use prost::{Message, bytes::Bytes};
use tonic::{Code, Status};
use tool::BELLY_M;
pub use tool::ToolMount;
use weedpack_field::Pose;
use weedpack_hardware::spot::api::{self, docking::*, keepalive::*, *};
use weedpack_world::{Dimensions, Scenario, SimRobot};

use crate::SimClock;

const CALLS_KEPT: usize = 256;

pub struct SimSpot {
    pub habits: Habits,
    pub has_sat_on_its_bit: bool,
    /// Whether it has stood up or sat down while on, or astride, its dock.
    pub has_hit_its_dock: bool,
    pub swaps: u32,
    robot: SimRobot<SimClock>,
    tool: Dimensions,
    /// Whether the world's body interpolates its pose by itself.
    is_outdoors: bool,
    swap: swap::Swap,
    swap_s: f64,
    payloads: Vec<payloads::Registered>,
    /// How much faster than life its body moves.
    speed: f64,
    access: access::Access,
    leases: lease::Leases,
    stops: stops::Stops,
    body: commands::BodyState,
    regions: HashMap<i32, WorldObject>,
    /// Where the world's odometry frame lies in this boot's `odom`.
    odom: Pose,
    /// The last id that was given out for anything.
    last_id: u32,
    mishaps: HashMap<&'static str, VecDeque<Mishap>>,
    calls: HashMap<String, (usize, VecDeque<Bytes>)>,
}

/// Ways in which real robots differ or go wrong.
pub struct Habits {
    /// Its clock less ours. Far from 0, so that a client that skips time sync fails.
    pub clock_ahead_s: f64,
    pub is_simulated: bool,
    pub software: [i32; 2],
    pub authorises_payloads: bool,
    pub attaches_payloads: bool,
    pub tool_mount: ToolMount,
    pub lockout_button_pressed: bool,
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

pub(crate) struct Call {
    pub authority: String,
    pub path: String,
    pub token: Option<String>,
    pub body: Bytes,
}

pub(crate) enum Outcome {
    Reply(Result<Bytes, Status>),
    Http(u16),
    Silence,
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
                lockout_button_pressed: false,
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
            tool: scenario.tool,
            is_outdoors: scenario.outdoor.is_some(),
            swap: Default::default(),
            swap_s: scenario.battery.swap_minutes * 60.0,
            payloads: Vec::new(),
            robot,
            speed,
            access: access::Access::new(password),
            leases: lease::Leases::new(0),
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

    /// As after a battery swap: a new epoch, clock and `odom`, with no e-stop, policy or region.
    pub fn restart(&mut self) {
        self.cut_motors();
        self.access.forget_clocks();
        self.leases = lease::Leases::new(self.next_id());
        self.stops = Default::default();
        self.body = Default::default();
        self.regions.clear();
        self.odom = self.odom.then(Pose { at: (5.0, 1.0).into(), yaw: 1.0 });
    }

    pub(crate) fn advance(&mut self) {
        self.heed_stops();
        self.advance_power();
        self.advance_command();
        self.watch_tool();
        self.advance_swap();
    }

    pub(crate) fn handle(&mut self, call: Call) -> Outcome {
        if !self.has_power() {
            return Outcome::Http(502);
        }
        let received = self.time();
        let Some(service) = access::SERVICES.iter().find(|service| service.serves(&call)) else {
            return Outcome::Http(404);
        };
        if service.needs_token && !self.access.knows(call.token.as_deref()) {
            return Outcome::Reply(Err(Status::unauthenticated("no valid user token")));
        }
        let request_header = RequestStart::decode(&*call.body).ok().and_then(|start| start.header);
        let client = request_header.as_ref().map(|header| header.client_name.clone()).unwrap_or_default();
        let mishap = self.mishaps.get_mut(call.path.as_str()).and_then(VecDeque::pop_front);
        let answer = match mishap.clone() {
            Some(Mishap::Answer(body)) => Some(Ok(body)),
            Some(Mishap::HeaderError(code)) => Some(Err(code)),
            Some(Mishap::Grpc(_) | Mishap::Http(_)) => Some(Ok(Vec::new())),
            None | Some(Mishap::Unanswered) => self.dispatch(&call, &client),
        };
        let Some(answer) = answer else { return Outcome::Reply(Err(Status::unimplemented("not simulated"))) };
        let (count, bodies) = self.calls.entry(call.path).or_default();
        *count += 1;
        bodies.push_back(call.body);
        bodies.drain(..bodies.len().saturating_sub(CALLS_KEPT));

        let header = ResponseHeader {
            request_header,
            request_received_timestamp: Some(api::timestamp(received)),
            response_timestamp: Some(api::timestamp(self.time())),
            error: Some(CommonError {
                code: (*answer.as_ref().err().unwrap_or(&common_error::Code::Ok)).into(),
                message: String::new(),
            }),
        };
        match mishap {
            Some(Mishap::Grpc(code)) => Outcome::Reply(Err(Status::new(code, "simulated failure"))),
            Some(Mishap::Http(status)) => Outcome::Http(status),
            Some(Mishap::Unanswered) => Outcome::Silence,
            _ => {
                Outcome::Reply(Ok([ResponseStart { header: Some(header) }.encode_to_vec(), answer.unwrap_or_default()]
                    .concat()
                    .into()))
            }
        }
    }

    /// None for a call that is not simulated.
    fn dispatch(&mut self, call: &Call, client: &str) -> Option<Result<Vec<u8>, common_error::Code>> {
        macro_rules! routes {
            ($($request:ty => $handler:expr,)*) => {
                $(if call.path == <$request>::PATH {
                    return Some(run::<$request>(self, &call.body, $handler));
                })*
            };
        }
        routes! {
            RobotIdRequest => |spot, _| spot.identify(),
            GetAuthTokenRequest => |spot, request| spot.access.log_in(request),
            ListServiceEntriesRequest => |_, _| access::directory(),
            TimeSyncUpdateRequest => Self::sync_time,
            RegisterPayloadRequest => Self::register_payload,
            GetPayloadAuthTokenRequest => Self::payload_token,
            UpdatePayloadAttachedRequest => Self::attach_payload,
            ListPayloadsRequest => |spot, _| ListPayloadsResponse { payloads: spot.payloads() },
            AcquireLeaseRequest => |spot, request| spot.leases.acquire(&request.resource, client),
            TakeLeaseRequest => |spot, request| spot.leases.take(&request.resource, client),
            RetainLeaseRequest => |spot, request| RetainLeaseResponse { lease_use_result: Some(spot.leases.judge(request.lease)) },
            ReturnLeaseRequest => |spot, request| spot.leases.give_back(request.lease),
            ListLeasesRequest => |spot, _| spot.leases.list(),
            GetEstopConfigRequest => |spot, _| GetEstopConfigResponse { active_config: Some(spot.stops.config()) },
            SetEstopConfigRequest => Self::configure_estop,
            RegisterEstopEndpointRequest => Self::register_estop,
            DeregisterEstopEndpointRequest => Self::deregister_estop,
            EstopCheckInRequest => |spot, request| spot.stops.check_in(request),
            GetEstopSystemStatusRequest => |spot, _| spot.stops.status(),
            ModifyPolicyRequest => Self::modify_policy,
            CheckInRequest => |spot, request| spot.stops.feed_policy(request.policy_id),
            GetStatusRequest => |spot, _| spot.stops.policies(),
            PowerCommandRequest => Self::power,
            PowerCommandFeedbackRequest => |spot, _| spot.power_feedback(),
            RobotCommandRequest => Self::command,
            RobotCommandFeedbackRequest => |spot, request| spot.feedback(request.robot_command_id),
            ClearBehaviorFaultRequest => Self::clear_fault,
            RobotStateRequest => |spot, _| spot.state(),
            MutateWorldObjectRequest => Self::mutate,
            ListWorldObjectRequest => |spot, _| ListWorldObjectResponse { world_objects: spot.regions() },
            GetDockingStateRequest => |spot, _| spot.docking_state(),
            DockingCommandRequest => Self::dock,
            DockingCommandFeedbackRequest => |spot, request| spot.docking_feedback(request.docking_command_id),
        }
        None
    }

    /// On its own clock.
    fn time(&self) -> f64 {
        api::client_seconds(Instant::now()) + self.habits.clock_ahead_s
    }

    fn next_id(&mut self) -> u32 {
        self.last_id += 1;
        self.last_id
    }
}

/// How far the simulated tool folds: enough to sit, with 4 cm to spare.
pub(crate) fn folding_m(tool: &Dimensions) -> f64 {
    ((0.04 - BELLY_M - tool.tip_m[2]).max(0.01) * 1000.0).round() / 1000.0
}

fn run<R: Rpc>(
    spot: &mut SimSpot,
    body: &[u8],
    handler: impl FnOnce(&mut SimSpot, R) -> R::Response,
) -> Result<Vec<u8>, common_error::Code> {
    let request = R::decode(body).map_err(|_| common_error::Code::InvalidRequest)?;
    Ok(handler(spot, request).encode_to_vec())
}
