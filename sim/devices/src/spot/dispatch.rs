//! Takes each call to its handler, and lets time pass between calls.

use std::collections::VecDeque;

use prost::{Message, bytes::Bytes};
use tonic::Status;
use weedpack_field::Pose;
use weedpack_hardware::spot::api::{self, docking::*, keepalive::*, *};

use super::{
    Mishap, SimSpot,
    access::{self, Call},
    lease,
};

const CALLS_KEPT: usize = 256;

pub(crate) enum Outcome {
    Reply(Result<Bytes, Status>),
    Http(u16),
    Silence,
}

impl SimSpot {
    /// As after a battery swap: a new epoch, clock and `odom`, with no e-stop, policy or region.
    pub fn restart(&mut self) {
        self.cut_motors();
        self.access.forget_clocks();
        self.leases = lease::Leases::new(self.next_id());
        self.stops = Default::default();
        self.body = Default::default();
        self.regions.clear();
        self.behaviours.clear();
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
            ListWorldObjectRequest => |spot, request| spot.list_objects(&request),
            GetLocalGridsRequest => |spot, request| spot.local_grids(request),
            RobotHardwareConfigurationRequest => |spot, _| spot.hardware(),
            AddOrModifyBehaviorRequest => Self::add_behaviour,
            RunBehaviorRequest => Self::run_behaviour,
            GetDockingStateRequest => |spot, _| spot.docking_state(),
            DockingCommandRequest => Self::dock,
            DockingCommandFeedbackRequest => |spot, request| spot.docking_feedback(request.docking_command_id),
        }
        None
    }
}

fn run<R: Rpc>(
    spot: &mut SimSpot,
    body: &[u8],
    handler: impl FnOnce(&mut SimSpot, R) -> R::Response,
) -> Result<Vec<u8>, common_error::Code> {
    let request = R::decode(body).map_err(|_| common_error::Code::InvalidRequest)?;
    Ok(handler(spot, request).encode_to_vec())
}
