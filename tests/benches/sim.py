"""Times `weedpack sim` on a hectare of the outdoor world with 5 robots, in dense weeds and in few.

Usage: tests/benches/sim.py [BINARY]. It needs ../shared/data. The baseline is the last release, which it builds once
from this repository's history, unless WEEDPACK_BASELINE names its binary.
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
RELEASE = "8d3d8b0"


def released_binary() -> str:
    return os.environ.get("WEEDPACK_BASELINE") or build_release()


def build_release() -> str:
    folder = ROOT / "target" / f"release-{RELEASE}"
    folder.mkdir(parents=True, exist_ok=True)
    source = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x"], cwd=folder, check=True, input=source)
    subprocess.run(["cargo", "build", "--locked", "--release", "-p", "weedpack"], cwd=folder, check=True)
    return str(folder / "target/release/weedpack")


def measure(name: str, binary: str, *arguments: str) -> float:
    """Returns the seconds of CPU."""
    start = time.perf_counter()
    command = [binary, "sim", str(HECTARE), *arguments, "--world", "outdoor", "--robots", "5", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        score = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start
    cpu_s = usage.ru_utime + usage.ru_stime
    print(
        f"sim, {name}, {score['workable_m2']:.0f} m², {score['state']}: {wall_s:.1f} s, {cpu_s:.1f} s of CPU, "
        f"{usage.ru_maxrss / 1024:.0f} MB"
    )
    return cpu_s


if __name__ == "__main__":
    baseline_s = measure(f"baseline: {RELEASE}, 30 weeds a m²", released_binary())
    dense_s = measure("30 weeds a m²", BINARY)
    sparse_s = measure("1 weed a m²", BINARY, "--weeds-per-m2", "1")
    print(f"of the baseline's CPU: {dense_s / baseline_s:.0%} and {sparse_s / baseline_s:.0%}")
