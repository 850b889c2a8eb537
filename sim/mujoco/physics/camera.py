"""What the detector reports, from the body's true pose."""

import math

import numpy as np

from .builds import Vector
from .plants import Kind, Plant, Plants
from .soil import CELL, Array

LOOK = 0.1
TILT = math.radians(15)
ABOVE_TIP = 0.26
# The camera's axes in the body frame, as columns: right, down the picture, and along the view.
AXES = np.array(((0, -1, 0), (-math.cos(TILT), 0, math.sin(TILT)), (-math.sin(TILT), 0, -math.cos(TILT)))).T
VIEW_ACROSS_DEG = 70
VIEW_ALONG_DEG = 55
HALF_ACROSS = math.tan(math.radians(VIEW_ACROSS_DEG / 2))
HALF_ALONG = math.tan(math.radians(VIEW_ALONG_DEG / 2))
BIT_HIDES = 0.015


class Camera:
    def __init__(self, chance: np.random.Generator, plants: Plants, tip: Vector) -> None:
        self.lens = np.array(tip) + (0, 0, ABOVE_TIP)
        self.chance = chance
        self.plants = plants
        self.near: list[Plant] = []
        self.table: Array = np.zeros((0, 9))

    def face(self, near: list[Plant]) -> None:
        """To be called for each stance, and whenever one of its plants has changed."""
        self.near = near
        rows = []
        for plant in near:
            (x, y) = plant.heart
            (dx, dy, larger, taller) = plant.bias
            soil = self.plants.soil.height(x, y)
            seen = x + dx, y + dy, soil, plant.size * larger, plant.height * taller
            rows.append((x, y, soil + plant.height, *seen, plant.finding))
        self.table = np.array(rows).reshape(-1, 9)

    def find_plants(self, position: Array, rotation: Array, is_settled: bool) -> list[list[float]]:
        """For each: whether it is crop, the soil below its heart in the body frame, its size and its height."""
        hearts = (self.table[:, :3] - position) @ rotation - self.lens
        found = np.flatnonzero(is_in_view(hearts) & (self.chance.random(len(hearts)) < self.table[:, 8]))
        rows = self.table[found]
        ranges = np.sqrt((hearts[found] ** 2).sum(axis=1, keepdims=True))
        noise = self.chance.normal(0, 0.006 if is_settled else 0.018, (len(found), 3)) * ranges
        stems = (rows[:, 3:6] - position) @ rotation + noise
        reports = []
        for index, stem, shape in zip(found.tolist(), stems.tolist(), rows[:, 6:8].tolist(), strict=True):
            plant = self.near[index]
            is_crop = plant.kind is Kind.CROP and not plant.is_taken_for_weed and self.chance.random() >= 0.015
            plant.was_seen = True
            plant.was_seen_as_crop = plant.was_seen_as_crop or is_crop
            reports.append([int(is_crop), *stem, *shape])
        return reports

    def find_soil(self, position: Array, rotation: Array, spacing: float | None) -> Array:
        """In the body frame. None under leaves."""
        if spacing is None:
            return np.zeros((0, 3))
        soil = self.plants.soil
        lens = position + rotation @ self.lens
        x, y, _ = lens + rotation @ AXES[:, 2] * lens[2]
        cells = soil.cells_around(x, y, 1.1 * lens[2], max(1, int(spacing / CELL + 1e-6)))
        bare = self.plants.leaves[cells] == 0
        heights = soil.z[cells][bare]
        heights = heights + self.chance.normal(0, 0.002, len(heights))
        points: Array = (np.array((soil.x[cells][bare], soil.y[cells][bare], heights)).T - position) @ rotation
        return points[is_in_view(points - self.lens)]


def is_in_view(from_lens: Array) -> np.typing.NDArray[np.bool_]:
    """The points are along the body's axes, so the tip is straight below the lens."""
    right, down, depth = (from_lens @ AXES).T
    is_beside_bit = np.hypot(from_lens[:, 0], from_lens[:, 1]) > BIT_HIDES
    shown: np.typing.NDArray[np.bool_] = (abs(right) <= depth * HALF_ACROSS) & (abs(down) <= depth * HALF_ALONG)
    return shown & is_beside_bit
