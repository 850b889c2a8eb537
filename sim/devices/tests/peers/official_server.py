"""A small Spot on the official Python stubs, which reads commands with the SDK's own geometry.

It prints its port, and then one line of JSON for each thing that it is told. Its arguments are a key and a certificate.
"""

import json
import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import grpc
from bosdyn.api import basic_command_pb2, estop_pb2, geometry_pb2, lease_pb2, power_pb2, robot_state_pb2
from bosdyn.api.spot.robot_command_pb2 import MobilityParams
from bosdyn.client import frame_helpers
from bosdyn.client.lease import Lease
from bosdyn.client.math_helpers import Quat, SE2Pose, SE3Pose
from bosdyn.client.sdk import _DEFAULT_SERVICE_CLIENTS
from bosdyn.geometry import EulerZXY
from bosdyn.util import duration_to_seconds, seconds_to_duration, seconds_to_timestamp, timestamp_to_sec
from google.protobuf import descriptor_pool, message_factory

SKEW_S = -777.25
SERVICES = {
    "robot_id": "RobotId",
    "auth": "Auth",
    "directory": "Directory",
    "time_sync": "TimeSync",
    "payload_registration": "PayloadRegistration",
    "payload": "Payload",
    "lease": "Lease",
    "estop": "Estop",
    "keepalive.keepalive": "Keepalive",
    "power": "Power",
    "robot_command": "RobotCommand",
    "robot_state": "RobotState",
}
Power = robot_state_pb2.PowerState
NAMES = {client.service_type: client.default_service_name for client in _DEFAULT_SERVICE_CLIENTS}


def now():
    return time.time() + SKEW_S


def tell(**what):
    print(json.dumps(what), flush=True)


def on_the_slope(x, y, yaw):
    return SE3Pose(x, y, -0.2, Quat.from_proto(EulerZXY(yaw=yaw, roll=0.05, pitch=-0.08).to_quaternion()))


