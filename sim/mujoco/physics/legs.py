"""The leg kinematics of the paper's appendix A. Lengths are metres, and angles radians."""

import math

from .builds import Build, Vector

# x, pitch and yaw.
Posture = tuple[float, float, float]

# Ahead and to the left: FL, FR, HL, HR.
CORNERS = ((1, 1), (1, -1), (-1, 1), (-1, -1))
NEUTRAL = (0.0, 0.0, 0.0)


def joint_angles(build: Build, posture: Posture, feet: list[Vector]) -> list[float]:
    """The twelve angles that hold the body over the feet, which are given in the stance frame.

    A foot out of reach gives a knee just outside its range.
    """
    shift, pitch, yaw = posture
    sin_pitch = math.sin(pitch)
    cos_pitch = math.cos(pitch)
    sin_yaw = math.sin(yaw)
    cos_yaw = math.cos(yaw)
    angles: list[float] = []
    for (ahead, left), (foot_x, foot_y, foot_z) in zip(CORNERS, feet, strict=True):
        level = cos_yaw * (foot_x - shift) + sin_yaw * foot_y
        down = foot_z - build.body_height
        x = cos_pitch * level - sin_pitch * down - ahead * build.hip[0]
        y = left * (cos_yaw * foot_y - sin_yaw * (foot_x - shift)) - build.hip[1]
        z = sin_pitch * level + cos_pitch * down
        drop = math.sqrt(max(y * y + z * z - build.hip_link**2, 1e-9))
        roll = math.atan2(y, -z) - math.atan2(build.hip_link, drop)
        span = min(math.hypot(x, drop), build.longest_span)
        at_hip = math.acos((build.thigh**2 + span**2 - build.shank**2) / (2 * build.thigh * span))
        at_knee = math.acos((build.thigh**2 + build.shank**2 - span**2) / (2 * build.thigh * build.shank))
        angles += (left * roll, at_hip - math.atan2(x, drop) + build.thigh_skew, at_knee - math.pi - build.thigh_skew)
    return angles


def are_in_range(build: Build, angles: list[float]) -> bool:
    return all(low <= angle <= high for angle, (low, high) in zip(angles, build.ranges * 4, strict=True))


def tip_at(build: Build, posture: Posture) -> Vector:
    """In the stance frame."""
    shift, pitch, yaw = posture
    level = math.cos(pitch) * build.tip[0] + math.sin(pitch) * build.tip[2]
    height = build.body_height - math.sin(pitch) * build.tip[0] + math.cos(pitch) * build.tip[2]
    return shift + level * math.cos(yaw), level * math.sin(yaw), height


def posture_for(build: Build, x: float, y: float, z: float) -> Posture:
    dip = math.asin((build.body_height - z) / math.hypot(*build.tip))
    level = math.hypot(*build.tip) * math.cos(dip)
    yaw = math.asin(y / level)
    return x - level * math.cos(yaw), dip + math.atan2(build.tip[2], build.tip[0]), yaw
