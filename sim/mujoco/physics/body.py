"""The robot under joint position control: commands in, and the true and the measured pose out."""

import math
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass

import mujoco
import numpy as np

from . import legs, model
from .builds import Build, Vector
from .legs import NEUTRAL, Posture
from .soil import Array, Soil

STEPS_PER_TICK = 5
TICK = STEPS_PER_TICK * model.TIMESTEP
TIP_SPEED = 0.175
SETTLE = 0.6
FOOT_SCATTER = 0.015
# Of a step's time, this much is simulated: the robot is put at its new stance, and takes its weight.
LANDING = 1.0
KEPT_TICKS = 600


@dataclass
class Command:
    """Each of x, pitch and yaw changes evenly from one knot to the next."""

    times: list[float]
    postures: list[Posture]
    is_lifting: bool = False

    def at(self, time: float) -> Posture:
        index = bisect_left(self.times, time)
        if not 0 < index < len(self.times):
            return self.postures[min(index, len(self.times) - 1)]
        share = (time - self.times[index - 1]) / (self.times[index] - self.times[index - 1])
        (a, b, c), (x, y, z) = self.postures[index - 1 : index + 1]
        return a + (x - a) * share, b + (y - b) * share, c + (z - c) * share

    @property
    def settles(self) -> float:
        return self.times[-1] + SETTLE


