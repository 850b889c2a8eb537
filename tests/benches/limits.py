"""Times `job add` under a 2 GB cap on each side of each limit, and shows how its cost grows with the field.

Usage: tests/benches/limits.py [BINARY]
"""

import re
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests/blackbox/fields"))

import large_files

BINARY = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "target/release/weedpack")
CAPPED = ["sh", "-c", 'ulimit -v 2000000 && exec "$@"', "sh", BINARY]


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def peak_mb(process: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) / 1024


def add_job(content: str) -> tuple[int, float, float]:
    """The exit status, the seconds, and the MB by which a fresh coordinator grew."""
    with tempfile.TemporaryDirectory() as name:
        file = Path(name) / "field"
        api = free_address()
        file.write_text(content)
        serve = [*CAPPED, "coordinator", "--state", f"{name}/state", "--api", api, "--listen", f"tcp/{free_address()}"]
        pipe = subprocess.PIPE
        with subprocess.Popen(serve, text=True, stdout=pipe, stderr=subprocess.STDOUT) as coordinator:
            try:
                next(line for line in coordinator.stdout or [] if "http://" in line)
                idle_mb = peak_mb(coordinator.pid)
                began = time.perf_counter()
                add = [*CAPPED, "job", "--api", api, "add", str(file), "--field", "1"]
                status = subprocess.run(add, capture_output=True, check=False).returncode
                return status, time.perf_counter() - began, peak_mb(coordinator.pid) - idle_mb
            finally:
                coordinator.kill()


def main() -> None:
    growing = [(large_files.holes, 1000), (large_files.obstacles, 1000), (large_files.vertices, 19_000)]
    for make, few in growing:
        (_, small_s, small_mb), (_, large_s, large_mb) = (
            min(add_job(content) for _ in range(3)) for content in (make(few), make(10 * few))
        )
        print(
            f"{few} {make.__name__}: {small_s:.2f} s and {small_mb:.0f} MB; ten times as many: "
            f"{large_s / small_s:.1f} times the time and {large_mb / small_mb:.1f} times the memory; the aim is 15"
        )
    for name, write in large_files.FILES.items():
        status, seconds, grown_mb = add_job(write())
        outcome, aim_s = {0: ("added", 30), 2: ("refused", 3)}.get(status, (f"FAILED with {status}", 0))
        print(f"{name}: {outcome} in {seconds:.1f} s (the aim is {aim_s}); the coordinator grew by {grown_mb:.0f} MB")


if __name__ == "__main__":
    main()
