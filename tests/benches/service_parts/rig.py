"""A coordinator on loopback, and what the kernel says of it."""

import json
import math
import os
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import grpc
from pyproj import Proj

REPOSITORY = Path(__file__).resolve().parents[3]


def compile_protos(folder: Path) -> None:
    files = [f"weedpack/v1/{name}.proto" for name in ["geometry", "fleet", "operator", "map", "pictures"]]
    protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I.", f"--python_out={folder}", *files]
    subprocess.run(protoc, cwd=REPOSITORY / "proto", check=True)
    sys.path.append(str(folder))


class Coordinator:
    def __init__(
        self, binary: Path, state: Path, environment: dict[str, str] | None = None, flags: Sequence[str] = ()
    ) -> None:
        self.binary = binary
        self.state = state
        flags = [*flags, "--state", str(state), "--api", "127.0.0.1:0", "--listen", "tcp/127.0.0.1:0", "--json"]
        self.process = subprocess.Popen(
            [binary, "coordinator", *flags], stdout=subprocess.PIPE, env={**os.environ, **(environment or {})}
        )
        assert self.process.stdout
        ready = json.loads(self.process.stdout.readline())
        self.api: str = ready["api"]
        self.endpoint: str = ready["endpoints"][0]
        self.channel = grpc.insecure_channel(self.api, [("grpc.enable_http_proxy", 0)])

    def close(self) -> None:
        self.channel.close()
        self.process.kill()
        self.process.wait()

    def run(self, *words: str | Path) -> Any:
        command = [self.binary, *words, "--api", self.api, "--json"]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)

    def call(self, method: str, request: bytes = b"") -> bytes:
        send: grpc.UnaryUnaryMultiCallable[bytes, bytes] = self.channel.unary_unary(f"/weedpack.v1.{method}")
        return send(request)

    def add_job(self, field: Path) -> tuple[Proj, list[Any]]:
        """Returns the job's own plane, and the features of its plan."""
        self.run("job", "add", field)
        self.run("export", "--out", self.state / "plan.geojson")
        with closing(sqlite3.connect(self.state / "coordinator.sqlite")) as store:
            lon, lat = json.loads(store.execute("SELECT record FROM plans").fetchone()[0])["frame"]
        plane = Proj(proj="ortho", ellps="WGS84", lon_0=lon, lat_0=lat)
        return plane, json.loads((self.state / "plan.geojson").read_text())["features"]

    def cpu_s(self) -> float:
        # Linux's id for the CPU clock of a process. /proc counts only in steps of 10 ms.
        return time.clock_gettime(~self.process.pid << 3 | 2)

    def peak_mb(self) -> float:
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM:")) / 1000


def bare_commits(coordinator: Coordinator, rows_each: int) -> list[float]:
    """The seconds of each transaction when SQLite alone copies the stored reports, with the same durability."""
    with closing(sqlite3.connect(coordinator.state / "bare.sqlite", isolation_level=None)) as bare:
        bare.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; ATTACH ':memory:' AS source")
        bare.execute("ATTACH ? AS stored", [str(coordinator.state / "coordinator.sqlite")])
        for (table,) in bare.execute("SELECT sql FROM stored.sqlite_schema WHERE tbl_name = 'stances'").fetchall():
            bare.execute(table)
        bare.executescript("CREATE TABLE source.stances AS SELECT * FROM stored.stances; DETACH stored")
        times = []
        for first in range(1, bare.execute("SELECT count(*) FROM source.stances").fetchone()[0] + 1, rows_each):
            began = time.perf_counter()
            copy = "INSERT INTO main.stances SELECT * FROM source.stances WHERE rowid BETWEEN ? AND ?"
            bare.execute(copy, [first, first + rows_each - 1])
            times.append(time.perf_counter() - began)
        return times


def percentile_99(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return ordered[math.ceil(0.99 * len(ordered)) - 1]


def print_table(runs: Sequence[dict[str, float]]) -> None:
    print(f"{'':64}{'a tenth':>12}{'full size':>12}{'ratio':>8}")
    for name in runs[0]:
        small, large = (run[name] for run in runs)
        digits = 0 if large >= 100 else 3 if large < 1 else 1
        print(f"{name:64}{small:12,.{digits}f}{large:12,.{digits}f}{large / small if small else math.nan:8.1f}")
    print(flush=True)
