"""A whole robot for weedpack: a toy on flat ground that makes no errors. usage: toy_robot.py HOST:PORT LON LAT"""

import math
import sys
import time
from collections.abc import Sequence
from itertools import pairwise, product

from weedpack import Robot, serve
from weedpack import messages as m

AHEAD, BELOW, HEIGHT = 0.8, 0.3, 0.5
TIP_SPEED, WALK_SPEED = 0.8, 1.0
WEEDS_APART = 0.3
Triple = tuple[float, float, float]
Track = list[tuple[float, Triple]]
NEUTRAL = (0.0, 0.0, 0.0)


def at(track: Track, moment: float) -> Triple:
    """The values change evenly from each of the track's times to the next."""
    for (start, (a, b, c)), (end, (x, y, z)) in pairwise(track):
        if moment < end:
            share = max(moment - start, 0) / (end - start)
            return a + (x - a) * share, b + (y - b) * share, c + (z - c) * share
    return track[-1][1]


def turn(angle: float, x: float, y: float) -> tuple[float, float]:
    return x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle)


def tip(posture: Triple) -> Triple:
    shift, pitch, yaw = posture
    level, below = turn(pitch, AHEAD, BELOW)
    return shift + level * math.cos(yaw), level * math.sin(yaw), HEIGHT - below


class Toy(Robot):
    def __init__(self, lon: float, lat: float) -> None:
        self.lon, self.lat = lon, lat
        self.postures: Track = [(0, NEUTRAL)]  # x, pitch and yaw
        self.places: Track = [(0, NEUTRAL)]  # east, north and yaw
        self.is_standing = self.is_spinning = False
        self.removed: set[tuple[int, int]] = set()

    def describe(self) -> m.Description:
        tool = m.Tool(tip_m=m.Vector(x=AHEAD, z=-BELOW), body_height_m=HEIGHT, bit_radius_m=0.011)
        tool.workspace_width_m, tool.workspace_depth_m = 0.8, 0.2
        tool.camera_above_tip_m, tool.camera_tilt_deg, tool.view_across_deg, tool.view_along_deg = 0.26, 15, 70, 55
        it = m.Description(model="toy", length_m=0.9, width_m=0.4, foot_track_m=0.15, walk_speed_m_s=WALK_SPEED)
        it.MergeFrom(m.Description(tool=tool, can_move_slowly=True, eyes=m.EYES_PLANTS, crops=["bean"]))
        it.has_spindle = it.has_receiver = True
        return it

    def state(self) -> m.State:
        now = self.now()
        self.mill(now)
        east, north, yaw = at(self.places, now)
        lon = self.lon + east / (111_500 * math.cos(math.radians(self.lat)))
        fix = m.Fix(lon=lon, lat=self.lat + north / 111_250, heading_deg=(90 - math.degrees(yaw)) % 360)
        odometry, busy_s = m.Pose(x=east, y=north, yaw=yaw), max(self.places[-1][0] - now, 0)
        return m.State(is_standing=self.is_standing, busy_s=busy_s, odometry=odometry, charge=1, fix=fix)

    def pose(self, time_s: float) -> m.BodyPose:
        shift, pitch, yaw = at(self.postures, min(time_s, self.now()))
        (w, z), (y, minus_x) = turn(yaw / 2, math.cos(pitch / 2), 0), turn(yaw / 2, math.sin(pitch / 2), 0)
        return m.BodyPose(position=m.Vector(x=shift, z=HEIGHT), rotation=m.Quaternion(x=-minus_x, y=y, z=z, w=w))

    def move(self, waypoints: Sequence[m.Waypoint]) -> m.MoveTimes:
        now = self.now()
        track = [knot for knot in self.postures if knot[0] < now][-500:] + [(now, at(self.postures, now))]
        for point in waypoints:
            (leaves, before), after = track[-1], (point.x, point.pitch, point.yaw)
            takes_s = max(math.dist(tip(before), tip(after)) / TIP_SPEED, point.min_duration_s, 0.001)
            track.append((leaves + takes_s, after))
        self.postures = track
        return m.MoveTimes(arrives_s=track[-1][0], settles_s=track[-1][0])

    def halt(self) -> None:
        here = at(self.places, self.now())
        self.places = [(self.move([m.Waypoint()]).arrives_s, here)]

    def walk(self, goal: m.Pose, rows: m.Rows | None) -> None:
        self.halt()
        self.stand()
        leaves, (east, north, yaw) = self.places[-1]
        x, y = turn(yaw, goal.x, goal.y)
        takes_s = max(math.hypot(x, y) / WALK_SPEED, abs(goal.yaw) / 2, 0.1)
        self.places.append((leaves + takes_s, (east + x, north + y, yaw + goal.yaw)))

    def stand(self) -> None:
        self.is_standing = True

    def sit(self) -> None:
        self.is_standing = False

    def spin(self, lease_s: float) -> None:
        self.is_spinning = lease_s > 0

    def bit(self) -> m.Bit:
        return m.Bit(is_driven=self.is_spinning)

    def look(self, soil_spacing_m: float | None) -> m.Sighting:
        now = self.now()
        shift, pitch, yaw = posture = at(self.postures, now)
        sighting = m.Sighting(exposed_s=now)
        for x, y in self.weeds_near(tip(posture), 0.5, now).values():
            level, left = turn(-yaw, x - shift, y)
            ahead, below = turn(-pitch, level, HEIGHT)
            sighting.plants.add(is_weed=True, stem=m.Vector(x=ahead, y=left, z=-below))
        time.sleep(0.05)
        return sighting

    def mill(self, now: float) -> None:
        bit = tip(at(self.postures, now))
        if bit[2] < 0:
            self.removed.update(self.weeds_near(bit, 0.015, now))

    def weeds_near(self, point: Triple, range_m: float, now: float) -> dict[tuple[int, int], tuple[float, float]]:
        """They stand on a square grid. Each comes by its cell, with its place in the stance frame."""
        east, north, yaw = at(self.places, now)
        cells = product(*(range(round(x / WEEDS_APART) - 5, round(x / WEEDS_APART) + 6) for x in (east, north)))
        weeds = {(i, j): turn(-yaw, i * WEEDS_APART - east, j * WEEDS_APART - north) for i, j in cells}
        return {
            cell: weeds[cell] for cell in weeds.keys() - self.removed if math.dist(weeds[cell], point[:2]) < range_m
        }


if __name__ == "__main__":
    serve(Toy(float(sys.argv[2]), float(sys.argv[3])), sys.argv[1])
