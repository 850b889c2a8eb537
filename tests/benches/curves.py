"""Times `weedpack plan` on 100 ha along a curve, beside shapely's offsets. Usage: tests/benches/curves.py [BINARY]"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely

BINARY = sys.argv[1] if len(sys.argv) > 1 else str(Path(__file__).resolve().parents[2] / "target/release/weedpack")
SIDE_M = 1000
WIDTH_M = 0.8


def curve(points: int) -> shapely.LineString:
    east = np.linspace(-20, SIDE_M + 20, points)
    return shapely.LineString(np.column_stack([east, SIDE_M / 2 + 40 * np.sin(east / 110) + 6 * np.sin(east / 37)]))


def plan(points: int) -> float:
    """Returns the seconds that cutting took."""
    shapes = {"field": shapely.box(0, 0, SIDE_M, SIDE_M), "AB line": curve(points)}
    degrees = shapely.transform(list(shapes.values()), lambda metres: metres / [68_280, 111_270] + [5.57, 52.26])
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shape)}
        for name, shape in zip(shapes, degrees, strict=True)
    ]
    with tempfile.NamedTemporaryFile("w", suffix=".geojson") as file:
        json.dump({"type": "FeatureCollection", "features": features}, file)
        file.flush()
        result = json.loads(
            subprocess.run([BINARY, "plan", file.name, "--json"], check=True, capture_output=True).stdout
        )
    assert result["curved"]
    print(f"weedpack, {points} points: {result['strips']} strips in {result['plan_ms'] / 1e3:.2f} s")
    return float(result["plan_ms"]) / 1e3


def offset_and_clip(points: int) -> float:
    line, workable = curve(points), shapely.box(2, 2, SIDE_M - 2, SIDE_M - 2)
    began = time.perf_counter()
    strips = [line.offset_curve(left_m).intersection(workable) for left_m in np.arange(-549.2, 550, WIDTH_M)]
    seconds = time.perf_counter() - began
    print(
        f"baseline: shapely, {points} points: {sum(not strip.is_empty for strip in strips)} strips in {seconds:.2f} s"
    )
    return seconds


if __name__ == "__main__":
    baseline_s, few_s, many_s = offset_and_clip(1000), plan(1000), plan(10_000)
    print(f"{few_s / baseline_s:.0%} of the baseline; ten times the points take {many_s / few_s:.1f} times as long")
