"""What makes a stop hard: a disk that takes a second for each write, and a field that takes long to lay out."""

import json
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .rig import REPOSITORY, Coordinator

SYNC_MS = 1000
# A shape may have 10,000 rings, and holes are what costs most in a layout.
HOLES = 9990
HOLES_IN_A_ROW = 100
HOLE_SPACING_M = 12
BUSY_CPU_S = 2


def slow_disk_environment(state: Path) -> dict[str, str]:
    """For a coordinator whose disk is slow only during `hard_times`."""
    library = state / "disk_faults.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, REPOSITORY / "tests/disk_faults.c", "-ldl"], check=True)
    return {"LD_PRELOAD": str(library), "DISK_SLOW_FILE": str(state / "slow"), "DISK_SLOW_MS": str(SYNC_MS)}


@contextmanager
def hard_times(coordinator: Coordinator) -> Iterator[None]:
    field = coordinator.state / "holes.geojson"
    field.write_text(json.dumps(field_of_holes()))
    (coordinator.state / "slow").touch()
    cpu_before = coordinator.cpu_s()
    adding = subprocess.Popen([coordinator.binary, "job", "add", field, "--api", coordinator.api])
    try:
        while coordinator.cpu_s() < cpu_before + BUSY_CPU_S and adding.poll() is None:
            time.sleep(0.1)
        yield
        assert adding.poll() is None, "the field was laid out before the stop had arrived"
    finally:
        adding.kill()
        adding.wait()


def field_of_holes() -> dict[str, object]:
    def square(east_m: float, north_m: float, side_m: float) -> list[list[float]]:
        corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
        return [[5.57 + (east_m + x * side_m) / 68_280, 52.26 + (north_m + y * side_m) / 111_270] for x, y in corners]

    places = (divmod(hole, HOLES_IN_A_ROW) for hole in range(HOLES))
    holes = [square((column + 1) * HOLE_SPACING_M, (row + 1) * HOLE_SPACING_M, 1) for row, column in places]
    return {"type": "Polygon", "coordinates": [square(0, 0, (HOLES_IN_A_ROW + 1) * HOLE_SPACING_M), *holes]}
