"""The real agent on `device-sim` at the speed of life, with its pictures and its recorder, and without."""

import os
import statistics
import subprocess
import tempfile
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from weedpack.v1.pictures_pb2 import Picture, PictureExport

from .rig import Coordinator
from .swarm import read_log

PLOT = "POLYGON((5.57 52.26, 5.5703 52.26, 5.5703 52.260044, 5.57 52.260044, 5.57 52.26))"
WITHOUT = ["--record-budget", "0", "--picture-budget", "0"]
WARM_UP_LOOKS = 5


@dataclass
class Run:
    looks_ms: list[float]
    pictures: list[Picture]
    recorded_bytes: int


def weed(binary: Path, photos: Path, seconds: float, flags: list[str]) -> Run:
    with tempfile.TemporaryDirectory() as name, closing(Coordinator(binary, Path(name))) as coordinator:
        plot, robot, log = (Path(name, part) for part in ["plot.wkt", "robot", "log"])
        plot.write_text(PLOT)
        coordinator.run("job", "add", plot, "--crop", "bean")
        world = ["--photos", str(photos), "--world", "outdoor", "--connect", coordinator.endpoint]
        with (
            log.open("w") as file,
            subprocess.Popen([binary, "device-sim", plot, "--state", robot, *world], stdout=subprocess.PIPE) as devices,
        ):
            assert devices.stdout
            devices.stdout.readline()
            environment = {**os.environ, "RUST_LOG": "weedpack_agent::mission::monitored=trace"}
            command = [str(binary), "agent", "--log-json", "--config", str(robot / "robot.toml"), *flags]
            with subprocess.Popen(command, stderr=file, env=environment) as agent:
                time.sleep(seconds)
                agent.terminate()
            devices.terminate()
        export = coordinator.channel.unary_stream(
            "/weedpack.v1.Pictures/ExportPictures", PictureExport.SerializeToString, Picture.FromString
        )
        return Run(
            [line["took_s"] * 1e3 for line in read_log(log) if "took_s" in line][WARM_UP_LOOKS:],
            list(export(PictureExport())),
            sum(recording.stat().st_size for recording in robot.glob("agent/recordings/*.mcap")),
        )


def report(binary: Path, photos: Path, seconds: float) -> list[Picture]:
    """Returns the pictures that were taken."""
    # In this order, a machine that drifts does so for both alike.
    bare, first, second, bare_again = (weed(binary, photos, seconds, flags) for flags in [WITHOUT, [], [], WITHOUT])
    looks_ms = first.looks_ms + second.looks_ms
    baseline_ms = bare.looks_ms + bare_again.looks_ms
    for name, pick in [("mean", statistics.mean), ("median", statistics.median)]:
        ours = pick(looks_ms)
        baseline = pick(baseline_ms)
        print(f"a look, {name}: {ours:.1f} ms; baseline, without: {baseline:.1f} ms; ratio {ours / baseline:.3f}")
    print(f"  of {len(looks_ms)} and {len(baseline_ms)} looks")
    pictures = first.pictures + second.pictures
    cuts = [picture.ByteSize() for picture in pictures if not picture.HasField("left")]
    print(f"the pictures of a cut: {statistics.mean(cuts) / 1e3:.1f} kB, of {len(cuts)} cuts")
    print(f"recordings: {(first.recorded_bytes + second.recorded_bytes) / 2e6 / seconds * 3600:.0f} MB an hour")
    return pictures