class Body:
    def __init__(self, build: Build, soil: Soil, chance: np.random.Generator, delay: float) -> None:
        self.build = build
        self.soil = soil
        self.chance = chance
        self.delay = delay
        self.model = model.assemble(build, soil)
        self.data = mujoco.MjData(self.model)
        self.foot_ids = np.array([self.model.geom(name).id for name in model.FEET])
        self.bit: Array = self.data.geom_xpos[self.model.geom("bit").id]
        self.time = 0.0
        self.stance = (0.0, 0.0, 0.0)
        self.ground_level = 0.0
        self.feet: list[Vector] = []
        self.planted: Array = np.zeros((4, 3))
        self.commands: deque[Command] = deque()
        # For each tick: the body's position and quaternion, and the feet.
        self.history: deque[tuple[Array, Array]] = deque(maxlen=KEPT_TICKS)
        self.peak_torques: Array = np.zeros(12)
        self.least_margin = math.inf
        self.has_fallen = False

    def place(self, stance: Vector, ready: float) -> None:
        """There is no gait. It is put at the stance, on feet that land a little apart, and stands there by `ready`."""
        (x, y, yaw) = stance
        self.stance = stance
        own = np.array(legs.CORNERS) * self.build.foot_place + self.chance.normal(0, FOOT_SCATTER, (4, 2))
        landed = own @ turn(yaw)[:2, :2].T + (x, y)
        heights = np.array([self.soil.height(*foot) for foot in landed])
        self.ground_level = float(heights.mean())
        heights += self.build.foot_radius - self.ground_level
        self.feet = [(float(a), float(b), float(c)) for (a, b), c in zip(own, heights, strict=True)]

        mujoco.mj_resetData(self.model, self.data)
        self.data.qpos[:7] = (
            x,
            y,
            self.ground_level + self.build.body_height,
            math.cos(yaw / 2),
            0,
            0,
            math.sin(yaw / 2),
        )
        self.data.qpos[7:] = legs.joint_angles(self.build, NEUTRAL, self.feet)
        self.time = ready - LANDING
        self.commands = deque([Command([ready - LANDING], [NEUTRAL])])
        self.history.clear()
        while self.time < ready - 1e-9:
            self.tick()
        self.planted = self.history[-1][1]

    def command(self, now: float, waypoints: list[list[float]]) -> float:
        """Each waypoint is a posture and the least time for the way to it. Returns the arrival that it promises."""
        starts = max(now + self.delay, self.commands[-1].times[0])
        command = Command([starts], [self.commands[-1].at(starts)])
        for x, pitch, yaw, least in waypoints:
            before = legs.tip_at(self.build, command.postures[-1])
            after = legs.tip_at(self.build, (x, pitch, yaw))
            if len(command.times) == 1:
                command.is_lifting = after[2] - before[2] > math.dist(after[:2], before[:2])
            command.times.append(command.times[-1] + max(math.dist(before, after) / TIP_SPEED, least, 1e-9))
            command.postures.append((x, pitch, yaw))
        self.commands.append(command)
        return command.times[-1] - self.delay

    def tick(self) -> None:
        self.time += TICK
        while len(self.commands) > 1 and self.commands[1].times[0] < self.time - TICK / 2:
            self.commands.popleft()
        data = self.data
        data.ctrl[:] = legs.joint_angles(self.build, self.commands[0].at(self.time - TICK / 2), self.feet)
        for _ in range(STEPS_PER_TICK):
            mujoco.mj_step(self.model, data)
            np.maximum(self.peak_torques, np.abs(data.actuator_force), out=self.peak_torques)
        mujoco.mj_kinematics(self.model, data)
        pose = data.qpos[:7].copy()
        feet = data.geom_xpos[self.foot_ids]
        self.history.append((pose, feet))
        margin = balance_margin(data.subtree_com[1].tolist(), feet.tolist())
        self.least_margin = min(self.least_margin, margin)
        self.has_fallen |= margin < 0 or bool(pose[2] < self.ground_level + self.build.body_height / 2)

    def state_at(self, time: float) -> tuple[Array, Array]:
        back = min(max((self.time - time) / TICK, 0), len(self.history) - 1.001)
        (pose, feet) = self.history[-1 - int(back)]
        (earlier, _) = self.history[-2 - int(back)]
        return pose + (earlier - pose) * (back % 1), feet

    def true_pose(self, time: float) -> tuple[Array, Array]:
        """The body's position over the field, and its rotation."""
        pose = self.state_at(time)[0]
        rotation = np.empty(9)
        mujoco.mju_quat2Mat(rotation, pose[3:])
        return pose[:3], rotation.reshape(3, 3)

    def read_back(self, time: float) -> list[float]:
        """In the stance frame, by the joints and the IMU. They take the feet to stay put, but feet roll and slip."""
        pose, feet = self.state_at(time)
        x, y, z, w, i, j, k = pose.tolist()
        middle = feet.sum(axis=0) / 4
        planted_middle = self.planted.sum(axis=0) / 4
        (xx, xy), (yx, yy) = ((self.planted - planted_middle)[:, :2].T @ (feet - middle)[:, :2]).tolist()
        slipped = math.atan2(xy - yx, xx + yy)
        at = turn(-slipped) @ ((x, y, z) - middle) + planted_middle - (*self.stance[:2], self.ground_level)
        c = math.cos((slipped + self.stance[2]) / 2)
        s = -math.sin((slipped + self.stance[2]) / 2)
        return [*(turn(-self.stance[2]) @ at).tolist(), c * w - s * k, c * i - s * j, c * j + s * i, c * k + s * w]

    def peak_torque_by_joint(self) -> list[float]:
        return [float(torque) for torque in self.peak_torques.reshape(4, 3).max(axis=0)]


def turn(yaw: float) -> Array:
    cos = math.cos(yaw)
    sin = math.sin(yaw)
    return np.array(((cos, -sin, 0), (sin, cos, 0), (0, 0, 1)))


def balance_margin(centre: list[float], feet: list[list[float]]) -> float:
    """How far inside the feet's outline the centre of mass lies, seen from above."""
    least = math.inf
    for first, second in ((0, 2), (2, 3), (3, 1), (1, 0)):
        (ax, ay, _) = feet[first]
        (bx, by, _) = feet[second]
        least = min(least, ((bx - ax) * (centre[1] - ay) - (by - ay) * (centre[0] - ax)) / math.hypot(bx - ax, by - ay))
    return least
