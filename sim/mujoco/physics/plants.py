"""Weeds, crop and decoys by the rules of the outdoor world, and what has become of each."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from .soil import AROUND_Y, Soil, waves

WEEDS_PER_M2 = 30.3
DECOYS_PER_M2 = 3.6
FINDING = ((0.012, 0.020, 0.033, 0.059, 0.120), (0.35, 0.66, 0.89, 0.90, 0.67))


class Kind(Enum):
    WEED = 0
    CROP = 1
    DECOY = 2


@dataclass
class Plant:
    kind: Kind
    root: tuple[float, float]
    heart: tuple[float, float]
    size: float
    height: float
    # In each look. 0 for one that is never found, or is gone.
    finding: float
    # The errors that stay: of the heart on x and y as shares of the size, and the factors on size and height.
    bias: list[float]
    is_findable: bool = True
    is_taken_for_weed: bool = False
    is_removed: bool = False
    was_seen: bool = False
    was_seen_as_crop: bool = False
    was_in_reach: bool = False
    was_badly_cut: bool = False
    was_tried: bool = False
    harm: str | None = None


class Plants:
    def __init__(self, chance: np.random.Generator, soil: Soil, overgrown: bool, drawn: dict[str, float]) -> None:
        self.chance = chance
        self.soil = soil
        self.all: list[Plant] = []
        low = (-0.6, -AROUND_Y)
        high = (soil.length + 0.6, soil.width + AROUND_Y)
        area = (high[0] - low[0]) * (high[1] - low[1])
        for kind, density in ((Kind.WEED, WEEDS_PER_M2), (Kind.DECOY, DECOYS_PER_M2)):
            for x, y in chance.uniform(low, high, (chance.poisson(density * area), 2)).tolist():
                if overgrown and kind is Kind.WEED:
                    height = chance.uniform(0.04, 0.1)
                    self.add(kind, (x, y), (1.2 * height, height), 0.2, 1.0)
                else:
                    self.add_seedling(kind, (x, y))
        for edge in (0, soil.width):
            along = np.arange(low[0], high[0], 0.15) + chance.uniform(0, 0.15)
            across = edge + drawn["rows.offset_m"] + drawn["rows.wander_sd_m"] * waves(chance, 5, along, along * 0)
            for x, y in (np.stack([along, across], axis=1) + chance.normal(0, 0.01, (len(along), 2))).tolist():
                if chance.random() >= 0.05:
                    height = drawn["plants.crop_height_m"] * chance.uniform(0.7, 1.3)
                    crop = self.add(Kind.CROP, (x, y), (1.2 * height, height), 0.05, 0.93)
                    crop.is_taken_for_weed = chance.random() < 0.015
        # How many plants hide each point of the soil.
        self.leaves = np.zeros(soil.z.shape, np.int8)
        for plant in self.all:
            self.cover(plant, 1)

    def add_seedling(self, kind: Kind, root: tuple[float, float]) -> None:
        size = 0.027 * math.exp(self.chance.normal(0, 0.47))
        rate = float(np.interp(size, *FINDING))
        plant = self.add(kind, root, (size, size * self.chance.uniform(0.3, 1)), 0.2, 2 * rate / (1 + rate))
        if kind is Kind.WEED and self.chance.random() < (1 - rate) / 2:
            plant.finding = 0
            plant.is_findable = False

    def add(
        self, kind: Kind, root: tuple[float, float], shape: tuple[float, float], lean: float, finding: float
    ) -> Plant:
        dx, dy = self.chance.normal(0, lean * shape[1], 2).tolist()
        bias = self.chance.normal((0, 0, 1, 1), (0.06, 0.06, 0.15, 0.15)).tolist()
        self.all.append(Plant(kind, root, (root[0] + dx, root[1] + dy), *shape, finding, bias))
        return self.all[-1]

    def cover(self, plant: Plant, count: int) -> None:
        (x, y) = plant.heart
        cells = self.soil.cells_around(*plant.heart, plant.size / 2)
        self.leaves[cells] += count * (np.hypot(self.soil.x[cells] - x, self.soil.y[cells] - y) < plant.size / 2)

    def cut(self, plant: Plant) -> None:
        """A large weed lies flat and stays in sight, as do half of the decoys."""
        plant.is_removed = True
        if plant.kind is Kind.DECOY and self.chance.random() < 0.5:
            return
        self.cover(plant, -1)
        if plant.kind is Kind.WEED and plant.size > 0.04:
            away = 0.03 * math.sqrt(self.chance.random())
            angle = self.chance.uniform(0, math.tau)
            plant.heart = plant.heart[0] + away * math.cos(angle), plant.heart[1] + away * math.sin(angle)
            plant.height = 0.005
            self.cover(plant, 1)
        else:
            plant.finding = 0
