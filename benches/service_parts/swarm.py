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

from .rig import Coordinator, bare_commits, percentile_99, print_table

SETTLE_S = 180
WEEDING_SHARE = 0.95


def measure(binary: Path, field: Path, robots: int, seconds: float) -> dict[str, float]:
    # Real robots have disks of their own, so theirs are in memory here.
    with (
        tempfile.TemporaryDirectory() as state,
        tempfile.TemporaryDirectory(dir="/dev/shm") as bodies,
        closing(Coordinator(binary, Path(state))) as coordinator,
    ):
        spread_out(Path(bodies), robots, *coordinator.add_job(field))
        log = Path(bodies) / "log"
        flags = ["--robots", str(robots), "--state", bodies, "--connect", coordinator.endpoint, "--world", "indoor"]
        environment = {**os.environ, "RUST_LOG": "weedpack_runtime=debug"}
        with log.open("w") as file:
            agents = subprocess.Popen([binary, "agent", "--sim", "--log-json", *flags], stderr=file, env=environment)
        try:
            return watch(coordinator, log, robots, seconds)
        finally:
            agents.kill()
            agents.wait()


def spread_out(bodies: Path, robots: int, plane: Proj, features: list[Any]) -> None:
    geometry = next(feature["geometry"] for feature in features if feature["properties"]["kind"] == "workable")
    area = shapely.transform(shapely.geometry.shape(geometry), lambda points: np.column_stack(plane(*points.T)))
    # A sunflower's pattern is even, and puts few robots on one strip.
    inner, centre, golden_angle = area.buffer(-5), area.centroid, math.pi * (3 - math.sqrt(5))
    step = math.sqrt(0.9 * inner.area / robots / math.pi)
    turns = ((step * math.sqrt(index + 0.5), index * golden_angle) for index in range(100 * robots))
    points = ((centre.x + radius * math.cos(angle), centre.y + radius * math.sin(angle)) for radius, angle in turns)
    inside = (point for point in points if shapely.contains_xy(inner, *point))
    for number in range(1, robots + 1):
        x, y = next(inside)
        place = [plane(0, 0, inverse=True), {"at": {"x": x, "y": y}, "yaw": 0}]
        (bodies / f"spot-{number}").mkdir()
        (bodies / f"spot-{number}/body.json").write_text(json.dumps({"version": 1, "place": place, "charge": 1}))


def watch(coordinator: Coordinator, log: Path, robots: int, seconds: float) -> dict[str, float]:
    def weeding() -> int:
        status = Status.FromString(coordinator.call("Operator/GetStatus"))
        return sum(robot.state == ROBOT_CONDITION_WEEDING for robot in status.robots)

    deadline = time.monotonic() + SETTLE_S
    while weeding() < WEEDING_SHARE * robots and time.monotonic() < deadline:
        time.sleep(2)
    began, cpu_before = time.time(), coordinator.cpu_s()
    counts = []
    # One map is open meanwhile.
    while time.time() < began + seconds:
        counts.append(weeding())
        time.sleep(1)
    stopped, cpu_s = time.time(), coordinator.cpu_s() - cpu_before
    coordinator.call("Operator/StopAll")
    time.sleep(5)

    lines = [json.loads(line) for line in log.read_text().splitlines()]
    for line in lines:
        line["time"] = datetime.fromisoformat(line["timestamp"]).timestamp()
    waits = [(line["time"] - line["after_ms"] / 1e3, line["after_ms"]) for line in lines if "after_ms" in line]
    acknowledged_ms = [wait_ms for sent, wait_ms in waits if began <= sent < stopped]
    # A stop makes every robot report its open stance in the same instant.
    burst_ms = [wait_ms for sent, wait_ms in waits if sent >= stopped]
    stop_ms = [(line["time"] - stopped) * 1e3 for line in lines if line["message"] == "stopped by the operator"]
    stop_ms += [math.inf] * (robots - len(stop_ms))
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


def report(runs: list[dict[str, float]]) -> None:
    print("A fleet on loopback without TLS, sharing this machine with its coordinator")
    print_table(runs)
