"""Simulated robots, each with its own agent and Zenoh session, weeding at the speed of life."""

import json
import math
import os
import subprocess
import tempfile
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Proj
from weedpack.v1.operator_pb2 import ROBOT_CONDITION_WEEDING, Status

from .hard_stop import hard_times, slow_disk_environment
from .rig import Coordinator, bare_commits, percentile_99, print_table

SETTLE_S = 180
WEEDING_SHARE = 0.95


def measure(binary: Path, field: Path, robots: int, seconds: float) -> dict[str, float]:
    # Real robots have disks of their own, so theirs are in memory here.
    with (
        tempfile.TemporaryDirectory() as state,
        tempfile.TemporaryDirectory(dir="/dev/shm") as bodies,
        closing(Coordinator(binary, Path(state), slow_disk_environment(Path(state)))) as coordinator,
    ):
        spread_out(Path(bodies), robots, *coordinator.add_job(field))
        log = Path(bodies) / "log"
        flags = ["--robots", str(robots), "--state", bodies, "--connect", coordinator.endpoint, "--world", "indoor"]
        environment = {**os.environ, "RUST_LOG": "weedpack_runtime=debug"}
        with log.open("w") as file:
            agents = subprocess.Popen([binary, "agent", "--sim", "--log-json", *flags], stderr=file, env=environment)
        try:
            return watch(coordinator, log, robots, seconds) | stop_in_hard_times(coordinator, log, robots)
        finally:
            agents.kill()
            agents.wait()


def spread_out(bodies: Path, robots: int, plane: Proj, features: list[Any]) -> None:
    geometry = next(feature["geometry"] for feature in features if feature["properties"]["kind"] == "workable")
    area = shapely.transform(shapely.geometry.shape(geometry), lambda points: np.column_stack(plane(*points.T)))
    # A sunflower's pattern is even, and puts few robots on one strip.
    inner = area.buffer(-5)
    centre = area.centroid
    golden_angle = math.pi * (3 - math.sqrt(5))
    step = math.sqrt(0.9 * inner.area / robots / math.pi)
    turns = ((step * math.sqrt(index + 0.5), index * golden_angle) for index in range(100 * robots))
    points = ((centre.x + radius * math.cos(angle), centre.y + radius * math.sin(angle)) for radius, angle in turns)
    inside = (point for point in points if shapely.contains_xy(inner, *point))
    for number in range(1, robots + 1):
        x, y = next(inside)
        place = [plane(0, 0, inverse=True), {"at": {"x": x, "y": y}, "yaw": 0}]
        (bodies / f"spot-{number}").mkdir()
        (bodies / f"spot-{number}/body.json").write_text(json.dumps({"version": 1, "place": place, "charge": 1}))


def count_weeding(coordinator: Coordinator) -> int:
    status = Status.FromString(coordinator.call("Operator/GetStatus"))
    return sum(robot.state == ROBOT_CONDITION_WEEDING for robot in status.robots)


def wait_until_weeding(coordinator: Coordinator, robots: int) -> None:
    deadline = time.monotonic() + SETTLE_S
    while count_weeding(coordinator) < WEEDING_SHARE * robots and time.monotonic() < deadline:
        time.sleep(2)


def read_log(log: Path) -> list[Any]:
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    return [line | {"time": datetime.fromisoformat(line["timestamp"]).timestamp()} for line in lines]


def stop_delays_ms(lines: list[Any], stopped: float, robots: int) -> list[float]:
    heard = [line["time"] for line in lines if line.get("code") == "robot_stopped" and line["time"] >= stopped]
    return [(time_s - stopped) * 1e3 for time_s in heard] + [math.inf] * (robots - len(heard))


def watch(coordinator: Coordinator, log: Path, robots: int, seconds: float) -> dict[str, float]:
    wait_until_weeding(coordinator, robots)
    began = time.time()
    cpu_before = coordinator.cpu_s()
    counts = []
    # One map is open meanwhile.
    while time.time() < began + seconds:
        counts.append(count_weeding(coordinator))
        time.sleep(1)
    stopped = time.time()
    cpu_s = coordinator.cpu_s() - cpu_before
    coordinator.call("Operator/StopAll")
    time.sleep(5)

    lines = read_log(log)
    waits = [(line["time"] - line["after_ms"] / 1e3, line["after_ms"]) for line in lines if "after_ms" in line]
    acknowledged_ms = [wait_ms for sent, wait_ms in waits if began <= sent < stopped]
    # A stop makes every robot report its open stance in the same instant.
    burst_ms = [wait_ms for sent, wait_ms in waits if sent >= stopped]
    stop_ms = stop_delays_ms(lines, stopped, robots)
    return {
        "simulated robots": robots,
        "  weeding, on average": sum(counts) / len(counts),
        "reports acknowledged while they weed": len(acknowledged_ms),
        "  after, 99th percentile (ms)": percentile_99(acknowledged_ms),
        "  baseline: one bare SQLite commit, 99th percentile (ms)": percentile_99(bare_commits(coordinator, 1)) * 1e3,
        "a stop arrives after, 99th percentile (ms)": percentile_99(stop_ms),
        "  at the last robot (ms)": max(stop_ms),
        "reports that the stop sets off": len(burst_ms),
        "  acknowledged after, 99th percentile (ms)": percentile_99(burst_ms),
        "the coordinator's CPU (cores)": cpu_s / (stopped - began),
        "the coordinator's peak memory (MB)": coordinator.peak_mb(),
    }


def stop_in_hard_times(coordinator: Coordinator, log: Path, robots: int) -> dict[str, float]:
    coordinator.call("Operator/ResumeAll")
    wait_until_weeding(coordinator, robots)
    with hard_times(coordinator):
        stopped = time.time()
        coordinator.call("Operator/StopAll")
        stored_s = time.time() - stopped
    time.sleep(5)
    stop_ms = stop_delays_ms(read_log(log), stopped, robots)
    return {
        "a stop during job add, on a slow disk, 99th percentile (ms)": percentile_99(stop_ms),
        "  at the last robot then (ms)": max(stop_ms),
        "  baseline: until that stop is on disk (ms)": stored_s * 1e3,
    }


def report(runs: list[dict[str, float]]) -> None:
    print("A fleet on loopback without TLS, sharing this machine with its coordinator")
    print_table(runs)
