"""One robot on one strip."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import workspace
from .bit import Bit
from .body import TICK, Body
from .builds import Build, Vector
from .camera import LOOK, Camera
from .legs import NEUTRAL
from .plants import Kind, Plants
from .soil import Array, Soil

STEP = 3.151
TREAD_RADIUS = 0.04
GRAVITY_SD = math.radians(0.3)


class World:
    def __init__(
        self,
        build: Build,
        seed: int,
        strip: tuple[float, float],
        sown: dict[str, Any],
        depth: float,
        mills_sideways: bool,
    ) -> None:
        """`sown` has the outdoor world's plants and constants."""
        ground, self.chance, self.sensing = np.random.default_rng(seed).spawn(3)
        # MuJoCo decides how the body lags and sways, and it senses no surroundings.
        unused = ("body.lag_s", "body.sway_hz", "body.read_back_loss", "pose_error.", "travel.", "surroundings.")
        self.drawn = {name: value for name, value in sown["drawn"].items() if not name.startswith(unused)}
        self.changed_constants = sown["changed_constants"]
        self.plumb_lean = sown["plumb_lean"]["x"], sown["plumb_lean"]["y"]
        self.soil = Soil(ground, *strip, self.drawn["soil.sd_m"])
        self.plants = Plants(self.soil, sown["plants"])
        self.body = Body(build, self.soil, self.chance, self.drawn["body.delay_s"])
        self.camera = Camera(self.chance, self.plants, build.tip)
        ramp = self.drawn["milling.spindle_ramp_s"]
        self.bit = Bit(self.plants, ramp, mills_sideways, lambda: self.camera.face(self.camera.near))
        self.depth = depth
        self.reached = np.zeros(self.soil.z.shape, bool)
        self.spent = dict.fromkeys(("walk", "scan", "move", "cut", "wait", "battery"), 0.0)
        self.now = self.looks_until = 0.0
        self.drift: Array = self.chance.normal(0, 0.01, 2)
        self.walked = 0.0
        self.violations: set[str] = set()
        self.on_tick: Callable[[], None] = lambda: None
        self.stand_at((-build.arc, strip[1] / 2, 0.0), self.now)

    def advance(self, time: float) -> None:
        """It may run up to a tick ahead, which is less than any command takes to arrive."""
        body = self.body
        while self.camera.near and body.time < time - 1e-9:
            body.tick()
            self.bit.follow(body)
            if body.time < body.commands[0].settles and not self.bit.is_milling:
                self.spent["move"] += TICK
            else:
                self.spent["cut" if self.bit.depth > 0 else "scan" if body.time < self.looks_until else "wait"] += TICK
            self.on_tick()
        self.now = time

    def stand_at(self, stance: Vector, ready: float) -> None:
        self.body.place(stance, ready)
        near = [plant for plant in self.plants.all if -0.5 < plant.root[0] - stance[0] < 1.6]
        roots = np.array([plant.root for plant in near])
        for plant, is_in_reach in zip(
            near, workspace.contains(self.body.build, self.depth, stance, roots[:, 0], roots[:, 1]), strict=True
        ):
            plant.was_in_reach |= bool(is_in_reach)
            if plant.kind is Kind.CROP and any(
                math.dist(at[:2], plant.root) < TREAD_RADIUS for at in self.body.planted
            ):
                plant.harm = plant.harm or "trodden"
        cells = self.soil.cells_around(stance[0], stance[1], 1.2)
        self.reached[cells] |= workspace.contains(
            self.body.build, self.depth, stance, self.soil.x[cells], self.soil.y[cells]
        )
        near = [plant for plant in near if plant.root[0] > stance[0] - 0.1]
        self.camera.face(near)
        self.bit.arrive(self.body, near)

    def halt(self) -> float:
        """Returns when it has settled in the neutral posture."""
        if self.body.commands[-1].postures[-1] != NEUTRAL:
            self.body.command(self.now, [[*NEUTRAL, 0]])
        return self.body.commands[-1].settles

    def walk(self, goal: Vector) -> float:
        """Returns when it stands there."""
        asked = self.now
        self.advance(max(self.now, self.halt()))
        if self.bit.is_on or self.now < self.bit.ramp_ends:
            self.violations.add("it walked with a turning bit")
        (x, y, yaw) = self.body.stance
        way = math.hypot(*goal[:2])
        ahead, left, turned = self.chance.normal(goal, 0.01).tolist()
        lasts = STEP + max(0, way - 0.25) + 2 * max(0, abs(goal[2]) - 0.1)
        self.spent["walk"] += lasts
        self.walked += way
        cos = math.cos(yaw)
        sin = math.sin(yaw)
        self.stand_at((x + cos * ahead - sin * left, y + sin * ahead + cos * left, yaw + turned), self.now + lasts)
        self.now = asked
        return self.body.time

    def gravity(self) -> list[float]:
        """As on the slope that the plants grew on. The body itself stands on level ground."""
        (x, y) = self.sensing.normal(self.plumb_lean, GRAVITY_SD).tolist()
        yaw = self.body.stance[2]
        up = (x * math.cos(yaw) + y * math.sin(yaw), y * math.cos(yaw) - x * math.sin(yaw), 1.0)
        return [-part / math.hypot(*up) for part in up]

    def odometry(self) -> list[float]:
        return [*(self.body.stance[:2] + self.drift * self.walked).tolist(), self.body.stance[2]]

    def fix(self) -> list[float]:
        return [float(value) for value in self.sensing.normal(self.body.stance, (0.01, 0.01, 0.005))]

    def look(self, soil_spacing: float | None) -> tuple[list[list[float]], Array]:
        exposed = self.now - self.drawn["detection.frame_age_s"]
        position, rotation = self.body.true_pose(exposed)
        plants = self.camera.find_plants(position, rotation, exposed >= self.body.commands[0].settles)
        self.looks_until = self.now + LOOK
        return plants, self.camera.find_soil(position, rotation, soil_spacing)
