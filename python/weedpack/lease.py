"""Brakes the bit when the agent stops asking for it."""

import logging
import math
import threading
import time

from .robot import Robot

RETRY_S = 0.05


class Lease:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._ends = math.inf
        self._is_closed = False
        self._changed = threading.Condition()
        self._watcher = threading.Thread(target=self._watch, name="weedpack-lease", daemon=True)
        self._watcher.start()

    def renew(self, lease_s: float) -> None:
        """With 0, it brakes now."""
        with self._changed:
            # Set first, so that the bit is braked even if `spin` fails half way.
            self._ends = time.monotonic() + lease_s
            self._changed.notify()
            self._robot.spin(lease_s)
            if lease_s == 0:
                self._ends = math.inf

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        self._watcher.join()
        self.renew(0)

    def _watch(self) -> None:
        with self._changed:
            while not self._is_closed:
                left_s = self._ends - time.monotonic()
                if left_s > 0:
                    self._changed.wait(min(left_s, threading.TIMEOUT_MAX))
                    continue
                try:
                    self.renew(0)
                except Exception:
                    logging.getLogger(__name__).exception("the bit cannot be braked")
                    self._changed.wait(RETRY_S)
