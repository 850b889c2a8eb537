"""The rough ground of one strip and its surroundings. The strip runs along x from 0, and its right edge is y = 0."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

CELL = 0.02
# Beyond the strip: far enough for the hind feet, and for the camera.
AROUND_X = 1.68
AROUND_Y = 0.56


def waves(chance: np.random.Generator, length: float, x: Array, y: Array) -> Array:
    """A smooth random field with a deviation of 1."""
    rates = chance.normal(0, 1 / length, (8, 2))
    phases = chance.uniform(0, 2 * np.pi, 8)
    total: Array = np.sum([np.cos(a * x + b * y + phase) for (a, b), phase in zip(rates, phases, strict=True)], axis=0)
    return total / 2


class Soil:
    def __init__(self, chance: np.random.Generator, length: float, width: float, roughness: float) -> None:
        self.length = length
        self.width = width
        self.x, self.y = np.meshgrid(
            np.arange(-AROUND_X, length + AROUND_X, CELL),
            np.arange(-AROUND_Y, width + AROUND_Y + CELL / 2, CELL),
            indexing="ij",
        )
        self.z = roughness * waves(chance, 0.1, self.x, self.y)
        self.rows: list[list[float]] = self.z.tolist()

    def height(self, x: float, y: float) -> float:
        along = min(max((x + AROUND_X) / CELL, 0), len(self.rows) - 1.001)
        across = min(max((y + AROUND_Y) / CELL, 0), len(self.rows[0]) - 1.001)
        i = int(along)
        j = int(across)
        u = along - i
        v = across - j
        near = self.rows[i]
        far = self.rows[i + 1]
        return (1 - u) * ((1 - v) * near[j] + v * near[j + 1]) + u * ((1 - v) * far[j] + v * far[j + 1])

    def cells_around(self, x: float, y: float, reach: float, stride: int = 1) -> tuple[slice, slice]:
        def span(middle: float) -> slice:
            return slice(max(0, int((middle - reach) / CELL)), max(0, int((middle + reach) / CELL) + 2), stride)

        return span(x + AROUND_X), span(y + AROUND_Y)
