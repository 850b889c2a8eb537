"""How fast the map draws a finished field, and with how much data, beside a GeoJSON of every cut.
And how fast it draws a large farm, beside a small one.

Usage: tests/benches/map.py [BINARY] [HECTARES ...], where 0 leaves only the farm. It needs what tests/setup installs.
The simulated runs take long, so they are kept in target/bench-map.
"""

import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
RUNS = ROOT / "target/bench-map"
MEASURE = ROOT / "coordinator/web/tests/measure.js"
AB_LINE = "5.57,52.26,5.57,52.27"
HEADLAND_M = 2


def run_json(*command: str | Path, binary: Path) -> Any:
    environment = {**os.environ, "WEEDPACK": str(binary)}
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment).stdout)


def square(folder: Path, side_m: float, east_m: float = 0, north_m: float = 0) -> Path:
    west = 5.57 + east_m / 68_280
    south = 52.26 + north_m / 111_270
    east = west + side_m / 68_280
    north = south + side_m / 111_270
    field = folder / "square.wkt"
    field.write_text(f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))")
    return field


def farm_visits(binary: Path, fields: int, passes_each: int, robots: int) -> Any:
    """Each field is 1 ha. Its last pass is under way, and the earlier ones were cancelled."""
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as running:
        folder = Path(name)

        def start(*words: str) -> "subprocess.Popen[bytes]":
            process = subprocess.Popen([binary, *words], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            running.enter_context(process)
            running.callback(process.kill)
            return process

        said = start("coordinator", "--json", "--state", "farm", "--api", "127.0.0.1:0", "--listen", "tcp/127.0.0.1:0")
        assert said.stdout
        served = json.loads(said.stdout.readline())

        def operate(*words: str | Path) -> Any:
            return run_json(binary, *words, "--json", "--api", served["api"], binary=binary)

        names = [f"spot-{number + 1}" for number in range(robots)]
        for index in range(fields):
            outline = square(folder, 100, 120 * (index % 6), 120 * (index // 6))
            crew = [f"--robot={robot}" for robot in names[index::fields]]
            field = str(
                operate("field", "add", outline, "--name", f"Field {index + 1}", "--ab-line", AB_LINE, *crew)["id"]
            )
            for _ in range(passes_each - 1):
                operate("job", "cancel", str(operate("field", "weed", field)["id"]))
            operate("field", "weed", field)
        start("agent", "--sim", "--robots", str(robots), "--state", "robots", "--connect", served["endpoints"][0])
        deadline = time.monotonic() + 120
        while sum(robot["position"] is not None for robot in operate("status")["robots"]) < robots:
            assert time.monotonic() < deadline, "the robots have not come"
            time.sleep(0.5)
        visits = run_json("node", MEASURE, served["map"], binary=binary)
        assert visits["first"]["rows"] == fields + robots, visits
        return visits


def finished_run(binary: Path, hectares: float) -> Path:
    state = RUNS / f"{hectares:g}ha"
    unfinished = RUNS / "unfinished"
    if not state.exists():
        RUNS.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(unfinished, ignore_errors=True)
        field = square(RUNS, math.sqrt(hectares * 10_000) + 2 * HEADLAND_M)
        run_json(binary, "sim", field, "--robots", "5", "--state", unfinished, "--json", binary=binary)
        unfinished.rename(state)
    return state


def export_baseline(binary: Path, state: Path) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "all.geojson"
        began = time.monotonic()
        subprocess.run([binary, "export", "--state", state, "--out", path], check=True, capture_output=True)
        return time.monotonic() - began, path.stat().st_size


def main() -> None:
    binary = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "target/release/weedpack").resolve()
    for label, fields, passes_each, robots in [("farm", 30, 10, 46), ("baseline", 2, 1, 2)]:
        first, later = farm_visits(binary, fields, passes_each, robots).values()
        print(f"{label}: {fields} fields, {fields * passes_each} passes, {robots} simulated robots")
        print(f"  first visit {first['seconds']:.2f} s, later {later['seconds']:.2f} s, {later['bytes'] / 1000:.0f} kB")
    for hectares in filter(None, map(float, sys.argv[2:] or ["1", "10"])):
        state = finished_run(binary, hectares)
        job = run_json(binary, "status", "--state", state, "--json", binary=binary)["jobs"][0]
        visits = run_json("node", MEASURE, state, binary=binary)
        print(f"{job['covered_m2'] / 10_000:.2f} ha, {job['cuts']:,} simulated cuts")
        for name, label in [("first", "first visit after the coordinator starts"), ("later", "later, median of 3")]:
            print(f"  map, {label}: {visits[name]['seconds']:.2f} s, {visits[name]['bytes'] / 1000:,.0f} kB")
        print(f"  weed density on top: {visits['later']['densityBytes'] / 1000:,.0f} kB")
        seconds, size = export_baseline(binary, state)
        print(f"  baseline, every cut as GeoJSON, written but not drawn: {seconds:.2f} s, {size / 1000:,.0f} kB")


if __name__ == "__main__":
    main()
