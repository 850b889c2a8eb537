"""46 simulated robots, each with a backlog of real pictures, behind one slow radio."""

import asyncio
import itertools
import os
import sqlite3
import subprocess
import tempfile
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

from weedpack.v1.pictures_pb2 import Picture, PictureFilter, PictureList

from .rig import Coordinator, percentile_99
from .swarm import count_weeding, read_log, spread_out, stop_delays_ms

ROBOTS = 46
BITS_PER_S = 2e6
# Of TCP and IP, for each packet.
HEADER_BYTES = 52
PACKET_BYTES = 1448
BACKLOG = 100
SETTLE_S = 30
STOPS = 5
TABLE = """CREATE TABLE pictures (number INTEGER PRIMARY KEY, id INTEGER UNIQUE, job, lon, lat, doubt, worth,
    correction, picture); PRAGMA user_version = 1"""


class Radio:
    """Both directions of every connection share one queue, which never drops and knows no priorities."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.free_at = 0.0
        self.loop = asyncio.new_event_loop()
        server = self.loop.run_until_complete(asyncio.start_server(self.connect, "127.0.0.1", 0))
        self.endpoint = f"tcp/127.0.0.1:{server.sockets[0].getsockname()[1]}"
        threading.Thread(target=self.loop.run_forever, daemon=True).start()

    async def connect(self, from_robot: asyncio.StreamReader, to_robot: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            from_coordinator, to_coordinator = await asyncio.open_connection("127.0.0.1", self.port)
            await asyncio.gather(self.carry(from_robot, to_coordinator), self.carry(from_coordinator, to_robot))

    async def carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        def deliver(packet: bytes) -> None:
            if not writer.is_closing():
                writer.write(packet)

        while packet := await reader.read(PACKET_BYTES):
            self.free_at = max(self.free_at, self.loop.time()) + 8 * (len(packet) + HEADER_BYTES) / BITS_PER_S
            self.loop.call_at(self.free_at, deliver, packet)
        writer.close()


def fill_spools(bodies: Path, pictures: list[Picture]) -> None:
    numbered = zip(itertools.count(1), itertools.cycle(pictures))
    for robot in range(1, ROBOTS + 1):
        with closing(sqlite3.connect(bodies / f"spot-{robot}/pictures.sqlite")) as spool, spool:
            spool.executescript(TABLE)
            for picture_id, picture in itertools.islice(numbered, BACKLOG):
                picture.id = picture_id
                row = [picture_id, picture.SerializeToString()]
                spool.execute("INSERT INTO pictures VALUES (NULL, ?, 1, 0, 0, 0, 0, 0, ?)", row)


def measure(binary: Path, field: Path, pictures: list[Picture], seconds: float) -> dict[str, float]:
    with (
        tempfile.TemporaryDirectory() as state,
        tempfile.TemporaryDirectory(dir="/dev/shm") as bodies,
        closing(Coordinator(binary, Path(state))) as coordinator,
    ):
        spread_out(Path(bodies), ROBOTS, *coordinator.add_job(field))
        fill_spools(Path(bodies), pictures)
        radio = Radio(int(coordinator.endpoint.rsplit(":", 1)[1]))
        log = Path(bodies) / "log"
        flags = ["--robots", str(ROBOTS), "--state", bodies, "--connect", radio.endpoint, "--world", "indoor"]
        environment = {**os.environ, "RUST_LOG": "weedpack_runtime=debug"}
        with log.open("w") as file:
            agents = subprocess.Popen([binary, "agent", "--sim", "--log-json", *flags], stderr=file, env=environment)
        try:
            return watch(coordinator, log, seconds)
        finally:
            agents.kill()
            agents.wait()


def watch(coordinator: Coordinator, log: Path, seconds: float) -> dict[str, float]:
    def fetched() -> int:
        request = PictureFilter(job=1, limit=1).SerializeToString()
        return int(PictureList.FromString(coordinator.call("Pictures/ListPictures", request)).total)

    time.sleep(SETTLE_S)
    began = time.time()
    fetched_before = fetched()
    time.sleep(seconds)
    weeding = count_weeding(coordinator)
    pictures_per_s = (fetched() - fetched_before) / (time.time() - began)
    stop_ms: list[float] = []
    for _ in range(STOPS):
        stopped = time.time()
        coordinator.call("Operator/StopAll")
        time.sleep(2)
        stop_ms += stop_delays_ms(read_log(log), stopped, ROBOTS)
        coordinator.call("Operator/ResumeAll")
        time.sleep(4)
    acknowledged_ms = [line["after_ms"] for line in read_log(log) if "after_ms" in line and line["time"] >= began]
    return {
        "robots that weed": weeding,
        "pictures fetched a second": pictures_per_s,
        "a stop arrives after, at most (ms)": max(stop_ms),
        "reports acknowledged, also those that the stops set off": len(acknowledged_ms),
        "  after, 99th percentile (ms)": percentile_99(acknowledged_ms),
        "  after, at most (ms)": max(acknowledged_ms),
    }


def report(binary: Path, field: Path, pictures: list[Picture], seconds: float) -> None:
    baseline, loaded = (measure(binary, field, backlog, seconds) for backlog in [[], pictures])
    print(f"{f'{ROBOTS} robots on a link of {BITS_PER_S / 1e6:g} Mbit/s':60}{'no pictures':>12}{'pictures':>12}")
    for name, figure in loaded.items():
        print(f"{name:60}{baseline[name]:12.0f}{figure:12.0f}")