class Spot:
    """Each method fills in the response to the call of its name."""

    def __init__(self):
        self.services = []
        self.motors = Power.MOTOR_POWER_STATE_OFF
        self.lease = lease_pb2.Lease(resource="body", epoch="stub", sequence=[7], client_names=["root"])
        self.command = None
        self.stand_on(on_the_slope(4.0, -1.0, 2.5))

    def stand_on(self, ground):
        self.ground = ground
        self.body = ground * SE3Pose(0, 0, 0.5, Quat())

    def use(self, lease, response):
        assert Lease(lease).compare(Lease(self.lease)) in (Lease.CompareResult.NEWER, Lease.CompareResult.SUB_LEASE)
        self.lease = lease
        response.lease_use_result.status = lease_pb2.LeaseUseResult.STATUS_OK

    def GetRobotId(self, request, response):
        response.robot_id.serial_number = "stub"
        response.robot_id.software_release.version.major_version = 5

    def GetAuthToken(self, request, response):
        response.status = response.STATUS_OK
        response.token = "stub-token"

    def ListServiceEntries(self, request, response):
        for kind in self.services:
            response.service_entries.add(name=NAMES[kind], type=kind, authority="stub.spot.robot")

    def TimeSyncUpdate(self, request, response):
        response.clock_identifier = "stub-clock"
        response.state.status = response.state.STATUS_MORE_SAMPLES_NEEDED
        if request.HasField("previous_round_trip"):
            trip = request.previous_round_trip
            times = [timestamp_to_sec(t) for t in (trip.client_tx, trip.server_rx, trip.server_tx, trip.client_rx)]
            skew = (times[1] - times[0] + times[2] - times[3]) / 2
            if abs(skew - SKEW_S) < 0.05:
                response.state.best_estimate.clock_skew.CopyFrom(seconds_to_duration(skew))
                response.state.status = response.state.STATUS_OK

    def RegisterPayload(self, request, response):
        tell(mass_kg=request.payload.mass_volume_properties.total_mass)
        self.payload = request.payload
        response.status = response.STATUS_OK
        assert self.payload.HasField("mount_tform_payload") and self.payload.mass_volume_properties.bounding_box

    def UpdatePayloadAttached(self, request, response):
        self.payload.is_authorized = True
        self.payload.is_enabled = request.request == request.REQUEST_ATTACH
        response.status = response.STATUS_OK

    def ListPayloads(self, request, response):
        response.payloads.append(self.payload)

    def ListLeases(self, request, response):
        response.resources.add(resource="body")

    def AcquireLease(self, request, response):
        response.status = response.STATUS_OK
        response.lease.CopyFrom(self.lease)

    def RetainLease(self, request, response):
        response.lease_use_result.status = lease_pb2.LeaseUseResult.STATUS_OK

    def ReturnLease(self, request, response):
        tell(returned=request.lease.sequence[0])
        response.status = response.STATUS_OK

    def GetEstopSystemStatus(self, request, response):
        pass

    GetEstopConfig = GetStatus = GetEstopSystemStatus

    def SetEstopConfig(self, request, response):
        response.active_config.CopyFrom(request.config)
        response.status = response.STATUS_SUCCESS

    def RegisterEstopEndpoint(self, request, response):
        response.new_endpoint.CopyFrom(request.new_endpoint)
        response.status = response.STATUS_SUCCESS

    def DeregisterEstopEndpoint(self, request, response):
        response.status = response.STATUS_SUCCESS

    def EstopCheckIn(self, request, response):
        response.challenge = 0x0123456789ABCDEF
        is_right = request.response == 0xFEDCBA9876543210 and request.stop_level == estop_pb2.ESTOP_LEVEL_NONE
        response.status = response.STATUS_OK if is_right else response.STATUS_INCORRECT_CHALLENGE_RESPONSE

    def ModifyPolicy(self, request, response):
        response.status = response.STATUS_OK
        response.added_policy.policy_id = 3

    def CheckIn(self, request, response):
        response.status = response.STATUS_OK

    def PowerCommand(self, request, response):
        self.use(request.lease, response)
        assert request.request == request.REQUEST_ON_MOTORS
        self.motors = Power.MOTOR_POWER_STATE_ON
        response.status = power_pb2.STATUS_SUCCESS

    def RobotCommand(self, request, response):
        self.use(request.lease, response)
        assert request.clock_identifier == "stub-clock"
        legs = request.command.synchronized_command.mobility_command
        params = MobilityParams()
        legs.params.Unpack(params)
        self.command = legs.WhichOneof("command")
        if request.command.full_body_command.HasField("safe_power_off_request"):
            self.motors = Power.MOTOR_POWER_STATE_OFF
        elif self.command == "se2_trajectory_request":
            self.walk(legs.se2_trajectory_request)
        elif params.body_control.HasField("body_pose"):
            self.pose(params.body_control.body_pose)
        else:
            self.stand_on(self.ground)
        response.status = response.STATUS_OK

    def pose(self, body_pose):
        assert body_pose.root_frame_name == frame_helpers.ODOM_FRAME_NAME
        points = []
        for point in body_pose.base_offset_rt_root.points:
            self.body = SE3Pose.from_proto(point.pose)
            offset = self.ground.inverse() * self.body
            angles = offset.rotation.to_proto().to_euler_zxy()
            after_s = duration_to_seconds(point.time_since_reference)
            points.append([offset.x, offset.y, offset.z, angles.roll, angles.pitch, angles.yaw, after_s])
        tell(points=points)

    def walk(self, request):
        assert request.se2_frame_name == frame_helpers.ODOM_FRAME_NAME
        goal = SE2Pose.from_proto(request.trajectory.points[0].pose)
        ahead = self.ground.rotation.transform_point(1, 0, 0)
        here = SE2Pose(self.ground.x, self.ground.y, math.atan2(ahead[1], ahead[0]))
        step = here.inverse() * goal
        tell(step=[step.x, step.y, step.angle], ends_in_s=timestamp_to_sec(request.end_time) - now())
        self.stand_on(on_the_slope(goal.x, goal.y, goal.angle))

    def RobotCommandFeedback(self, request, response):
        legs = response.feedback.synchronized_feedback.mobility_command_feedback
        legs.status = basic_command_pb2.RobotCommandFeedbackStatus.STATUS_PROCESSING
        if self.command == "se2_trajectory_request":
            walk = legs.se2_trajectory_feedback
            walk.status = walk.STATUS_STOPPED
            walk.body_movement_status = walk.BODY_STATUS_SETTLED
            walk.final_goal_status = walk.FINAL_GOAL_STATUS_ACHIEVABLE
        else:
            legs.stand_feedback.status = legs.stand_feedback.STATUS_IS_STANDING

    def GetRobotState(self, request, response):
        state = response.robot_state
        state.power_state.motor_power_state = self.motors
        state.power_state.locomotion_charge_percentage.value = 64
        state.behavior_state.state = state.behavior_state.STATE_STANDING
        state.kinematic_state.acquisition_timestamp.CopyFrom(seconds_to_timestamp(now()))
        vision = SE3Pose(9, 9, 1, Quat.from_yaw(1.0))
        edges = {"vision": geometry_pb2.FrameTreeSnapshot.ParentEdge()}
        frame_helpers.add_edge_to_tree(edges, vision.inverse().to_proto(), "vision", "odom")
        frame_helpers.add_edge_to_tree(edges, (vision.inverse() * self.body).to_proto(), "vision", "body")
        state.kinematic_state.transforms_snapshot.CopyFrom(
            geometry_pb2.FrameTreeSnapshot(child_to_parent_edge_map=edges)
        )
        for x, y in [(0.3, 0.17), (0.3, -0.17), (-0.3, 0.17), (-0.3, -0.17)]:
            foot = self.body.inverse() * self.ground * SE3Pose(x, y, 0.033, Quat())
            state.foot_state.add(foot_position_rt_body=foot.position)


def handler(fill, method):
    def answer(request, context):
        response = message_factory.GetMessageClass(method.output_type)()
        response.header.request_received_timestamp.CopyFrom(seconds_to_timestamp(now()))
        assert request.header.client_name
        fill(request, response)
        response.header.error.code = response.header.error.CODE_OK
        response.header.response_timestamp.CopyFrom(seconds_to_timestamp(now()))
        return response

    return answer


spot = Spot()
server = grpc.server(ThreadPoolExecutor(1))
for module, name in SERVICES.items():
    stubs = import_module(f"bosdyn.api.{module}_service_pb2_grpc")
    import_module(f"bosdyn.api.{module}_service_pb2")
    package = ".".join(["bosdyn.api", *module.split(".")[:-1]])
    service = descriptor_pool.Default().FindServiceByName(f"{package}.{name}Service")
    servicer = getattr(stubs, f"{name}ServiceServicer")()
    for method in service.methods:
        if hasattr(spot, method.name):
            setattr(servicer, method.name, handler(getattr(spot, method.name), method))
    getattr(stubs, f"add_{name}ServiceServicer_to_server")(servicer, server)
    spot.services.append(service.full_name)
identity = tuple(Path(path).read_bytes() for path in sys.argv[1:3])
port = server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials([identity]))
server.start()
tell(port=port)
sys.stdin.read()
