"""Spot's dimensions, and the leg kinematics of the paper's appendix A. Lengths are metres, and angles radians."""

import math

Vector = tuple[float, float, float]
# x, pitch and yaw.
Posture = tuple[float, float, float]

# Ahead and to the left: FL, FR, HL, HR.
CORNERS = ((1, 1), (1, -1), (-1, 1), (-1, -1))
HIP = (0.29785, 0.055)
HIP_LINK = 0.1108
KNEE = (0.025, -0.320)
SHANK = 0.3353
FOOT_RADIUS = 0.033
# Hip roll, hip pitch and knee. Where the legs differ, the narrowest.
RANGES = ((-0.7854, 0.7854), (-0.8988, 2.2436), (-2.7929, -0.256))
TORQUE_LIMITS = (45.0, 45.0, 115.0)
BODY_HEIGHT = 0.5
TIP = (0.8, 0.0, -0.3)

THIGH = math.hypot(*KNEE)
THIGH_SKEW = math.atan2(KNEE[0], -KNEE[1])
# From hip to foot, with the knee just past its stop. Pushing further would only strain it.
LONGEST_SPAN = math.sqrt(THIGH**2 + SHANK**2 + 2 * THIGH * SHANK * math.cos(RANGES[2][1] + THIGH_SKEW + 1e-4))
NEUTRAL = (0.0, 0.0, 0.0)


def joint_angles(posture: Posture, feet: list[Vector]) -> list[float]:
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
        down = foot_z - BODY_HEIGHT
        x = cos_pitch * level - sin_pitch * down - ahead * HIP[0]
        y = left * (cos_yaw * foot_y - sin_yaw * (foot_x - shift)) - HIP[1]
        z = sin_pitch * level + cos_pitch * down
        drop = math.sqrt(max(y * y + z * z - HIP_LINK**2, 1e-9))
        roll = math.atan2(y, -z) - math.atan2(HIP_LINK, drop)
        span = min(math.hypot(x, drop), LONGEST_SPAN)
        at_hip = math.acos((THIGH**2 + span**2 - SHANK**2) / (2 * THIGH * span))
        at_knee = math.acos((THIGH**2 + SHANK**2 - span**2) / (2 * THIGH * SHANK))
        angles += (left * roll, at_hip - math.atan2(x, drop) + THIGH_SKEW, at_knee - math.pi - THIGH_SKEW)
    return angles


def are_in_range(angles: list[float]) -> bool:
    return all(low <= angle <= high for angle, (low, high) in zip(angles, RANGES * 4, strict=True))


def tip_at(posture: Posture) -> Vector:
    """In the stance frame."""
    shift, pitch, yaw = posture
    level = math.cos(pitch) * TIP[0] + math.sin(pitch) * TIP[2]
    height = BODY_HEIGHT - math.sin(pitch) * TIP[0] + math.cos(pitch) * TIP[2]
    return shift + level * math.cos(yaw), level * math.sin(yaw), height


def posture_for(x: float, y: float, z: float) -> Posture:
    dip = math.asin((BODY_HEIGHT - z) / math.hypot(*TIP))
    level = math.hypot(*TIP) * math.cos(dip)
    yaw = math.asin(y / level)
    return x - level * math.cos(yaw), dip + math.atan2(TIP[2], TIP[0]), yaw
