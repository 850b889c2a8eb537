"""How deep a band the loaded robot can work with nothing but its joints to limit it."""

import math

import numpy as np

from . import legs
from .body import Body
from .builds import Build, Vector
from .soil import Array, Soil

# What Spot's own controller allows. Any other robot is given the same.
SPOTS_WIDTH = 0.8
SPOTS_DEPTH = 0.206
MIN_MARGIN = 0.05
STANCES = 12
STEP = 0.02


def contains(build: Build, depth: float, stance: Vector, x: Array, y: Array) -> np.typing.NDArray[np.bool_]:
    cos = math.cos(stance[2])
    sin = math.sin(stance[2])
    ahead = cos * (x - stance[0]) + sin * (y - stance[1])
    left = cos * (y - stance[1]) - sin * (x - stance[0])
    beyond_arc = ahead - np.sqrt(np.maximum(build.arc**2 - left**2, 0))
    return (np.abs(left) <= SPOTS_WIDTH / 2) & (np.abs(beyond_arc) <= depth / 2)


def find_depth(build: Build, width: float) -> float:
    """The deepest band of this width that it can work. It is the same for every seed."""
    depth = 0.2
    while can_work(build, width, depth + STEP):
        depth += STEP
    return round(depth, 3)


def can_work(build: Build, width: float, depth: float) -> bool:
    """Takes the tip around the band at the depth of a cut, on the roughest soil."""
    across = np.linspace(-width / 2, width / 2, 9).tolist()
    outline = [(math.sqrt(build.arc**2 - y * y) + side * depth / 2, side * y) for side in (1, -1) for y in across]
    postures = [legs.posture_for(build, x, y, -0.02) for x, y in outline]
    level_feet = [
        (ahead * build.foot_place[0], left * build.foot_place[1], build.foot_radius) for ahead, left in legs.CORNERS
    ]
    if not all(legs.are_in_range(build, legs.joint_angles(build, posture, level_feet)) for posture in postures):
        return False
    chance = np.random.default_rng(0)
    body = Body(build, Soil(chance, STANCES * 0.2, width, 0.015), chance, 0.05)
    for stance in range(STANCES):
        body.place((stance * 0.2, width / 2, 0), body.time + 1)
        arrives = body.command(body.time, [[*posture, 0] for posture in postures])
        while body.time < arrives:
            body.tick()
    is_within_limits = np.less(body.peak_torque_by_joint(), build.torque_limits).all()
    return body.least_margin >= MIN_MARGIN and bool(is_within_limits)
