"""The simulated world as a robot of the `weedpack` package."""

import math
from collections.abc import Sequence

from weedpack import Robot, RobotError, messages

from . import bit, camera, workspace
from .body import SETTLE
from .world import World

# The strip begins at longitude and latitude 0. A degree of each is this long there.
EAST_M = 111_319.491
NORTH_M = 110_574.276
FALLEN = RobotError("it has fallen", messages.TROUBLE_KIND_FALLEN)


class MujocoRobot(Robot):
    def __init__(self, world: World) -> None:
        self.world = world
        self.busy_until = 0.0
        self.is_standing = True

    def describe(self) -> messages.Description:
        build = self.world.body.build
        tool = messages.Tool(
            tip_m=vector(build.tip),
            body_height_m=build.body_height,
            bit_radius_m=bit.RADIUS,
            workspace_width_m=workspace.SPOTS_WIDTH,
            workspace_depth_m=self.world.depth,
            camera_above_tip_m=camera.ABOVE_TIP,
            camera_tilt_deg=math.degrees(camera.TILT),
            view_across_deg=camera.VIEW_ACROSS_DEG,
            view_along_deg=camera.VIEW_ALONG_DEG,
        )
        return messages.Description(
            model=f"{build.name} on MuJoCo",
            length_m=build.size[0],
            width_m=build.size[1],
            foot_track_m=build.foot_place[1],
            walk_speed_m_s=1,
            tool=tool,
            can_move_slowly=self.world.bit.mills_sideways,
            eyes=messages.EYES_PLANTS,
            crops=["simulated"],
            has_spindle=True,
            has_receiver=True,
            has_stepped_clock=True,
        )

    def now(self) -> float:
        return self.world.now

    def pass_time(self, until_s: float) -> None:
        self.world.advance(until_s)

    def state(self) -> messages.State:
        east, north, heading = self.world.fix()
        x, y, yaw = self.world.odometry()
        return messages.State(
            trouble=FALLEN.trouble if self.world.body.has_fallen else None,
            is_standing=self.is_standing,
            busy_s=self.time_to(self.busy_until),
            odometry=messages.Pose(x=x, y=y, yaw=yaw),
            charge=1,
            gravity=vector(self.world.gravity()),
            fix=messages.Fix(lon=east / EAST_M, lat=north / NORTH_M, heading_deg=(90 - math.degrees(heading)) % 360),
        )

    def pose(self, time_s: float) -> messages.BodyPose:
        *position, w, x, y, z = self.world.body.read_back(time_s)
        return messages.BodyPose(position=vector(position), rotation=messages.Quaternion(x=x, y=y, z=z, w=w))

    def move(self, waypoints: Sequence[messages.Waypoint]) -> messages.MoveTimes:
        if self.world.body.has_fallen:
            raise FALLEN
        way = [[point.x, point.pitch, point.yaw, point.min_duration_s] for point in waypoints]
        arrives_s = self.world.body.command(self.now(), way)
        return messages.MoveTimes(arrives_s=arrives_s, settles_s=arrives_s + SETTLE)

    def walk(self, goal: messages.Pose, rows: messages.Rows | None) -> None:
        self.stand()
        self.busy_until = self.world.walk((goal.x, goal.y, goal.yaw))

    def halt(self) -> None:
        self.busy_until = max(self.busy_until, self.world.halt())

    def stand(self) -> None:
        self.is_standing = True

    def sit(self) -> None:
        """Its body stays up."""
        self.halt()
        self.is_standing = False

    def spin(self, lease_s: float) -> None:
        self.world.bit.switch(self.now(), lease_s > 0)

    def bit(self) -> messages.Bit:
        return messages.Bit(is_driven=self.world.bit.is_on, ramp_s=self.time_to(self.world.bit.ramp_ends))

    def look(self, soil_spacing_m: float | None) -> messages.Sighting:
        plants, soil = self.world.look(soil_spacing_m)
        sighting = messages.Sighting(exposed_s=self.now(), takes_s=camera.LOOK, soil_m=soil.ravel().tolist())
        for is_crop, *stem, size, height in plants:
            shape = messages.Shape(size_m=size, height_m=height)
            sighting.plants.add(is_weed=not is_crop, stem=vector(stem), shape=shape)
        return sighting

    def time_to(self, moment: float) -> float:
        return max(moment - self.now(), 0)


def vector(values: Sequence[float]) -> messages.Vector:
    x, y, z = values
    return messages.Vector(x=x, y=y, z=z)
