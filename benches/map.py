"""How fast the map draws a finished field, and with how much data, beside a GeoJSON of every cut.

Usage: benches/map.py [BINARY] [HECTARES ...]. It needs what tests/setup installs.
The simulated runs take long, so they are kept in target/bench-map.
"""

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

ROOT = Path(__file__).resolve().parent.parent
RUNS = ROOT / "target/bench-map"
HEADLAND_M = 2


def run_json(*command: str | Path, binary: Path) -> Any:
    environment = {**os.environ, "WEEDPACK": str(binary)}
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment).stdout)


def finished_run(binary: Path, hectares: float) -> Path:
    state, unfinished = RUNS / f"{hectares:g}ha", RUNS / "unfinished"
    if not state.exists():
        RUNS.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(unfinished, ignore_errors=True)
        side_m = math.sqrt(hectares * 10_000) + 2 * HEADLAND_M
        west, south, east, north = 5.57, 52.26, 5.57 + side_m / 68_280, 52.26 + side_m / 111_270
        field = RUNS / "square.wkt"
        field.write_text(f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))")
        run_json(binary, "sim", field, "--robots", "5", "--state", unfinished, "--json", binary=binary)
        unfinished.rename(state)
    return state


def export_baseline(binary: Path, state: Path) -> tuple[float, int]:
    with tempfile.TemporaryDirectory() as folder:
        path, began = Path(folder) / "all.geojson", time.monotonic()
        subprocess.run([binary, "export", "--state", state, "--out", path], check=True, capture_output=True)
        return time.monotonic() - began, path.stat().st_size


def main() -> None:
    binary = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "target/release/weedpack").resolve()
    for hectares in map(float, sys.argv[2:] or ["1", "10"]):
        state = finished_run(binary, hectares)
        job = run_json(binary, "status", "--state", state, "--json", binary=binary)["jobs"][0]
        visits = run_json("node", ROOT / "coordinator/web/tests/measure.js", state, binary=binary)
        print(f"{job['covered_m2'] / 10_000:.2f} ha, {job['cuts']:,} simulated cuts")
        for name, label in [("first", "first visit after the coordinator starts"), ("later", "later, median of 3")]:
            print(f"  map, {label}: {visits[name]['seconds']:.2f} s, {visits[name]['bytes'] / 1000:,.0f} kB")
        print(f"  weed density on top: {visits['later']['densityBytes'] / 1000:,.0f} kB")
        seconds, size = export_baseline(binary, state)
        print(f"  baseline, every cut as GeoJSON, written but not drawn: {seconds:.2f} s, {size / 1000:,.0f} kB")


if __name__ == "__main__":
    main()
