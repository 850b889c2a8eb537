"""Times `weedpack sim` on a hectare of the outdoor world with 5 robots, beside the built-in plot as a baseline for how it grows.

Usage: tests/benches/sim.py [BINARY]. It needs ../shared/data.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "target/release/weedpack")
HECTARE = ROOT / "../shared/data/fields/wkt/nl_field_63.wkt"


def measure(name: str, *arguments: str) -> None:
    start = time.perf_counter()
    command = [BINARY, "sim", *arguments, "--world", "outdoor", "--robots", "5", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        score = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start
    cpu_s = usage.ru_utime + usage.ru_stime
    print(
        f"sim, {name}, {score['workable_m2']:.0f} m², {score['state']}: {wall_s:.1f} s, {cpu_s:.1f} s of CPU, "
        f"{usage.ru_maxrss / 1024:.0f} MB, {1e6 * cpu_s / score['weeds_sown']:.0f} µs a weed"
    )


if __name__ == "__main__":
    measure("built-in plot")
    measure(HECTARE.name, str(HECTARE))
