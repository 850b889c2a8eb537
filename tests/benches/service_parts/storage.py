"""Made-up reports, sent over Zenoh as fast as they are acknowledged; then a restart, and queries of views."""

import json
import math
import queue
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import zenoh
from numpy.typing import NDArray
from pyproj import Proj
from weedpack.v1.fleet_pb2 import Order, Uplink
from weedpack.v1.map_pb2 import CutsRequest, Moment

from .rig import Coordinator, bare_commits, print_table

# 30 weeds to the square metre, as in the simulated worlds.
CUTS_PER_REPORT = 10
CROP_PER_REPORT = 3
STANCE_DEPTH_M = 0.4
TOOL_AHEAD_M = 0.5
SENDERS = 100
REPORTS_PER_UPLINK = 32
VIEW_M = 10
VIEWS = 1000
EXPORT_FORMATS = ["geojson", "gpkg", "kml", "zip", "csv", "svg", "tif"]

Points = NDArray[np.float64]


def measure(binary: Path, field: Path, cuts: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        state = Path(folder)
        reports = cuts // CUTS_PER_REPORT
        with closing(Coordinator(binary, state)) as coordinator:
            plane, features = coordinator.add_job(field)
            uplinks, points = make_uplinks(plane, features, reports)
            with open_session(coordinator) as session:
                began = time.perf_counter()
                cpu_before = coordinator.cpu_s()
                send(session, uplinks)
                stored_s = time.perf_counter() - began
                # The index catches up when it is asked.
                view = CutsRequest(moment={"job": 1}, south_west={"lon": 0}, north_east={"lon": 0})
                coordinator.call("Map/GetCuts", view.SerializeToString())
                indexed_s = time.perf_counter() - began
                cpu_s = coordinator.cpu_s() - cpu_before
            job = coordinator.run("status")["jobs"][0]
            peak_mb = coordinator.peak_mb()
        with closing(sqlite3.connect(state / "coordinator.sqlite")) as store:
            credited = store.execute("SELECT count(credited_from_m) FROM stances").fetchone()[0]
        assert job["cuts"] == cuts and credited > 0.99 * reports, (job, credited)
        bare_s = sum(bare_commits(coordinator, 100))
        return {
            "cuts": cuts,
            "reports stored and acknowledged, a second": reports / stored_s,
            "  and indexed too": reports / indexed_s,
            "  baseline: bare SQLite, 100 rows to a transaction": reports / bare_s,
            "  the coordinator's CPU for all of them (s)": cpu_s,
            "  its peak memory, with the index (MB)": peak_mb,
            **restart(binary, state),
            **export(binary, state),
            **query_views(binary, state, points),
        }


def crop_map_cost(binary: Path, field: Path, cuts: int, crop: bool) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        with closing(Coordinator(binary, Path(folder))) as coordinator:
            uplinks, _ = make_uplinks(*coordinator.add_job(field), cuts // CUTS_PER_REPORT, crop)
            with open_session(coordinator) as session:
                send(session, uplinks)
            coordinator.call("Map/GetStand", Moment(job=1).SerializeToString())
            job = coordinator.run("status")["jobs"][0]
            peak_mb = coordinator.peak_mb()
        with closing(sqlite3.connect(Path(folder) / "coordinator.sqlite")) as store:
            size = store.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchone()[0]
    return {
        "hectares": job["covered_m2"] / 10_000,
        "crop plants": job["crop_plants"],
        "the database (MB)": size / 1e6,
        "peak memory, with the index and the gaps (MB)": peak_mb,
    }


def stances(plane: Proj, features: list[Any]) -> Iterator[tuple[int, float, float, float]]:
    """Strip, x, y and yaw, strip after strip."""
    for feature in features:
        if feature["properties"]["kind"] == "strip":
            (x0, y0), (x1, y1) = (plane(*point) for point in feature["geometry"]["coordinates"])
            yaw = math.atan2(y1 - y0, x1 - x0)
            length = math.hypot(x1 - x0, y1 - y0)
            for along in np.arange(-TOOL_AHEAD_M, length - 1, STANCE_DEPTH_M):
                yield feature["properties"]["strip"], x0 + along * math.cos(yaw), y0 + along * math.sin(yaw), yaw


def make_uplinks(
    plane: Proj, features: list[Any], reports: int, crop: bool = False
) -> tuple[list[list[bytes]], Points]:
    """Each sender's uplinks, and every cut in the job's metres."""
    strips, x, y, yaw = np.array(list(islice(stances(plane, features), reports))).T
    random = np.random.default_rng(1)
    ahead = random.uniform(TOOL_AHEAD_M, TOOL_AHEAD_M + STANCE_DEPTH_M, (CUTS_PER_REPORT, reports))
    left = random.uniform(-0.4, 0.4, ahead.shape)
    cut_x = x + ahead * np.cos(yaw) - left * np.sin(yaw)
    cut_y = y + ahead * np.sin(yaw) + left * np.cos(yaw)
    (lon, lat) = plane(x, y, inverse=True)
    (cut_lon, cut_lat) = plane(cut_x, cut_y, inverse=True)

    # One row under the robot, with a plant every 0.133 m: 9.4 to the square metre.
    plants = TOOL_AHEAD_M + STANCE_DEPTH_M / CROP_PER_REPORT * np.arange(CROP_PER_REPORT if crop else 0)[:, None]
    crop_lon, crop_lat = plane(x + plants * np.cos(yaw), y + plants * np.sin(yaw), inverse=True)

    def report(index: int, number: int) -> dict[str, Any]:
        places = zip(cut_lon[:, index].tolist(), cut_lat[:, index].tolist(), strict=True)
        return {
            "number": number,
            "job": 1,
            "strip": int(strips[index]),
            "pose": {"position": {"lon": lon[index], "lat": lat[index]}, "heading_deg": 90 - math.degrees(yaw[index])},
            "finished": {"from_m": TOOL_AHEAD_M, "to_m": TOOL_AHEAD_M + STANCE_DEPTH_M},
            "cuts": [{"at": {"lon": place[0], "lat": place[1]}} for place in places],
            "crop": [{"lon": a, "lat": b} for a, b in zip(crop_lon[:, index], crop_lat[:, index], strict=True)],
        }

    def uplinks(share: list[int]) -> Iterator[bytes]:
        for first in range(0, len(share), REPORTS_PER_UPLINK):
            batch = [
                report(index, first + at + 1) for at, index in enumerate(share[first : first + REPORTS_PER_UPLINK])
            ]
            yield Uplink(boot=1, beat=first + 1, outbox=1, last_report=len(share), reports=batch).SerializeToString()

    shares = np.array_split(np.arange(reports), SENDERS)
    return [list(uplinks(share.tolist())) for share in shares], np.column_stack([cut_x.ravel(), cut_y.ravel()])


def open_session(coordinator: Coordinator) -> zenoh.Session:
    scouting = {"multicast": {"enabled": False}, "gossip": {"enabled": False}}
    config = {"mode": "client", "connect": {"endpoints": [coordinator.endpoint]}, "scouting": scouting}
    return zenoh.open(zenoh.Config.from_json5(json.dumps(config)))


def send(session: zenoh.Session, uplinks: list[list[bytes]]) -> None:
    """As robots do, each sender waits for one uplink's acknowledgement before it sends the next."""
    orders: queue.SimpleQueue[zenoh.Sample] = queue.SimpleQueue()
    subscriber = session.declare_subscriber("weedpack/v1/fleet/order/*", orders.put)
    sent = dict.fromkeys(range(len(uplinks)), 0)

    def put(sender: int) -> None:
        key = f"weedpack/v1/fleet/uplink/sender-{sender}"
        message = uplinks[sender][sent[sender]]
        session.put(key, message, congestion_control=zenoh.CongestionControl.BLOCK)

    for sender in sent:
        put(sender)
    while sent:
        try:
            sample = orders.get(timeout=2)
        except queue.Empty:
            for sender in sent:
                put(sender)
            continue
        sender = int(str(sample.key_expr).rsplit("-", 1)[1])
        acknowledged = Order.FromString(sample.payload.to_bytes()).acknowledged
        if sender in sent and acknowledged > sent[sender] * REPORTS_PER_UPLINK:
            sent[sender] += 1
            if sent[sender] < len(uplinks[sender]):
                put(sender)
            else:
                del sent[sender]
    subscriber.undeclare()  # type: ignore[no-untyped-call]


def restart(binary: Path, state: Path) -> dict[str, float]:
    began = time.perf_counter()
    with closing(Coordinator(binary, state)) as coordinator, open_session(coordinator) as session:
        orders = session.declare_subscriber("weedpack/v1/fleet/order/sender-0")
        while not orders.try_recv():
            session.put("weedpack/v1/fleet/uplink/sender-0", Uplink(boot=2, beat=1, outbox=1).SerializeToString())
            time.sleep(0.005)
        restart_s = time.perf_counter() - began
        peak_mb = coordinator.peak_mb()
    with closing(sqlite3.connect(state / "coordinator.sqlite")) as store:
        began = time.perf_counter()
        store.execute("SELECT sum(cuts), sum(credited_to_m - credited_from_m) FROM stances").fetchone()
        scan_s = time.perf_counter() - began
    return {
        "after kill -9, from start to a robot's first order (s)": restart_s,
        "  baseline: SQLite sums the same rows (s)": scan_s,
        "  its peak memory (MB)": peak_mb,
    }


def export(binary: Path, state: Path) -> dict[str, float]:
    figures = {}
    for extension in EXPORT_FORMATS:
        # A new process for each, because the kernel keeps only one peak.
        with closing(Coordinator(binary, state)) as coordinator:
            began = time.perf_counter()
            out = state / f"export.{extension}"
            size = coordinator.run("export", "--out", out)["bytes"]
            figures[f"an export as .{extension} (s)"] = time.perf_counter() - began
            figures[f"  the coordinator's peak memory for .{extension} (MB)"] = coordinator.peak_mb()
            figures[f"  baseline: the size of the .{extension} file (MB)"] = size / 1e6
            out.unlink()
    return figures


def query_views(binary: Path, state: Path, points: Points) -> dict[str, float]:
    centres = points[np.random.default_rng(2).integers(len(points), size=VIEWS)]
    views = np.hstack([centres - VIEW_M / 2, centres + VIEW_M / 2])
    lines = "\n".join(" ".join(map(str, view)) for view in views)
    example = [binary.parent / "examples/view_query", state]
    ours_s, found = map(
        float, subprocess.run(example, input=lines, text=True, check=True, capture_output=True).stdout.split()
    )

    tree = shapely.STRtree(shapely.points(points))
    boxes = shapely.box(*views.T)
    began = time.perf_counter()
    expected = sum(len(tree.query(box)) for box in boxes)
    theirs_s = time.perf_counter() - began
    assert abs(found / expected - 1) < 1e-3, (found, expected)
    return {
        f"cuts in a view of {VIEW_M} m by {VIEW_M} m": found / VIEWS,
        "  the query (ms)": ours_s / VIEWS * 1e3,
        "  baseline: shapely's STRtree (ms)": theirs_s / VIEWS * 1e3,
    }


def report(runs: list[dict[str, float]]) -> None:
    print(f"Made-up reports of {CUTS_PER_REPORT} cuts each, from {SENDERS} senders in one Python process")
    print_table(runs)
