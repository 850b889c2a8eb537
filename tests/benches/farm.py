"""What ten times the keep-outs, fields or passes cost a coordinator. The aim is at most 12 times the time and memory."""

import argparse
import importlib
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from types import ModuleType
from typing import Any

from service_parts.rig import REPOSITORY, Coordinator, compile_protos, print_table

TRIES = 3


class Farm:
    """The operator's calls, with places in metres from one corner."""

    def __init__(self, coordinator: Coordinator, api: ModuleType) -> None:
        self.coordinator = coordinator
        self.api = api

    def call(self, method: str, message: str, **members: Any) -> None:
        self.coordinator.call(f"Operator/{method}", getattr(self.api, message)(**members).SerializeToString())

    def add(self, method: str, name: str, outline: dict[str, Any]) -> None:
        self.call(method, "JobRequest", field={"name": name, "polygons": [{"outline": outline}]})


def square(number: int, pitch_m: float, side_m: float) -> dict[str, Any]:
    """The squares fill rows of 40."""
    east, north = number % 40 * pitch_m, number // 40 * pitch_m
    corners = [(east + x * side_m, north + y * side_m) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    return {"points": [{"lon": 5.57 + x / 68_280, "lat": 52.26 + y / 111_270} for x, y in corners]}


def keep_outs(farm: Farm, count: int) -> None:
    for number in range(count):
        farm.call("KeepOutOfField", "FieldArea", field=1, outline=square(number, 7, 1))


def fields(farm: Farm, count: int) -> None:
    for number in range(count):
        farm.add("SaveField", f"field {number}", square(number + 400, 40, 30))


def passes(farm: Farm, count: int) -> None:
    farm.add("SaveField", "plot", square(400, 40, 30))
    for number in range(count):
        farm.call("StartPass", "FieldId", id=2)
        farm.call("CancelJob", "JobId", id=number + 2)


def measure(binary: Path, api: ModuleType, grow: Callable[[Farm, int], None], count: int) -> tuple[float, ...]:
    with tempfile.TemporaryDirectory() as folder:
        with closing(Coordinator(binary, Path(folder))) as coordinator:
            farm = Farm(coordinator, api)
            farm.add("AddJob", "home", square(0, 0, 300))
            began, idle_cpu_s = time.perf_counter(), coordinator.cpu_s()
            grow(farm, count)
            adding_s, cpu_s = time.perf_counter() - began, coordinator.cpu_s() - idle_cpu_s
            peak_mb = coordinator.peak_mb()
        began = time.perf_counter()
        with closing(Coordinator(binary, Path(folder))) as coordinator:
            coordinator.call("Operator/GetStatus")
            return adding_s, cpu_s, time.perf_counter() - began, peak_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", type=Path, default=REPOSITORY / "target/release/weedpack")
    parser.add_argument("--count", type=int, default=1000, help="at full size")
    options = parser.parse_args()
    runs: list[dict[str, float]] = [{}, {}]
    with tempfile.TemporaryDirectory() as compiled:
        compile_protos(Path(compiled))
        api = importlib.import_module("weedpack.v1.operator_pb2")
        for grow in [keep_outs, fields, passes]:
            for run, count in zip(runs, [options.count // 10, options.count], strict=True):
                tries = [measure(options.binary, api, grow, count) for _ in range(TRIES)]
                names = [
                    "adding them one by one (s)",
                    "CPU for that (s)",
                    "restart to first status (s)",
                    "peak memory (MB)",
                ]
                for name, figures in zip(names, zip(*tries, strict=True), strict=True):
                    run[f"{options.count} {grow.__name__}: {name}"] = min(figures)
    print_table(runs)


if __name__ == "__main__":
    main()
