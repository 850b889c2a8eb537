"""What the bit does to the plants, judged from its true path."""

import math
from collections.abc import Callable

from .body import TICK, Body
from .plants import Kind, Plant, Plants

RADIUS = 0.011
CROP_RADIUS = 0.021
DEPTHS = (0.01, 0.04)
CUT = 1.0
MILLING_SPEED = 0.05
# A weed that the bit has cut this near to counts as tried.
NEAR = 0.05


class Bit:
    def __init__(self, plants: Plants, ramp: float, mills_sideways: bool, on_change: Callable[[], None]) -> None:
        self.plants = plants
        self.ramp = ramp
        self.mills_sideways = mills_sideways
        self.on_change = on_change
        self.weeds: list[Plant] = []
        self.crop: list[Plant] = []
        self.tip: list[float] = []
        self.depth = 0.0
        self.is_on = False
        self.ramp_ends = 0.0
        self.is_milling = self.has_cut = False
        self.judged_rest = 0.0
        self.cuts = self.scrapes = 0

    def arrive(self, body: Body, near: list[Plant]) -> None:
        self.tip = body.bit.tolist()
        self.is_milling = False
        self.crop = [plant for plant in near if plant.kind is Kind.CROP]
        self.weeds = [plant for plant in near if plant.kind is not Kind.CROP]

    def switch(self, now: float, on: bool) -> float:
        """Returns when it is at speed, or still."""
        if on != self.is_on:
            self.is_on = on
            self.ramp_ends = now + self.ramp - max(0.0, self.ramp_ends - now)
        return self.ramp_ends

    def follow(self, body: Body) -> None:
        before = self.tip
        was_under = self.depth > 0
        self.tip = body.bit.tolist()
        self.depth = self.plants.soil.height(self.tip[0], self.tip[1]) - self.tip[2]
        if self.is_on or body.time < self.ramp_ends or self.depth > 0:
            self.harm_crop(before)
        if self.depth <= 0:
            # It has been in the soil for nothing.
            self.scrapes += was_under and not self.has_cut
            self.is_milling = self.has_cut = False
            return

        command = body.commands[0]
        is_at_depth = DEPTHS[0] <= self.depth <= DEPTHS[1]
        is_too_fast = math.dist(before, self.tip) > MILLING_SPEED * TICK
        self.scrapes += self.is_milling and is_too_fast and not command.is_lifting
        self.is_milling &= is_at_depth and self.is_on and not is_too_fast
        if self.is_milling:
            self.mill(before, True)
        # As outdoors, the second at rest counts from when the body is due to have settled.
        ends = max(command.settles, self.ramp_ends) + CUT
        is_whole = len(body.commands) == 1 or body.commands[1].times[0] > ends - 1e-6
        if self.is_on and is_whole and body.time + TICK >= ends and self.judged_rest != command.settles:
            self.cuts += not self.has_cut
            self.mill(self.tip, is_at_depth)
            self.judged_rest = command.settles
            self.has_cut = True
            self.is_milling = is_at_depth and self.mills_sideways

    def harm_crop(self, before: list[float]) -> None:
        for plant in self.crop:
            is_near = abs(plant.root[1] - self.tip[1]) < NEAR and distance(plant.root, before, self.tip) < CROP_RADIUS
            if is_near and not plant.harm and -self.depth < plant.height:
                if plant.was_seen_as_crop:
                    plant.harm = "cut_too_near" if self.depth > 0 else "in_passing"
                else:
                    plant.harm = "taken_for_weed" if plant.was_seen else "unseen"

    def mill(self, before: list[float], is_at_depth: bool) -> None:
        for plant in self.weeds:
            if plant.is_removed or abs(plant.root[1] - self.tip[1]) > NEAR:
                continue
            off = distance(plant.root, before, self.tip)
            plant.was_tried |= off < NEAR
            plant.was_badly_cut |= off < RADIUS
            if off < RADIUS and is_at_depth:
                self.plants.cut(plant)
                self.on_change()


def distance(point: tuple[float, float], start: list[float], end: list[float]) -> float:
    """From above, to the nearest point of the way."""
    x = point[0] - start[0]
    y = point[1] - start[1]
    along_x = end[0] - start[0]
    along_y = end[1] - start[1]
    share = min(max((x * along_x + y * along_y) / (along_x**2 + along_y**2 + 1e-18), 0), 1)
    return math.hypot(x - share * along_x, y - share * along_y)
