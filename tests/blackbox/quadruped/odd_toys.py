"""The example robot with flaws, or with other devices. usage: odd_toys.py CHANGE,... HOST:PORT LON LAT"""

import math
import sys

import numpy as np
import toy_robot
from toy_robot import AHEAD, BELOW, HEIGHT, Toy, at, turn
from weedpack import RobotError, lease, serve, server
from weedpack import messages as m

CHANGES = sys.argv[1].split(",")
# The lens is this much further ahead than the description implies, and its frames are this much older than they say.
LENS_ERROR = 0.01
LATENCY = 0.06
WIDTH, ROWS, FOCAL = 320, 240, 225
MARKS = [(0.55, -0.075), (0.55, 0.075), (0.7, -0.075), (0.7, 0.075)]


def rotation(pitch, yaw):
    about_y = np.array([[math.cos(pitch), 0, math.sin(pitch)], [0, 1, 0], [-math.sin(pitch), 0, math.cos(pitch)]])
    return np.array([[*turn(-yaw, 1, 0), 0], [*turn(-yaw, 0, 1), 0], [0, 0, 1]]) @ about_y


class Odd(Toy):
    is_first_walk = True

    def describe(self):
        it = super().describe()
        it.eyes = m.EYES_FRAMES if "frames" in CHANGES else it.eyes
        it.has_receiver = "no_receiver" not in CHANGES
        it.senses_surroundings = "person" in CHANGES
        it.length_m = 900 if "millimetres" in CHANGES else it.length_m
        return it

    def state(self):
        state = super().state()
        if "mirrored_fix" in CHANGES:
            state.fix.heading_deg = 180 - state.fix.heading_deg
        if "no_receiver" in CHANGES:
            state.ClearField("fix")
        if "hot" in CHANGES:
            state.trouble.detail = "a motor is hot"
        if "person" in CHANGES:
            state.scan.things.add(x=1.2)
        return state

    def pose(self, time_s):
        return super().pose(self.now() if "no_history" in CHANGES else time_s - 0.15 * ("late_body" in CHANGES))

    def move(self, waypoints):
        for point in waypoints:
            point.min_duration_s *= "hasty" not in CHANGES
            point.yaw = min(max(point.yaw, -0.4), 0.4) if "stiff" in CHANGES else point.yaw
        return super().move(waypoints)

    def walk(self, goal, rows):
        super().walk(goal, rows)
        if "slow_legs" in CHANGES and self.is_first_walk:
            self.places[-1] = (self.now() + 600, self.places[-1][1])
            self.is_first_walk = False
            print("sets_off", flush=True)

    def halt(self):
        if self.places[-1][0] > self.now() + 60:
            print("halts_on_its_way", flush=True)
        if "walks_on" not in CHANGES or self.places[-1][0] < self.now():
            super().halt()

    def sit(self):
        if "cannot_sit" not in CHANGES:
            super().sit()

    def spin(self, lease_s):
        if self.is_spinning != (lease_s > 0):
            print("bit_on" if lease_s else "bit_off", flush=True)
        super().spin(lease_s)

    def look(self, soil_spacing_m):
        if "blind" in CHANGES:
            raise RobotError("lens cap on", m.TROUBLE_KIND_CAMERA)
        sighting = super().look(soil_spacing_m)
        sighting.exposed_s -= "old_look" in CHANGES
        return sighting

    def frame(self):
        """Speckled ground with four blue marks."""
        now = self.now()
        shift, pitch, yaw = at(self.postures, now - LATENCY)
        body = rotation(pitch, yaw)
        lens = body @ (AHEAD + LENS_ERROR, 0, 0.26 - BELOW) + (shift, 0, HEIGHT)
        right, down = np.meshgrid(np.arange(WIDTH) - WIDTH / 2, np.arange(ROWS) - ROWS / 2)
        rays = (
            np.dstack([-down / FOCAL, -right / FOCAL, -np.ones_like(right)]) @ (body @ rotation(math.radians(15), 0)).T
        )
        depth = -lens[2] / rays[..., 2]
        ground = lens[:2] + rays[..., :2] * depth[..., None]
        rgb = np.random.default_rng().integers(0, 40, (ROWS, WIDTH, 1)) + (120, 90, 60)
        for mark in MARKS:
            rgb[np.linalg.norm(ground - mark, axis=2) < 0.015] = (20, 60, 220)
        frame = m.Frame(width=WIDTH, height=ROWS, fx=FOCAL, fy=FOCAL, cx=WIDTH / 2, cy=ROWS / 2, metres_per_count=1e-4)
        frame.rgb, frame.depth = rgb.astype("u1").tobytes(), (depth * 1e4).round().astype("<u2").tobytes()
        frame.exposed_s = now
        return frame


if "no_lease" in CHANGES:
    lease.Lease._watch = lambda _: None
if "no_expiry" in CHANGES:
    server.EXPIRES = "a-key-that-no-call-has"
if "frames" in CHANGES:
    toy_robot.TIP_SPEED = 0.3
serve(Odd(float(sys.argv[3]), float(sys.argv[4])), sys.argv[2])
