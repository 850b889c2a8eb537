"""Start-up time and memory with many ended passes on record."""

import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

from .rig import Coordinator

STARTS = 5


def report(binary: Path, field: Path, passes: int) -> None:
    print(f"Ended passes over {field.stem}: one simulated run and copies of it. The best of {STARTS} starts")
    print(f"{'passes':>8}{'start to first answer (ms)':>30}{'peak memory (MB)':>20}")
    with tempfile.TemporaryDirectory() as folder:
        state = Path(folder) / "state"
        sim = [str(binary), "sim", str(field), "--world", "indoor", "--robots", "5", "--state", str(state)]
        subprocess.run(sim, check=True, capture_output=True)
        for count in [1, passes]:
            copy_first_pass(state, count)
            # The first start sums up the new copies, as a coordinator does when a pass has ended.
            start(binary, state, count)
            seconds, peak_mb = map(min, zip(*(start(binary, state, count) for _ in range(STARTS)), strict=True))
            print(f"{count:8}{seconds * 1e3:30.0f}{peak_mb:20.1f}")
    print(flush=True)


def copy_first_pass(state: Path, passes: int) -> None:
    with closing(sqlite3.connect(state / "coordinator.sqlite")) as store, store:
        rest = ", ".join(column[1] for column in store.execute("PRAGMA table_info(stances)").fetchall()[2:])
        for job in range(2, passes + 1):
            for table in ["plans", "jobs"]:
                record = "json_remove(json_set(record, '$.id', ?1), '$.summary')"
                store.execute(f"INSERT INTO {table} SELECT ?1, {record} FROM {table} WHERE id = 1", [job])
            store.execute(f"INSERT INTO stances SELECT NULL, ?, {rest} FROM stances WHERE job = 1", [job])


def start(binary: Path, state: Path, passes: int) -> tuple[float, float]:
    began = time.perf_counter()
    with closing(Coordinator(binary, state)) as coordinator:
        jobs = coordinator.run("job", "list")["jobs"]
        seconds = time.perf_counter() - began
        assert [job["cuts"] for job in jobs] == [jobs[0]["cuts"]] * passes
        # It is answered once all that came before is on disk.
        coordinator.call("Operator/ResumeAll")
        return seconds, coordinator.peak_mb()
