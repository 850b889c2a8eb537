"""Times a simulated season, `plan` for 30 years, the scheduler, and a stop while the scheduler is at work.

Usage: tests/benches/season.py [BINARY]. It needs ../shared/data, and the examples built beside the binary.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from service_parts.rig import REPOSITORY, Coordinator

BINARY = Path(sys.argv[1]) if len(sys.argv) > 1 else REPOSITORY / "target/release/weedpack"
HUPSEL = REPOSITORY / "../shared/data/weather/knmi-283-hupsel-1996-2025.csv"
FIELDS = 100
STOPS = 20


def write_square(folder: Path, hectares: float, number: int = 0) -> Path:
    side_m = (hectares * 1e4) ** 0.5 + 4
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    metres = [(side_m * (x + 1.1 * (number % 10)), side_m * (y + 1.1 * (number // 10))) for x, y in corners]
    path = folder / f"field {number}.wkt"
    path.write_text(f"POLYGON(({', '.join(f'{5.57 + x / 68_280} {52.26 + y / 111_270}' for x, y in metres)}))")
    return path


def measure(name: str, *arguments: str | Path) -> float:
    """Returns the seconds of CPU."""
    with subprocess.Popen([BINARY, *arguments, "--row-spacing", "0.75"], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, name
    cpu_s = usage.ru_utime + usage.ru_stime
    print(f"{name}: {cpu_s:.1f} s of CPU, {usage.ru_maxrss / 1024:.0f} MB", flush=True)
    return cpu_s


def stop_delays_ms(coordinator: Coordinator, log: Path) -> list[float]:
    """Until a robot has heard each stop. They come all through a time in which the scheduler may be asked."""
    delays = []
    for _ in range(STOPS):
        stopped = time.time()
        coordinator.call("Operator/StopAll")
        time.sleep(0.3)
        lines = [json.loads(line) for line in log.read_text().splitlines()]
        times = [
            datetime.fromisoformat(it["timestamp"]).timestamp() for it in lines if it.get("code") == "robot_stopped"
        ]
        delays.append(1e3 * (min(heard for heard in times if heard >= stopped) - stopped))
        coordinator.call("Operator/ResumeAll")
        time.sleep(0.4)
    return delays


def time_stops(folder: Path) -> None:
    today, weather, log = datetime.now(UTC).date(), folder / "weather.csv", folder / "log"

    def write_weather(first: date, max_c: int) -> None:
        rows = [f"{first + timedelta(day)},12,{max_c},0\n" for day in range(50)]
        weather.write_text("".join(["date,tmin,tmax,rain\n", *rows]))

    sown = today - timedelta(2)
    write_weather(sown, 22)
    with closing(Coordinator(BINARY, folder / "state", flags=["--weather", str(weather)])) as coordinator:
        flags = [
            "--name",
            "spot-1",
            "--state",
            str(folder / "robot"),
            "--connect",
            coordinator.endpoint,
            "--world",
            "indoor",
        ]
        with log.open("w") as file:
            agent = subprocess.Popen([BINARY, "agent", "--sim", "--log-json", *flags], stderr=file)
        try:
            coordinator.run("job", "add", write_square(folder, 0.5, FIELDS))
            time.sleep(10)
            idle = stop_delays_ms(coordinator, log)
            for number in range(FIELDS):
                coordinator.run(
                    "field", "add", write_square(folder, 10, number), "--crop", "maize", "--sown", str(sown)
                )
            # New weather has every field decided anew.
            write_weather(sown, 23)
            cpu_s = coordinator.cpu_s()
            busy = stop_delays_ms(coordinator, log)
            cpu_s = coordinator.cpu_s() - cpu_s
        finally:
            agent.kill()
            agent.wait()
    for name, delays in [("baseline: with no season", idle), (f"while scheduling takes {cpu_s:.1f} s of CPU", busy)]:
        print(f"a stop, {name}: {statistics.median(delays):.1f} ms, and at most {max(delays):.1f} ms")


def main() -> None:
    for count in [FIELDS // 10, FIELDS]:
        subprocess.run([BINARY.parent / "examples/schedule_farm", str(count)], check=True)
    with tempfile.TemporaryDirectory() as name:
        time_stops(Path(name))
        field = write_square(Path(name), 0.5)
        season: list[str | Path] = ["--sown", "2021-05-01", "--weather", HUPSEL]
        measure("baseline: plan for one pass", "plan", field)
        measure("plan for 30 years", "plan", field, *season)
        pass_s = measure("baseline: one pass at 30 weeds a m²", "sim", field, "--robots", "1", "--world", "outdoor")
        season_s = measure("a season", "sim", field, "--robots", "1", *season)
        print(f"a season takes {season_s / pass_s:.1f} times as long as the pass")


if __name__ == "__main__":
    main()
