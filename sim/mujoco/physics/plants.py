"""The weeds, crop and decoys that the outdoor world has sown, and what has become of each."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from .soil import Soil

Point = tuple[float, float]


class Kind(Enum):
    WEED = "Weed"
    CROP = "Crop"
    DECOY = "Decoy"


@dataclass
class Plant:
    kind: Kind
    root: Point
    heart: Point
    size: float
    height: float
    # Its heart and its height once it is cut, if it then stays in sight.
    lying: tuple[Point, float] | None
    # In each look. 0 for one that is never found, or is gone.
    finding: float
    # The errors that stay: of the heart on x and y, and the factors on size and height.
    bias: tuple[float, float, float, float]
    is_findable: bool
    is_taken_for_weed: bool
    is_removed: bool = False
    was_seen: bool = False
    was_seen_as_crop: bool = False
    was_in_reach: bool = False
    was_badly_cut: bool = False
    was_tried: bool = False
    harm: str | None = None


def read_plant(sown: dict[str, Any]) -> Plant:
    root = sown["root"]
    leaves = sown["leaves"]
    lying = sown["lying"]
    looks = sown["appearance"]

    def heart(of: dict[str, Any]) -> Point:
        return root["x"] + of["lean"]["x"], root["y"] + of["lean"]["y"]

    return Plant(
        kind=Kind(sown["species"]),
        root=(root["x"], root["y"]),
        heart=heart(leaves),
        size=leaves["size_m"],
        height=leaves["height_m"],
        lying=(heart(lying), lying["height_m"]) if lying else None,
        finding=1 - looks["miss_probability"],
        bias=(looks["heart_error"]["x"], looks["heart_error"]["y"], 1 + looks["size_error"], 1 + looks["height_error"]),
        is_findable=looks["miss_probability"] < 1,
        is_taken_for_weed=looks["always_seems_weed"],
    )


class Plants:
    def __init__(self, soil: Soil, sown: list[dict[str, Any]]) -> None:
        self.soil = soil
        self.all = [read_plant(plant) for plant in sown]
        # How many plants hide each point of the soil.
        self.leaves = np.zeros(soil.z.shape, np.int8)
        for plant in self.all:
            self.cover(plant, 1)

    def cover(self, plant: Plant, count: int) -> None:
        (x, y) = plant.heart
        cells = self.soil.cells_around(*plant.heart, plant.size / 2)
        self.leaves[cells] += count * (np.hypot(self.soil.x[cells] - x, self.soil.y[cells] - y) < plant.size / 2)

    def cut(self, plant: Plant) -> None:
        plant.is_removed = True
        self.cover(plant, -1)
        if plant.lying:
            plant.heart, plant.height = plant.lying
            self.cover(plant, 1)
        else:
            plant.finding = 0
