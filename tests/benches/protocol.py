"""What quadruped.proto adds to a call on loopback, beside a bare TCP echo. usage: protocol.py WEEDPACK

The agent's own client calls a robot of the Python package, whose answers are ready made. So all the time is the
protocol's.
"""

import json
import socket
import statistics
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "target/wheel/unpacked"))
sys.path.insert(0, str(Path(__file__).parents[2] / "python/examples"))

from toy_robot import Toy
from weedpack import messages, serving

ROUNDS = 5000
PLANTS = 30
SOIL_POINTS = 600


class Instant(Toy):
    def __init__(self) -> None:
        super().__init__(5.57, 52.26)
        self.ready_state = super().state()
        self.ready_pose = super().pose(0)
        plant = messages.Plant(stem=messages.Vector(x=0.7, y=0.1, z=-0.5), shape=messages.Shape(size_m=0.02))
        self.sighting = messages.Sighting(plants=[plant] * PLANTS, soil_m=[0.5] * 3 * SOIL_POINTS)

    def state(self) -> messages.State:
        return self.ready_state

    def pose(self, time_s: float) -> messages.BodyPose:
        return self.ready_pose

    def move(self, waypoints: Sequence[messages.Waypoint]) -> messages.MoveTimes:
        return messages.MoveTimes(arrives_s=self.now(), settles_s=self.now())

    def look(self, soil_spacing_m: float | None) -> messages.Sighting:
        self.sighting.exposed_s = self.now()
        return self.sighting


def echo(listener: socket.socket) -> None:
    with listener.accept()[0] as connection:
        while data := connection.recv(64):
            connection.sendall(data)


def main() -> None:
    client = Path(sys.argv[1]).parent / "examples/call_times"
    with socket.create_server(("127.0.0.1", 0)) as listener, serving(Instant(), "127.0.0.1:0") as address:
        threading.Thread(target=echo, args=[listener], daemon=True).start()
        command = [str(client), address, f"127.0.0.1:{listener.getsockname()[1]}", str(ROUNDS)]
        times = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    print(f"{ROUNDS} calls each; a look has {PLANTS} plants and {SOIL_POINTS} points of soil")
    for call, seconds in times.items():
        percentiles = statistics.quantiles(seconds, n=100)
        print(f"{call:10} median {percentiles[49] * 1000:.2f} ms, 99th percentile {percentiles[98] * 1000:.2f} ms")


main()
