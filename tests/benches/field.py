"""Times `weedpack plan` beside shapely, and how its time grows with the number of vertices.

Usage: tests/benches/field.py [BINARY]. It needs the packages of tests/requirements/fields.txt, and ../shared/data.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

ROOT = Path(__file__).resolve().parents[2]
FIELDS = ROOT / "../shared/data/fields"
BINARY = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "target/release/weedpack")
HUGE = FIELDS / "shapefile/bg_545ha_utm35.zip"
HEADING_DEG = 30
METRES_PER_DEGREE = 111_200
RUNS = 7


def plan(file: Path, *flags: str) -> dict[str, Any]:
    output = subprocess.run([BINARY, "plan", str(file), "--json", *flags], check=True, capture_output=True).stdout
    result: dict[str, Any] = json.loads(output)
    return result


def best_ms(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    times = []
    for _ in range(RUNS):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times) * 1000


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def planned_shape(file: Path, kind: str, folder: Path) -> shapely.Geometry:
    """One area of the plan, in degrees."""
    out = folder / "plan.geojson"
    plan(file, "--out", str(out))
    features = json.loads(out.read_text())["features"]
    return shapely.from_geojson(json.dumps(next(f for f in features if f["properties"]["kind"] == kind)))


def beside_shapely(file: Path, folder: Path) -> None:
    """Shapely only clips the centre lines to a ready workable area; our time includes making that area."""
    area = planned_shape(file, "workable", folder)
    centre = area.centroid
    scale = np.array([np.cos(np.radians(centre.y)), 1]) * METRES_PER_DEGREE
    area = shapely.transform(area, lambda points: (points - [centre.x, centre.y]) * scale)
    west, south, east, north = affinity.rotate(area, HEADING_DEG, origin=(0, 0)).bounds
    upright = shapely.MultiLineString([[(x, south - 1), (x, north + 1)] for x in np.arange(west + 0.4, east, 0.8)])
    lines = shapely.get_parts(affinity.rotate(upright, -HEADING_DEG, origin=(0, 0)))
    theirs = best_ms(lambda: shapely.intersection(lines, area))
    plans = [plan(file, "--heading", str(HEADING_DEG)) for _ in range(RUNS)]
    ours = min(result["plan_ms"] for result in plans)
    print(f"{file.name}: {plans[0]['strips']} strips in {ours:.1f} ms; shapely, {len(lines)} lines in {theirs:.1f} ms")


def whole_command_ms(file: Path) -> float:
    return best_ms(lambda: plan(file), children_cpu_s)


def growth(noise_m: float, folder: Path) -> None:
    """The 545 ha outline with more and more vertices, each moved by up to `noise_m`."""
    outline = planned_shape(HUGE, "boundary", folder)
    file = folder / "dense.geojson"
    before = None
    for vertices in (1_000, 10_000, 100_000):
        dense = shapely.segmentize(outline, outline.length / vertices)
        # The noise is a function of the position, so that rings stay closed.
        moved = shapely.transform(dense, lambda xy: xy + noise_m / METRES_PER_DEGREE * np.sin(1e9 * xy[:, ::-1]))
        file.write_text(shapely.to_geojson(moved))
        spent = whole_command_ms(file)
        ratio = f", {spent / before:.1f} times the last" if before else ""
        print(f"{shapely.get_num_coordinates(moved)} vertices, noise {noise_m} m: {spent:.0f} ms of CPU{ratio}")
        before = spent


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        for file in (FIELDS / "wkt/nl_field_85439.wkt", FIELDS / "geojson/br_pivot_100ha.geojson", HUGE):
            beside_shapely(file, Path(name))
        print(f"{HUGE.name}: {best_ms(lambda: plan(HUGE)):.0f} ms for the whole command; the aim is under 1000")
        for noise_m in (0, 0.01):
            growth(noise_m, Path(name))


if __name__ == "__main__":
    main()
