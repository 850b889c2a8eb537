"""Put a quadruped into a weedpack fleet, and script its coordinator. The manual is docs/python.md."""

from .coordinator import Coordinator, CoordinatorError
from .quadruped.v1 import quadruped_pb2 as messages
from .robot import Robot, RobotError
from .server import serve, serving

__all__ = ["Coordinator", "CoordinatorError", "Robot", "RobotError", "messages", "serve", "serving"]
