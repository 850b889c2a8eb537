"""The robots. Lengths are metres, angles radians and masses kilograms."""

import math
from dataclasses import dataclass
from functools import cached_property

Vector = tuple[float, float, float]
Pair = tuple[float, float]


@dataclass(frozen=True)
class Build:
    name: str
    # Length and width.
    size: Pair
    # Half of each side.
    trunk: Vector
    # The front left one, ahead and to the left.
    hip: Pair
    hip_link: float
    # From the thigh's joint, ahead and up.
    knee: Pair
    shank: float
    foot_radius: float
    # Hip roll, hip pitch and knee. Where the legs differ, the narrowest.
    ranges: tuple[Pair, Pair, Pair]
    torque_limits: Vector
    trunk_kg: float
    # Hip, thigh and shank.
    leg_kg: Vector
    # The rest is our choice. The gains are in N·m per radian, and per radian a second. Their ratio is about the lag.
    stiffness: float
    damping: float
    body_height: float
    foot_place: Pair
    tip: Vector
    colour: str

    @cached_property
    def thigh(self) -> float:
        return math.hypot(*self.knee)

    @cached_property
    def thigh_skew(self) -> float:
        return math.atan2(self.knee[0], -self.knee[1])

    @cached_property
    def longest_span(self) -> float:
        """From hip to foot, with the knee just past its stop. Pushing further would only strain it."""
        bend = self.ranges[2][1] + self.thigh_skew + 1e-4
        return math.sqrt(self.thigh**2 + self.shank**2 + 2 * self.thigh * self.shank * math.cos(bend))

    @cached_property
    def arc(self) -> float:
        """How far from the body's centre the tip meets the ground."""
        return math.sqrt(math.hypot(*self.tip) ** 2 - self.body_height**2)


# After the robot description in Boston Dynamics' SDK. Its 32.5 kg are shared out by guess.
SPOT = Build(
    name="Spot",
    size=(1.1, 0.5),
    trunk=(0.434, 0.1, 0.0865),
    hip=(0.29785, 0.055),
    hip_link=0.1108,
    knee=(0.025, -0.320),
    shank=0.3353,
    foot_radius=0.033,
    ranges=((-0.7854, 0.7854), (-0.8988, 2.2436), (-2.7929, -0.256)),
    torque_limits=(45.0, 45.0, 115.0),
    trunk_kg=16.5,
    leg_kg=(1.2, 2.3, 0.5),
    stiffness=800,
    damping=50,
    body_height=0.5,
    foot_place=(0.30, 0.17),
    tip=(0.8, 0.0, -0.3),
    colour=".95 .75 .1 1",
)

# After b2_description.urdf in Unitree's unitree_ros. The trunk has the head and the tail, and each part its rotors.
# The gains are Spot's in proportion to the mass, and the tool is Spot's, as far ahead of the front hips and as high.
B2 = Build(
    name="Unitree B2",
    size=(1.1, 0.45),
    trunk=(0.424, 0.14, 0.075),
    hip=(0.3285, 0.072),
    hip_link=0.11973,
    knee=(0.0, -0.35),
    shank=0.35,
    foot_radius=0.032,
    ranges=((-0.87, 0.87), (-0.94, 4.69), (-2.82, -0.43)),
    torque_limits=(200.0, 200.0, 320.0),
    trunk_kg=41.44,
    leg_kg=(2.946, 4.809, 0.53),
    stiffness=1840,
    damping=115,
    body_height=0.54,
    foot_place=(0.33, 0.19),
    tip=(0.83, 0.0, -0.34),
    colour=".75 .75 .77 1",
)

BUILDS = {"spot": SPOT, "b2": B2}
