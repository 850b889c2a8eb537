"""The base class of a quadruped. quadruped.proto explains each message, and the frames."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence

from .quadruped.v1 import quadruped_pb2 as messages


class RobotError(Exception):
    """Raise it from any method that cannot be carried out. The operator reads `detail`."""

    def __init__(self, detail: str, kind: messages.TroubleKind = messages.TROUBLE_KIND_UNSPECIFIED) -> None:
        super().__init__(detail)
        self.trouble = messages.Trouble(kind=kind, detail=detail)


class Robot(ABC):
    """Every method returns at once, but for `look` and `frame`. A command only starts something.

    `look`, `frame`, `spin` and `bit` may be called beside any other method, on another thread. The rest come one at a
    time.
    """

    @abstractmethod
    def describe(self) -> messages.Description:
        """Its size, its tool, and which of the optional methods it has."""

    @abstractmethod
    def state(self) -> messages.State:
        """Leave out `boot`, `clock_s` and `bit`, which are filled in for you."""

    @abstractmethod
    def pose(self, time_s: float) -> messages.BodyPose:
        """The body in the stance frame, as measured at a moment of the last 10 s, or else now."""

    @abstractmethod
    def move(self, waypoints: Sequence[messages.Waypoint]) -> messages.MoveTimes:
        """Starts the body through these postures over still feet, in place of any earlier move."""

    @abstractmethod
    def walk(self, goal: messages.Pose, rows: messages.Rows | None) -> None:
        """Stands up if it sits, takes the neutral posture, and walks straight to `goal` in place of any other."""

    @abstractmethod
    def halt(self) -> None:
        """Ends any walk, and returns to the neutral posture. A robot that sits stays seated."""

    @abstractmethod
    def stand(self) -> None:
        """Switches its motors on and stands up, if it sits."""

    @abstractmethod
    def sit(self) -> None:
        """It must keep the tool from harm."""

    def look(self, soil_spacing_m: float | None) -> messages.Sighting:
        """With `EYES_PLANTS`: the plants in a picture that is exposed after this call."""
        raise NotImplementedError

    def frame(self) -> messages.Frame:
        """With `EYES_FRAMES`: colour and depth, exposed after this call."""
        raise NotImplementedError

    def spin(self, lease_s: float) -> None:
        """With `has_spindle`: drives the bit for this long, or brakes it for 0.

        It is called with 0 when the lease runs out. That cannot happen if this process dies or freezes, so hand the
        lease on to a watchdog in the drive.
        """
        raise NotImplementedError

    def bit(self) -> messages.Bit:
        """With `has_spindle`: what the drive says."""
        raise NotImplementedError

    def warn(self) -> None:
        """With a `warning_s`: starts a light and a tone."""
        raise NotImplementedError

    def switch_motors_off(self) -> None:
        """If its state has `motors_on`. It does nothing unless the robot sits."""
        raise NotImplementedError

    def recover(self) -> None:
        """Comes every few seconds while its state has a trouble, and the robot may move."""
        raise NotImplementedError

    def dock(self) -> None:
        """Starts onto the dock at this place."""
        raise NotImplementedError

    def now(self) -> float:
        """The clock of every moment in the messages. Put another in its place if it never jumps."""
        return time.monotonic()

    def pass_time(self, until_s: float) -> None:
        """With `has_stepped_clock`: simulates until `now` gives this."""
        raise NotImplementedError
