"""Drives the simulated Spot of a robot.toml with Boston Dynamics' own client, and prints what that saw."""

import json
import math
import sys
import time
import tomllib
from pathlib import Path

import bosdyn.client
from bosdyn.api.audio_visual_pb2 import AudioVisualBehavior
from bosdyn.api.basic_command_pb2 import SE2TrajectoryCommand
from bosdyn.api.payload_pb2 import Payload
from bosdyn.client import audio_visual, docking, estop, lease, power, robot_command
from bosdyn.client.frame_helpers import get_a_tform_b, get_se2_a_tform_b
from bosdyn.client.math_helpers import SE2Pose
from bosdyn.client.robot_command import RobotCommandBuilder as Build
from bosdyn.geometry import EulerZXY

path = Path(sys.argv[1])
settings = tomllib.loads(path.read_text())["spot"]
host, port = settings["address"].split(":")
assert host == "127.0.0.1"
sdk = bosdyn.client.create_standard_sdk("official", cert_resource_glob=str(path.parent / settings["root_certificate"]))
robot = sdk.create_robot(host)
robot.update_secure_channel_port(int(port))
seen = {"refusals": []}


def refused(error, action):
    try:
        action()
    except error:
        seen["refusals"].append(error.__name__)


def frames():
    return robot.get_frame_tree_snapshot()


def walk(goal, seconds):
    command = Build.synchro_se2_trajectory_command(goal.to_proto(), "odom")
    return commands.robot_command(command, end_time_secs=time.time() + seconds)


seen["serial"] = robot.get_id().serial_number
refused(bosdyn.client.UnauthenticatedError, robot.list_services)
refused(bosdyn.client.InvalidLoginError, lambda: robot.authenticate(settings["username"], "wrong"))
robot.authenticate(settings["username"], (path.parent / settings["password_file"]).read_text())
robot.time_sync.wait_for_sync(timeout_sec=60)
seen["skew_s"] = robot.time_sync.get_robot_clock_skew().seconds
leases = robot.ensure_client("lease")
commands = robot.ensure_client("robot-command")

grid = robot.ensure_client("local-grid-service").get_local_grids(["obstacle_distance"])[0].local_grid
corner = get_a_tform_b(grid.transforms_snapshot, "body", grid.frame_name_local_grid_data)
seen["grid"] = [sum(grid.rle_counts), math.hypot(corner.x, corner.y)]
signals = robot.ensure_client("audio-visual")
refused(audio_visual.DoesNotExistError, lambda: signals.run_behavior("start", time.time() + 5))
signals.add_or_modify_behavior("start", AudioVisualBehavior(enabled=True))
signals.run_behavior("start", time.time() + 30)

with lease.LeaseKeepAlive(leases, must_acquire=True, return_at_exit=True):
    robot.power_on(update_frequency=20)
    seen["powers_on_without_estop"] = robot.is_powered_on()
    power.power_off_motors(robot.ensure_client("power"), update_frequency=20)
    endpoint = estop.EstopEndpoint(robot.ensure_client("estop"), "official", estop_timeout=30)
    endpoint.force_simple_setup()
    refused(power.EstoppedError, robot.power_on)
    with estop.EstopKeepAlive(endpoint) as heartbeat:
        heartbeat.allow()
        refused(robot_command.NotPoweredOnError, lambda: commands.robot_command(Build.synchro_stand_command()))
        robot.power_on(update_frequency=20)
        refused(estop.MotorsOnError, estop.EstopEndpoint(endpoint.client, "second", 30).force_simple_setup)
        robot_command.blocking_stand(commands, timeout_sec=60)

        tilted = Build.mobility_params(footprint_R_body=EulerZXY(yaw=0.3, pitch=0.15))
        robot_command.blocking_stand(commands, timeout_sec=60, params=tilted)
        angles = get_a_tform_b(frames(), "gpe", "body").rotation.to_proto().to_euler_zxy()
        seen["pose"] = {"yaw": angles.yaw, "pitch": angles.pitch}

        goal = get_se2_a_tform_b(frames(), "odom", "gpe") * SE2Pose(1.0, 0.5, 0.4)
        refused(robot_command.ExpiredError, lambda: walk(goal, -5))
        refused(robot_command.TooDistantError, lambda: walk(goal, 3600))
        settled = (SE2TrajectoryCommand.Feedback.BODY_STATUS_SETTLED,)
        assert robot_command.block_for_trajectory_cmd(
            commands, walk(goal, 60), body_movement_statuses=settled, timeout_sec=60
        )
        end = get_se2_a_tform_b(frames(), "odom", "gpe")
        seen["missed_m"] = math.hypot(end.x - goal.x, end.y - goal.y)

        docking.blocking_dock_robot(robot, settings["battery"]["dock_ids"][0])
        seen["docked"] = [docking.get_dock_id(robot), robot.is_powered_on()]
        robot.power_on(update_frequency=20)
        docking.blocking_undock(robot)
        seen["docked"].append(docking.get_dock_id(robot))

        robot.power_off(cut_immediately=False, update_frequency=20)
        seen["powered"] = robot.is_powered_on()
    stale = leases.lease_wallet.get_lease()
leases.take()
refused(bosdyn.client.LeaseUseError, lambda: leases.retain_lease(stale))

robot.register_payload_and_authenticate(Payload(GUID="mast", name="mast"), "secret", auth_retry_interval=0)
registration = robot.ensure_client("payload-registration")
seen["attached"] = []
for change in (registration.attach_payload, registration.detach_payload):
    change("mast", "secret")
    seen["attached"] += [payload.is_enabled for payload in robot.ensure_client("payload").list_payloads()]
robot.power_on(update_frequency=20)
power.safe_power_cycle_robot(commands, robot.ensure_client("robot-state"), robot.ensure_client("power"))
print(json.dumps(seen))
